"""Claims that the disease-free equilibrium is globally stable, where its own condition does not settle them."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.absorbing.extinction import globally_stable_where
from symbolic_epi._analysis.absorbing.positivity import domain
from symbolic_epi._analysis.absorbing.sharper import free_rest
from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.disease_free import other_free_points
from symbolic_epi._analysis.endemic import Absent, absent_with_only
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import controlled, strain_numbers, strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.language import Cases, Logical
from symbolic_epi._check.logic import criteria_of, reproduction_numbers
from symbolic_epi._check.pairs import THOROUGH
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.refuting import described, holds_at, sample_count
from symbolic_epi._check.samples import Sampler, to_digits
from symbolic_epi._check.verdicts import Sample, Verdict, holds
from symbolic_epi._proof import identities
from symbolic_epi._proof.conditions import meaning
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._syntax.reasons import Reason, approximately
from symbolic_epi._syntax.tree import Compare, Sym


def attraction_verdict(reading: Reading, claim: Logical) -> Verdict | None:
    if claim.then != [["dfe.globally_stable"]]:
        return None
    given = claim.given or [[]]
    proved = optional(_below_threshold, reading, given) if claim.link == "if" else None
    return proved or _by_rival(reading, given)


def _below_threshold(reading: Reading, given: Cases) -> Verdict:
    """`Rc < 1` is a matter of minors even where `Rc <= 1` needs a radical or a root."""
    theorem, radius = globally_stable_where(reading.study, "<"), controlled(reading.study).radius
    wanted = [x for comparison in theorem.value.cases[0] for x in meaning(reading.signs, comparison, [radius])]
    assumed = criteria_of(reading, given, reproduction_numbers(reading, ()), True)
    return holds(identities.follows(reading.signs, assumed, [wanted], [theorem, *reading.premises]))


def _free_rival(study: Study, numbers: Numbers, other: Rest, rooms: list[Rat]) -> Sample | None:
    own, point = free_rest(study).value.coordinates, {state: numbers.of(x) for state, x in other.coordinates.items()}
    is_inside = min(point.values()) >= 0 and all(numbers.of(other.point(room)) >= 0 for room in rooms)
    return point if is_inside and any(numbers.of(x - own[state]) for state, x in other.coordinates.items()) else None


def _rivals(study: Study, numbers: Numbers, places: list[Absent]) -> list[Sample]:
    """The other equilibria in the domain, with the conserved totals of the disease-free one."""
    within, found = optional(domain, study), list[Sample]()
    rooms = list(within.value.walls) if within else []
    for other in optional(other_free_points, study) or ():
        found += filter(None, [optional(_free_rival, study, numbers, other.value, rooms)])
    for place in places:
        points = optional(numbers.points, place) or []
        if rooms and points:
            there = equilibrium(study, place).rest.value.point
            margins = numbers.at_points(place, list(map(there, rooms)))
            points = [point for point, row in zip(points, margins, strict=True) if min(row) >= 0]
        found += points
    return found


def _near_a_backward_crossing(study: Study, sampler: Sampler) -> Iterator[Sample]:
    """Points on both sides of the threshold, where the bifurcation there is backward."""
    found = optional(centre, study)
    for sample in sampler.varied(THOROUGH) if found else ():
        assert found is not None
        numbers = sampler.numbers(sample)
        a, critical = (optional(numbers.of, x) or 0 for x in (found.crossing.value.a, found.critical.value))
        if a > 0 and critical > 0:
            near = (to_digits(critical * (1 + way * Fraction(10) ** -d), d + 1) for d in (1, 2, 5) for way in (-1, 1))
            yield from filter(sampler.is_admissible, (sample | {found.parameter: x} for x in near))


def _by_rival(reading: Reading, given: Cases) -> Verdict | None:
    """A second equilibrium is a solution that does not tend to the first."""
    study = reading.study
    alone = (optional(absent_with_only, study, strain) for strain in range(len(strains(study))))
    places = [place for place in dict.fromkeys([(), *alone]) if place is not None]
    places = [place for place in places if optional(equilibrium, study, place) is not None]
    values = [
        reading.value(side) for case in given for c in case if isinstance(c, Compare) for side in (c.left, c.right)
    ]
    sampler, count = reading.sampler(values), sample_count(reading, places)
    levels = [minor for number in strain_numbers(study) for minor in number.radius.value.below]
    tries = iter(range(8 * count))

    def find(sample: Sample) -> Sample | None:
        numbers = sampler.numbers(sample)
        if next(tries, None) is None or not holds_at(reading, numbers, given):
            return None
        return next(iter(_rivals(study, numbers, places)), None)

    backward = islice(_near_a_backward_crossing(study, sampler), count // 3)
    found = sampler.first(chain(backward, sampler.varied(count), sampler.crossings(levels, count // 10)), find)
    if found is None:
        return None
    point = [Compare(Sym(state), "=", approximately(x, 6)) for state, x in found[1].items()]
    facts = [*described(reading, sampler.numbers(found[0]), given), Reason("the model also rests at {}", point)]
    return Verdict("fails", Reason("there can be a second equilibrium"), found[0], Reason("{}", facts))
