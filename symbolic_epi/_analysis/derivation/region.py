"""The section on well-posedness, and the lines by which any bound on a total is proved."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import is_defined
from symbolic_epi._analysis.absorbing.positivity import domain, escape
from symbolic_epi._analysis.absorbing.products import opened
from symbolic_epi._analysis.absorbing.region import absorbing
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import regrouped, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.region import Limit, Product, Region, change_of
from symbolic_epi._syntax.tree import (
    FALSE,
    ZERO,
    Compare,
    Expr,
    Neg,
    Sym,
    add,
    multiply,
    names,
    negate,
    reachable,
    size,
    substitute,
    subtract,
)

MOST_LINES = 12  # of one kind in a proof
_LONGEST_LINE = 70  # symbols
_LONGEST_OPENED = 8  # terms


@dataclass(frozen=True)
class Line:
    """`comparison` has the total's name. Its rate is `change`, and is on the comparison's side of `estimate`.

    With `is_beyond`, the estimate is only for where the comparison fails or is an equality.
    """

    comparison: Compare
    change: Expr | None
    estimate: Expr
    is_beyond: bool

    @property
    def estimated(self) -> Expr | Compare | None:
        if self.change is None or self.change == self.estimate:
            return self.change
        return Compare(self.change, self.comparison.relation, self.estimate)


@dataclass(frozen=True)
class Failure:
    state: Expr
    start: list[tuple[Expr, Expr]]  # the states that are not 0
    rate: Expr


@dataclass(frozen=True)
class RegionSection:
    """`needed` are the walls that keep the states from becoming negative, and `held` are the others.

    `name` is the region's letter, and `has_gaps` says that the equations may not be defined at every state.
    """

    name: Expr
    nonnegative: Result
    region: Result
    has_gaps: bool = False
    faces: list[tuple[Expr, Expr]] = field(default_factory=list)
    failure: Failure | None = None
    totals: list[tuple[Expr, Expr]] = field(default_factory=list)
    needed: list[Line] = field(default_factory=list)
    held: list[Line] = field(default_factory=list)
    bounds: list[Line] = field(default_factory=list)
    unbounded: list[Expr] = field(default_factory=list)
    is_smooth: bool = False


@step
def total_name(study: Study, total: Expr) -> Expr:
    """The model's own name for it, that of a Lyapunov function, or a letter that only the report uses."""
    field, model = study.field, study.model
    if isinstance(total, Sym):
        return total
    value = field.reveal(field.read(total), study.states)
    for name in reachable(model.equations.values(), model.where):
        if (
            name in model.where
            and field.symbols(field[name]) == field.symbols(value)
            and field.equal(field[name], value)
        ):
            return Sym(name)
    if known := [name for name, formula in field.definitions.items() if formula == total]:
        return Sym(known[0])
    suffixes = {name.partition("_")[2] for name in names(total) if name in model.states}
    suffix = f"_{suffixes.pop()}".rstrip("_") if len(suffixes) == 1 else ""
    wishes = [letter + suffix for letter in "NTP"]
    is_free = any(map(study.names.is_free, wishes))
    return Sym(study.names.fresh(*wishes) if is_free else study.names.numbered("total", "NTP"))


def new_totals(study: Study, limits: Iterable[Limit]) -> list[tuple[Expr, Expr]]:
    pairs = dict.fromkeys((total_name(study, x.comparison.left), x.comparison.left) for x in limits)
    return [(name, total) for name, total in pairs if name != total and names(name)[0] not in study.field.definitions]


def named(study: Study, comparison: Compare) -> Compare:
    return Compare(total_name(study, comparison.left), comparison.relation, comparison.right)


def product_formula(study: Study, part: Product, limits: Mapping[Rat, Limit]) -> Expr:
    """With each fact in brackets of its own, turned so that no minus sign is left in front."""
    plain = opened(study, part.factor)
    is_plainer = plain.length <= _LONGEST_OPENED and len(plain.coefficient_signs()) < len(
        part.factor.coefficient_signs()
    )
    factor, brackets = writer(study).checked(plain if is_plainer else part.factor), list[Expr]()
    for fact in part.facts:
        if fact in limits:
            bound = named(study, limits[fact].comparison)
            sides = [bound.left, bound.right] if bound.relation == ">=" else [bound.right, bound.left]
            factor, sides = (negate(factor), sides[::-1]) if isinstance(factor, Neg) else (factor, sides)
            brackets.append(subtract(*sides))
        else:
            brackets.append(writer(study).checked(fact))
    return multiply(factor, *brackets)


def lines(study: Study, region: Region, rooms: Iterable[Rat]) -> list[Line]:
    """A ceiling and a floor that meet, and come from one exact equation, are one line."""
    found: list[Line] = []
    for room in rooms:
        if len(found) < MOST_LINES:
            new = _line(study, region, room)
        else:  # it is stated, but its proof is not printed
            new = Line(named(study, (region.walls.get(room) or region.bounds[room]).comparison), None, ZERO, False)
        sides = (new.comparison.left, new.comparison.right)
        twin = next((old for old in found if (old.comparison.left, old.comparison.right) == sides), None)
        if twin and twin.change == twin.estimate and new.change == new.estimate:
            found[found.index(twin)] = replace(twin, comparison=replace(twin.comparison, relation="="))
        else:
            found.append(new)
    return found


