"""The section on the global stability of the disease-free equilibrium."""

from dataclasses import dataclass

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import POSITIVE
from symbolic_epi._analysis.absorbing.extinction import Extinction, extinction
from symbolic_epi._analysis.absorbing.perron import linear_change, weights
from symbolic_epi._analysis.absorbing.products import reckoner
from symbolic_epi._analysis.absorbing.region import absorbing
from symbolic_epi._analysis.absorbing.sharper import free_rest
from symbolic_epi._analysis.derivation.region import MOST_LINES, Line, lines, named, product_formula
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.reproduction import strain_numbers, strains
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.thresholds import with_thresholds
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.extinction import Stage, strict_term, uninfected_rates
from symbolic_epi._proof.region import Product, slopes_of
from symbolic_epi._syntax.tree import Compare, Expr, Sym, add, multiply, size

_LONGEST_TERM = 90  # symbols


@dataclass(frozen=True)
class Linger:
    """A term that would have to stay 0 at the threshold, and the bound on which a solution would then have to stay."""

    term: Expr
    bound: Compare | None


@dataclass(frozen=True)
class Settling:
    """`speed` is for a state whose rate is not linear: the rate is `speed * (level - state)`."""

    rates: dict[str, Expr]
    speed: Expr | None = None
    level: Expr | None = None


@dataclass(frozen=True)
class Proof:
    """`shortfalls` leaves out those that are 0, and is None if they are too many or too long to print."""

    walls: list[Compare]
    sharper: list[Line]
    infected: list[Expr]
    shortfalls: list[tuple[Expr, Expr]] | None
    blocks: list[list[Expr]]
    is_irreducible: bool  # whether no link within a block can vanish
    is_in_turn: bool  # whether a shortfall counts on earlier blocks being gone
    lingering: list[Linger]
    settling: list[Settling]
    decrease: Expr | None  # the bound on the Lyapunov function's rate


@dataclass(frozen=True)
class ExtinctionSection:
    stable: Result
    lyapunov: Result
    proof: Proof | None


def extinction_section(desk: Desk) -> ExtinctionSection:
    stable, lyapunov = desk("dfe.globally_stable"), desk("dfe.lyapunov")
    proof = desk.part("extinction", _proof, desk.study, stable, lyapunov) if stable.status == "proved" else None
    return ExtinctionSection(stable, lyapunov, proof)


def _proof(study: Study, stable: Result, lyapunov: Result) -> Proof:
    found, sick = extinction(study), generation(study).ngm.value.infected
    region, gone = found.region.value, {study.field[state] for state in sick}
    at_threshold = stable.value.cases[0][0].relation == "<="
    fed = [stage for stage in found.stages if any(next(iter(stage)) in strain for strain in strains(study))]
    return Proof(
        [named(study, wall.comparison) for wall in region.walls.values()],
        lines(study, region, (room for room in region.bounds if room not in absorbing(study).theorem.value.bounds)),
        symbols(sick),
        _shortfalls(study, found),
        [symbols(stage) for stage in found.stages],
        all(_is_irreducible(study, stage) for stage in found.stages),
        any(not gone.isdisjoint(part.facts) for stage in found.stages for parts in stage.values() for part in parts),
        [_linger(study, found, stage) for stage in fed[:MOST_LINES] if at_threshold],
        [_settling(study, rates) for rates in uninfected_rates(region, free_rest(study).value, sick)],
        optional(_decrease, study) if lyapunov.status == "proved" else None,
    )


def _is_irreducible(study: Study, stage: Stage) -> bool:
    ngm = generation(study).ngm.value
    block = [ngm.infected.index(state) for state in stage]
    links = (ngm.F[i][j] - ngm.V[i][j] for i in block for j in block if i != j and (ngm.F[i][j] or ngm.V[i][j]))
    return all(ngm.signs.shows(link, POSITIVE) for link in links)


def _term(study: Study, found: Extinction, part: Product) -> Expr:
    return product_formula(study, part, {**found.region.value.walls, **found.region.value.bounds})


def _shortfalls(study: Study, found: Extinction) -> list[tuple[Expr, Expr]] | None:
    rows = {state: parts for stage in found.stages for state, parts in stage.items() if parts}
    if len(rows) > MOST_LINES or any(
        sum(part.factor.length for part in parts) > _LONGEST_TERM for parts in rows.values()
    ):
        return None
    ordered = (state for state in generation(study).ngm.value.infected if state in rows)
    shown = [(Sym(state), add(*(_term(study, found, part) for part in rows[state]))) for state in ordered]
    return [*shown] if all(size(formula) <= 2 * _LONGEST_TERM for _, formula in shown) else None


def _linger(study: Study, found: Extinction, stage: Stage) -> Linger:
    region = found.region.value
    part = strict_term(region, reckoner(study).signs.given(found.further), stage)
    assert part is not None
    bound = named(study, region.bounds[part.facts[0]].comparison) if part.facts else None
    return Linger(_term(study, found, part), bound and Compare(bound.left, "=", bound.right))


def _settling(study: Study, rates: dict[str, Rat]) -> Settling:
    write, (state, rate) = writer(study), next(iter(rates.items()))
    shown = {x: write.checked(value) for x, value in rates.items()}
    rest, index = free_rest(study).value, study.field.index(state)
    if len(rates) > 1 or rest.dynamics.is_constant(slopes_of(rest.dynamics, rate).values()):
        return Settling(shown)  # the kernel takes a block of several states only if it is linear
    level = rest.coordinates[state]
    speed = (rate - rate.substitute(index, level)) / (level - study.field[state])
    return Settling(shown, write.checked(speed), write.checked(level))


def _decrease(study: Study) -> Expr:
    changes = linear_change(study, weights(study))
    rates = (with_thresholds(study, writer(study).tidy(x), strain_numbers(study)) for x in changes.values())
    return add(*(multiply(writer(study).checked(rate), Sym(state)) for rate, state in zip(rates, changes, strict=True)))
