"""Claims that a set is invariant, among them that no state becomes negative."""

from fractions import Fraction

from symbolic_epi._algebra.signs import NIL, NONZERO, within
from symbolic_epi._analysis.hypotheses import drains_when_empty
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._check.pairs import THOROUGH
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Sample, Verdict, decided
from symbolic_epi._proof.claims import invariance
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.claims.invariance import Boundary, boundaries, edge_of
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, Undecided, approximately
from symbolic_epi._syntax.tree import Sym


def _undecided(reading: Reading, reason: Reason) -> Verdict:
    evidence = Reason("no solution leaves the set at any of {} sample points on its edge", len(reading.sampled))
    reason = Reason("no proof was found ({}), and no counterexample", reason)
    return Verdict("undecided", reason, evidence=evidence if reading.sampled else None)


def nonnegative_verdict(reading: Reading) -> Verdict:
    try:
        return decided(invariance.stays_nonnegative(reading.meaning))
    except Undecided as failure:
        open_reason = failure.reason
    for state, boundary in zip(reading.study.model.states, boundaries(reading.meaning), strict=True):
        if found := _escape(reading, boundary, state):
            terms = [term.size for term in drains_when_empty(reading.study) if term.state == state]
            reason = Reason("the term {} leaves {} even when it is 0", terms[0], Sym(state)) if terms else None
            shows = Reason("the rate of {} is {}", Sym(state), approximately(found[1], 6))
            return decided(found[0], reason, shows=shows)
    return _undecided(reading, open_reason)


def invariant_verdict(reading: Reading) -> Verdict:
    study, dynamics, (boundary,) = reading.study, reading.meaning.dynamics, boundaries(reading.meaning)
    linear = [
        state
        for index, state in study.states.items()
        if boundary.level.degree(index) == 1 and within(dynamics.signs(boundary.level.coefficients(index)[1]), NONZERO)
    ]
    if not linear or boundary.allowed == NONZERO:
        raise Undecided("the set must be given by an equation or an inequality that is linear in some state")
    for state in linear:
        try:
            return decided(invariance.is_invariant(reading.meaning, state))
        except Undecided as failure:
            open_reason = failure.reason
    for state in linear:
        if found := _escape(reading, boundary, state):
            rate = reading.field.reveal(edge_of(dynamics, boundary.level, state)[1], study.states)
            formula = writer(study).checked(writer(study).tidy.opened(rate))
            shows = Reason(
                "the two sides are equal, and their difference changes at the rate {}", approximately(found[1], 6)
            )
            reason = Reason("where the two sides are equal, their difference changes at the rate {}", formula)
            return decided(found[0], reason, shows=shows)
    return _undecided(reading, open_reason)


def _escape(reading: Reading, boundary: Boundary, state: str) -> tuple[Theorem[Judgement], Fraction] | None:
    """A point on the edge of the set from which the solution leaves it, and the level's rate of change there."""
    dynamics = reading.meaning.dynamics
    edge = optional(edge_of, dynamics, boundary.level, state)
    if edge is None or dynamics.signs.shows(edge[1], boundary.allowed | NIL):
        return None
    others = [reading.field[other] for other in reading.study.model.states if other != state]
    sampler = reading.sampler([*others, *edge])

    def find(sample: Sample) -> tuple[Theorem[Judgement], Fraction] | None:
        size, rate = map(sampler.numbers(sample).of, edge)
        instance = Instance(reading.meaning, sample | {state: size})
        reading.sampled.add(frozenset(instance.sample.items()))
        return invariance.fails(instance, boundary), rate

    def smaller(sample: Sample) -> Sample:  # so that the others fit inside a total
        return {name: x / 20 if name in reading.study.model.states else x for name, x in sample.items()}

    found = sampler.first((point for sample in sampler.varied(THOROUGH) for point in (sample, smaller(sample))), find)
    return found and found[1]
