"""Claims that the disease-free equilibrium is globally stable, where its own condition does not settle them."""

from itertools import chain, islice

from symbolic_epi._algebra.balls import settled
from symbolic_epi._analysis.absorbing.extinction import globally_stable_where
from symbolic_epi._analysis.absorbing.positivity import domain
from symbolic_epi._analysis.disease_free import other_free_points
from symbolic_epi._analysis.endemic import absent_with_only
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.reproduction import strain_numbers, strains
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.refuting import described, near_a_backward_crossing, sample_count
from symbolic_epi._check.verdicts import Sample, Verdict, decided
from symbolic_epi._proof.claims.counterexamples import fails_by_rival, is_met
from symbolic_epi._proof.claims.instance import Branch, Instance
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.claims import Implication, sides_in, tests_in
from symbolic_epi._syntax.reasons import Reason, approximately
from symbolic_epi._syntax.tree import Compare, Condition, Sym

_NAME = "dfe.globally_stable"


def sharper_theorems(reading: Reading, implication: Implication) -> dict[str, Theorem[Condition]]:
    """`Rc < 1` is a matter of minors even where `Rc <= 1` needs a radical or a root."""
    theorem = optional(globally_stable_where, reading.study, "<") if _NAME in tests_in(implication.then) else None
    return {_NAME: theorem} if theorem else {}


def by_rival(reading: Reading, implication: Implication) -> Verdict | None:
    """A second equilibrium is a solution that does not tend to the first."""
    study, given = reading.study, implication.given
    if _NAME not in tests_in(implication.then):
        return None
    alone = (optional(absent_with_only, study, strain) for strain in range(len(strains(study))))
    places = [place for place in dict.fromkeys([(), *alone]) if place is not None]
    places = [place for place in places if optional(equilibrium, study, place) is not None]
    sampler = reading.sampler(map(reading.value, sides_in([*given, *implication.then])))
    count, within, others = sample_count(reading, places), optional(domain, study), optional(other_free_points, study)
    levels = [minor for number in strain_numbers(study) for minor in number.radius.value.below]
    tries = iter(range(8 * count))

    def find(sample: Sample) -> tuple[Theorem[Judgement], Branch | Theorem[Rest]] | None:
        with study.field.meter.step():
            if next(tries, None) is None or not is_met(instance := Instance(reading.meaning, sample), given):
                return None
            infected = (branch for place in places for branch in instance.branches(place).found)
            for rival in chain[Branch | Theorem[Rest]](others or (), infected):
                if theorem := optional(fails_by_rival, instance, implication, rival, within):
                    return theorem, rival
        return None

    backward = islice(near_a_backward_crossing(study, sampler), count // 3)
    found = sampler.first(chain(backward, sampler.varied(count), sampler.crossings(levels, count // 10)), find)
    if found is None:
        return None
    numbers, (theorem, rival) = sampler.numbers(found[0]), found[1]
    if isinstance(rival, Branch):
        point = {state: settled(x) for state, x in rival.states.items()}
    else:
        point = {state: numbers.of(x) for state, x in rival.value.coordinates.items()}
    shown = [Compare(Sym(state), "=", approximately(x, 6)) for state, x in point.items()]
    facts = [*described(reading, numbers, given), Reason("the model also rests at {}", shown)]
    return decided(theorem, Reason("there can be a second equilibrium"), shows=Reason("{}", facts))
