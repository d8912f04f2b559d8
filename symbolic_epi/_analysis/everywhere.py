"""The search for a proof that a block of the Jacobian is stable at every equilibrium of a kind."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.signs import POSITIVE
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.families import parametrisations
from symbolic_epi._analysis.feedback import Loop, loop
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.instability import at_a_glance
from symbolic_epi._analysis.squares import squares_for
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._proof import families as kernel
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.families import Family, Squares, Sufficient
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import NoResult, Undecided

_MOST_FAMILIES = 5
_SMALL = 3  # states; up to here the Hurwitz conditions are the shorter proof
_QUICK_WORK, _LONG_WORK = 2_000_000, 30_000_000


@dataclass(frozen=True)
class Proof:
    """By the small-gain theorem if there is a `loop`, and otherwise by Hurwitz determinants."""

    cases: Theorem[Cases]
    block: Theorem[Sufficient]
    loop: Loop | None
    squares: dict[int, Squares]

    @property
    def is_constrained(self) -> bool:
        """Whether it may use that the solved values are positive."""
        return self.block.value.family.signs is not self.cases.value.systems[0].signs


@step
def _family(study: Study, cases: Theorem[Cases], constrained: bool) -> Theorem[Family]:
    with study.field.meter.attempt(_QUICK_WORK):
        found = kernel.family(cases, constrained)
        matrices.blocks(found.value.jacobian)  # so that a Jacobian that is too large is given up once
    return found


def families(study: Study, absent: Absent) -> Iterator[tuple[Theorem[Cases], Theorem[Family]]]:
    for cases in parametrisations(study, absent):
        has_constraints = any(system.constraints for system in cases.value.systems)
        for constrained in (False, True)[: 1 + has_constraints]:
            if found := optional(_family, study, cases, constrained):
                yield cases, found


def attempt(
    study: Study, cases: Theorem[Cases], found: Theorem[Family], block: tuple[int, ...], by_gain: bool
) -> Proof:
    feedback, signs, squares = loop(study, found.value, block) if by_gain else None, found.value.signs, {}
    if feedback:
        criterion = kernel.by_small_gain(found, block, feedback.inputs, feedback.signals)
    else:
        criterion = kernel.by_hurwitz(found, block)
    for position, need in sorted(enumerate(criterion.value.needs), key=lambda pair: pair[1].length):
        if not signs.shows(need, POSITIVE):
            if (hint := squares_for(signs, need)) is None:
                raise Undecided("the sign of a determinant is open")
            squares[position] = hint
    return Proof(cases, kernel.settled(criterion, squares), feedback, squares)


@step
def stable_block(study: Study, absent: Absent, block: tuple[int, ...]) -> Proof:
    """Every method on every family with little work, and then once more with much where that was what it lacked."""
    methods = (False, True) if len(block) <= _SMALL else (True, False)
    live, starved = (
        {setting(study).dynamics.live[i] for i in block},
        dict[bool, tuple[Theorem[Cases], Theorem[Family]]](),
    )
    for cases, found in islice(families(study, absent), _MOST_FAMILIES):
        for by_gain in methods:
            try:
                with study.field.meter.attempt(_QUICK_WORK):
                    return attempt(study, cases, found, block, by_gain)
            except OverBudget:
                starved.setdefault(by_gain, (cases, found))
            except (NoResult, ZeroDivisionError):
                continue
        if any(live.issuperset(x.theorem.value.states) for x in at_a_glance(study, absent).confirmed):
            raise Undecided("it is not always stable")
    for by_gain, (cases, found) in starved.items():
        with suppress(NoResult, ZeroDivisionError), study.field.meter.attempt(_LONG_WORK):
            return attempt(study, cases, found, block, by_gain)
    raise Undecided("no proof that it is always stable was found")


@step
def stable_blocks(study: Study, absent: Absent) -> list[Proof]:
    """For the whole Jacobian, with no formula for the equilibrium."""
    for _, found in families(study, absent):
        return [stable_block(study, absent, tuple(block)) for block in sorted(matrices.blocks(found.value.jacobian))]
    raise Undecided("the equilibrium equations could not be solved for parameters")
