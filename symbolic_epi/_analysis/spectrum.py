"""At an equilibrium: the Jacobian, its blocks, and the factors of its characteristic polynomial."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.hurwitz import Monic, hurwitz_determinant, lienard_chipart_orders, monic_factors
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import is_free, mark, named_point
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import with_thresholds
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import stability
from symbolic_epi._proof.spectral import spectral_variable
from symbolic_epi._proof.stability import Block
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.tree import Expr, Matrix, Sym, multiply, polynomial, power, size

_OPENING_WORK = 1_500_000
_LONGEST_INLINE = 12
_MOST_NAMED = 4  # terms of one entry
LETTERS = "abcdepquvwzfghlmnrs"


@dataclass(frozen=True)
class Factored:
    """A block with its factors. Their coefficients are given highest first, as values and as formulas."""

    theorem: Theorem[Block]
    formulas: tuple[tuple[Expr, ...], ...]


@step
def jacobian_values(study: Study, absent: Absent) -> Rows:
    field, tidy = study.field, writer(study).tidy
    rows = named_point(study, absent).value.jacobian
    rows = [[field.zero if field.is_zero(entry) else tidy(entry) for entry in row] for row in rows]
    if is_free(study, absent) and (found := optional(generation, study)):  # keep the names that F and V have
        ngm, live = found.ngm.value, found.setting.dynamics.live
        for state, row in zip(ngm.infected, matrices.difference(ngm.F, ngm.V), strict=True):
            for other, entry in zip(ngm.infected, row, strict=True):
                rows[live.index(state)][live.index(other)] = field.zero if field.is_zero(entry) else entry
    return rows


@step
def short_jacobian(study: Study, absent: Absent) -> Rows:
    """In blocks of three states or more, with a name for each product among the entries.

    The coefficients of the characteristic polynomial are then a fraction of their length.
    """
    field, write, rows = study.field, writer(study), [list(row) for row in jacobian_values(study, absent)]
    named: dict[Rat, Rat] = {}

    def short(term: Rat) -> Rat:
        scale, _ = term.factor()
        if len(term.variables) < (3 if term.variables.isdisjoint(write.state_like) else 2):
            return term
        if (unit := term / field.constant(scale)) not in named:
            name = study.names.numbered(("entry", absent), "uwqgpz" + LETTERS)
            named[unit] = write.name(name, write(unit))
        return field.constant(scale) * named[unit]

    for block in blocks(study, absent) if not is_free(study, absent) else ():
        for i, j in product(block, block) if len(block) > 2 else ():
            entry = rows[i][j]
            if entry.denominator.length == 1 and entry.length <= _MOST_NAMED:
                rows[i][j] = field.ring.sum(
                    short(field.ring.polynomial([t]) / entry.denominator) for t in entry.terms()
                )
            else:
                rows[i][j] = short(entry)
    return [[named.get(entry) or (-named[-entry] if -entry in named else entry) for entry in row] for row in rows]


@step
def jacobian(study: Study, absent: Absent) -> Theorem[Matrix]:
    formulas = writer(study).matrix(short_jacobian(study, absent))
    return written(study.field, named_point(study, absent), formulas, "jacobian")


@step
def blocks(study: Study, absent: Absent) -> list[tuple[int, ...]]:
    return sorted(map(tuple, matrices.blocks(jacobian_values(study, absent))))


@step
def factored(study: Study, absent: Absent, block: tuple[int, ...]) -> Factored:
    field, write, rest = study.field, writer(study), named_point(study, absent)
    matrix, variable = matrices.part(short_jacobian(study, absent), block), spectral_variable(write.signs)
    whole = matrices.characteristic(field, matrix, variable)
    factors = monic_factors(whole, variable)
    if len(factors) < len(block):
        factors = max(factors, optional(_opened_factors, study, whole, variable) or [], key=len)
    numbers = strain_numbers(study) if is_free(study, absent) else []
    formulas: list[tuple[Expr, ...]] = []
    for factor in sorted(factors, key=len):
        *others, last = (field.zero if field.is_zero(c) else c for c in factor)
        shown = [write(c) for c in (*others, with_thresholds(study, last, numbers))]
        if len(factor) > 3 or (len(factor) == 3 and max(map(size, shown)) > _LONGEST_INLINE):
            stem = study.names.stem(("factor", absent, block, len(formulas)), LETTERS)
            shown[1:] = [_named(study, f"{stem}_{k}", formula) for k, formula in enumerate(shown[1:], start=1)]
        formulas.append(tuple(shown))
    values = [tuple(field.read(formula) for formula in factor) for factor in formulas]
    return Factored(stability.factored_block(rest, block, matrix, values), tuple(formulas))


def _opened_factors(study: Study, polynomial: Rat, variable: Rat) -> list[Monic]:
    """Abbreviations can hide a factor, such as the one that a constant population brings."""
    with study.field.meter.attempt(_OPENING_WORK):
        return monic_factors(writer(study).tidy.opened(polynomial), variable)


def _named(study: Study, wish: str, formula: Expr) -> Expr:
    if size(formula) == 1:
        return formula
    writer(study).name(name := study.names.fresh(wish), formula)
    return Sym(name)


def all_blocks(study: Study, absent: Absent) -> list[Factored]:
    return [factored(study, absent, block) for block in blocks(study, absent)]


@step
def minor_symbols(study: Study, absent: Absent, factor: tuple[Expr, ...]) -> list[Sym]:
    """Names for a factor's Hurwitz determinants. A second factor at the same equilibrium takes another letter."""
    suffix, superscript = mark(study, absent)
    letters = ["Delta", "Gamma", "Theta", "Xi", "Psi", "Omega", "Phi", "H"]
    letter = next((x for x in letters if all(study.names.is_free(f"{x}_1{s}") for s in ("", f"_{suffix}"))), None)
    stem = letter or study.names.stem((absent, factor), ["H"])
    return [Sym(study.names.marked(f"{stem}_{order}", suffix, superscript)) for order in range(1, len(factor))]


