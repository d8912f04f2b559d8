"""The search for a proof that a block of the Jacobian is stable at every equilibrium of a kind."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from typing import Literal

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.hurwitz import hurwitz_determinant, lienard_chipart_orders
from symbolic_epi._algebra.positivity import is_positive
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.families import parametrisations
from symbolic_epi._analysis.local.feedback import Loop, loop
from symbolic_epi._analysis.local.instability import Findings, at_a_glance, own_instabilities
from symbolic_epi._analysis.local.squares import squares_for
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow
from symbolic_epi._analysis.totals import cancelling
from symbolic_epi._proof import families as kernel
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.families import Family, Squares, Sufficient
from symbolic_epi._proof.membership import factor_over
from symbolic_epi._proof.stability import Block
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided

Method = Literal["hurwitz", "gain", "dominance"]

_FOR_SMALL: list[Method] = ["hurwitz", "dominance", "gain"]
_FOR_LARGE: list[Method] = ["dominance", "gain", "hurwitz"]
_MOST_FAMILIES, _MOST_LONG_TRIES = 7, 2
_CONSTRAINT_LENGTHS = (0, 8, 30)  # terms; a long constraint makes every sign costly to read
_SMALL = 3  # states; up to here the Hurwitz conditions are the shorter proof
_QUICK_WORK, _LONG_WORK = 2_000_000, 30_000_000


@dataclass(frozen=True)
class Proof:
    """`loop` is that of the small-gain theorem, and `change` gives the variables in which the diagonal dominates."""

    method: Method
    cases: Theorem[Cases]
    block: Theorem[Sufficient]
    squares: dict[Rat, Squares]
    loop: Loop | None
    change: list[list[int]]


@step
def _family(study: Study, cases: Theorem[Cases], longest: int) -> Theorem[Family]:
    with study.field.meter.attempt(_QUICK_WORK):
        found = kernel.family(cases, longest)
        matrices.blocks(found.value.jacobian)  # so that a Jacobian that is too large is given up once
    return found


def families(study: Study, absent: Absent) -> Iterator[tuple[Theorem[Cases], Theorem[Family]]]:
    for cases in parametrisations(study, absent):
        lengths = [value.length for system in cases.value.systems for value, _ in system.constraints]
        kept = (max((length for length in lengths if length <= most), default=0) for most in _CONSTRAINT_LENGTHS)
        for longest in dict.fromkeys(kept):
            if found := optional(_family, study, cases, longest):
                yield cases, found


def _totals(study: Study, states: Sequence[str]) -> list[list[int]]:
    """A change of variables, in which each plain sum whose contacts cancel takes the place of its first state."""

    def is_contact(flow: Flow) -> bool:
        return sum(abs(exponent) if index in study.states else 2 for index, exponent in flow.key) > 1

    sums = [
        total for total in cancelling(study, states, is_contact) if all(w == study.field.one for w in total.values())
    ]
    rows = {state: [state] for state in states} | {next(iter(total)): list(total) for total in sums}
    return [[int(other in rows[state]) for other in states] for state in states]


def _attempt(
    study: Study, cases: Theorem[Cases], found: Theorem[Family], block: tuple[int, ...], method: Method
) -> Proof:
    # A sign that a short attempt had to leave open would be remembered as open, and so spoil a longer attempt.
    signs, feedback, change, squares = found.value.signs.declaring({}), None, [], {}
    if method == "gain":
        feedback = loop(study, found.value, block)
        criterion = kernel.by_small_gain(found, block, feedback.inputs, feedback.signals)
    elif method == "dominance":
        change = _totals(study, [found.value.dynamics.live[i] for i in block])
        criterion = kernel.by_dominance(found, block, change)
    else:
        criterion = kernel.by_hurwitz(found, block)
    for need in sorted(dict.fromkeys(criterion.value.needs), key=lambda need: need.length):
        if not is_positive(signs, need):
            if (hint := squares_for(signs, need, places(study))) is None:
                raise Undecided("the sign of a determinant is open")
            squares[need] = hint
    with study.field.meter.step():
        return Proof(method, cases, kernel.settled(criterion, squares), squares, feedback, change)


@step
def _bounded(
    study: Study, cases: Theorem[Cases], found: Theorem[Family], block: tuple[int, ...], method: Method, work: int
) -> Proof:
    with study.field.meter.attempt(work):
        return _attempt(study, cases, found, block, method)


def _first_proof(
    study: Study, absent: Absent, block: tuple[int, ...], methods: Sequence[Method], most: int, work: int
) -> Proof | None:
    """Among the `most` first families."""
    ways = ((*pair, block, method) for pair in islice(families(study, absent), most) for method in methods)
    return next(filter(None, (optional(_bounded, study, *way, work) for way in ways)), None)


@step
def stable_block(study: Study, absent: Absent, block: tuple[int, ...]) -> Proof:
    """Ever more work goes in turn to a proof and to a counterexample, which would end the search."""
    states = {setting(study).dynamics.live[i] for i in block}
    methods = _FOR_SMALL if len(block) <= _SMALL else _FOR_LARGE
    proof = _first_proof(study, absent, block, methods, 1, _QUICK_WORK)
    if not proof and not _refutes(at_a_glance(study, absent), states):
        proof = _first_proof(study, absent, block, ["gain"], 1, _LONG_WORK)
        if not proof and not _refutes(own_instabilities(study, absent), states):
            proof = _first_proof(study, absent, block, methods, _MOST_FAMILIES, _QUICK_WORK)
            proof = proof or _first_proof(study, absent, block, ["hurwitz"], _MOST_LONG_TRIES, _LONG_WORK)
    if not proof:
        raise Undecided("no proof that it is always stable was found")
    return proof


def _refutes(found: Findings, states: set[str]) -> bool:
    return any(states.issuperset(example.theorem.value.states) for example in found.confirmed)


@step
def stable_blocks(study: Study, absent: Absent) -> list[Proof]:
    """For the whole Jacobian, with no formula for the equilibrium."""
    for _, found in families(study, absent):
        return [stable_block(study, absent, tuple(block)) for block in sorted(matrices.blocks(found.value.jacobian))]
    raise Undecided("the equilibrium equations could not be solved for parameters")


@dataclass(frozen=True)
class Pruning:
    """These coefficients and determinants of a block's last factor are positive at every equilibrium."""

    cases: Theorem[Cases]
    family: Theorem[Family]
    coefficients: tuple[int, ...]
    orders: tuple[int, ...]


