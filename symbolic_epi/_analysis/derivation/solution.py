"""How an equilibrium with infection is found, and how many there are."""

from dataclasses import dataclass
from itertools import product

from symbolic_epi._algebra.signs import NEGATIVE, NIL, POSITIVE
from symbolic_epi._analysis.derivation.shared import symbols
from symbolic_epi._analysis.endemic import Absent, eliminated, fixed_totals, helper_names
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.thresholds import as_comparison, with_thresholds
from symbolic_epi._analysis.totals import total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.conditions import assuming
from symbolic_epi._proof.elimination import Cases, Divide
from symbolic_epi._proof.existence import Branches, existence, is_unique, open_constraints, sign_changes
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.tree import ONE, Compare, Expr, Sym, polynomial, size, substitute

_LONGEST_STEP = 70
_MOST_FREE_SIGNS = 3


@dataclass(frozen=True)
class SignRow:
    """One pattern of the coefficients' signs, and the numbers of positive roots that Descartes' rule allows."""

    case: Compare | None
    signs: list[bool | None]  # None for a coefficient that is 0
    changes: int
    roots: list[int]


@dataclass(frozen=True)
class Solution:
    """`steps` hold the unknown, its value (None if it is too long to print), and whose equation gave it."""

    named: list[Expr]
    fixed: list[tuple[Expr, Expr]]  # the coordinates that are plain numbers
    helpers: list[tuple[Expr, Expr | None]]
    totals: list[tuple[Expr, Expr]]
    sums: list[Expr]
    steps: list[tuple[Expr, Expr | None, Expr | None]]
    takes_remainders: bool  # whether one equation was divided by another to make it linear
    root: Expr | None
    root_meaning: Expr | None
    polynomial: Expr | None
    coefficients: list[Expr]
    given: list[Compare]  # conditions on the parameters that the table takes as met
    every_root_counts: bool  # whether each positive root gives an equilibrium
    is_by_descartes: bool  # whether the rule of signs alone settles existence
    unique: bool
    substituted: bool
    table: list[SignRow]


def solution(study: Study, absent: Absent) -> Solution:
    field, write, found, cases = study.field, writer(study), equilibrium(study, absent), eliminated(study, absent).value
    assert found.branches is not None
    branches, labels = found.branches.value, study.states | helper_names(study)
    system, helpers = branches.system, cases.problem.helpers or {}
    renamed = {field.atoms[index].name: Sym(labels[index]) for index in helpers}
    face = cases.dynamics.face(absent)

    steps: list[tuple[Expr, Expr | None, Expr | None]] = []
    for (unknown, value), source in zip(system.solved, system.sources, strict=True):
        if unknown in helpers and not face(helpers[unknown]):
            continue
        if not field.symbols(value) & labels.keys():
            value = with_thresholds(study, value, strain_numbers(study))
        formula = optional(write.checked, value) if value.length <= _LONGEST_STEP else None
        shown = substitute(formula, renamed) if formula and size(formula) <= _LONGEST_STEP else None
        steps.append((Sym(labels[unknown]), shown, Sym(labels[source]) if source in labels else None))

    atoms = (field.atoms[i] for x in branches.coordinates.values() if (i := x.as_variable()) is not None)
    coefficients = field.root_coefficients[found.root] if found.root else ()
    positive = bool(found.root) and system.signs(field.ring.variable(min(system.unknowns))) == POSITIVE
    return Solution(
        symbols(atom.name for atom in atoms),
        [(Sym(x), found.formulas.value[x]) for x, value in branches.coordinates.items() if value.as_number()],
        [
            (Sym(labels[index]), None if labels[index] in study.model.where else write.checked(value))
            for index, value in helpers.items()
            if face(value)
        ],
        [(write(total_value(study, total)), write.checked(value)) for total, value in fixed_totals(study)],
        [write(total_value(study, dict(total))) for _, total in cases.problem.combinations],
        steps,
        _takes_remainders(eliminated(study, absent)),
        Sym(found.root) if found.root else None,
        Sym(labels[min(system.unknowns)]) if found.root else None,
        polynomial(coefficients, Sym(found.root)) if found.root else None,
        list(coefficients),
        [as_comparison(study, cases.dynamics.signs, c, strain_numbers(study)) for c in system.conditions if found.root],
        positive and optional(open_constraints, system) == [],
        len(coefficients) != 3 or bool(optional(_is_by_descartes, found.branches)),
        bool(optional(is_unique, found.branches)),
        branches.substituted,
        (optional(_descartes, study, branches) or []) if positive else [],
    )


def _takes_remainders(cases: Theorem[Cases]) -> bool:
    assert cases.origin is not None
    *_, moves = cases.origin.arguments
    return any(isinstance(move, Divide) for move in moves)


def _is_by_descartes(branches: Theorem[Branches]) -> bool:
    """Where the kernel needs a quadratic's discriminant, its criteria have two cases."""
    return len(existence(branches).value) < 2


def _descartes(study: Study, branches: Branches) -> list[SignRow]:
    signs, coefficients, rows = branches.system.signs, branches.polynomial, []
    cases: list[tuple[Compare | None, list[Criterion]]] = [(None, [])]
    for number in strain_numbers(study):
        margin = number.radius.value.margin
        if margin and signs(coefficients[-1]) & NIL:
            sides = [signs.assuming(margin, side) for side in (POSITIVE, NEGATIVE)]
            if all(side.impossible or side(coefficients[-1]) in (POSITIVE, NEGATIVE) for side in sides):
                cases = [
                    (Compare(number.symbol, ">", ONE), [(margin, POSITIVE)]),
                    (Compare(number.symbol, "<", ONE), [(margin, NEGATIVE)]),
                ]
    for case, criteria in cases:
        here = assuming(signs, criteria)
        options = [[s for s in (POSITIVE, NEGATIVE) if here(c) & s] or [NIL] for c in coefficients]
        if sum(len(option) > 1 for option in options) > _MOST_FREE_SIGNS:
            return []
        for pattern in product(*options) if not here.impossible else ():
            (changes,) = sign_changes(pattern)
            shown = [None if sign == NIL else sign == POSITIVE for sign in pattern]
            rows.append(SignRow(case, shown, changes, list(range(changes % 2, changes + 1, 2))))
    return rows
