"""Elasticities as formulas that read well. Several forms are tried, and the kernel checks the best."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.sensitivity import Variation
from symbolic_epi._syntax.tree import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Sym,
    add,
    children,
    divide,
    multiply,
    negate,
    power,
    size,
    subtract,
    walk,
)
from symbolic_epi._syntax.tree import number as numeral

_FEW_TERMS = 12  # a longer polynomial never gives the best form
_SHORT = 6  # symbols in a formula that needs no other form
_WORK = 500_000  # for a form that is only tried


def _cost(formula: Expr) -> int:
    """Its size, and more for each difference, which hides the sign."""
    sums = (node.terms for node in walk(formula) if isinstance(node, Add))
    return size(formula) + 2 * sum(len({isinstance(term, Neg) for term in terms}) - 1 for terms in sums)


def _summands(formula: Expr) -> Sequence[Expr]:
    if isinstance(formula, Neg) and isinstance(formula.operand, Add):
        return [negate(term) for term in formula.operand.terms]
    return formula.terms if isinstance(formula, Add) else [formula]


def _sum(parts: Iterable[Expr]) -> Expr:
    """With its gains first."""
    return add(*sorted((term for part in parts for term in _summands(part)), key=lambda term: isinstance(term, Neg)))


def _times(formula: Expr, factor: Expr) -> Expr:
    """With any minus sign in front, and with `1/2` times `w` as `w/2`."""
    formula = _sum([formula])
    if isinstance(formula, Add) and isinstance(formula.terms[0], Neg):
        formula = Neg(add(*map(negate, formula.terms)))
    if isinstance(formula, Neg):
        return negate(multiply(formula.operand, factor) if size(formula) > 2 else _times(formula.operand, factor))
    if isinstance(formula, Div) and formula.top == ONE:
        return divide(factor, formula.bottom)
    return multiply(formula, factor)


def _weighted(parts: Iterable[tuple[Expr, Callable[[], Expr]]]) -> Expr:
    """The sum of each formula times its weight. A weight is written only if it is needed."""
    weights: dict[Expr, list[Expr]] = {}
    for formula, weight in parts:
        if formula != ZERO:
            weights.setdefault(formula, []).append(weight())
    return _sum(_times(formula, add(*shared)) for formula, shared in weights.items())


def _by_factors(study: Study, slope: Callable[[Rat], Rat], value: Rat, scale: Rat) -> Expr:
    """The elasticity of a product, times `scale`, with a term for each factor that does not merge with another."""
    field, write, terms = study.field, writer(study), list[tuple[Rat, Expr]]()
    for factor, exponent in value.factor()[1]:
        if not (term := scale * field.constant(exponent) * slope(factor) / factor):
            continue
        formula = write(term)
        for place, (other, written) in enumerate(terms[:_FEW_TERMS]):  # 1 - sigma/(sigma + mu) is mu/(sigma + mu)
            if (total := term + other).length <= _FEW_TERMS:
                joined = write(total) if total else ZERO
                if _cost(joined) + 1 < _cost(_sum([formula, written])):
                    terms[place] = total, joined
                    break
        else:
            terms.append((term, formula))
    return _sum(formula for _, formula in terms)


def strain_formula(study: Study, number: Number, parameter: str) -> Expr:
    field, variation = study.field, Variation(number.radius, parameter)
    if variation.elasticity.as_number() is not None:
        return writer(study)(variation.elasticity) if variation.elasticity else ZERO
    if not any(variation.polynomial[1:-1]):
        return _explicit(study, number, variation, field.index(parameter))
    cycle = next(variation.cycles())
    product, scale = field.ring.product(cycle), field.one / field.constant(len(cycle))
    if optional(field.equal, variation.elasticity, scale * variation.slope(product) / product):  # all cycles alike
        return _by_factors(study, variation.slope, field.expand(product, number.entries.__contains__), scale)
    return _implicit(study, number, variation)


def _explicit(study: Study, number: Number, variation: Variation, parameter: int) -> Expr:
    """For a number of which some power is rational in the entries."""
    field, write, degree = study.field, writer(study), len(variation.polynomial) - 1
    value, scale, routes = -variation.polynomial[0], field.one / field.constant(degree), _routes(number)

    def by_routes() -> Expr:
        terms = [field.read(route) for route in routes]
        shared, rest = _common_factor(study, terms), value / field.read(Add(routes), whole=False)
        for position in range(len(routes) * (len(routes) <= _FEW_TERMS)):  # so that they are defined in order
            _share(study, number, position)
        own = (_by_factors(study, variation.slope, term / shared, scale) for term in terms)
        shares = _weighted((formula, partial(_share, study, number, i)) for i, formula in enumerate(own))
        return _sum([_by_factors(study, variation.slope, rest * shared, scale), shares])

    def plainly() -> Expr:
        return _by_factors(study, variation.slope, value, scale)

    def scaled() -> Expr:
        return _times(_by_factors(study, variation.slope, value, field.one), write(scale))

    def chained() -> Expr:
        return _chained(study, variation, value, scale, parameter)

    is_small = variation.elasticity.length <= _FEW_TERMS
    ways = [plainly, by_routes] if is_small else [by_routes, plainly]
    ways = [way for way in ways if (routes if way is by_routes else len(routes) <= _FEW_TERMS)]
    ways += [lambda: write(variation.elasticity)] * is_small + [scaled] * (degree > 1 and not routes)
    forms = list[Expr]()
    for way in [chained, *ways] if _hubs(study, value, parameter) else ways:
        with study.field.meter.attempt(_WORK):
            forms += filter(None, [optional(way)])
        if forms and (way is chained or min(map(_cost, forms)) <= _SHORT):
            break
    return min(forms, key=_cost) if forms else ways[0]()


def _routes(number: Number) -> tuple[Expr, ...]:
    """The terms of the longest sum that is a factor of the number, or of what stands under its radical."""
    inner = children(number.formula)[0] if number.form == "cycle" else number.formula
    sums = [factor for factor in (inner.factors if isinstance(inner, Mul) else [inner]) if isinstance(factor, Add)]
    gains = [one for one in sums if size(one) > len(one.terms) and not any(isinstance(t, Neg) for t in one.terms)]
    return max(gains, key=size).terms if gains else ()


def _common_factor(study: Study, values: Sequence[Rat]) -> Rat:
    first, *others = (dict(value.factor()[1]) for value in values)
    return study.field.ring.product(f**e for f, e in first.items() if all(other.get(f) == e for other in others))


@step
def _share(study: Study, number: Number, position: int) -> Expr:
    """A name for one route's part of the sum."""
    field, write, routes = study.field, writer(study), _routes(number)
    share = field.read(routes[position]) / field.read(Add(routes), whole=False)
    if size(Add(routes)) > _SHORT:
        whole = field.read(children(number.formula)[0] if number.form == "cycle" else number.formula, whole=False)
        share *= whole / field.read(power(number.symbol, number.degree))
    return _named(study, number, str(position + 1), write(share))


