"""Lyapunov functions for the disease-free equilibrium: a weighted sum of the infected states, or a given one."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, NONPOSITIVE, POSITIVE
from symbolic_epi._analysis.absorbing.extinction import extinction, globally_stable
from symbolic_epi._analysis.absorbing.products import Splitter
from symbolic_epi._analysis.absorbing.sharper import free_rest, sharpest, usable_facts
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.radius import fed_blocks
from symbolic_epi._analysis.reproduction import controlled, strain_numbers, strains
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import extinction as kernel
from symbolic_epi._proof.conditions import assuming, meaning
from symbolic_epi._proof.region import Product, Reckoner, has_no_minus, slopes_of
from symbolic_epi._proof.theorem import Criterion, Rejected, Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Sym, add, multiply

_WORK, _CHECKING_WORK = 4_000_000, 12_000_000
_SMALL, _MOST_STATES = 6, 16


def _with_pivot(study: Study, growth: Rows, pivot: int) -> list[Rat]:
    """The weights that cancel every column of F - V but one."""
    others = [i for i in range(len(growth)) if i != pivot]
    system, right = matrices.transpose(matrices.part(growth, others)), [[-growth[pivot][j]] for j in others]
    found = [x for (x,) in matrices.solve(study.field, system, right)] if others else []
    return [*found[:pivot], study.field.one, *found[pivot:]]


def _choices(study: Study, block: Sequence[int]) -> Iterator[list[Rat]]:
    """Weights for one strain. None has a radical, and each is the Perron vector at the threshold."""
    ngm, field = generation(study).ngm.value, study.field
    F, V = matrices.part(ngm.F, block), matrices.part(ngm.V, block)
    entries, spreaders = ([i for i, row in enumerate(rows) if any(row)] for rows in (F, matrices.transpose(F)))
    lone = [ends[0] for ends in (spreaders, entries) if len(ends) == 1]
    others = [spreaders[-1], entries[0], spreaders[0], entries[-1]] if len(block) <= _SMALL else []
    for pivot in dict.fromkeys([*lone, *others]):
        yield from filter(None, [optional(_with_pivot, study, matrices.difference(F, V), pivot)])
    # If the rows of F are proportional, this serves however many states new infections enter and come from.
    yield [x for (x,) in matrices.solve(field, matrices.transpose(V), [[entry] for entry in F[entries[0]]])]


def _as_product(study: Study, decrease: Rat, given: Sequence[Criterion]) -> Product:
    """As a plain multiple of a strain's distance from its threshold if it is one, which spares a search for a sign."""
    for number in strain_numbers(study):
        for fact, _ in (pair for pair in given if number.margin and number.radius.value.margin in (pair[0], -pair[0])):
            assert number.margin is not None
            if has_no_minus(study.field, factor := -decrease / number.margin):
                return Product(-factor if fact == number.radius.value.margin else factor, (fact,))
    return Product(decrease)


def _weights(study: Study, given: Sequence[Criterion]) -> dict[str, Rat]:
    ngm, field, tidy = generation(study).ngm.value, study.field, writer(study).tidy
    found, signs = dict[int, Rat](), cache(lambda: assuming(ngm.signs, given))

    def serves(row: list[Rat], growth: Rows) -> bool:
        parts = (_as_product(study, -x, given) for x in matrices.product(field, [row], growth)[0])
        is_positive = all(has_no_minus(field, w) or signs()(w) == POSITIVE for w in row)
        return is_positive and all(
            part.facts or not part.factor or signs().shows(part.factor, NONNEGATIVE) for part in parts
        )

    for block in fed_blocks(ngm.F, ngm.V):
        block.sort(key=lambda i: places(study)(field.index(ngm.infected[i])))
        growth = matrices.difference(matrices.part(ngm.F, block), matrices.part(ngm.V, block))
        choices = [(not all(has_no_minus(field, w) for w in row), row) for row in _choices(study, block)]
        choices.sort(key=lambda choice: (choice[0], sum(map(tidy.cost, choice[1]))))
        if (chosen := next((row for _, row in choices if serves(row, growth)), None)) is None:
            raise Undecided("the Perron vector has no short formula whose signs can be read")
        found |= zip(block, chosen, strict=True)
    return {ngm.infected[i]: found[i] for i in sorted(found)}


