"""Points of the region at which a claimed Lyapunov function grows, or is lower than at its equilibrium."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, islice

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL
from symbolic_epi._analysis.absorbing.products import varies
from symbolic_epi._analysis.absorbing.sharper import sharpest
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import to_digits
from symbolic_epi._check.verdicts import Sample, Verdict, decided
from symbolic_epi._proof.claims import lyapunov as kernel
from symbolic_epi._proof.claims.counterexamples import is_met
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.region import comparisons_of, slopes_of
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.claims import Cases
from symbolic_epi._syntax.reasons import Reason, Undecided, approximately
from symbolic_epi._syntax.tree import Compare

_WORK = 600_000  # terms evaluated in floating point
_PARAMETER_SAMPLES, _STATE_SAMPLES, _CONFIRMED = 90, 40, 12
_SCALES = [(1.0, 1), (0.3, 1), (2.0, 1), (0.02, 3)]  # decades of spread, and digits
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "pow": math.pow,
    "max": max,
    "min": min,
}


def stated_region(study: Study) -> list[Compare]:
    found = optional(sharpest, study)
    return comparisons_of(found.value) if found else []


class _Floats:
    """Values in floating point, from those of the states and of the constant atoms."""

    def __init__(self, study: Study, known: dict[int, float]) -> None:
        self._atoms, self._known = study.field.atoms, known

    def __call__(self, value: Rat) -> float:
        """It is 0 where rounding could have decided the sign."""
        terms = self._terms(value.numerator)
        is_clear = abs(sum(terms)) > 1e-9 * sum(map(abs, terms))
        return sum(terms) / sum(self._terms(value.denominator)) if is_clear else 0.0

    def _terms(self, polynomial: Rat) -> list[float]:
        return [c * math.prod(self._atom(i) ** e for i, e in monomial) for monomial, c in polynomial.terms()]

    def _atom(self, index: int) -> float:
        if index not in self._known:
            atom = self._atoms[index]
            parts = [self(part) for part in atom.parts]
            function = _FUNCTIONS.get(atom.kind)
            self._known[index] = function(*parts) if function else math.pow(parts[0], 1 / atom.order)
        return self._known[index]


class _Search:
    def __init__(self, reading: Reading, place: Absent) -> None:
        self._study, self._place, self._dynamics = reading.study, place, reading.meaning.dynamics
        field, self._region = reading.field, optional(sharpest, self._study)
        self._facts = dict(self._region.value.facts) if self._region else {}
        kernel.require_totals(reading.meaning, self._region)
        self.faults = kernel.faults(reading.meaning)
        self._rows = [
            (slopes_of(self._dynamics, room), self._dynamics.face(self._dynamics.rates)(room)) for room in self._facts
        ]
        atoms = {i for value in self.faults for i in field.closure(value) if varies(self._study, i)}
        values = [*self.faults, *(part for i in atoms for part in field.atoms[i].parts)]
        self._constants = sorted({i for value in values for i in value.variables} - atoms)
        self._cost, self._left, self._confirmations = (
            sum(x.length for x in values) + len(self._rows) * 10,
            _WORK,
            _CONFIRMED,
        )

    def __call__(self, numbers: Numbers, instance: Instance) -> tuple[Theorem[Judgement], int, Fraction] | None:
        """A counterexample, which fault it shows, and by how much."""
        field, generator = self._study.field, random.Random(0)
        if self._left < 0 or not self._confirmations:
            return None
        rows = [({x: numbers.of(w) for x, w in slopes.items()}, numbers.of(offset)) for slopes, offset in self._rows]
        constants = numbers.at_points(self._place, [field.atoms[index].value for index in self._constants])
        for branch, (centre, values) in enumerate(zip(numbers.points(self._place), constants, strict=True)):
            known = dict(zip(self._constants, map(float, values), strict=True))
            for point in islice(self._points(generator, centre, rows), _STATE_SAMPLES):
                self._left -= self._cost
                floats = _Floats(self._study, known | {field.index(state): float(x) for state, x in point.items()})
                for which, fault in enumerate(self.faults):
                    size = self._size(numbers, branch, point, fault) if _is_positive(floats, fault) else None
                    if size and (theorem := optional(kernel.fails, instance, point, self._region)):
                        return theorem, which, size
        return None

    def _points(
        self, generator: random.Random, centre: Sample, rows: Sequence[tuple[Mapping[str, Fraction], Fraction]]
    ) -> Iterator[Sample]:
        """Near the equilibrium and far from it, each pulled back into the region."""
        usual = max(centre.values(), default=Fraction(1)) or Fraction(1)
        for spread, digits in chain.from_iterable([scale] * (_STATE_SAMPLES // 4) for scale in 3 * _SCALES):
            point = {}
            for state in self._dynamics.rates:
                base = centre.get(state) or usual * Fraction(spread**2 / 10)
                point[state] = to_digits(base * Fraction(10 ** generator.gauss(0, spread)), digits)
            for (slopes, offset), sign in sorted(
                zip(rows, self._facts.values(), strict=True), key=lambda r: r[1] == NIL
            ):
                total = sum(w * point[state] for state, w in slopes.items())
                if total and (sign == NIL or total + offset < 0):
                    scale = -offset / total * (1 if sign == NIL else Fraction(95 if total < 0 else 105, 100))
                    point |= {state: to_digits(abs(scale) * point[state], digits + 1) for state in slopes if scale}
                if sign == NIL:
                    last = max(slopes, key=point.__getitem__)
                    point[last] -= (offset + sum(w * point[state] for state, w in slopes.items())) / slopes[last]
            rooms = (offset + sum(w * point[state] for state, w in slopes.items()) for slopes, offset in rows)
            if all(x > 0 for x in point.values()) and all(room >= 0 for room in rooms):
                yield point

    def _size(self, numbers: Numbers, branch: int, point: Sample, fault: Rat) -> Fraction | None:
        self._confirmations = max(self._confirmations - 1, 0)
        there = self._dynamics.point({state: self._study.field.constant(x) for state, x in point.items()})
        (size,) = numbers.at_points(self._place, [there(fault)])[branch]
        return size if size > 0 else None


def _is_positive(floats: _Floats, value: Rat) -> bool:
    try:
        return floats(value) > 0
    except (ArithmeticError, ValueError):
        return False


def refuted_function(reading: Reading, place: Absent, given: Cases) -> Verdict:
    study, search = reading.study, _Search(reading, place)
    compared = [test for case in given for test in case if isinstance(test, Compare)]
    levels = [reading.value(test.left) - reading.value(test.right) for test in compared]
    own = [reading.field[name] for name in reading.question.free]
    sampler = reading.sampler(own)
    levels += [minor for number in strain_numbers(study) for minor in number.radius.value.below]
    for sample in chain(sampler.varied(_PARAMETER_SAMPLES), sampler.crossings(levels, 4)):
        instance = optional(Instance, reading.meaning, sample)
        is_candidate = instance is not None and optional(is_met, instance, given)
        if instance and is_candidate and (found := optional(search, sampler.numbers(sample), instance)):
            theorem, which, size = found
            pattern = ("the function grows at the rate {}", "the function is {} lower than at the equilibrium")[which]
            summary = ("it grows along a solution", "it is not least at the equilibrium")[which]
            region = stated_region(study)
            reason = Reason(summary + ", even where {}", region) if region else Reason(summary)
            return decided(theorem, reason, shows=Reason(pattern, approximately(size, 6)))
    raise Undecided("no counterexample was found")
