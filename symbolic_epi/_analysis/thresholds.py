"""Writing formulas and conditions in terms of reproduction numbers."""

from collections.abc import Callable, Sequence

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, ANY, POSITIVE, RELATIONS, Signs, flip, within
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import conditions
from symbolic_epi._proof.conditions import Alternatives
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.tree import ONE, ZERO, Compare, Condition

_WORK = 2_000_000
_SIMPLIFYING_WORK = 20_000_000
_MOST_PRUNED = 8


def with_thresholds(study: Study, value: Rat, numbers: Sequence[Number]) -> Rat:
    """With each factor that vanishes where a number is 1 written as that number minus 1."""
    for number in numbers:
        if value and number.margin and value.length > 1:
            found = optional(_with_gap, study, value, number)
            value = found or value
    return value


def _with_gap(study: Study, value: Rat, number: Number) -> Rat | None:
    field, write = study.field, writer(study)
    assert number.margin is not None
    openings: list[Callable[[Rat], Rat]] = [lambda x: x, write.tidy.opened, field.expand]
    with field.meter.attempt(_WORK):
        if not field.symbols(value) >= field.symbols(write.signs.core(number.margin)):
            return None
        for opened in openings:
            margin, whole = opened(number.margin), opened(value)
            core = write.signs.core(margin)
            if (
                core.variables
                and whole.gcd(core).variables == core.variables
                and (whole.numerator / core).is_polynomial
            ):
                return write.tidy(whole / margin) * write.gap(number.threshold)
    return None


def with_number_inside(study: Study, value: Rat, numbers: Sequence[Number]) -> Rat:
    """As `with_thresholds`; or else with the negative terms as a multiple of a number, if that is shorter."""
    write, field = writer(study), study.field
    if (found := with_thresholds(study, value, numbers)) != value or len(value.coefficient_signs()) < 2:
        return found
    if value.length > 60:
        return value
    losses = field.ring.polynomial(term for term in value.terms() if term[1] < 0) / value.denominator
    for number in (number for number in numbers if number.margin):
        share = write.tidy(losses / (number.margin + field.one))  # type: ignore[operator]
        if share.is_polynomial and write.tidy.cost(share) < write.tidy.cost(losses) + (1 if share.length == 1 else -2):
            return write.tidy(value - losses) + share * field.read(number.threshold)
    return value


def condition(
    study: Study, signs: Signs, criteria: Theorem[Alternatives], numbers: Sequence[Number]
) -> Theorem[Condition]:
    """The criteria without those that always hold or follow from others, and with numbers wherever they fit."""
    found = optional(_simplified, study, signs, criteria, numbers)
    if found is None:
        write = writer(study)
        cases = (
            tuple(
                Compare(write(x), RELATIONS[sign], ZERO)
                for x, sign in case
                if not within(signs.glance(x.numerator), sign) or not x.is_polynomial
            )
            for case in criteria.value
        )
        found = conditions.stated(criteria, Condition(tuple(cases)))
    return found


def _simplified(
    study: Study, signs: Signs, criteria: Theorem[Alternatives], numbers: Sequence[Number]
) -> Theorem[Condition]:
    cases = []
    thresholds = {x for n in numbers for minor in n.radius.value.below for x in (minor, -minor) if minor.variables}
    with study.field.meter.attempt(_SIMPLIFYING_WORK):
        for case in criteria.value:
            needed = [(x, sign) for x, sign in dict.fromkeys(case) if x in thresholds or not signs.shows(x, sign)]
            if not any(x not in thresholds and signs.shows(x, ANY & ~sign) for x, sign in needed):
                cases.append(_comparisons(study, signs, needed, numbers))
    stated = Condition(((),) if () in cases else tuple(dict.fromkeys(cases)))
    return conditions.stated(criteria, stated, [number.radius for number in numbers])


