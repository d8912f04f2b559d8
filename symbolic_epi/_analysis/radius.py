"""The spectral radius of one block of F V^-1, as a formula that reads well."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import spectral
from symbolic_epi._proof.spectral import Radius, Reduction, Regular
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.tree import (
    ZERO,
    Call,
    Div,
    Expr,
    Matrix,
    Pow,
    Sym,
    add,
    divide,
    multiply,
    number,
    power,
    sqrt,
    subtract,
)

Form = Literal["zero", "trace", "cycle", "quadratic", "root", "max"]


@dataclass(frozen=True, eq=False)
class Number:
    """A reproduction number. `types` label the rows of `small`, which has the non-zero eigenvalues of the block."""

    study: Study
    name: str
    form: Form
    radius: Theorem[Radius]
    formula: Expr
    states: tuple[str, ...]
    types: tuple[tuple[str, ...], ...] = ()
    small: Matrix = ()
    degree: int = 1
    routes: tuple[str, ...] = ()  # for a trace, the infectious state behind each term
    parts: tuple[Number, ...] = ()
    entries: frozenset[int] = frozenset()  # the atoms that name entries of `small`

    @cached_property
    def checked(self) -> Theorem[Expr]:
        return written(self.study.field, self.radius, self.formula, "value")

    @cached_property
    def symbol(self) -> Sym:
        if self.form != "root":
            writer(self.study).name(self.name, self.formula)
        return Sym(self.name)

    @cached_property
    def threshold(self) -> Expr:
        """A formula without radicals that is on the same side of 1. It needs a margin."""
        if self.form in ("zero", "trace", "cycle"):
            return power(self.symbol, self.degree)
        assert self.radius.value.margin is not None
        write, name = writer(self.study), self.study.names.marked(self.name, "star", "*")
        write.name(name, write(self.radius.value.margin + self.study.field.one))
        return Sym(name)

    @cached_property
    def margin(self) -> Rat | None:
        """`threshold - 1`, in the model's own symbols."""
        margin = self.radius.value.margin
        return margin and self.study.field.expand(margin, (self.entries | writer(self.study).factor_names).__contains__)


def number_of(study: Study, ngm: Theorem[Regular], block: Sequence[int], name: str) -> Number:
    """The radius of any diagonal block: the largest over the irreducible ones that get new infections."""
    F, V = (matrices.part(matrix, block) for matrix in (ngm.value.F, ngm.value.V))
    fed = fed_blocks(F, V)
    if len(fed) == 1:
        return as_whole(study, ngm, block, [block_number(study, ngm, [block[i] for i in fed[0]], name)], name)
    names = [study.names.fresh(f"{name}_{position}") for position in range(1, len(fed) + 1)]
    parts = [block_number(study, ngm, [block[i] for i in b], part) for b, part in zip(fed, names, strict=True)]
    return as_whole(study, ngm, block, parts, name)


def fed_blocks(F: Rows, V: Rows) -> list[list[int]]:
    return sorted(block for block in matrices.blocks(F, V) if any(map(any, matrices.part(F, block))))


def as_whole(study: Study, ngm: Theorem[Regular], block: Sequence[int], parts: Sequence[Number], name: str) -> Number:
    states = tuple(ngm.value.infected[i] for i in block)
    if len(parts) == 1:
        spectral.largest(ngm, block, [parts[0].radius], parts[0].radius.value.value)
        return parts[0]
    if sum(part.form == "root" for part in parts) > 1:  # a formula has room for one root only
        return block_number(study, ngm, block, name)
    formula = Call("max", tuple(part.symbol for part in parts)) if parts else ZERO
    radius = spectral.largest(ngm, block, [part.radius for part in parts], study.field.read(formula))
    return Number(study, name, "max" if parts else "zero", radius, formula, states, parts=tuple(parts))


def _proportional(study: Study, rows: Rows) -> tuple[list[list[Rat]], list[list[Rat]], list[list[int]]]:
    """A, B and groups with `rows = A B`, where B keeps one row from each group of proportional ones."""
    field, groups = study.field, dict[tuple[Rat, ...], list[int]]()
    leads = [next(filter(None, row), field.zero) for row in rows]
    for i, (row, lead) in enumerate(zip(rows, leads, strict=True)):
        if lead:
            groups.setdefault(tuple(entry / lead if entry else entry for entry in row), []).append(i)
    members = list(groups.values())
    weights = [
        [leads[i] / leads[group[0]] if i in group else field.zero for group in members] for i in range(len(rows))
    ]
    return weights, [list(rows[group[0]]) for group in members], members


