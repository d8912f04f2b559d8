"""A reproduction number that is not the spectral radius may still have its threshold."""

from fractions import Fraction
from itertools import chain, zip_longest

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.control import type_number
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strain_of
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.pairs import THOROUGH, Difference, difference_at, proof
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Sample
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.claims.thresholds import same_threshold
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.requests import parse_request
from symbolic_epi._syntax.tree import Sym

_PLAIN_POINTS = 120  # tried first, as a reader can check one of them by hand


def number_named(reading: Reading, name: str | None) -> Number | None:
    *_, last = parse_request(name).parts if name else [None]
    if last is None or last.word not in ("R0", "Rc"):
        return None
    strain = [strain_of(reading.study, state) for state in last.arguments or ()]
    return (basic if last.word == "R0" else controlled)(reading.study, *strain)


def shared_threshold(reading: Reading, number: Number) -> Theorem[Judgement] | None:
    def prove() -> Theorem[Judgement]:
        with reading.field.meter.attempt(STEP_WORK // 3):
            return same_threshold(reading.meaning, number.radius, [part.radius for part in number.parts])

    return optional(prove)


def convention(reading: Reading, number: Number, claimed: Rat) -> Reason:
    value = number.radius.value.value
    for exponent, word in ((2, Reason("square")), (3, Reason("cube")), (4, Reason("fourth power"))):
        if proof(reading, value**exponent, claimed):
            pattern = (
                "it is the {} of the spectral radius, as when a whole cycle of transmission counts as one generation"
            )
            return Reason(pattern, word)
        if proof(reading, value, claimed**exponent):
            return Reason("its {} is the spectral radius, as when each step of the cycle counts as a generation", word)
    for state, *_ in number.types if number.radius.value.source.rest and len(number.types) > 1 else ():
        found = optional(type_number, reading.study, state)
        if found and proof(reading, reading.field.read(found.value), claimed):
            return Reason("it is the type reproduction number of {}", Sym(state))
    return Reason("it has the threshold of the spectral radius, and may come from another choice of new infections")


def opposite_sides(reading: Reading, number: Number, claimed: Rat, count: int = THOROUGH) -> Difference | None:
    """A point at which the two are on different sides of 1, or only one of them is 1."""
    true, one = number.radius.value.value, reading.field.one
    sampler = reading.sampler([true, claimed])

    def find(sample: Sample) -> Difference | None:
        numbers = sampler.numbers(sample)
        sides = [optional(numbers.of, value - one) for value in (true, claimed)]
        if sides[0] is not None and sides[1] is not None and _side(sides[0]) == _side(sides[1]):
            return None
        return difference_at(reading, sampler, sample, true, claimed)

    def strictly(sample: Sample) -> Difference | None:
        found = find(sample)
        return found if found and found.true[0] != 1 and found.claimed != 1 else None

    # By turns, as either kind of point can be the only kind that tells them apart.
    turns = zip_longest(sampler.crossings(number.radius.value.below, count // 10), sampler.varied(count))
    found = sampler.first(sampler.plain(_PLAIN_POINTS), strictly) or sampler.first(
        filter(None, chain.from_iterable(turns)), find
    )
    return found and found[1]


def _side(excess: Fraction) -> int:
    return (excess > 0) - (excess < 0)
