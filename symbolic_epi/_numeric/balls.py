"""Real numbers that are exact or carry a proved error bound, and the working precision that they need."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeAlias, TypeVar

from flint import arb, ctx, fmpq

from symbolic_epi._syntax.reasons import Undecided

Real: TypeAlias = fmpq | arb
Outcome = TypeVar("Outcome")

ACCURATE_BITS = 110  # a little over 30 digits
_PRECISIONS = (320, 1280, 5120)


class NoNumber(Undecided):
    """The values do not give a real number."""


class Imprecise(Exception):
    """More working precision is needed."""


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def precisely(compute: Callable[[], Outcome]) -> Outcome:
    """Repeat at higher working precisions until the error bounds are small enough."""
    for bits in _PRECISIONS:
        try:
            with _precision(bits):
                return compute()
        except Imprecise:
            continue
    raise NoNumber("{} bits of precision did not settle the numbers", _PRECISIONS[-1])


def settled(x: Real) -> Fraction:
    """Right to 30 digits. A ball that still holds 0 when it is narrower than 1e-300 counts as 0."""
    if isinstance(x, fmpq):
        return Fraction(int(x.p), int(x.q))
    if x.is_finite() and x.rel_accuracy_bits() >= ACCURATE_BITS:
        mantissa, exponent = x.mid().man_exp()
        if abs(exponent) > 100_000:
            raise NoNumber("a number is too large or too small to hold")
        return int(mantissa) * Fraction(2) ** int(exponent)
    if x.is_finite() and abs(x) < arb(10) ** -300:
        return Fraction(0)
    raise Imprecise


def exact(x: Fraction) -> fmpq:
    return fmpq(x.numerator, x.denominator)