def block_number(study: Study, ngm: Theorem[Regular], block: Sequence[int], name: str) -> Number:
    field, write = study.field, writer(study)
    F, V = (matrices.part(matrix, block) for matrix in (ngm.value.F, ngm.value.V))
    states = tuple(ngm.value.infected[i] for i in block)
    U, W, groups = _proportional(study, F)
    if len(groups) > 1 and len((by_columns := _proportional(study, matrices.transpose(F)))[2]) < len(groups):
        W, U, groups = matrices.transpose(by_columns[0]), matrices.transpose(by_columns[1]), by_columns[2]
    X, size = matrices.solve(field, V, U), len(groups)
    routes = [[[w * x[j] for w, x in zip(row, X, strict=True) if w and x[j]] for j in range(size)] for row in W]
    short = iter(write.shortened([route for row in routes for entry in row for route in entry]))
    routes = [[[next(short) for _ in entry] for entry in row] for row in routes]
    shown = [[write.routes(entry) for entry in row] for row in routes]
    small = [[field.ring.sum(entry) for entry in row] for row in routes]

    is_cycle = size > 1 and sum(bool(entry) for row in routes for entry in row) == size == len(
        matrices.blocks(small)[0]
    )
    entries: set[int] = set()
    if size > 1 and not is_cycle:
        stem = study.names.stem(("entries", name), "MGQWZU")
        for i, j in ((i, j) for i in range(size) for j in range(size) if routes[i][j]):
            entry = study.names.fresh(f"{stem}_{i + 1}{'_' * (size > 9)}{j + 1}")
            small[i][j], shown[i][j] = write.name(entry, shown[i][j]), Sym(entry)
            entries |= small[i][j].variables

    polynomial = spectral.reduced_polynomial(ngm.value.signs, small)
    degree = len(polynomial) - 1
    form: Form
    if size == 1:
        form, formula = "trace", shown[0][0]
    elif degree < 2:
        form, formula = "trace", write(-polynomial[0]) if degree else ZERO
    elif not any(polynomial[1:-1]):
        radicand = _cycle_product(study, routes) if is_cycle else write(-polynomial[0])
        form, formula = "cycle", sqrt(radicand) if degree == 2 else Pow(radicand, Div(number(1), number(degree)))
    elif degree == 2:
        form, formula = "quadratic", _larger_root(study, shown, polynomial)
    else:
        field.define_root(name, tuple(write.factored(c) for c in reversed(polynomial)))
        form, formula = "root", Sym(name)
    radius = spectral.perron_root(ngm, Reduction(tuple(block), U, W, X, small), field.read(formula))
    types = tuple(tuple(states[i] for i in group) for group in groups)
    sources = tuple(state for state, w, x in zip(states, W[0], X, strict=True) if w and x[0]) if size == 1 else ()
    table = tuple(map(tuple, shown))
    return Number(study, name, form, radius, formula, states, types, table, degree, sources, (), frozenset(entries))


def _cycle_product(study: Study, routes: list[list[list[Rat]]]) -> Expr:
    """The product around the cycle: one term for each route, if only one of its steps has several."""
    write, steps = writer(study), sorted((entry for row in routes for entry in row if entry), key=len)
    single = study.field.ring.product(entry[0] for entry in steps if len(entry) == 1)
    several = [entry for entry in steps if len(entry) > 1]
    if len(several) < 2:
        return write.routes([single * route for route in (several[0] if several else [study.field.one])])
    return multiply(write(single), *map(write.routes, several))


def _larger_root(study: Study, shown: list[list[Expr]], polynomial: Sequence[Rat]) -> Expr:
    write = writer(study)
    if len(shown) == 2:
        (a, b), (c, d) = shown
        spread = subtract(a, d) if ZERO not in (a, d) else add(a, d)
        trace, square = add(a, d), add(power(spread, 2), multiply(number(4), b, c))
    else:
        trace = write(-polynomial[1])
        square = add(power(trace, 2), write(-study.field.constant(4) * polynomial[0]))
    return divide(add(trace, sqrt(square)), number(2))
