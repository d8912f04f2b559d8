"""The initial-value problem that a model's values and initial state pose."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symbolic_epi._algebra.balls import NoNumber
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.endemic import fixed_totals
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.populations import populations
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import every_term
from symbolic_epi._numeric.vector_field import Array, System
from symbolic_epi._syntax.reasons import Code, NoResult, sentence
from symbolic_epi._syntax.tree import Sym, reachable

SEED = Fraction(1, 10_000)  # of a population, for each strain


@dataclass(frozen=True)
class Start:
    """Without an initial state, the `seeded` states get a little infection. `filled` are those left out of one.

    The `woken` states start small too, as they would otherwise stay at 0.
    """

    system: System
    point: dict[str, Fraction]
    seeded: tuple[str, ...] = ()
    filled: tuple[str, ...] = ()
    woken: tuple[str, ...] = ()
    is_trimmed: bool = False  # the filled states are below their disease-free values, to keep a total

    @property
    def is_filled_with_zeros(self) -> bool:
        return not any(self.point[state] for state in self.filled)

    @property
    def filling(self) -> str:
        """For messages."""
        trimmed = ", less what would pass a fixed total" if self.is_trimmed else ""
        return "0" if self.is_filled_with_zeros else sentence("its disease-free value" + trimmed)

    @property
    def floats(self) -> Array:
        return np.array([float(x) for x in self.point.values()])


def rate_parameters(study: Study) -> list[str]:
    """Those that the equations use."""
    used = set(reachable(study.model.equations.values(), study.model.where))
    return [name for name in study.model.parameters if name in used]


def start(study: Study, numbers: Numbers) -> Start:
    model, field, used = numbers.model, study.field, rate_parameters(study)
    if missing := numbers.missing(used):
        raise NoNumber("{} lacks {}", Code("[values]"), [Sym(name) for name in missing])
    values = {name: numbers.values.number(field[name]) for name in used}
    try:
        system = System(model.equations, model.where, values)
    except (ArithmeticError, ValueError):
        raise NoNumber("at these values a rate divides by zero, is not real, or is too large for floats") from None
    given = {state: numbers.values.number(field.read(formula)) for state, formula in model.initial.items()}
    point = dict.fromkeys(model.states, Fraction(0))
    if given:
        filled = tuple(state for state in point if state not in given)
        point |= ((optional(_disease_free, study, numbers) if filled else None) or {}) | given
        kept = (optional(_within_totals, study, numbers, point) if filled else None) or point
        return Start(system, kept, filled=filled, is_trimmed=kept != point)
    try:
        point |= _disease_free(study, numbers)
    except NoResult as failure:
        pattern = "there is no {}, and no disease-free state to start near ({})"
        raise NoNumber(pattern, Code("[initial]"), failure.reason) from None
    seeded = tuple(strain[0] for strain in optional(strains, study) or [infected(study).states] if strain)
    woken = optional(_dormant, study, values, {*seeded, *(state for state in point if point[state])}) or ()
    least = min(filter(None, [*point.values(), Fraction(1)]))
    for state in (*seeded, *woken):
        source = max(next(group for group in populations(study) if state in group), key=point.__getitem__)
        size = point[source] or least
        point[source] -= SEED * point[source]
        point[state] += SEED * size
    return Start(system, point, seeded, woken=woken)


def _within_totals(study: Study, numbers: Numbers, point: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """In a closed population, the states that are left out share only what the given ones leave of its size."""
    field, value, found = study.field, numbers.values.number, dict(point)
    sizes = [(size.total, field[size.name]) for size in free_point(study).chosen.sizes]
    for total, size in [*fixed_totals(study), *sizes]:
        parts = {state: value(weight) * found[state] for state, weight in total.items()}
        left_out = [state for state in total if state not in numbers.model.initial]
        filled, excess = sum(parts[state] for state in left_out), sum(parts.values()) - value(size)
        if filled and excess > 0 and min(parts.values()) >= 0:
            found |= {state: found[state] * max(1 - excess / filled, Fraction(0)) for state in left_out}
    return found


def _dormant(study: Study, values: Mapping[str, Fraction], present: set[str]) -> tuple[str, ...]:
    """The states that only their own kind can bring about, such as predators or immune cells."""
    model, woken = study.model, []
    sizes = np.sqrt(np.arange(len(model.states)) + 2.5) / 7  # at which nothing cancels by chance
    try:  # a state that only a value of 0 keeps empty is meant to be empty
        system = System(model.equations, model.where, {name: x or Fraction(1, 3) for name, x in values.items()})
        while absent := [state for state in model.states if state not in present]:
            rates = system.rates(sizes * [state in present for state in model.states])
            fed = [state for state, rate in zip(model.states, rates, strict=True) if rate and state in absent]
            if not fed:
                fed = [term.state for term in every_term(study) if term.gain and term.state in absent][:1]
                woken += fed
            present = present | set(fed or absent)
    except (ArithmeticError, ValueError):
        return ()
    return tuple(woken)


def _disease_free(study: Study, numbers: Numbers) -> dict[str, Fraction]:
    (point,) = numbers.points(infected(study).states)
    if min(point.values()) < 0:
        raise NoNumber("it is negative at these values")
    return point
