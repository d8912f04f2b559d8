"""One claimed formula against one true value: proving them equal, or finding a point at which they differ."""

from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra.balls import NotReal
from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import Sampler
from symbolic_epi._check.verdicts import Sample
from symbolic_epi._proof.claims import equalities
from symbolic_epi._proof.claims.equalities import Equal
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, approximately

QUICK, THOROUGH = 36, 240  # sample points before a proof is tried, and after it has failed
_TOO_CLOSE = 1e-20  # to tell apart by their digits, of which 30 are known


@dataclass(frozen=True)
class Difference:
    """At one point. `claimed` is None if the claimed formula is not a real number there."""

    proof: Theorem[Judgement]
    true: list[Fraction]
    claimed: Fraction | None

    def reason(self) -> Reason:
        apart = (
            min((abs(x - self.claimed) / max(abs(x), abs(self.claimed)) for x in self.true), default=1)
            if self.claimed
            else 1
        )
        if apart < _TOO_CLOSE and self.claimed is not None:
            gap = approximately(min(abs(x - self.claimed) for x in self.true), 6)
            return Reason("the value is {}, and the claim is off by {}", [approximately(x, 6) for x in self.true], gap)
        digits = 6 + len(str(int(1 / apart))) if apart < 1e-4 else 6
        true = [approximately(x, digits) for x in self.true]
        if self.claimed is None:
            return Reason("the claim gives no real number, but the value is {}", true)
        return Reason("the claim gives {}, but the value is {}", approximately(self.claimed, digits), true)


def proof(reading: Reading, true: Rat, claimed: Rat) -> Theorem[Equal] | None:
    def prove() -> Theorem[Equal]:
        with reading.field.meter.attempt(STEP_WORK // 3):
            return equalities.equal(reading.meaning, true, claimed)

    return optional(prove)


def difference_at(reading: Reading, sampler: Sampler, sample: Sample, true: Rat, claimed: Rat) -> Difference | None:
    numbers = sampler.numbers(sample)
    if not (values := reading.numbers_at(numbers, true)):
        return None
    try:
        excesses = reading.numbers_at(numbers, claimed - true)
    except NotReal:  # a pole at a special point says little, but a root of a negative number does
        excesses = None
    if excesses is not None and not all(excesses):
        return None
    theorem = equalities.fails(Instance(reading.meaning, sample))
    return Difference(theorem, values, None if excesses is None else values[0] + excesses[0])


def sampler_for(reading: Reading) -> Sampler:
    """Its points give a value to every symbol of every entry of the claim."""
    return reading.sampler(value for pair in equalities.pairs(reading.meaning) or () for value in pair)


def refutation(reading: Reading, true: Rat, claimed: Rat, count: int) -> Difference | None:
    sampler = sampler_for(reading)
    found = sampler.first(sampler.varied(count), lambda sample: difference_at(reading, sampler, sample, true, claimed))
    return found and found[1]


def settle(reading: Reading, true: Rat, claimed: Rat) -> Theorem[Equal] | Difference | None:
    """A proof, a counterexample, or neither, for one entry of the claim."""
    if reading.field.equal(true, claimed):
        return proof(reading, true, claimed)
    if equalities.root_in(reading.meaning, true) is None and (found := refutation(reading, true, claimed, QUICK)):
        return found
    theorem = proof(reading, true, claimed)
    if theorem and theorem.value.images is None:
        return theorem
    # A root of the polynomial is not yet a branch: it must exist somewhere.
    for sample in sampler_for(reading).varied(THOROUGH) if theorem else ():
        instance = optional(Instance, reading.meaning, sample)
        if theorem and instance and (attained := optional(equalities.attained, theorem, instance)):
            return attained
    return refutation(reading, true, claimed, THOROUGH)


def agreement(reading: Reading, true: Rat, claimed: Rat) -> Reason:
    sampler = reading.sampler([true, claimed])
    tried = sum(bool(optional(reading.numbers_at, sampler.numbers(s), true - claimed)) for s in sampler.varied(30))
    return Reason("the two sides agree at each of the {} or more sample points at which they could be compared", tried)


def luck(reading: Reading, true: Rat, claimed: Rat) -> tuple[Reason, ...]:
    values, excesses = (optional(reading.numbers_at, reading.own, value) for value in (true, claimed - true))
    if values and excesses and any(abs(excess) <= abs(x) / 10**9 for x, excess in zip(values, excesses, strict=True)):
        return (Reason("the two sides agree at the model's own values, to nine digits or more, but not in general"),)
    return ()
