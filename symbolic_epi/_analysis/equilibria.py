"""Every kind of equilibrium in one form: its coordinates as formulas, and where it exists."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.signs import NEGATIVE, NONPOSITIVE, NONZERO
from symbolic_epi._analysis.coordinates import named_solution
from symbolic_epi._analysis.disease_free import any_zero, free_point, impossibility
from symbolic_epi._analysis.endemic import Absent, absence, eliminated
from symbolic_epi._analysis.generation import generation, setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.reproduction import strain_numbers, strains
from symbolic_epi._analysis.results import provisos
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import condition
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import dynamics as kernel
from symbolic_epi._proof import existence
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.elimination import Cases, no_solution
from symbolic_epi._proof.existence import Branches
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.reasons import Reason, Undecided, Undefined, UndefinedInGeneral
from symbolic_epi._syntax.tree import ZERO, Compare, Condition, Expr, Sym, reachable

_AS_SOLVED_WORK = 15_000_000


@dataclass(frozen=True)
class Equilibrium:
    """`branches` is None for the disease-free one. `root` names the root of a polynomial that the formulas use."""

    rest: Theorem[Rest]
    formulas: Theorem[dict[str, Expr]]
    branches: Theorem[Branches] | None = None
    root: str | None = None


def is_free(study: Study, absent: Absent) -> bool:
    return len(absent) == len(infected(study).states)


@step
def mark(study: Study, absent: Absent) -> tuple[str, str]:
    """The suffix and the superscript of an equilibrium's coordinates."""
    if is_free(study, absent):
        return "dfe", "0"
    if not absent:
        return "star", "*"
    kept = [str(n) for n, strain in enumerate(strains(study), start=1) if strain[0] not in absent]
    return "only" + "_".join(kept), f"({','.join(kept)})"


@step
def equilibrium(study: Study, absent: Absent) -> Equilibrium:
    if is_free(study, absent):
        free = free_point(study)
        rest = found.rest if (found := optional(generation, study)) else free.rest
        return Equilibrium(rest, written(study.field, rest, free.formulas, "coordinates"))
    solution = _solution(study, absent)
    _require_admissible(study, solution)
    return solution


def _require_admissible(study: Study, found: Equilibrium) -> None:
    """Cancelling a factor can show a sign that the elimination did not see."""
    signs, branches = setting(study).dynamics.signs, found.branches
    assert branches is not None
    if found.root or any(sign != NONZERO for _, sign in branches.provided):
        return
    for state, formula in found.formulas.value.items():
        if signs.shows(study.field.read(formula), NONPOSITIVE if state in found.rest.value.positive else NEGATIVE):
            if branches.provided:
                raise UndefinedInGeneral(any_zero(study, [value for value, _ in branches.provided]))
            raise Undefined(
                "the equilibrium equations give {}, which is not positive", Compare(Sym(state), "=", formula)
            )


@step
def _solution(study: Study, absent: Absent) -> Equilibrium:
    cases = eliminated(study, absent)
    if not cases.value.systems:
        raise absence(study, absent)
    try:
        return _checked(study, absent, cases, as_solved=False)
    except OverBudget:  # what a tidier form costs to check depends on the order in which its names were brought in
        with study.field.meter.step(), study.field.meter.attempt(_AS_SOLVED_WORK):
            return _checked(study, absent, cases, as_solved=True)


def _checked(study: Study, absent: Absent, cases: Theorem[Cases], as_solved: bool) -> Equilibrium:
    dynamics = setting(study).dynamics
    known, formulas, root = named_solution(study, cases.value, mark(study, absent), as_solved)
    coordinates = {x: known.get(study.field.index(x), study.field.zero) for x in dynamics.live}
    helpers = {unknown: value for unknown, value in known.items() if unknown not in study.states}
    with study.field.meter.step():  # tidying the formulas must not use up the budget for checking them
        branches = existence.all_branches(cases, coordinates, helpers, study.field[root] if root else None)
    shown = {state: formulas.get(study.field.index(state), ZERO) for state in dynamics.live}
    return Equilibrium(
        existence.as_rest(branches), written(study.field, branches, shown, "coordinates"), branches, root
    )


@step
def exists(study: Study, absent: Absent) -> Theorem[Condition]:
    found = _existence(study, absent)
    if provided := provisos(study, found):
        cases = found.value.cases if optional(equilibrium, study, absent) else ()
        answer = Reason("exactly when {}", found.value) if any(cases) else Reason("always" if cases else "never")
        raise Undecided("where {} it exists {}, but the other case is not settled", provided, answer)
    return found


def _existence(study: Study, absent: Absent) -> Theorem[Condition]:
    signs = setting(study).dynamics.signs
    if is_free(study, absent):
        if (proof := optional(impossibility, study)) is not None:
            return condition(study, signs, existence.never(proof), ())
        return condition(study, signs, kernel.always_exists(equilibrium(study, absent).rest), ())
    cases = eliminated(study, absent)
    if not cases.value.systems:
        return condition(study, signs, existence.never(no_solution(cases)), ())
    branches = _solution(study, absent).branches
    assert branches is not None
    return condition(study, signs, existence.existence(branches), strain_numbers(study))


@step
def named_point(study: Study, absent: Absent) -> Theorem[Rest]:
    """The equilibrium, with the user's definitions such as `N` kept by name at it."""
    field, write, found = study.field, writer(study), equilibrium(study, absent)
    rest, where, named = found.rest.value, study.model.where, {}
    point = rest.dynamics.point(rest.coordinates, rest.signs)
    for name in reachable(study.model.equations.values(), where) if found.branches else ():
        if name in where and field.symbols(field[name]) & study.states.keys() and (value := point(field[name])):
            marked = f"{name}_{mark(study, absent)[0]}"
            if study.names.marks.get(marked, ("",))[0] != name:
                if value.length == 1 and len(value.variables) < 3:
                    continue
                inner = point(field.atoms[field.index(name)].parts[0])
                write.name(marked := study.names.marked(name, *mark(study, absent)), write(inner))
            point.name(field.index(name), field[marked])
            named[field.index(name)] = field[marked]
            write.state_like.setdefault(field.index(marked), field.index(name))
    return kernel.with_names(found.rest, named) if named else found.rest