@step
def _pruning(study: Study, cases: Theorem[Cases], found: Theorem[Family], block: Theorem[Block]) -> Pruning:
    def is_shown(find: Callable[[int], Rat], position: int) -> bool:
        with study.field.meter.attempt(_QUICK_WORK):
            return is_positive(found.value.signs, find(position))

    with study.field.meter.attempt(_QUICK_WORK):
        factor = factor_over(block.value, found.value)
    with study.field.meter.attempt(2 * _QUICK_WORK):
        coefficients = [k for k in range(1, len(factor)) if optional(is_shown, factor.__getitem__, k)]
        minor = partial(hurwitz_determinant, study.field, factor)
        orders = list(takewhile(lambda k: optional(is_shown, minor, k), lienard_chipart_orders(len(factor) - 1)))
    return Pruning(cases, found, tuple(coefficients), tuple(orders))


def best_pruning(study: Study, absent: Absent, block: Theorem[Block]) -> Pruning | None:
    """Where a block is not shown always stable, as many of its conditions as can be."""
    found = (optional(_pruning, study, *pair, block) for pair in islice(families(study, absent), _MOST_LONG_TRIES))
    useful = (pruning for pruning in found if pruning and pruning.coefficients)
    return max(useful, key=lambda pruning: len(pruning.coefficients + pruning.orders), default=None)