def linear_change(study: Study, weights: Mapping[str, Rat]) -> dict[str, Rat]:
    """w (F - V), by state."""
    ngm, field = generation(study).ngm.value, study.field
    row = [weights.get(state, field.zero) for state in ngm.infected]
    (changes,) = matrices.product(field, [row], matrices.difference(ngm.F, ngm.V))
    return {state: x for state, x in zip(ngm.infected, changes, strict=True) if not field.is_zero(x)}


def _criteria(study: Study) -> list[Criterion]:
    """The condition for global stability. A number with no threshold free of radicals is taken as below 1."""
    (threshold, *further), number = globally_stable(study).value.cases[0], controlled(study)
    signs, found = number.radius.value.source.signs, list[Criterion]()
    for radius in (part.radius.value for part in number.parts or [number]):
        is_closed = threshold.relation == "<=" and radius.margin is not None
        found += (
            [(radius.margin, NONPOSITIVE)] if is_closed and radius.margin else [(x, POSITIVE) for x in radius.below]
        )
    return [*found, *(criterion for comparison in further for criterion in meaning(signs, comparison, ()))]


@step
def weights(study: Study) -> dict[str, Rat]:
    ngm, given = generation(study).ngm.value, _criteria(study)
    if len(ngm.infected) > _MOST_STATES:
        raise Undecided("the Perron vector is written out for at most {} infected states", _MOST_STATES)
    if not fed_blocks(ngm.F, ngm.V):
        raise Undecided("there are no new infections at the equilibrium, so there is no Perron vector")
    with study.field.meter.attempt(_WORK):
        return _weights(study, given)


@step
def lyapunov(study: Study) -> Theorem[Expr]:
    found, field, row = extinction(study), study.field, weights(study)
    function = add(*(multiply(writer(study)(weight), Sym(state)) for state, weight in row.items()))
    linear = {state: _as_product(study, -x, _criteria(study)) for state, x in linear_change(study, row).items()}
    parts = [Product(part.factor * field[state], part.facts) for state, part in linear.items()]
    for state, terms in (pair for stage in found.stages for pair in stage.items() if pair[0] in row):
        parts += [Product(row[state] * term.factor, term.facts) for term in terms]
    try:
        with field.meter.attempt(_CHECKING_WORK):
            return kernel.lyapunov(found.region, free_rest(study), function, _criteria(study), parts)
    except Rejected:
        if len(strains(study)) == 1:
            raise
        raise Undecided("the strains die out in turn, each by a function of its own") from None


def never_grows(study: Study, function: Expr, given: Sequence[Criterion]) -> Theorem[Expr]:
    """That the function is least at the equilibrium, and does not grow in the sharpest region that is known."""
    rest, field, region = free_rest(study), study.field, sharpest(study)
    dynamics, value = rest.value.dynamics, field.read_terms(function)
    slopes, face = slopes_of(dynamics, value), dynamics.face(infected(study).states)
    judge = Reckoner(dynamics, assuming(dynamics.signs, given), value, *slopes.values())
    split = Splitter(study, judge, usable_facts(study))
    decrease = -field.ring.sum(slope * dynamics.rates[state] for state, slope in slopes.items())
    # What is left without infection, such as the square from a Volterra term, is taken state by state.
    healthy = [-face(slope * dynamics.rates[state]) for state, slope in slopes.items()]
    for pieces in ([decrease], [*healthy], [field.ring.sum(healthy)]):
        parts = [split(piece) for piece in (*pieces, decrease - field.ring.sum(pieces))]
        if None not in parts:
            return kernel.lyapunov(region, rest, function, given, [term for part in parts for term in part or ()])
    raise Undecided("its derivative could not be grouped into terms of one sign")
