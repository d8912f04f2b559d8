"""The system in the variables of `[rescale]`."""

from collections.abc import Mapping

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import dynamics as kernel
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Code, Undecided, Undefined
from symbolic_epi._syntax.tree import Expr, Sym, add, reachable, summands


@step
def rescaled(study: Study) -> Theorem[Mapping[str, Expr]]:
    """States that are not replaced keep their names. A total that divides them becomes a state, if it is needed."""
    field, write, model = study.field, writer(study), study.model
    if not model.rescale:
        raise Undefined("the model has no {} table", Code("[rescale]"))
    dynamics = written_setting(study).dynamics
    new = {name: field.read_terms(formula) for name, formula in model.rescale.items()}
    write.state_like.update({field.index(name): position for position, name in enumerate(new)})
    totals = sorted({i for value in new.values() for i in value.denominator.variables if _is_total(study, i)})
    new = {name: field.expand(x, lambda i: _is_total(study, i) and i not in totals) for name, x in new.items()}
    old = _inverted(study, new)
    inside = Point(dynamics.signs, old)

    def moved(value: Rat) -> Rat:
        if not totals:
            return inside(value)
        value = field.expand(value, lambda index: _is_total(study, index) and index not in totals)
        for index, replacement in old.items():
            value = value.substitute(index, replacement)
        return value

    def rate(variable: Rat) -> Expr:
        (gradient,) = dynamics.derivatives(dynamics.point({}), [variable], model.states)
        slopes = {state: slope for state, slope in zip(model.states, gradient, strict=True) if slope}
        if len(slopes) == 1:  # term by term, in the user's order
            ((state, slope),) = slopes.items()
            parts = (field.read(part, keep_sums=True) for part in summands(model.equations[state]))
            return add(*(write(_with_user_names(study, moved(slope * part))) for part in parts))
        total = moved(field.ring.sum(slope * dynamics.rates[state] for state, slope in slopes.items()))
        return _by_powers(study, write.tidy.opened(total), list(new))

    variables = new | {state: field[state] for index, state in study.states.items() if index not in old}
    rates = {name: rate(value) for name, value in variables.items()}
    for index in totals:
        if any(index in field.read_terms(formula).variables for formula in rates.values()):
            if not (name := field.atoms[index].name):
                raise Undecided(
                    "the total that divides the states stays in the system: name it under {}", Code("[where]")
                )
            variables[name] = field[name]
            rates[name] = rate(field[name])
    return kernel.rescaled(dynamics, variables, rates)


def _is_total(study: Study, index: int) -> bool:
    atom = study.field.atoms[index]
    return atom.kind == "defined" and not study.states.keys().isdisjoint(atom.symbols)


def _inverted(study: Study, new: dict[str, Rat]) -> dict[int, Rat]:
    """Some old states in terms of the new variables, one for each."""
    field, old = study.field, dict[int, Rat]()
    for name, value in sorted(new.items(), key=lambda item: len(item[1].variables & study.states.keys())):
        for index, replacement in old.items():
            value = value.substitute(index, replacement)
        equation = (field[name] - value).numerator
        linear = [index for index in sorted(equation.variables & study.states.keys()) if equation.degree(index) == 1]
        if not linear:
            raise Undecided("the definition of {} cannot be solved for a state that is not already replaced", Sym(name))
        rest, lead = equation.coefficients(linear[-1])
        old = {index: x.substitute(linear[-1], -rest / lead) for index, x in old.items()} | {linear[-1]: -rest / lead}
    return old


def _by_powers(study: Study, total: Rat, variables: list[str]) -> Expr:
    """One term for each product of the variables."""
    field, write = study.field, writer(study)
    parts = [total.numerator]
    for index in (index for name in [*variables, *study.model.states] for index in field[name].variables):
        powers = (enumerate(part.coefficients(index)) for part in parts)
        parts = [c * field.ring.variable(index) ** power for pairs in powers for power, c in pairs if c]
    return add(*(write(_with_user_names(study, part / total.denominator)) for part in parts))


def _with_user_names(study: Study, value: Rat) -> Rat:
    """With the user's names for products of parameters, such as `alpha = B/N^2`, wherever they shorten it."""
    field, model = study.field, study.model
    for name, formula in model.where.items():
        if set(reachable([formula], model.where)) - model.where.keys() <= set(model.parameters):
            meaning = optional(field.read, formula, keep_sums=True)
            if meaning and meaning.length == 1 and len((value / meaning).variables) + 1 < len(value.variables):
                value = value / meaning * field[name]
    return value
