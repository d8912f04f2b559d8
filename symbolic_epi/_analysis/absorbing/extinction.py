"""Global stability of the disease-free equilibrium: infection never grows faster than it does at that point."""

from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL, NONNEGATIVE, NONPOSITIVE
from symbolic_epi._analysis.absorbing.positivity import domain
from symbolic_epi._analysis.absorbing.products import Splitter, reckoner
from symbolic_epi._analysis.absorbing.region import absorbing, region
from symbolic_epi._analysis.absorbing.sharper import free_rest, sharpened, usable_facts
from symbolic_epi._analysis.disease_free import other_free_points
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import as_comparison
from symbolic_epi._proof import extinction as kernel
from symbolic_epi._proof.extinction import Stage
from symbolic_epi._proof.region import Facts, Product, Region, has_no_minus
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import ONE, Compare, Condition, Relation, Sym, all_of, names

_WORK = 25_000_000
_MOST_CONDITIONS, _SHORT = 3, 8
_FASTER = "{} may grow faster away from the equilibrium than the linearisation allows, as in a backward bifurcation"


@dataclass(frozen=True)
class Extinction:
    """`stages` are in the order in which they vanish. `further` are conditions beside the threshold."""

    region: Theorem[Region]
    stages: list[Stage]
    further: list[Compare]


def _require_one_resting_point(study: Study) -> None:
    rest, sick = free_rest(study).value, generation(study).ngm.value.infected
    for other in optional(other_free_points, study) or ():
        if all(rest.dynamics.signs.shows(x, NONNEGATIVE) for x in other.value.coordinates.values()):
            raise Undecided("there is another equilibrium without infection, which this one cannot attract")
    region(study)
    found = absorbing(study).theorem.value
    held = [wall.comparison for room, wall in found.walls.items() if room not in domain(study).value.walls]
    loose = [
        c
        for c in held
        if c.relation != "=" or not {*names(c.left)}.isdisjoint({*study.model.states} - {*rest.coordinates})
    ]
    moving = [
        x for x in kernel.uninfected_rates(found, rest, sick) if not kernel.settles(reckoner(study).signs, rest, x)
    ]
    if any(c.relation == "=" for c in loose) or any(not any(rates.values()) for rates in moving):
        raise Undecided("the population is closed, so an outbreak may end at another disease-free state")
    if moving:
        raise Undecided("even without infection, {} may not return to this point", [Sym(x) for x in moving[0]])
    if loose:
        raise Undecided("solutions are known to be bounded only where {}", loose[0])
    if not found.is_smooth:
        raise Undecided("solutions may come near a point at which the equations are not defined")


def _with_fewest_needs(study: Study, value: Rat, facts: Facts) -> tuple[tuple[Product, ...], list[Rat]] | None:
    """A sum that is not negative if a few constants are not."""
    signs, options = reckoner(study).signs, []
    sharper = {room: sign for room, sign in facts.items() if len(room.variables & study.states.keys()) == 1}
    for some in ({}, sharper, {room: sign for room, sign in facts.items() if room not in sharper}, facts):
        split = Splitter(study, reckoner(study), some, may_assume=True)
        if (parts := split(value)) is not None:
            needs = list(dict.fromkeys(map(signs.core, split.needs)))
            options += [] if any(-need in needs for need in needs) else [(parts, needs)]
    return min(options, key=lambda option: len(option[1]), default=None)


def _stages(study: Study) -> tuple[list[Stage], list[Rat]]:
    """Blocks that need no condition go first, as those after them may count on their being gone."""
    ngm, field, facts = generation(study).ngm.value, study.field, usable_facts(study)
    f, waiting, stages, needs = kernel.shortfalls(ngm), matrices.blocks(ngm.F, ngm.V), list[Stage](), list[Rat]()
    sources = [{j for j in range(len(f)) if ngm.F[i][j] or ngm.V[i][j]} for i in range(len(f))]
    gone: set[int] = set()
    waiting.sort(key=lambda block: min(places(study)(field.index(ngm.infected[i])) for i in block))

    def attempt(block: list[int], is_lenient: bool) -> Stage | None:
        stage, new = {}, list[Rat]()
        for state in (ngm.infected[i] for i in block):
            if (parts := Splitter(study, reckoner(study), facts)(f[state])) is None:
                if not is_lenient:
                    return None
                if (found := _with_fewest_needs(study, f[state], facts)) is None:
                    raise Undecided(_FASTER, Sym(state))
                parts, new = found[0], new + found[1]
            stage[state] = parts
        needs.extend(new)
        return stage

    while waiting:
        ready = [block for block in waiting if all(sources[i] <= gone.union(block) for i in block)]
        tries = ((block, attempt(block, is_lenient)) for is_lenient in (False, True) for block in ready)
        block, stage = next((block, stage) for block, stage in tries if stage)
        stages.append(stage)
        waiting.remove(block)
        gone.update(block)
        facts |= {field[state]: NIL for state in stage}
    return stages, needs


def _is_always_negative(study: Study, value: Rat) -> bool:
    plain = study.field.expand(value) if value.length < _SHORT and len(value.variables) < _SHORT else value
    return bool(plain) and has_no_minus(study.field, -plain)


@step
def extinction(study: Study) -> Extinction:
    signs, further = generation(study).ngm.value.signs, []
    if any(_is_always_negative(study, minor) for minor in controlled(study).radius.value.below):
        raise Undecided("the reproduction number is above 1 for all parameter values")
    with study.field.meter.attempt(_WORK):
        _require_one_resting_point(study)
        stages, needs = _stages(study)
        for need in sorted(dict.fromkeys(needs), key=lambda need: need.length):
            if not signs.shows(need, NONNEGATIVE):
                further.append(as_comparison(study, signs, (need, NONNEGATIVE), ()))
                signs = signs.assuming(need, NONNEGATIVE)
        is_an_equation = any(signs.shows(need, NONPOSITIVE) for need in needs)
        if signs.impossible or is_an_equation or len(further) > _MOST_CONDITIONS:
            raise Undecided(_FASTER, Reason("infection"))
        used = (fact for stage in stages for parts in stage.values() for part in parts for fact in part.facts)
        return Extinction(sharpened(study, used), stages, further)


@step
def globally_stable_where(study: Study, relation: Relation) -> Theorem[Condition]:
    found, number = extinction(study), controlled(study)
    condition = all_of([Compare(number.symbol, relation, ONE), *found.further])
    with study.field.meter.attempt(_WORK):
        return kernel.globally_stable(found.region, number.radius, condition, found.stages)


def globally_stable(study: Study) -> Theorem[Condition]:
    """A condition that is enough for it. It includes the threshold itself where LaSalle's step can be checked."""
    return optional(globally_stable_where, study, "<=") or globally_stable_where(study, "<")
