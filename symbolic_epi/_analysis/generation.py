"""The matrices F and V, and the bounds under which they are a regular splitting."""

from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.advice import infected_list
from symbolic_epi._analysis.bounds import demand
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.new_infections import Split, roles, split
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.outside import outside_terms
from symbolic_epi._analysis.radius import fed_blocks
from symbolic_epi._analysis.setting import Setting, file_values, written_setting
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Splitter, Term, every_term
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import spectral
from symbolic_epi._proof.dynamics import Rest, equilibrium
from symbolic_epi._proof.spectral import Regular, Splitting
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, Undecided, Undefined
from symbolic_epi._syntax.tree import Expr, Sym, add, negate


@dataclass(frozen=True)
class Generation:
    setting: Setting
    rest: Theorem[Rest]
    split: Split
    ngm: Theorem[Regular]


class Endless(Undecided):
    """Some who pass infection on never leave it. Their offspring have no finite number, though other results may."""


def new_values(study: Study, chosen: Split) -> dict[str, Rat]:
    return {state: study.field.read_terms(formula) for state, formula in chosen.new.items()}


@step
def generation(study: Study) -> Generation:
    free, states = free_point(study), infected(study).states
    if outside_terms(study):
        raise _fed_from_outside(study)
    rest, chosen = free.rest, split(study)
    linear = spectral.splitting(rest, states, new_values(study, chosen))
    if study.model.new_infections is None and (growth := _self_sustaining(study, free.setting, linear.value)):
        chosen = split(study, growth)
        linear = spectral.splitting(rest, states, new_values(study, chosen))
    require_exits(study, linear.value)
    F, V = tidied(study, linear.value)
    setting = _with_needed_bounds(study, free.setting, chosen, F, V)
    if setting is not free.setting:
        rest = equilibrium(setting.dynamics, rest.value.coordinates)
        linear = spectral.splitting(rest, states, new_values(study, chosen))
        writer(study).signs = setting.dynamics.signs
    return Generation(setting, rest, chosen, spectral.regular(linear, F, V))


def finite_generation(study: Study) -> Generation:
    """For the results that need the inverse of V."""
    try:
        return generation(study)
    except Endless as endless:
        raise Undefined("{}", endless.reason) from None


def _fed_from_outside(study: Study) -> Undecided:
    """If the sources are empty at the disease-free state, they belong among the infected states."""
    outside, sick, point = outside_terms(study), set(infected(study).states), free_point(study).rest.value.coordinates
    pattern = "the term {} feeds {} from a state that is not infected, against condition (A4)"
    fault = Reason(pattern, outside[0].size, Sym(outside[0].state))
    gains = [(term.state, flow.carriers) for term in every_term(study) if term.gain for flow in term.flows]
    while feeding := [carriers for state, carriers in gains if state in sick and sick.isdisjoint(carriers)]:
        if not (sources := [state for state in feeding[0] if not point[state]]):
            return Undecided("{}", fault)
        sick.update(sources)
    return Undecided("{}. To count its source as infected, write {}", fault, infected_list(study.model, sick))


def require_exits(study: Study, linear: Splitting) -> None:
    """That no diagonal block of V is singular for all parameter values."""
    F, V, states, signs = linear.F, linear.V, linear.infected, linear.dynamics.signs
    doubtful = (block for block in matrices.blocks(V) if not spectral.is_m_matrix(signs, matrices.part(V, block)))
    traps = [
        block for block in doubtful if study.field.is_zero(matrices.determinant(study.field, matrices.part(V, block)))
    ]
    trapped = sorted(i for block in traps for i in block)
    if not trapped:
        return

    def fault(members: list[int]) -> Reason:
        listed: list[Expr] = [Sym(states[i]) for i in members]
        return Reason("infection in {} never ends, even without new infections, so V has no inverse", listed)

    if spreading := [i for block in fed_blocks(F, V) for i in block if i in trapped]:
        raise Endless("{} and one case infects without limit", fault(spreading))
    others = [i for i in range(len(states)) if i not in trapped]
    if not others or study.model.new_infections or any(F[i][j] or V[i][j] for i in others for j in trapped):
        raise Undecided("{}", fault(trapped))
    listed = infected_list(study.model, [states[i] for i in others])
    raise Undecided("{}. Nothing is passed on from there, so write {}", fault(trapped), listed)