@step
def weight_names(study: Study, number: Number) -> set[str]:
    """Those that have been defined so far."""
    return set()


def _named(study: Study, number: Number, subscript: str, formula: Expr) -> Expr:
    name = study.names.fresh(f"{study.names.stem(('weights', number.name), 'wuvzy')}_{subscript}")
    writer(study).name(name, formula)
    weight_names(study, number).add(name)
    return Sym(name)


def _hubs(study: Study, value: Rat, parameter: int) -> list[int]:
    """The abbreviations that hold the parameter, and whose derivatives would fill a formula."""
    field, found, todo = study.field, set[int](), [value]
    while todo:
        for index in todo.pop().variables:
            atom = field.atoms[index]
            if atom.kind == "defined" and parameter in atom.symbols:
                meaning = field.expand(atom.parts[0], lambda i: not field.atoms[i].name)
                has_root = any(field.atoms[i].kind == "radical" for i in meaning.variables)
                if atom.name and (has_root or (not meaning.is_polynomial and meaning.length > 2)):
                    found.add(index)
                else:
                    todo.append(atom.parts[0])
    return sorted(found)


def _chained(study: Study, variation: Variation, value: Rat, scale: Rat, parameter: int) -> Expr:
    """The elasticity with the hubs held fixed, and for each hub, the elasticity in it times its own."""
    field, hubs = study.field, _hubs(study, value, parameter)

    def slope_in(variable: int) -> Callable[[Rat], Rat]:
        @cache
        def of_atom(index: int) -> Rat:
            atom = field.atoms[index]
            if index == variable or index in hubs or parameter not in atom.symbols:
                return atom.value if index == variable else field.zero
            if atom.kind == "defined":
                return slope(atom.parts[0])
            return variation.slope(atom.value) if variable == parameter else field.zero

        def slope(formula: Rat) -> Rat:
            return field.ring.sum(formula.derivative(i) * of_atom(i) for i in sorted(formula.variables) if of_atom(i))

        return slope

    parts = [_by_factors(study, slope_in(parameter), value, scale)]
    for hub in hubs:
        own = _of_hub(study, variation, hub, parameter)
        parts.append(multiply(own, _abridged(study, _by_factors(study, slope_in(hub), value, scale))))
    return _sum(parts)


