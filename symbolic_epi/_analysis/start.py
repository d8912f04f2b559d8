"""The initial-value problem that a model's values and initial state pose."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.populations import populations
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._numeric.balls import NoNumber
from symbolic_epi._numeric.vector_field import Array, System
from symbolic_epi._syntax.reasons import Code, NoResult
from symbolic_epi._syntax.tree import Sym, reachable

SEED = Fraction(1, 10_000)  # of a population, for each strain


@dataclass(frozen=True)
class Start:
    """Without an initial state, the `seeded` states get a little infection. `filled` are those left out of one."""

    system: System
    point: dict[str, Fraction]
    seeded: tuple[str, ...] = ()
    filled: tuple[str, ...] = ()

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
        free = optional(_disease_free, study, numbers) if filled else None
        return Start(system, point | (free or {}) | given, filled=filled)
    try:
        point |= _disease_free(study, numbers)
    except NoResult as failure:
        pattern = "there is no {}, and no disease-free state to start near ({})"
        raise NoNumber(pattern, Code("[initial]"), failure.reason) from None
    seeded = tuple(strain[0] for strain in optional(strains, study) or [infected(study).states] if strain)
    for state in seeded:
        source = max(next(group for group in populations(study) if state in group), key=point.__getitem__)
        size = point[source] or min(filter(None, [*point.values(), Fraction(1)]))
        point[source] -= SEED * point[source]
        point[state] = SEED * size
    return Start(system, point, seeded)


def _disease_free(study: Study, numbers: Numbers) -> dict[str, Fraction]:
    (point,) = numbers.points(infected(study).states)
    if min(point.values()) < 0:
        raise NoNumber("it is negative at these values")
    return point
