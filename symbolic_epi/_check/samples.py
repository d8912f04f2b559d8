"""Admissible points at which to try a claim: the same on every run, and the plainest first."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from itertools import chain, islice
from typing import TypeVar

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.floats import Floats
from symbolic_epi._check.verdicts import Sample
from symbolic_epi._syntax.tree import names, number

Finding = TypeVar("Finding")
_PLAIN = [Fraction(x) for x in ("1", "2", "1/2", "3", "1/3", "4", "5", "1/4", "10", "1/10")]
_PASSES = 3
_DRAWS = 200  # for each admissible point that is wanted


def to_digits(value: Fraction, digits: int) -> Fraction:
    return Fraction(Context(prec=digits).divide(value.numerator, value.denominator))


class Sampler:
    """Every point gives each parameter, and each of the `extra` symbols, a positive value."""

    def __init__(self, study: Study, own: Numbers, extra: Iterable[str] = ()) -> None:
        self._study, self._assumed = study, assumptions(study)
        self.names = list(dict.fromkeys([*parameters(study), *extra]))
        self._drawn = in_order(study, self.names)  # so that the points do not depend on how the model is written
        known = {name: optional(own.values.number, study.field[name]) for name in self.names}
        self.own: Sample = {name: value for name, value in known.items() if value is not None}

    def numbers(self, sample: Sample) -> Numbers:
        values = {name: number(value) for name, value in sample.items()}
        return Numbers(self._study, replace(self._study.model, values=values))

    def floats(self, sample: Sample) -> Floats:
        return Floats({name: float(value) for name, value in sample.items()}, self._study.field.definitions)

    def is_admissible(self, sample: Sample) -> bool:
        """Exactly, and with no equality."""
        if not all(value > 0 for name, value in sample.items() if name not in self._study.model.states):
            return False
        if not all(map(self.floats(sample).holds, self._assumed)):
            return False
        return not self._assumed or bool(optional(lambda: all(map(self.numbers(sample).holds, self._assumed))))

    def _admissible(self, draw: Callable[[random.Random, str], Fraction], count: int) -> Iterator[Sample]:
        generator = random.Random(0)
        bound = set(names(*(side for comparison in self._assumed for side in (comparison.left, comparison.right))))

        def drawn() -> Iterator[Sample]:
            for _ in range(_DRAWS * count):  # most draws may break an assumption, so its symbols come first
                point = {name: draw(generator, name) for name in self._drawn if name in bound}
                if all(map(self.floats(point).holds, self._assumed)):
                    point |= {name: draw(generator, name) for name in self._drawn if name not in bound}
                    yield {name: point[name] for name in self.names}

        return islice(filter(self.is_admissible, drawn()), count)

    def plain(self, count: int) -> Iterator[Sample]:
        return self._admissible(lambda g, _: g.choice(_PLAIN[: g.choice([1, 1, 2, 3, 4, len(_PLAIN)])]), count)

    def generic(self, count: int) -> list[Sample]:
        """Points at which no two different formulas are likely to agree."""
        found = list(self._admissible(lambda g, _: to_digits(Fraction(4 ** g.uniform(-1, 1)), 6), count))
        return found or list(self._admissible(lambda g, name: self._near(g, name, 0.1, 6), count))

    def _near(self, generator: random.Random, name: str, spread: float, digits: int) -> Fraction:
        return to_digits((self.own.get(name) or Fraction(1, 10)) * Fraction(10 ** generator.gauss(0, spread)), digits)

    def varied(self, count: int) -> Iterator[Sample]:
        """Small numbers, then the neighbourhood of the model's own values, then many orders of magnitude."""
        yield from self.plain(count // 3)
        yield from self._admissible(lambda generator, name: self._near(generator, name, 0, 2), 1)
        yield from filter(self.is_admissible, [dict.fromkeys(self.names, Fraction(1)) | self.own])
        yield from self._admissible(lambda g, name: self._near(g, name, g.choice([0.05, 0.3, 1]), 2), count // 3)
        yield from self._admissible(lambda g, _: to_digits(Fraction(10 ** g.gauss(0, 1.7)), 1), count // 3)

    def crossings(self, levels: Sequence[Rat], count: int) -> Iterator[Sample]:
        """Points ever closer to where a level is 0, on both sides, reached along a parameter in which it is linear."""
        field = self._study.field
        for top in filter(None, (optional(field.reveal, level, field.symbols(level)) for level in levels)):
            hidden = {
                symbol for i in top.variables if field.atoms[i].kind != "symbol" for symbol in field.atoms[i].symbols
            }
            linear = [n for n in self._drawn if top.degree(field.index(n)) == 1 and field.index(n) not in hidden]
            ways = ((start, name) for start in self.plain(count) for name in linear)
            found = (self._around(top.numerator, start, name) for start, name in ways)
            yield from chain.from_iterable(islice(filter(None, found), count))

    def _around(self, level: Rat, start: Sample, name: str) -> list[Sample]:
        one, two = (optional(self.numbers(start | {name: Fraction(x)}).values.number, level) for x in (1, 2))
        if one is None or two is None or one == two or (crossing := 1 + one / (one - two)) <= 0:
            return []
        near = [
            to_digits(crossing * (1 + way * Fraction(10) ** -d), d + 1) for d in (1, 2, 4, 9, 24) for way in (1, -1)
        ]
        exact = [crossing] if crossing.denominator < 10**6 else []
        return list(filter(self.is_admissible, (start | {name: x} for x in [*near[:6], *exact, *near[6:]])))

    def first(
        self, samples: Iterable[Sample], find: Callable[[Sample], Finding | None]
    ) -> tuple[Sample, Finding] | None:
        """The first point with a finding, made as plain as it can be while it still has one."""
        for sample in samples:
            if (finding := optional(find, sample)) is not None:
                for _ in range(_PASSES):
                    before = sample
                    for name in self._drawn:
                        sample, finding = self._plainer(sample, name, find) or (sample, finding)
                    if sample is before:
                        break
                return sample, finding
        return None

    def _plainer(
        self, sample: Sample, name: str, find: Callable[[Sample], Finding | None]
    ) -> tuple[Sample, Finding] | None:
        value = sample[name]
        options = _PLAIN[: min(_PLAIN.index(value), 4)] if value in _PLAIN else [*_PLAIN, to_digits(value, 1)]
        for trial in (sample | {name: x} for x in options if value and x != value):
            if self.is_admissible(trial) and (finding := optional(find, trial)) is not None:
                return trial, finding
        return None
