"""Claims that a set is invariant, among them that no state becomes negative."""

from fractions import Fraction

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, NIL, NONZERO, POSITIVE, within
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.hypotheses import drains_when_empty
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._check.pairs import THOROUGH
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Sample, Verdict, holds
from symbolic_epi._proof import identities
from symbolic_epi._syntax.reasons import Reason, Undecided, approximately
from symbolic_epi._syntax.tree import Compare, Sym

_NO_ANSWER = Reason("neither a proof nor a counterexample was found")
_NO_ESCAPE = Reason("no solution leaves the set at any of some {} sample points on its edge", THOROUGH)


def nonnegative_verdict(reading: Reading) -> Verdict:
    dynamics, field = setting(reading.study).dynamics, reading.field
    if theorem := optional(identities.stays_nonnegative, dynamics):
        return holds(theorem)
    for state in dynamics.rates:
        if found := _escape(reading, field[state], ALLOWED[">="], state):
            terms = [term.size for term in drains_when_empty(reading.study) if term.state == state]
            reason = Reason("the term {} leaves {} even when it is 0", terms[0], Sym(state)) if terms else None
            shows = Reason("the rate of {} is {}", Sym(state), approximately(found[1], 6))
            return Verdict("fails", reason, found[0], shows)
    return Verdict("undecided", _NO_ANSWER, evidence=_NO_ESCAPE)


def invariant_verdict(reading: Reading, comparison: Compare) -> Verdict:
    study, field, dynamics = reading.study, reading.field, setting(reading.study).dynamics
    level = field.reveal(reading.value(comparison.left) - reading.value(comparison.right), study.states)
    linear = [
        state
        for index, state in study.states.items()
        if level.degree(index) == 1 and within(dynamics.signs(level.coefficients(index)[1]), NONZERO)
    ]
    if not linear or comparison.relation == "!=":
        raise Undecided("the set must be given by an equation or an inequality that is linear in some state")
    for state in linear:
        if theorem := optional(identities.is_invariant, dynamics, level, ALLOWED[comparison.relation], state):
            return holds(theorem)
    for state in linear:
        if found := _escape(reading, level, ALLOWED[comparison.relation], state):
            rate = writer(study).checked(writer(study).tidy.opened(_on_edge(reading, level, state)[1]))
            shows = Reason(
                "the two sides are equal, and their difference changes at the rate {}", approximately(found[1], 6)
            )
            return Verdict(
                "fails",
                Reason("where the two sides are equal, their difference changes at the rate {}", rate),
                found[0],
                shows,
            )
    return Verdict("undecided", _NO_ANSWER, evidence=_NO_ESCAPE)


def _on_edge(reading: Reading, level: Rat, state: str) -> tuple[Rat, Rat]:
    """The state's value where the level is 0, and the level's rate of change there."""
    dynamics, field, states = setting(reading.study).dynamics, reading.field, reading.study.model.states
    rest, lead = level.coefficients(field.index(state))
    (gradient,) = dynamics.derivatives(dynamics.point({}), [level], states)
    change = field.ring.sum(slope * dynamics.rates[x] for slope, x in zip(gradient, states, strict=True))
    return -rest / lead, field.reveal(dynamics.point({state: -rest / lead})(change), reading.study.states)


def _escape(reading: Reading, level: Rat, allowed: int, state: str) -> tuple[Sample, Fraction] | None:
    """A point on the edge of the set, with no state negative, from which the solution leaves it."""
    edge = optional(_on_edge, reading, level, state)
    if edge is None or setting(reading.study).dynamics.signs.shows(edge[1], allowed | NIL):
        return None
    others = [reading.field[other] for other in reading.study.model.states if other != state]
    sampler = reading.sampler([*others, *edge])

    def find(sample: Sample) -> tuple[Fraction, Fraction] | None:
        size, rate = map(sampler.numbers(sample).of, edge)
        leaves = rate and not (POSITIVE if rate > 0 else NONZERO ^ POSITIVE) & allowed
        return (size, rate) if size >= 0 and leaves and size.denominator < 10**30 else None

    def smaller(sample: Sample) -> Sample:  # so that the others fit inside a total
        return {name: x / 20 if name in reading.study.model.states else x for name, x in sample.items()}

    samples = (point for sample in sampler.varied(THOROUGH) for point in (sample, smaller(sample)))
    found = sampler.first(samples, find)
    return found and (found[0] | {state: found[1][0]}, found[1][1])
