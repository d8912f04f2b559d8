"""The model as given, and its disease-free equilibrium."""

from dataclasses import dataclass, field, replace

from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.disease_free import free_point, other_free_points
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import Infected, infected
from symbolic_epi._analysis.outside import outside_rate, outside_terms
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.results import Result, definitions_for
from symbolic_epi._analysis.setting import Bound, outflows, written_setting
from symbolic_epi._analysis.slips import slips
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import regrouped, terms
from symbolic_epi._analysis.totals import total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, add, names, reachable, substitute


@dataclass(frozen=True)
class ModelSection:
    definitions: list[Expr]  # the user's, that the equations use
    bounds: tuple[Bound, ...]
    counters: list[Expr]
    outflows: list[Expr]
    infected: Infected | None
    slips: list[Reason]
    rescaled: Result | None


@dataclass(frozen=True)
class FreeSection:
    """`balances` are the equations that remain without infection. `without` is the number with no outside source.

    `others` are checked equilibria, but they may have a negative coordinate, and there may be more.
    """

    point: Result
    exists: Result
    named: list[Expr] = field(default_factory=list)
    balances: list[Expr] = field(default_factory=list)
    sizes: list[tuple[Expr, Expr]] = field(default_factory=list)
    emptied: list[Expr] = field(default_factory=list)
    others: list[list[Expr]] = field(default_factory=list)
    without: tuple[Expr, Expr] | None = None


def model_section(desk: Desk) -> ModelSection:
    study, model = desk.study, desk.study.model
    desk("equations")
    found, named = desk.part("assumptions", setting, study), desk.part("outflows", optional, outflows, study)
    used = reachable(model.equations.values(), model.where)
    return ModelSection(
        symbols(name for name in model.where if name in used),
        found.bounds if found else (),
        symbols(state for state in model.states if state not in used),
        list(dict.fromkeys(rate for rate in (named.rates.values() if named else ()) if rate.name not in model.where)),
        desk.part("states", optional, infected, study),
        [slip.reason for slip in desk.part("slips", optional, slips, study) or ()],
        desk("rescaled") if model.rescale else None,
    )


def free_section(desk: Desk) -> FreeSection:
    bare = FreeSection(desk("dfe"), desk("dfe.exists"))
    if bare.point.status != "proved":
        return replace(bare, without=desk.part("dfe.without", optional, _without_outside_source, desk.study))
    return desk.part("dfe.solution", _with_steps, desk, bare) or bare


def _with_steps(desk: Desk, bare: FreeSection) -> FreeSection:
    study, free, write = desk.study, free_point(desk.study), writer(desk.study)
    atoms = [study.field.atoms[i] for x in free.rest.value.coordinates.values() if (i := x.as_variable()) is not None]
    others = optional(
        lambda: [list(map(write.checked, p.value.coordinates.values())) for p in other_free_points(study)]
    )
    return replace(
        bare,
        named=symbols(atom.name for atom in atoms if atom.name in study.names.marks),
        balances=desk.part("dfe.proof", _balances, study) or [],
        sizes=[(write(total_value(study, size.total)), Sym(size.name)) for size in free.chosen.sizes],
        emptied=symbols(free.chosen.emptied),
        others=others or [],
    )


def _balances(study: Study) -> list[Expr]:
    sick, dynamics, where = infected(study).states, written_setting(study).dynamics, study.model.where
    face, found, gone = dynamics.face(sick), [], dict[str, Expr]()
    gone |= dict.fromkeys(sick, ZERO)
    for name in reachable(study.model.equations.values(), where):
        if name in where and not gone.keys().isdisjoint(names(where[name])):
            gone[name] = substitute(where[name], gone)
    for state in dynamics.live:  # an infected state too, if an uninfected one feeds it
        own = terms(study)[state]
        if not study.field.is_zero(face(dynamics.rates[state])):
            found.append(substitute(add(*regrouped((term for term in own if face(term.value)), own)), gone))
    return found


def _without_outside_source(study: Study) -> tuple[Expr, Expr] | None:
    rates = [outside_rate(study, term) for term in outside_terms(study)]
    if len(set(rates)) != 1 or (rate := rates[0]) is None or study.model.assume:
        return None
    model = study.model
    others = tuple(name for name in model.parameters if name != rate)
    reduced = Study(replace(model, where={**model.where, rate: ZERO}, parameters=others, controls=()), study.budget)
    formula = controlled(reduced).checked.value
    definitions, roots = definitions_for(reduced, [formula])
    if roots or setting(reduced).bounds != setting(study).bounds or free_point(reduced).chosen.sizes:
        return None
    plain: dict[str, Expr] = {}
    for name, definition in definitions.items():
        plain[name] = substitute(definition, plain)
    return Sym(rate), substitute(formula, plain)
