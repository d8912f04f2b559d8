"""Every kind of equilibrium in one form: its coordinates as formulas, and where it exists."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, Signs
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.endemic import Absent, absence, eliminated, helper_names
from symbolic_epi._analysis.generation import generation, setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.reproduction import strain_numbers, strains
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import condition, with_number_inside, with_thresholds
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import dynamics as kernel
from symbolic_epi._proof import existence
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.elimination import System, no_solution
from symbolic_epi._proof.existence import Branches
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.tree import ZERO, Condition, Expr, Sym, reachable, size

_WORK = 1_000_000
_MOST_TERMS = 40  # in a coordinate that is written out, and not in terms of others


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
    cases = eliminated(study, absent)
    if not cases.value.systems:
        raise absence(study, absent)
    dynamics, (system,) = setting(study).dynamics, cases.value.systems
    known, formulas, root = _named_solution(study, absent, system)
    coordinates = {x: known.get(study.field.index(x), study.field.zero) for x in dynamics.live}
    rest = kernel.equilibrium(dynamics, coordinates, cases.value.problem.positive)
    branches = existence.all_branches(cases, rest, study.field[root] if root else None)
    shown = {state: formulas.get(study.field.index(state), ZERO) for state in dynamics.live}
    return Equilibrium(rest, written(study.field, branches, shown, "coordinates"), branches, root)


def _named_solution(study: Study, absent: Absent, system: System) -> tuple[dict[int, Rat], dict[int, Expr], str | None]:
    """Each unknown's atom and formula, working back from the last to be solved, and the name of the root."""
    field, write, numbers = study.field, writer(study), strain_numbers(study)
    labels, suffix = study.states | helper_names(study), mark(study, absent)
    atoms: dict[int, Rat] = {}
    formulas: dict[int, Expr] = {}
    root = None
    for unknown in system.unknowns:
        root = study.names.marked(labels[unknown], *suffix)
        atoms[unknown] = field.define_root(root, _named_coefficients(study, absent, system))
        formulas[unknown] = Sym(root)
        write.tidy.closed |= atoms[unknown].variables
        write.state_like.update(dict.fromkeys(atoms[unknown].variables, unknown))

    explicit: dict[int, Rat] = dict(atoms)
    for unknown, value in reversed(system.solved):
        if (found := optional(_written_out, study, system.signs, value, explicit)) is not None:
            explicit[unknown] = found
    short = {u: with_thresholds(study, x, numbers) for u, x in explicit.items() if u in study.states and u not in atoms}
    short = dict(zip(short, write.shortened(list(short.values())), strict=True))

    solved = dict(system.solved)

    def atom(unknown: int) -> Rat:
        if unknown not in atoms:
            if unknown in short:
                value = short[unknown]
            elif unknown in explicit:
                value = with_thresholds(study, explicit[unknown], numbers)
            else:
                inner = {other: atom(other) for other in sorted(field.symbols(solved[unknown]) & labels.keys())}
                (value,) = write.shortened([Point(system.signs, inner)(solved[unknown])])
            formulas[unknown] = write(value) if value else ZERO
            atoms[unknown] = write.name(study.names.marked(labels[unknown], *suffix), formulas[unknown])
            write.state_like.update(dict.fromkeys(atoms[unknown].variables, unknown))
        return atoms[unknown]

    for unknown in (unknown for unknown, _ in reversed(system.solved) if unknown in study.states):
        atom(unknown)
    return atoms, formulas, root


def _written_out(study: Study, signs: Signs, value: Rat, explicit: dict[int, Rat]) -> Rat | None:
    """In the parameters and the root alone, if that is short."""
    field = study.field
    needed = field.symbols(value) & (study.states | helper_names(study)).keys()
    if not needed <= explicit.keys():
        return None
    with field.meter.attempt(_WORK):
        whole = Point(signs, {unknown: explicit[unknown] for unknown in needed})(value)
        factors = writer(study).tidy(whole).factor()[1] if whole else []
    length = sum(factor.length - 1 for factor, _ in factors)
    has_root = any(field.atoms[index].kind == "root" for index in whole.variables)
    return whole if length <= (max(value.length, 4) if has_root and needed else _MOST_TERMS) else None


def _named_coefficients(study: Study, absent: Absent, system: System) -> tuple[Expr, ...]:
    write, (unknown,), (equation,) = writer(study), system.unknowns, system.equations
    coefficients = oriented(system, equation.coefficients(unknown)[::-1])
    stem, found = study.names.stem(("root", absent), "cbaepquvwz"), list[Expr]()
    for position, coefficient in enumerate(coefficients):
        formula = write(with_number_inside(study, coefficient, strain_numbers(study))) if coefficient else ZERO
        if size(formula) > 1:
            write.name(name := study.names.fresh(f"{stem}_{len(coefficients) - 1 - position}"), formula)
            formula = Sym(name)
        found.append(formula)
    return tuple(found)


def oriented(system: System, coefficients: list[Rat]) -> list[Rat]:
    """With the leading coefficient positive, if its sign is known."""
    return [-c for c in coefficients] if system.signs(coefficients[0]) == NEGATIVE else coefficients


@step
def exists(study: Study, absent: Absent) -> Theorem[Condition]:
    signs = setting(study).dynamics.signs
    if is_free(study, absent):
        return condition(study, signs, kernel.always_exists(equilibrium(study, absent).rest), ())
    cases = eliminated(study, absent)
    if not cases.value.systems:
        return condition(study, signs, existence.never(no_solution(cases)), ())
    branches = equilibrium(study, absent).branches
    assert branches is not None
    return condition(study, signs, existence.existence(branches), strain_numbers(study))


@step
def named_point(study: Study, absent: Absent) -> Theorem[Rest]:
    """The equilibrium, with the user's definitions such as `N` kept by name at it."""
    field, write, found = study.field, writer(study), equilibrium(study, absent)
    point, where = found.rest.value.point, study.model.where
    for name in reachable(study.model.equations.values(), where) if found.branches else ():
        if name in where and field.symbols(field[name]) & study.states.keys() and (value := point(field[name])):
            marked = f"{name}_{mark(study, absent)[0]}"
            if study.names.marks.get(marked, ("",))[0] != name:
                if value.length == 1 and len(value.variables) < 3:
                    continue
                inner = point(field.atoms[field.index(name)].parts[0])
                write.name(marked := study.names.marked(name, *mark(study, absent)), write(inner))
            point.name(field.index(name), field[marked])
            write.state_like.setdefault(field.index(marked), field.index(name))
    return found.rest
