"""One claimed formula against one true value: proving them equal, or finding a point at which they differ."""

from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import Sampler
from symbolic_epi._check.verdicts import Sample
from symbolic_epi._numeric.balls import NoNumber
from symbolic_epi._proof import identities
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, approximately

QUICK, THOROUGH = 36, 240  # sample points before a proof is tried, and after it has failed


@dataclass(frozen=True)
class Difference:
    """At one point. `claimed` is None if the claimed formula is not a real number there."""

    true: list[Fraction]
    claimed: Fraction | None

    def reason(self) -> Reason:
        apart = (
            min((abs(x - self.claimed) / max(abs(x), abs(self.claimed)) for x in self.true), default=1)
            if self.claimed
            else 1
        )
        digits = 6 + len(str(int(1 / apart))) if apart < 1e-4 else 6
        true = [approximately(x, digits) for x in self.true]
        if self.claimed is None:
            return Reason("the claim gives no real number, but the value is {}", true)
        return Reason("the claim gives {}, but the value is {}", approximately(self.claimed, digits), true)


def root_in(reading: Reading, value: Rat) -> int | None:
    """The root that tells the branches of the claim's equilibrium apart, if the value rests on it."""
    roots = [index for index in reading.field.algebraic(value) if reading.field.atoms[index].kind == "root"]
    return max(roots) if roots and reading.has_branches else None


def proof(reading: Reading, true: Rat, claimed: Rat) -> Theorem[None] | None:
    def prove() -> Theorem[None]:
        with reading.field.meter.attempt(STEP_WORK // 3):
            if (root := root_in(reading, true)) is not None and root_in(reading, claimed) is None:
                return identities.is_a_branch(reading.signs, root, true, claimed, reading.premises)
            return identities.related(reading.signs, true - claimed, NIL, reading.premises)

    return optional(prove)


def difference_at(reading: Reading, sampler: Sampler, sample: Sample, true: Rat, claimed: Rat) -> Difference | None:
    numbers = sampler.numbers(sample)
    if not (values := reading.numbers_at(numbers, true)):
        return None
    try:
        excesses = reading.numbers_at(numbers, claimed - true)
    except NoNumber as failure:
        # A pole at a special point says little, but a root of a negative number does.
        return Difference(values, None) if "not real" in str(failure) else None
    return Difference(values, values[0] + excesses[0]) if all(excesses) else None


def refutation(reading: Reading, true: Rat, claimed: Rat, count: int) -> tuple[Sample, Difference] | None:
    sampler = reading.sampler([true, claimed])
    return sampler.first(sampler.varied(count), lambda sample: difference_at(reading, sampler, sample, true, claimed))


def settle(reading: Reading, true: Rat, claimed: Rat) -> Theorem[None] | tuple[Sample, Difference] | None:
    """A proof, a counterexample, or neither."""
    if reading.field.equal(true, claimed):
        return proof(reading, true, claimed)
    sampler, has_root = reading.sampler([true, claimed]), root_in(reading, true) is not None
    if not has_root and (found := refutation(reading, true, claimed, QUICK)):
        return found
    theorem = proof(reading, true, claimed)
    if theorem and not has_root:
        return theorem
    # A root of the polynomial is not yet a branch: it must exist somewhere.
    for sample in sampler.varied(THOROUGH) if theorem else ():
        excesses = optional(reading.numbers_at, sampler.numbers(sample), claimed - true)
        if excesses and not all(excesses):
            return theorem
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