@step
def setting(study: Study) -> Setting:
    """Every assumption in force. All results past the disease-free state are proved under it."""
    found = optional(generation, study) or optional(free_point, study)
    return found.setting if found else written_setting(study)


def tidied(study: Study, linear: Splitting, name_sums: bool = True) -> tuple[Rows, Rows]:
    """With a name for each diagonal entry of V that is a sum, so that V's inverse stays short."""
    write = writer(study)
    F, V = ([[write.tidy(entry) if entry else entry for entry in row] for row in m] for m in (linear.F, linear.V))
    for i, row in enumerate(V if name_sums else ()):
        if row[i].numerator.length > 1:
            row[i] = study.field.abbreviation(row[i]) or _named_outflow(study, write(row[i]))
    return F, V


def _named_outflow(study: Study, formula: Expr) -> Rat:
    return study.field.define(study.names.numbered("outflow", "khqmw"), formula)


def _self_sustaining(study: Study, setting: Setting, linear: Splitting) -> list[Term]:
    """The releases and regrowths through which infection might keep itself going.

    Plain regrowth stays a transition if the values allow, as papers then assume that decay outweighs it.
    """
    found = []
    for block in matrices.blocks(linear.V):
        part, states = matrices.part(linear.V, block), {linear.infected[i] for i in block}
        if not spectral.is_m_matrix(setting.dynamics.signs, part):
            inside = [
                (term, role)
                for term, role in roles(study).items()
                if role in ("release", "regrowth") and term.state in states and states & {*term.flows[0].carriers}
            ]
            is_plain = len(block) == 1 and not any(term.crowding for term, _ in inside)
            decay = optional(file_values(study).number, part[0][0])
            found += [] if is_plain and (decay is None or decay > 0) else [term for term, _ in inside]
    return found


def _with_needed_bounds(study: Study, setting: Setting, chosen: Split, F: Rows, V: Rows) -> Setting:
    states, signs = infected(study).states, setting.dynamics.signs
    positions = [states.index(state) for state in in_order(study, states)]
    for i, j in ((i, j) for i in positions for j in positions):
        if F[i][j] and not signs.shows(F[i][j], NONNEGATIVE):
            terms = _terms_with(study, states[i], chosen.new[states[i]], states[j], gain=False)
            because = Reason("by condition (A1), the new infections {} of {} are not negative", terms, Sym(states[i]))
            setting = demand(study, setting, F[i][j], because, NONNEGATIVE)
        if V[i][j] and i != j and not signs.shows(-V[i][j], NONNEGATIVE):
            terms = _terms_with(study, states[i], negate(chosen.moves[states[i]]), states[j], gain=False)
            because = Reason(
                "by condition (A2), the transition {} takes nothing from an empty {}", terms, Sym(states[i])
            )
            setting = demand(study, setting, -V[i][j], because, NONNEGATIVE)
    for block in matrices.blocks(V):
        part = matrices.part(V, block)
        if not spectral.is_m_matrix(setting.dynamics.signs, part):
            members: list[Expr] = [Sym(states[i]) for i in block]
            because = Reason("by condition (A5), infection in {} dies out without new infections", members)
            for minor in matrices.leading_minors(study.field, part):
                setting = demand(study, setting, minor, because, POSITIVE)
    return setting


def _terms_with(study: Study, state: str, formula: Expr, carrier: str, gain: bool) -> Expr:
    """The terms that a state carries, those in the given direction if there are any."""
    every = Splitter(study).terms(state, formula)
    carried = [term for term in every if any(carrier in flow.carriers for flow in (*term.flows, *term.crowding))]
    return add(*(term.formula for term in [term for term in carried if term.gain == gain] or carried))


@step
def inverse(study: Study) -> Theorem[Rows]:
    ngm, field = finite_generation(study).ngm, study.field
    return spectral.inverse(
        ngm, _shortened(study, matrices.solve(field, ngm.value.V, matrices.identity(field, len(ngm.value.V))))
    )


@step
def generation_matrix(study: Study) -> Theorem[Rows]:
    ngm = finite_generation(study).ngm
    rows = matrices.solve(study.field, matrices.transpose(ngm.value.V), matrices.transpose(ngm.value.F))
    return spectral.generation_matrix(ngm, _shortened(study, matrices.transpose(rows)))


def _shortened(study: Study, rows: Rows) -> Rows:
    entries = iter(writer(study).shortened([entry for row in rows for entry in row if entry]))
    return [[next(entries) if entry else entry for entry in row] for row in rows]
