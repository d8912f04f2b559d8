"""The interval Newton method, which proves that a small ball holds a solution of a square polynomial system."""

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat, ctx

from symbolic_epi._algebra.balls import Real
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.values import Values


def enclosed(
    equations: Sequence[Rat], unknowns: Sequence[int], values: Values, starts: Sequence[Sequence[float | Real]]
) -> Iterator[dict[int, Real]]:
    """The solution near each start, where there can be shown to be one."""
    slopes = [[equation.derivative(unknown) for unknown in unknowns] for equation in equations]

    def step(point: Sequence[arb], box: Sequence[arb]) -> list[arb]:
        here, around = (values.with_atoms(dict(zip(unknowns, x, strict=True))) for x in (point, box))
        jacobian = arb_mat([[arb(around(slope)) for slope in row] for row in slopes])
        change = jacobian.solve(arb_mat([[arb(here(equation))] for equation in equations]))
        return [x - change[i, 0] for i, x in enumerate(point)]

    for start in starts:
        point = [arb(x).mid() for x in start]
        try:
            for _ in range(ctx.prec.bit_length()):
                point = [x.mid() for x in step(point, point)]
            box = [x * arb(1, arb(2) ** (-ctx.prec // 2)) for x in point]
            image = step(point, box)
        except ZeroDivisionError:
            continue
        if all(outer.contains(inner) for outer, inner in zip(box, image, strict=True)):
            yield dict(zip(unknowns, image, strict=True))
