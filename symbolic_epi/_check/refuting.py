"""The search for values at which one condition holds and another does not. The kernel evaluates each candidate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, repeat

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.causes import cause_at
from symbolic_epi._analysis.local.instability import Counterexample, is_generic, numbers_for
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.pairs import THOROUGH
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import Sampler, to_digits
from symbolic_epi._check.verdicts import Sample, Verdict, decided
from symbolic_epi._proof.claims import counterexamples
from symbolic_epi._proof.claims.conditions import Sited, sited
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.dynamics import general_jacobian
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.claims import Cases, Implication, result_name, sides_in, tests_in
from symbolic_epi._syntax.reasons import Code, Reason, approximately
from symbolic_epi._syntax.tree import Compare, Neg, Sym, names, number

_SAMPLING_WORK = 150_000
_MOST_WORK = 3 * STEP_WORK  # for all points together, each of which may need an elimination of its own
_LONGEST_FRACTION = 10**25  # a longer denominator is the midpoint of a ball


def stabilities(reading: Reading, cases: Cases) -> dict[str, Absent]:
    """Each test of the stability of an equilibrium with infection, with that equilibrium."""
    named = (test for test in tests_in(cases) if isinstance(test, str) and test.endswith("stable"))
    places = {test: reading.meaning.place_of(test) for test in named}
    return {test: place for test, place in places.items() if not is_free(reading.study, place)}


def described(reading: Reading, numbers: Numbers, cases: Cases) -> list[Reason]:
    """The numbers that a reader needs to see that each test is true, or false, at the values."""
    items = (item for case in sited(reading.meaning, cases) for item in case)
    facts = (fact for item in items for fact in optional(_facts, reading, numbers, item) or ())
    return list({str(fact): fact for fact in facts}.values())


def _facts(reading: Reading, numbers: Numbers, item: Sited) -> list[Reason]:
    test, found = item.test, []
    if isinstance(test, Compare):
        for side in (side for side in (test.left, test.right) if names(side)):
            value = reading.value(side)
            is_formula = item.site is None and item.needs is None
            values = [numbers.of(value)] if is_formula else reading.numbers_at(numbers, value)
            label = Code(result_name(side) or reading.parser.snippet(side))
            found += [Reason("{} is {}", label, [approximately(x, 6) for x in values])] if values else []
        return found
    if item.is_bifurcation:
        crossing, number = centre(reading.study).crossing.value, Code("Rc" if reading.study.model.controls else "R0")
        coefficient = Reason("the coefficient a of the bifurcation is {}", approximately(numbers.of(crossing.a), 6))
        if not numbers.of(reading.field[crossing.parameter] - crossing.critical):
            return [Reason("{} is {}", number, [approximately(Fraction(1), 6)]), coefficient]
        moved = Reason("{} where {} brings {} to 1", coefficient, Sym(crossing.parameter), number)
        return [] if item.site else [moved]
    name, place = Code(test.rpartition(".")[0]), reading.meaning.place_of(test)
    absence = reading.meaning.absence(place)
    if (absence and all(numbers.of(x) for x, _ in absence.provided)) or not numbers.points(place):
        return [Reason("{} does not exist", name)]
    if item.is_existence:
        return [Reason("{} exists", name)]
    largest = [approximately(spectrum[0][0], 6) for spectrum in numbers.eigenvalues(place)]
    return [Reason("the largest real part of an eigenvalue at {} is {}", name, largest)]


def by_example(
    reading: Reading, implication: Implication, test: str, examples: Sequence[Counterexample]
) -> Verdict | None:
    """The first of these unstable equilibria at whose values the given condition holds."""
    name = test.rpartition(".")[0]

    def refutation(example: Counterexample) -> Theorem[Judgement]:
        return counterexamples.fails(Instance(reading.meaning, example.parameters, example.theorem), implication)

    for example in examples:
        if example.is_rational and (theorem := optional(refutation, example)):
            real, imaginary = (approximately(abs(part), 6) for part in example.eigenvalue)
            pair = Reason(
                "eigenvalues with the real part {} and the imaginary parts {} and {}", real, imaginary, Neg(imaginary)
            )
            point = [Compare(Sym(state), "=", number(x)) for state, x in example.point.items()]
            eigenvalue = pair if example.eigenvalue[1] else Reason("the eigenvalue {}", real)
            others = [[other for other in case if other != f"{name}.exists"] for case in implication.given]
            facts = described(reading, numbers_for(reading.study, example.parameters), others)
            facts.append(Reason("{} has {}, and there the Jacobian has {}", Code(name), point, eigenvalue))
            return decided(theorem, shows=Reason("{}", facts), kind=example.cause)
    return None


def sample_count(reading: Reading, places: Sequence[Absent]) -> int:
    """How many points can be afforded, if the stability of these equilibria has to be found at each."""
    study, count = reading.study, THOROUGH
    if places and optional(general_jacobian, setting(study).dynamics) is None:
        return 0
    for place in places:
        size, found = len(setting(study).dynamics.live), optional(equilibrium, study, place)
        if found and found.branches and not found.branches.provided:
            system = found.branches.value.system
            length = sum(value.length for value in (*system.equations, *dict(system.solved).values()))
            count = min(count, _SAMPLING_WORK // (size**3 + 5 * length))
        else:  # each point needs an elimination of its own
            count = min(count, _SAMPLING_WORK // (50 * size**3))
    return max(3, int(count * min(study.budget, 100)))


def _on_the_threshold(reading: Reading, sampler: Sampler, sample: Sample) -> Iterator[Sample]:
    """The point with one parameter moved to its critical value, where that is an admissible fraction."""
    found = centre(reading.study)
    critical = optional(sampler.numbers(sample).of, found.critical.value)
    if critical and critical.denominator < _LONGEST_FRACTION:
        yield from filter(sampler.is_admissible, [sample | {found.parameter: critical}])


def near_a_backward_crossing(study: Study, sampler: Sampler) -> Iterator[Sample]:
    """Points on both sides of the threshold, where the bifurcation there is backward."""
    found = optional(centre, study)
    for sample in sampler.varied(THOROUGH) if found else ():
        assert found is not None
        numbers = sampler.numbers(sample)
        a, critical = (optional(numbers.of, x) or 0 for x in (found.crossing.value.a, found.critical.value))
        if a > 0 and critical > 0:
            near = (to_digits(critical * (1 + way * Fraction(10) ** -d), d + 1) for d in (1, 2, 5) for way in (-1, 1))
            yield from filter(sampler.is_admissible, (sample | {found.parameter: x} for x in near))


def by_sampling(reading: Reading, implication: Implication, suspects: Sequence[Sample]) -> Verdict | None:
    study, both = reading.study, [*implication.given, *implication.then]
    values = [value for side in sides_in(both) if (value := optional(reading.value, side)) is not None]
    sampler, about = reading.sampler(values), stabilities(reading, both)
    levels = [a - b for a, b in zip(values[::2], values[1::2], strict=False)]
    levels += [minor for number in strain_numbers(study) for minor in number.radius.value.below]
    count = sample_count(reading, [*about.values()])
    tries = iter(range(3 * count)) if about else repeat(0)
    meter, work = study.field.meter, 0
    is_on_threshold = any(item.site == "threshold" for case in sited(reading.meaning, both) for item in case)
    is_on_threshold = is_on_threshold and optional(centre, study) is not None

    def refutation(sample: Sample) -> Theorem[Judgement] | None:
        nonlocal work
        before = meter.spent
        with meter.step():
            theorem = optional(counterexamples.fails, Instance(reading.meaning, sample), implication)
        work += meter.spent - before
        is_plain = theorem and all(is_generic(study, place, sampler.numbers(sample)) for place in about.values())
        return theorem if is_plain else None

    def find(sample: Sample) -> Theorem[Judgement] | None:
        if next(tries, None) is None or work > _MOST_WORK * study.budget:
            return None
        reading.sampled.add(frozenset(sample.items()))
        moved = _on_the_threshold(reading, sampler, sample) if is_on_threshold else ()
        return next(filter(None, map(refutation, [*moved, sample])), None)

    rounded = ({name: to_digits(x, digits) for name, x in s.items()} for s in suspects for digits in (2, 4, 12))
    has_equilibria = any(isinstance(test, str) and not test.startswith("dfe") for test in tests_in(both))
    backward = islice(near_a_backward_crossing(study, sampler), count // 4 if has_equilibria else 0)
    samples = chain(
        filter(sampler.is_admissible, rounded), sampler.varied(count), sampler.crossings(levels, count // 30), backward
    )
    if (found := sampler.first(samples, find)) is None:
        return None
    numbers = sampler.numbers(dict(found[1].value.counterexample or {}))
    facts = described(reading, numbers, both)
    denied = [place for test, place in stabilities(reading, implication.then).items() if not test.endswith("unstable")]
    kind = optional(cause_at, study, denied[0], numbers) if denied else None
    return decided(found[1], shows=Reason("{}", facts) if facts else None, kind=kind)
