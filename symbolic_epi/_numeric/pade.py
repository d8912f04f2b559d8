"""Padé approximants, exactly."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly

from symbolic_epi._algebra.balls import precisely, settled
from symbolic_epi._algebra.budget import Meter
from symbolic_epi._numeric.series import MOST_BITS, PRINTABLE_BITS, TooLong, bits


@dataclass(frozen=True)
class Quotient:
    """In lowest terms, with a denominator that is 1 at t = 0."""

    top: fmpq_poly
    bottom: fmpq_poly

    def __call__(self, time: fmpq) -> fmpq:
        return self.top(time) / self.bottom(time)

    @property
    def is_printable(self) -> bool:
        return max(bits(self.top), bits(self.bottom)) <= PRINTABLE_BITS

    @property
    def pole(self) -> Fraction | None:
        """The first for t > 0."""

        def first() -> Fraction | None:
            roots: Any = self.bottom.complex_roots()
            real = [settled(root.real) for root, _ in roots if root.imag.is_zero()]
            return min((root for root in real if root > 0), default=None)

        return precisely(first)


def whole(polynomial: fmpq_poly) -> Quotient:
    return Quotient(polynomial, fmpq_poly([1]))


def approximant(series: fmpq_poly, above: int, below: int, meter: Meter) -> Quotient | None:
    """With at most these degrees, and equal to the series through t^(above + below). None if there is no such.

    A singular system may still have solutions, as for a constant. They all give the same quotient.
    """
    if below * bits(series) > 2 * MOST_BITS:
        raise TooLong
    meter.spend(below**4 * (bits(series) // 64 + 1))
    orders = range(above + 1, above + below + 1)
    rows = [[*(series[k - j] if j <= k else 0 for j in range(1, below + 1)), -series[k]] for k in orders]
    bottom = fmpq_poly([1])
    for row in filter(any, fmpq_mat(rows).rref()[0].tolist() if below else ()):
        if (pivot := next(j for j, entry in enumerate(row) if entry)) == below:
            return None
        bottom[pivot + 1] = row[below]
    top = series.mul_low(bottom, above + 1)
    common = top.gcd(bottom)
    return Quotient(top // common * common[0], bottom // common * common[0])
