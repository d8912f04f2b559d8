"""The matrices F and V, and the bounds under which they are a regular splitting."""

from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.bounds import demand
from symbolic_epi._analysis.disease_free import free_point, outside_terms
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.new_infections import Split, roles, split
from symbolic_epi._analysis.setting import Setting, file_values, written_setting
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Splitter, Term
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import spectral
from symbolic_epi._proof.dynamics import Rest, equilibrium
from symbolic_epi._proof.spectral import Regular, Splitting
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Code, Reason, Undecided
from symbolic_epi._syntax.tree import Expr, Sym, add, negate


@dataclass(frozen=True)
class Generation:
    setting: Setting
    rest: Theorem[Rest]
    split: Split
    ngm: Theorem[Regular]


def new_values(study: Study, chosen: Split) -> dict[str, Rat]:
    return {state: study.field.read_terms(formula) for state, formula in chosen.new.items()}


@step
def generation(study: Study) -> Generation:
    free, states = free_point(study), infected(study).states
    if outside := outside_terms(study):
        raise Undecided(
            "the term {} feeds {} from a state that is not infected, against condition (A4): add its source to {}",
            outside[0].size,
            Sym(outside[0].state),
            Code("infected"),
        )
    rest, chosen = free.rest, split(study)
    linear = spectral.splitting(rest, states, new_values(study, chosen))
    if study.model.new_infections is None and (growth := _self_sustaining(study, free.setting, linear.value)):
        chosen = split(study, growth)
        linear = spectral.splitting(rest, states, new_values(study, chosen))
    F, V = tidied(study, linear.value)
    setting = _with_needed_bounds(study, free.setting, chosen, F, V)
    if setting is not free.setting:
        rest = equilibrium(setting.dynamics, rest.value.coordinates)
        linear = spectral.splitting(rest, states, new_values(study, chosen))
        writer(study).signs = setting.dynamics.signs
    return Generation(setting, rest, chosen, spectral.regular(linear, F, V))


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
    for i, j in ((i, j) for i in range(len(F)) for j in range(len(F))):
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
    ngm, field = generation(study).ngm, study.field
    return spectral.inverse(
        ngm, _shortened(study, matrices.solve(field, ngm.value.V, matrices.identity(field, len(ngm.value.V))))
    )


@step
def generation_matrix(study: Study) -> Theorem[Rows]:
    ngm = generation(study).ngm
    rows = matrices.solve(study.field, matrices.transpose(ngm.value.V), matrices.transpose(ngm.value.F))
    return spectral.generation_matrix(ngm, _shortened(study, matrices.transpose(rows)))


def _shortened(study: Study, rows: Rows) -> Rows:
    entries = iter(writer(study).shortened([entry for row in rows for entry in row if entry]))
    return [[next(entries) if entry else entry for entry in row] for row in rows]
