"""Inequalities that a model needs but does not state."""

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, Signs, times
from symbolic_epi._analysis.setting import Bound, Setting, file_values
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Compare, written_out


def demand(study: Study, setting: Setting, value: Rat, because: Reason, sign: int = POSITIVE) -> Setting:
    """A setting in which the value has this sign: by a new bound, if the model and its values leave room for one."""
    signs, write = setting.dynamics.signs, writer(study)
    if signs.shows(value, sign):
        return setting
    if study.field.is_zero(value):
        raise Undecided("{}, which fails for all parameter values", because)
    if not signs(value) & POSITIVE:
        raise Undecided("{}, which needs {} to be positive, and it never is", because, write(value))
    if (narrower := _clear_of_poles(study, setting, value, because, sign)) is not None:
        return narrower
    # Assumptions stand alone in every output, so they use the model's own names only.
    own = {*study.model.parameters, *study.model.where}
    core = signs.core(study.field.expand(value, lambda index: study.field.atoms[index].name not in own))
    core = _without_radical(study, signs, core)
    comparison = write.comparison(core, ">")
    brought = {name: formula for name, formula in study.field.definitions.items() if name not in study.model.where}
    left, right = (written_out(side, brought) for side in (comparison.left, comparison.right))
    comparison = Compare(left, comparison.relation, right)
    if file_values(study).admits(comparison) is False:
        raise Undecided("{}, which needs {}, and the model's values do not meet that", because, comparison)
    narrower = setting.with_bound(Bound(comparison, because))
    if narrower.dynamics.signs.impossible:
        raise Undecided("{}, which needs {}, against the other assumptions", because, comparison)
    return narrower


def _clear_of_poles(study: Study, setting: Setting, value: Rat, because: Reason, sign: int) -> Setting | None:
    """With a bound on a divisor whose sign is open, as in `g/(a - b) + m`, if that alone gives the value its sign."""
    signs, plain = setting.dynamics.signs, study.field.expand(value)
    for divisor, _ in plain.denominator.factor()[1] if len(signs.core(plain).factor()[1]) > 1 else ():
        for side in (divisor, -divisor) if signs(divisor) & NONZERO == NONZERO else ():
            narrower = optional(demand, study, setting, side, because)
            if narrower and narrower.dynamics.signs.shows(value, sign):
                return narrower
    return None


def _without_radical(study: Study, signs: Signs, value: Rat) -> Rat:
    """`a + b*sqrt(c)`, with a and b of opposite signs, has the sign of the part whose square is larger."""
    field = study.field
    index = field.newest(value, lambda i: field.atoms[i].kind == "radical" and field.atoms[i].order == 2)
    if index is None or value.degree(index) != 1:
        return value
    a, b = value.coefficients(index)
    if times(signs(a), signs(b)) != NEGATIVE:
        return value
    excess = field.expand(a * a - b * b * field.atoms[index].parts[0])
    return signs.core(excess if signs(a) == POSITIVE else -excess)


def demand_real(study: Study, setting: Setting, value: Rat, because: Reason) -> Setting:
    """A setting in which the value is real and not negative."""
    for index in sorted(study.field.algebraic(value)):
        setting = demand(study, setting, study.field.atoms[index].parts[0], because, NONNEGATIVE)
    return demand(study, setting, value, because, NONNEGATIVE)
