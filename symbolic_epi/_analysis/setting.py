"""The system as it is analysed: total outflows named, and the bounds that its own fractions imply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from symbolic_epi._algebra.signs import NONZERO
from symbolic_epi._algebra.values import Values
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Term, regrouped, terms
from symbolic_epi._errors import InputError
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import (
    ONE,
    Add,
    Compare,
    Div,
    Expr,
    Mul,
    Neg,
    Sym,
    add,
    multiply,
    negate,
    reachable,
    rebuild,
    summands,
    walk,
)


@dataclass(frozen=True)
class Bound:
    """An inequality that the model was found to need."""

    comparison: Compare
    because: Reason


@dataclass(frozen=True)
class Setting:
    dynamics: Dynamics
    bounds: tuple[Bound, ...]

    def with_bound(self, bound: Bound) -> "Setting":
        return Setting(self.dynamics.assuming([bound.comparison]), (*self.bounds, bound))


@dataclass(frozen=True)
class Outflows:
    """`rates` maps a state to the name of its total rate of loss per head, where that is a sum."""

    rates: dict[str, Sym]
    equations: dict[str, Expr]


def is_linear_loss(study: Study, term: Term) -> bool:
    own = ((study.field.index(term.state), 1),)
    return not term.gain and not term.crowding and [flow.key for flow in term.flows] == [own]


@step
def outflows(study: Study) -> Outflows:
    field, every, found = study.field, terms(study), optional(infected, study)
    rates, equations = {}, dict(study.model.equations)
    for state in dict.fromkeys([*(found.states if found else ()), *every]):
        losses = [term for term in every[state] if is_linear_loss(study, term)]
        total = add(*(_per_head(term.size, state) for term in losses))
        if len(losses) < 2 or not study.states.keys().isdisjoint(field.symbols(value := field.read_terms(total))):
            continue
        if value.length < 2:
            continue
        known = field.abbreviation(value)
        name = known and field.atoms[min(known.variables)].name
        rates[state] = Sym(name) if name else study.define(study.names.numbered("outflow", "khqmw"), total)
        equations[state] = with_outflow(study, state, every[state], rates[state])
    return Outflows(rates, equations)


def with_outflow(study: Study, state: str, chosen: list[Term], rate: Sym) -> Expr:
    """The sum of the chosen terms, with the state's linear losses as one."""
    first = next(position for position, term in enumerate(chosen) if is_linear_loss(study, term))
    before, after = (
        regrouped((term for term in part if not is_linear_loss(study, term)), terms(study)[state])
        for part in (chosen[:first], chosen[first:])
    )
    return add(*before, Neg(multiply(rate, Sym(state))), *after)


def _per_head(loss: Expr, state: str) -> Expr:
    if loss == Sym(state):
        return ONE
    return rebuild(loss, lambda part: _per_head(part, state)) if isinstance(loss, Mul | Div) else loss


@step
def file_values(study: Study) -> Values:
    return Values(study.field, study.model.values)


@step
def written_setting(study: Study) -> Setting:
    """With the user's assumptions, and with each share such as `1 - p` positive."""
    model = study.model
    named = optional(outflows, study)
    dynamics = Dynamics.of(study.field, model)
    setting = Setting(dynamics.restated(named.equations) if named else dynamics, ())
    for comparison in model.assume:
        setting = Setting(setting.dynamics.assuming([comparison]), ())
        if setting.dynamics.signs.impossible:
            remedy = "Parameters are positive, and the assumptions must be able to hold together."
            raise InputError(f"the assumption {text(comparison)} cannot hold", remedy, model.places.get("assume"))
    formulas = [*model.equations.values(), *model.disease_free.values()]
    formulas += [model.where[name] for name in reachable(formulas, model.where) if name in model.where]
    shares = [share for formula in formulas for share in _shares(_factors(formula))]
    for share in dict.fromkeys([*shares, *(share for formula in formulas for share in _shares(_divisors(formula)))]):
        bound = Compare(add(*(negate(part) for part in summands(share) if part != ONE)), "<", ONE)
        value, signs = study.field.read(share), setting.dynamics.signs
        is_constant = study.states.keys().isdisjoint(study.field.symbols(value))
        if is_constant and signs(value) & NONZERO == NONZERO and file_values(study).admits(bound) is not False:
            is_factor = share in shares
            because = Reason("{} is a share of a flow", share) if is_factor else Reason("{} divides a rate", share)
            setting = setting.with_bound(Bound(bound, because))
    return setting


def _factors(formula: Expr) -> Iterator[Expr]:
    for node in walk(formula):
        yield from node.factors if isinstance(node, Mul) else (node.top,) if isinstance(node, Div) else ()


def _divisors(formula: Expr) -> Iterator[Expr]:
    return (node.bottom for node in walk(formula) if isinstance(node, Div))


def _shares(factors: Iterable[Expr]) -> list[Expr]:
    """Those of the form `1 - p` or `1 - p - q`."""
    return [
        factor
        for factor in factors
        if isinstance(factor, Add) and [part for part in summands(factor) if not isinstance(part, Neg)] == [ONE]
    ]
