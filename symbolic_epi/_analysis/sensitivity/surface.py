"""Rc in floating point, at many values of the parameters at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symbolic_epi._algebra import matrices
from symbolic_epi._analysis.generation import generation, setting
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import controlled, strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._numeric.batches import Array
from symbolic_epi._numeric.program import FIELD_OPERATIONS, Arithmetic, Program
from symbolic_epi._syntax.tree import Expr, Matrix, reachable, size, subtract

_ARRAYS: Arithmetic = {
    **FIELD_OPERATIONS,
    "number": np.float64,
    "^": np.power,
    "exp": lambda x, _: np.exp(x),
    "log": lambda x, _: np.log(x),
    "max": np.maximum,
    "min": np.minimum,
}
_CHUNK = 4096  # points; every step of the program keeps an array of this size


class Surface:
    """`used` are the parameters that Rc holds. `cost` is about the microseconds that one point takes."""

    def __init__(self, study: Study, numbers: Numbers) -> None:
        blocks, definitions = [_block(study, i) for i in range(len(strains(study)))], study.field.definitions
        entries = [entry for block in blocks for matrix in block for row in matrix for entry in row]
        reached = reachable(entries, definitions)
        self.used = [name for name in reached if name not in definitions]
        assumed = setting(study).dynamics.assumed
        margins = [subtract(c.right, c.left) if "<" in c.relation else subtract(c.left, c.right) for c in assumed]
        inputs = [name for name in reachable([*entries, *margins], definitions) if name not in definitions]
        known = {name: optional(lambda: float(numbers.values.number(study.field[name]))) for name in inputs}  # noqa: B023
        self.values = {name: value for name, value in known.items() if value is not None}
        self._inputs, self._shapes = inputs, [(len(block), len(block[0])) for block in blocks]
        program = Program(inputs, definitions)
        self._run = program.function([program.add(formula) for formula in (*margins, *entries)], (), _ARRAYS)
        self._margins = len(margins)
        length = sum(map(size, [*entries, *(definitions[name] for name in reached if name in definitions)]))
        self.cost = 0.05 + 0.002 * length + sum(2 + 0.4 * order**2 for _, order in self._shapes if order > 1)

    def __call__(self, varied: Mapping[str, Array]) -> Array:
        """NaN where an assumption is broken or there is no real number. The other parameters keep their values."""
        count = len(next(iter(varied.values())))
        chunks = ({name: x[start : start + _CHUNK] for name, x in varied.items()} for start in range(0, count, _CHUNK))
        with np.errstate(all="ignore"):
            return np.concatenate([self._at(chunk) for chunk in chunks])

    def _at(self, varied: Mapping[str, Array]) -> Array:
        count = len(next(iter(varied.values())))
        outputs = self._run([varied.get(name, np.float64(self.values.get(name, np.nan))) for name in self._inputs])
        table = np.array([np.broadcast_to(output, count) for output in outputs]).reshape(-1, count)
        largest, start = np.zeros(count), self._margins
        for matrix_count, order in self._shapes:
            end = start + matrix_count * order**2
            stack = table[start:end].T.reshape(count, matrix_count, order, order).swapaxes(0, 1)
            largest, start = np.maximum(largest, _radius(*stack)), end
        return np.where((table[: self._margins] < 0).any(axis=0), np.nan, largest)


def _block(study: Study, strain: int) -> Sequence[Matrix]:
    """A matrix whose spectral radius is the strain's number, or else its F and V."""
    if number := optional(controlled, study, strain):
        formula: Expr = number.formula
        return [number.small if number.form == "root" else ((formula,),)]
    ngm = generation(study).ngm.value
    block = [ngm.infected.index(state) for state in strains(study)[strain]]
    return [writer(study).matrix(matrices.part(matrix, block)) for matrix in (ngm.F, ngm.V)]


def _radius(new: Array, moves: Array | None = None) -> Any:
    if moves is not None:
        is_regular = np.isfinite(moves).all(axis=(1, 2)) & (np.linalg.slogdet(np.nan_to_num(moves))[0] > 0)
        solved = np.full(new.shape, np.nan)
        solved[is_regular] = np.linalg.solve(moves[is_regular], new[is_regular])
        new = solved
    if new.shape[1] == 1:
        return np.where(new[:, 0, 0] < 0, np.nan, new[:, 0, 0])
    radius, is_finite = np.abs(new).sum(axis=(1, 2)), np.isfinite(new).all(axis=(1, 2))
    radius[is_finite] = np.abs(np.linalg.eigvals(new[is_finite])).max(axis=1)
    return radius