def _comparisons(study: Study, signs: Signs, needed: list[Criterion], numbers: Sequence[Number]) -> tuple[Compare, ...]:
    found: dict[Compare, list[Criterion]] = {}
    for number in numbers:  # a whole set of minors stands for one number
        minors = [(minor, ALLOWED[">"]) for minor in number.radius.value.below]
        if any(c in needed for c in minors) and all(c in needed or signs.shows(*c) for c in minors):
            found[Compare(number.symbol, "<", ONE)] = minors
            needed = [criterion for criterion in needed if criterion not in minors]
    for number in (number for number in numbers if number.radius.value.margin is not None and len(needed) > 1):
        above = conditions.meaning(signs, Compare(number.symbol, ">", ONE), [number.radius])
        simple = (
            _may_match(study, above[0][0], needed)
            and all(_is_simple(study, criterion) for criterion in needed)
            and len(needed) <= _MOST_PRUNED
        )
        if simple and conditions.implies(signs, needed, above) and conditions.implies(signs, above, needed):
            return (*found, Compare(number.symbol, ">", ONE))
    plain = {}
    for criterion in needed:
        if match := _as_number(study, signs, criterion, numbers):
            found.setdefault(match, [criterion])
        else:
            plain[criterion] = [criterion]
    for criterion in sorted(plain, key=lambda c: -c[0].length) if len(plain) + len(found) <= _MOST_PRUNED else ():
        others = [c for key, group in (*found.items(), *plain.items()) if key != criterion for c in group]
        if others and _is_simple(study, criterion) and conditions.implies(signs, others, [criterion]):
            del plain[criterion]
    comparisons = list(found)
    for criterion in plain:
        comparisons.append(_plain_comparison(study, signs, criterion))
        signs = signs.assuming(*criterion) if _is_simple(study, criterion) else signs
    return tuple(dict.fromkeys(comparisons))


def _is_simple(study: Study, criterion: Criterion) -> bool:
    """Whether it is free of roots of polynomials, which make signs costly to decide."""
    atoms = [study.field.atoms[index] for index in study.field.algebraic(criterion[0])]
    return not any(atom.kind == "root" or atom.parts[0].variables & writer(study).coefficient_names for atom in atoms)


def _as_number(study: Study, signs: Signs, criterion: Criterion, numbers: Sequence[Number]) -> Compare | None:
    value, sign = criterion
    for number in numbers:
        radius = number.radius.value
        if radius.margin == value:
            return Compare(number.symbol, RELATIONS[sign], ONE)
        if radius.margin == -value or study.field.equal(value, study.field.one - radius.value):
            return Compare(number.symbol, RELATIONS[flip(sign)], ONE)
    for number in numbers if _is_simple(study, criterion) else ():
        margin = number.radius.value.margin
        for side in (sign, flip(sign)) if margin and _may_match(study, margin, [criterion]) else ():
            same = [(margin or value, side)]
            if conditions.implies(signs, [criterion], same) and conditions.implies(signs, same, [criterion]):
                return Compare(number.symbol, RELATIONS[side], ONE)
    return None


def _may_match(study: Study, margin: Rat, criteria: Sequence[Criterion]) -> bool:
    """Criteria that lack one of a threshold's parameters are not worth comparing with it."""
    return study.field.symbols(margin.numerator) <= {i for value, _ in criteria for i in study.field.symbols(value)}


def _plain_comparison(study: Study, signs: Signs, criterion: Criterion) -> Compare:
    (value, sign), write = criterion, writer(study)
    core = signs.core(write.tidy(value)) if _is_simple(study, criterion) else _without_plain_factors(signs, value)
    (short,) = write.shortened([core if core.is_polynomial else core.numerator * core.denominator])
    return write.comparison(short, RELATIONS[sign])


def _without_plain_factors(signs: Signs, value: Rat) -> Rat:
    scale, factors = value.factor()
    kept = (factor ** (2 - exponent % 2) for factor, exponent in factors if signs.glance(factor) != POSITIVE)
    return signs.field.ring.product([signs.field.constant(1 if scale > 0 else -1), *kept])


def as_comparison(study: Study, signs: Signs, criterion: Criterion, numbers: Sequence[Number]) -> Compare:
    match = _as_number(study, signs, criterion, numbers)
    return match or _plain_comparison(study, signs, criterion)