@step
def _abridged(study: Study, formula: Expr) -> Expr:
    """A long formula gets a name, as other parameters act through the same hub."""
    if size(formula) <= 2 * _SHORT:
        return _times(formula, ONE)
    writer(study).name(name := study.names.numbered("factor", "DQPGZ"), formula)
    return Sym(name)


def _of_hub(study: Study, variation: Variation, hub: int, parameter: int) -> Expr:
    field, atom = study.field, study.field.atoms[hub]
    if _hubs(study, atom.parts[0], parameter):
        return _abridged(study, _chained(study, variation, atom.parts[0], field.one, parameter))
    roots = [i for i in sorted(atom.algebraic) if field.atoms[i].kind == "radical" and field.atoms[i].order == 2]
    forms = [_by_factors(study, variation.slope, atom.parts[0], field.one)]
    for root in (field.atoms[index].value for index in roots):  # the derivative of a square root divides by it
        above = field.plain(variation.slope(atom.value) * root)
        forms += [writer(study)(above / root / below) for below in (atom.value, field.plain(atom.value))]
    return _times(min(forms, key=_cost), ONE)


@step
def _steepness(study: Study, number: Number, polynomial: Rat) -> Expr:
    """R P'(R), under a name, as every weight of the number divides by it."""
    write, name = writer(study), study.names.numbered("factor", "DQPGZ")
    slope = polynomial.derivative(study.field.index(number.name))
    write.name(name, multiply(number.symbol, write.factored(slope)))
    return Sym(name)


@step
def _weight(study: Study, number: Number, polynomial: Rat, entry: int) -> Expr:
    """The elasticity of the number in one entry of its matrix."""
    atom = study.field.atoms[entry]
    above = writer(study).factored(-atom.value * polynomial.derivative(entry))
    return _named(study, number, atom.name.partition("_")[2], divide(above, _steepness(study, number, polynomial)))


def _implicit(study: Study, number: Number, variation: Variation) -> Expr:
    """The sum of each entry's elasticity times its weight."""
    field, R = study.field, study.field.read(number.symbol)
    polynomial = field.ring.sum(c * R**k for k, c in enumerate(variation.polynomial))
    alike: dict[Rat, list[int]] = {}  # the entries of a cycle can have one weight
    for index in sorted(polynomial.variables - R.variables):
        alike.setdefault(field.atoms[index].value * polynomial.derivative(index), []).append(index)

    for entries in alike.values() if len(alike) <= _FEW_TERMS else ():  # so that they are defined in order
        _weight(study, number, polynomial, entries[0])

    def term(entries: Sequence[int]) -> tuple[Expr, Callable[[], Expr]]:
        product = field.expand(field.ring.product(field.atoms[i].value for i in entries), number.entries.__contains__)
        formula = _by_factors(study, variation.slope, product, field.one)
        return formula, lambda: _weight(study, number, polynomial, entries[0])

    return _weighted(map(term, alike.values()))


@step
def _leads(study: Study, whole: Number) -> list[Expr]:
    """For each strain, a name for what is 1 where that strain has the largest number, and 0 elsewhere."""
    strains = [part.symbol for part in whole.parts if part.radius.value.value]
    gaps = [subtract(whole.symbol, strain) for strain in strains]
    weights = [multiply(*gaps[:i], *gaps[i + 1 :]) for i in range(len(gaps))]
    total = add(multiply(numeral(2), whole.symbol), *map(negate, strains)) if len(strains) == 2 else add(*weights)
    return [_named(study, whole, str(i), divide(weight, total)) for i, weight in enumerate(weights, start=1)]


def largest_formula(study: Study, whole: Number, formulas: Sequence[Expr]) -> Expr:
    """From those of the strains whose numbers are not 0."""
    return _weighted((formula, partial(_leads(study, whole).__getitem__, i)) for i, formula in enumerate(formulas))