def _line(study: Study, region: Region, room: Rat) -> Line:
    field, write, limits = study.field, writer(study), {**region.walls, **region.bounds}
    comparison, parts = limits[room].comparison, limits[room].parts
    way = field.one if comparison.relation == ">=" else -field.one
    is_wall = room in region.walls
    pulls = [p for p in parts if not is_wall and p.facts and p.facts[0] in limits]
    pulls = [Product(way * p.factor, p.facts) for p in pulls if region.dynamics.is_constant([p.factor])]
    others = [p for p in parts if Product(way * p.factor, p.facts) not in pulls]
    is_beyond = any(room in part.facts for part in others)
    others = [part for part in others if not (is_wall and room in part.facts)]
    estimate, changes = _estimate(study, pulls, limits, room), []
    if len(others) <= 3 * MOST_LINES:
        rest = (product_formula(study, part, limits) for part in others)
        changes.append(add(estimate, *(term if way == field.one else negate(term) for term in rest)))
        hides_square = any(exponent == 2 and f.length > 1 for p in others for f, exponent in p.factor.factor()[1])
        own = room.variables & study.states.keys()
        hides_total = any(p.facts != (room,) and not own.isdisjoint(p.facts[0].variables) for p in pulls)
        if others and not (hides_square or hides_total or (is_wall and is_beyond)):
            direct = change_of(region.dynamics, field.read(comparison.left))
            changes = [
                *changes[is_beyond:],
                *(write.checked(x) for x in (direct, field.expand(direct))[: 2 - is_beyond]),
            ]
    change = min((formula for formula in changes if size(formula) <= _LONGEST_LINE), key=size, default=None)
    return Line(named(study, comparison), change, estimate, is_beyond)


def _estimate(study: Study, pulls: Sequence[Product], limits: Mapping[Rat, Limit], own: Rat) -> Expr:
    """As `inflow - decay*T` or as `decay*(level - T)`, whichever is shorter."""
    field, write, inflow, linear = study.field, writer(study), study.field.zero, list[Expr]()
    for pull in sorted(pulls, key=lambda pull: pull.facts == (own,)):
        bound = named(study, limits[pull.facts[0]].comparison)
        slope = pull.factor if bound.relation == ">=" else -pull.factor
        inflow -= slope * field.read(bound.right)
        linear.append(multiply(write.checked(slope), bound.left))
    bracketed = add(*(product_formula(study, pull, limits) for pull in pulls))
    return min(add(write.checked(field.zero if field.is_zero(inflow) else inflow), *linear), bracketed, key=size)


def _faces(study: Study) -> list[tuple[Expr, Expr]]:
    """The terms of each equation that are left when its own state is 0."""
    dynamics, found = setting(study).dynamics, list[tuple[Expr, Expr]]()
    for state, own in terms(study).items() if len(dynamics.rates) <= MOST_LINES else ():
        face = dynamics.face([state])
        rate = substitute(add(*regrouped((term for term in own if face(term.value)), own)), {state: ZERO})
        found.append((Sym(state), rate))
    return found


def _failure(study: Study) -> Failure:
    found, write, dynamics = escape(study), writer(study), setting(study).dynamics
    start: list[tuple[Expr, Expr]] = [(Sym(x), write.checked(value)) for x, value in found.start.items() if value]
    return Failure(Sym(found.state), start, write.checked(dynamics.point(found.start)(dynamics.rates[found.state])))


def region_section(desk: Desk) -> RegionSection:
    name = Sym(desk.study.names.letter("Omega", "Gamma", "Sigma"))
    bare = RegionSection(name, desk("nonnegative"), desk("region"))
    if bare.nonnegative.status != "proved":
        return bare
    return desk.part("region.derivation", _with_steps, desk.study, bare) or bare


def _with_steps(study: Study, bare: RegionSection) -> RegionSection:
    if bare.nonnegative.value == FALSE:
        return replace(bare, failure=_failure(study))
    dynamics, within, found, seen = setting(study).dynamics, domain(study), optional(absorbing, study), set[int]()
    region = found.theorem.value if found else within.value
    return replace(
        bare,
        has_gaps=not all(is_defined(dynamics.signs, rate, seen) for rate in dynamics.rates.values()),
        faces=optional(_faces, study) or [],
        totals=new_totals(study, [*region.walls.values(), *region.bounds.values()]),
        needed=lines(study, region, within.value.walls),
        held=lines(study, region, (room for room in region.walls if room not in within.value.walls)),
        bounds=lines(study, region, region.bounds),
        unbounded=symbols(region.unbounded),
        is_smooth=region.is_smooth,
    )
