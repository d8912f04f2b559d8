"""Conditions at one set of values, and values at which one condition holds and another does not."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, repeat

from symbolic_epi._algebra.signs import ALLOWED, NEGATIVE, NIL, POSITIVE
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.causes import cause_at
from symbolic_epi._analysis.local.instability import Counterexample, is_generic, numbers_for
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.totals import conserved_totals
from symbolic_epi._check.language import Cases, Test, result_name
from symbolic_epi._check.pairs import THOROUGH
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import to_digits
from symbolic_epi._check.verdicts import Sample, Verdict
from symbolic_epi._proof.dynamics import general_jacobian
from symbolic_epi._syntax.reasons import Code, Reason, approximately
from symbolic_epi._syntax.tree import Compare, Neg, Sym, names, number

_SAMPLING_WORK = 150_000


def place_of(reading: Reading, test: str) -> Absent:
    """The equilibrium that a condition such as `endemic.stable` is about."""
    return catalogue.entry_of(reading.study, test.rpartition(".")[0]).at or ()


def is_existence(reading: Reading, test: Test, place: Absent) -> bool:
    return isinstance(test, str) and test.endswith(".exists") and place_of(reading, test) == place


def _truth(reading: Reading, numbers: Numbers, test: Test) -> bool | None:
    """Exactly, at one point. None if the test does not apply there, or sits on the edge of stability."""
    if isinstance(test, Compare):
        excesses = reading.numbers_at(numbers, reading.value(test.left) - reading.value(test.right))
        answers = {bool(ALLOWED[test.relation] & (POSITIVE if x > 0 else NEGATIVE if x else NIL)) for x in excesses}
        return answers.pop() if len(answers) == 1 else None
    if test.startswith("bifurcation"):
        found = centre(reading.study)
        on_threshold = all(numbers.of(value) > 0 for value, _ in found.critical.provided)
        a = numbers.of(found.crossing.value.a)
        return (a > 0) == test.endswith("backward") if a and on_threshold and not numbers.model.assume else None
    place = place_of(reading, test)
    if test.endswith(".exists"):
        if is_free(reading.study, place):
            return any(all(map(numbers.holds, case)) for case in reading.exact(test).cases)
        return True if numbers.points(place) else False if numbers.is_complete(place) else None
    growth = [
        max((real for real, imaginary in spectrum if real or imaginary), default=Fraction(0))
        for spectrum in numbers.eigenvalues(place)
    ]
    zeros = {sum(not any(z) for z in spectrum) for spectrum in numbers.eigenvalues(place)}
    if test.endswith(".unstable"):
        return (
            None
            if not growth or 0 in growth or (min(growth) < 0 and zeros != {_usual_zeros(reading, place)})
            else min(growth) > 0
        )
    if growth and max(growth) > 0:
        return False
    is_clear = (
        bool(growth) and max(growth) < 0 and zeros == {_usual_zeros(reading, place)} and numbers.is_complete(place)
    )
    return True if is_clear and test.endswith(".stable") else None


def _usual_zeros(reading: Reading, place: Absent) -> int:
    return len(conserved_totals(reading.study, setting(reading.study).dynamics.live, place))


def holds_at(reading: Reading, numbers: Numbers, cases: Cases) -> bool | None:
    answers = []
    for case in cases:
        truths = []
        for test in sorted(case, key=lambda test: isinstance(test, str)):  # the cheap ones first
            truths.append(_truth(reading, numbers, test))
            if truths[-1] is False:
                break
        answers.append(False if False in truths else None if None in truths else True)
    return True if True in answers else None if None in answers else False


def described(reading: Reading, numbers: Numbers, cases: Cases) -> list[Reason]:
    found = []
    for test in (test for case in cases for test in case):
        if isinstance(test, Compare):
            for side in (side for side in (test.left, test.right) if names(side)):
                values = optional(reading.numbers_at, numbers, reading.value(side)) or []
                label = Code(result_name(side) or reading.parser.snippet(side))
                found += [Reason("{} is {}", label, [approximately(x, 6) for x in values])] if values else []
        elif test.endswith("stable"):
            spectra = optional(numbers.eigenvalues, place_of(reading, test)) or []
            largest = [approximately(spectrum[0][0], 6) for spectrum in spectra]
            found.append(
                Reason("the largest real part of an eigenvalue at {} is {}", Code(test.rpartition(".")[0]), largest)
            )
        elif test.endswith(".exists"):
            there = optional(_truth, reading, numbers, test)
            found.append(Reason("{} " + ("exists" if there else "does not exist"), Code(test.rpartition(".")[0])))
    return found


def by_example(reading: Reading, given: Cases, test: str, examples: Sequence[Counterexample]) -> Verdict | None:
    """The first of these unstable equilibria at whose values the given condition holds."""
    name, place = Code(test.rpartition(".")[0]), place_of(reading, test)
    others = [[test for test in case if not is_existence(reading, test, place)] for case in given]
    for example in (example for example in examples if example.is_rational):
        numbers = numbers_for(reading.study, example.parameters)
        if optional(holds_at, reading, numbers, others):
            real, imaginary = (approximately(abs(part), 6) for part in example.eigenvalue)
            root = Reason(
                "eigenvalues with the real part {} and the imaginary parts {} and {}", real, imaginary, Neg(imaginary)
            )
            point = [Compare(Sym(state), "=", number(x)) for state, x in example.point.items()]
            shown = Reason(
                "{} has {}, and there the Jacobian has {}",
                name,
                point,
                root if example.eigenvalue[1] else Reason("the eigenvalue {}", real),
            )
            facts = [*described(reading, numbers, others), shown]
            return Verdict("fails", None, example.parameters, Reason("{}", facts), kind=example.cause)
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


def by_sampling(reading: Reading, given: Cases, then: Cases, suspects: Sequence[Sample]) -> Verdict | None:
    study, tests = reading.study, [test for case in (*given, *then) for test in case]
    values = [reading.value(side) for test in tests if isinstance(test, Compare) for side in (test.left, test.right)]
    sampler = reading.sampler(values)
    levels = [a - b for a, b in zip(values[::2], values[1::2], strict=True)]
    levels += [minor for number in strain_numbers(study) for minor in number.radius.value.below]
    about = {test: place_of(reading, test) for test in tests if isinstance(test, str) and test.endswith("stable")}
    about = {test: place for test, place in about.items() if not is_free(study, place)}
    count = sample_count(reading, [*about.values()])
    tries = iter(range(3 * count)) if about else repeat(0)

    def find(sample: Sample) -> bool | None:
        numbers = sampler.numbers(sample)
        if next(tries, None) is None or not holds_at(reading, numbers, given):
            return None
        is_false = holds_at(reading, numbers, then) is False
        return (is_false and all(is_generic(study, place, numbers) for place in about.values())) or None

    rounded = ({name: to_digits(x, digits) for name, x in s.items()} for s in suspects for digits in (2, 4, 12))
    samples = chain(
        filter(sampler.is_admissible, rounded), sampler.varied(count), sampler.crossings(levels, count // 30)
    )
    if (found := sampler.first(samples, find)) is None:
        return None
    numbers = sampler.numbers(found[0])
    facts = described(reading, numbers, [*given, *then])
    denied = [place for test, place in about.items() if not test.endswith("unstable") and any(test in c for c in then)]
    kind = optional(cause_at, study, denied[0], numbers) if denied else None
    return Verdict("fails", None, found[0], Reason("{}", facts) if facts else None, kind=kind)
