"""Matrices of rational functions. They are sparse, so each routine skips zeros and splits into blocks first."""

from collections.abc import Sequence
from typing import TypeAlias

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.rational import Rat

Rows: TypeAlias = Sequence[Sequence[Rat]]


def identity(field: Field, size: int) -> list[list[Rat]]:
    return [[field.one if i == j else field.zero for j in range(size)] for i in range(size)]


def part(matrix: Rows, rows: Sequence[int], columns: Sequence[int] | None = None) -> list[list[Rat]]:
    return [[matrix[i][j] for j in (rows if columns is None else columns)] for i in rows]


def transpose(matrix: Rows) -> list[list[Rat]]:
    return [list(column) for column in zip(*matrix, strict=True)]


def difference(left: Rows, right: Rows) -> list[list[Rat]]:
    return [[a - b for a, b in zip(p, q, strict=True)] for p, q in zip(left, right, strict=True)]


def product(field: Field, left: Rows, right: Rows) -> list[list[Rat]]:
    sparse = [[(j, entry) for j, entry in enumerate(row) if entry] for row in right]
    result = [[field.zero] * (len(right[0]) if right else 0) for _ in left]
    for target, row in zip(result, left, strict=True):
        for entry, lower in zip(row, sparse, strict=True):
            for j, other in lower if entry else ():
                target[j] += entry * other
    return result


def equal(field: Field, left: Rows, right: Rows) -> bool:
    return [len(row) for row in left] == [len(row) for row in right] and all(
        field.equal(a, b) for p, q in zip(left, right, strict=True) for a, b in zip(p, q, strict=True) if a or b
    )


def blocks(*matrices: Rows) -> list[list[int]]:
    """The diagonal blocks of a triangular form that all the matrices share. A block's rows use only earlier ones."""
    size = len(matrices[0])
    return components({i: {j for m in matrices for j, entry in enumerate(m[i]) if entry} for i in range(size)})


def determinant(field: Field, matrix: Rows) -> Rat:
    """Laplace's expansion with shared minors. It needs no division, and suits sparse rows in many symbols."""
    last_use = {j: i for i, row in enumerate(matrix) for j, entry in enumerate(row) if entry}
    minors, closed = {0: field.one}, 0
    for i, row in enumerate(matrix):
        closed |= sum(1 << j for j, last in last_use.items() if last == i)
        entries = [(j, entry) for j, entry in enumerate(row) if entry]
        larger: dict[int, Rat] = {}
        for used, minor in minors.items():
            field.meter.spend(20 * len(entries))
            for j, entry in entries:
                columns = used | 1 << j
                if columns != used and columns & closed == closed:
                    term = -entry * minor if (used >> j).bit_count() % 2 else entry * minor
                    larger[columns] = larger.get(columns, field.zero) + term
        minors = larger
        field.meter.hold(sum(minor.length for minor in minors.values()))
    return minors.get((1 << len(matrix)) - 1, field.zero)


def leading_minors(field: Field, matrix: Rows) -> list[Rat]:
    return [determinant(field, part(matrix, range(size))) for size in range(1, len(matrix) + 1)]


def characteristic(field: Field, matrix: Rows, variable: Rat) -> Rat:
    """det(xI - A)"""
    shifted = [[(variable if i == j else field.zero) - a for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    return field.ring.product(determinant(field, part(shifted, block)) for block in blocks(shifted))


def echelon(field: Field, matrix: Rows) -> tuple[list[list[Rat]], list[int]]:
    """The rows of the reduced echelon form that are not zero, and their pivot columns, at general parameters."""
    rows: list[list[Rat]] = []
    pivots: list[int] = []
    for original in matrix:
        row = list(original)
        for upper, pivot in zip(rows, pivots, strict=True):
            row = _cleared(field, row, upper, pivot)
        lead = next((j for j, entry in enumerate(row) if entry and not field.is_zero(entry)), None)
        if lead is not None:
            row = [entry / row[lead] if j >= lead and entry else field.zero for j, entry in enumerate(row)]
            rows = [*(_cleared(field, upper, row, lead) for upper in rows), row]
            pivots.append(lead)
    order = sorted(range(len(rows)), key=pivots.__getitem__)
    return [rows[i] for i in order], sorted(pivots)


def _cleared(field: Field, row: list[Rat], by: list[Rat], column: int) -> list[Rat]:
    if not (scale := row[column]):
        return row
    changed = ((a - scale * b, True) if b else (a, False) for a, b in zip(row, by, strict=True))
    return [field.zero if touched and field.is_zero(entry) else entry for entry, touched in changed]


def null_space(field: Field, matrix: Rows, width: int) -> list[list[Rat]]:
    rows, pivots = echelon(field, matrix)
    basis = []
    for free in (j for j in range(width) if j not in pivots):
        vector = [field.one if j == free else field.zero for j in range(width)]
        for row, pivot in zip(rows, pivots, strict=True):
            vector[pivot] = -row[free]
        basis.append(vector)
    return basis


def solve(field: Field, matrix: Rows, right: Rows) -> list[list[Rat]]:
    """X with A X = B. It raises ZeroDivisionError if A is singular."""
    solution = [[field.zero] * len(row) for row in right]
    for block in blocks(matrix):
        used = sorted({j for i in block for j, entry in enumerate(matrix[i]) if entry}.union(block))
        known = product(field, part(matrix, block, used), [solution[j] for j in used])
        rest = difference([right[i] for i in block], known)
        rows, pivots = echelon(field, [a + b for a, b in zip(part(matrix, block), rest, strict=True)])
        if pivots != list(range(len(block))):
            raise ZeroDivisionError
        for i, row in zip(block, rows, strict=True):
            solution[i] = row[len(block) :]
    return solution