@step
def name_minors(study: Study, absent: Absent, factor: tuple[Expr, ...]) -> None:
    """Let conditions call the long determinants by name."""
    field, write = study.field, writer(study)
    values = [field.read(formula) for formula in factor]
    for order in lienard_chipart_orders(len(factor) - 1) if len(factor) > 4 else ():
        formula = write.factored(hurwitz_determinant(field, values, order))
        write.factor_names |= write.name(minor_symbols(study, absent, factor)[order - 1].name, formula).variables


@step
def eigenvalue_name(study: Study) -> str:
    if "lambda" not in study.free_symbols:
        name = study.names.fresh("lambda", "z", "xi", "zeta", "s", "x")
        study.free_symbols.add(name)
        return name
    return "lambda"


@step
def characteristic_polynomial(study: Study, absent: Absent, variable: str) -> Theorem[Expr]:
    """Linear factors first, and equal factors as a power."""
    parts = all_blocks(study, absent)
    factors = [polynomial(factor, Sym(variable)) for part in parts for factor in part.formulas]
    degrees = dict(zip(factors, (len(factor) for part in parts for factor in part.formulas), strict=True))
    formula = multiply(*(power(f, factors.count(f)) for f in sorted(degrees, key=lambda f: (degrees[f], size(f) > 1))))
    return stability.characteristic_polynomial([part.theorem for part in parts], Sym(variable), formula)


@step
def coefficients(study: Study, absent: Absent) -> Theorem[list[Rat]]:
    return stability.characteristic_coefficients([part.theorem for part in all_blocks(study, absent)])


@step
def _namer(study: Study, purpose: object) -> Callable[[int, int, Rat], Rat]:
    """Names the entries of a Routh table that are sums by their place, so that later rows stay short.

    With no purpose, it names nothing.
    """
    write, known = writer(study), dict[Rat, Rat]()

    def name(row: int, column: int, entry: Rat) -> Rat:
        if purpose is not None and entry.length > 1 and entry not in known:
            stem = study.names.stem(("table", purpose), "rswzuv" + LETTERS)
            known[entry] = write.name(study.names.fresh(f"{stem}_{row + 1}{column + 1}"), write(entry))
        return known.get(entry, entry)

    return name


def routh_formulas(study: Study, polynomial: stability.Polynomial, purpose: object) -> Theorem[Matrix]:
    table = stability.routh(study.field, polynomial, _namer(study, purpose))
    return written(study.field, table, writer(study).matrix(table.value))


def hurwitz_formulas(study: Study, polynomial: stability.Polynomial, purpose: object) -> Theorem[list[Expr]]:
    determinants = stability.hurwitz(study.field, polynomial, _namer(study, purpose))
    return written(study.field, determinants, [writer(study).factored(value) for value in determinants.value])
