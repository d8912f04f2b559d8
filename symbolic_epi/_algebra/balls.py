"""Real numbers that are exact or carry a proved error bound, and the working precision that they need."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import TypeAlias, TypeVar

from flint import arb, ctx, fmpq

from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL, POSITIVE
from symbolic_epi._syntax.reasons import Undecided

Real: TypeAlias = fmpq | arb
Outcome = TypeVar("Outcome")

ACCURATE_BITS = 110  # a little over 30 digits
_PRECISIONS = (320, 1280, 5120)
_is_strict = ContextVar("is_strict", default=False)


class NoNumber(Undecided):
    """The values do not give a real number."""


class NotReal(NoNumber):
    def __init__(self) -> None:
        super().__init__("a root, a power or a logarithm is not real at these values")


class Imprecise(Exception):
    """More working precision is needed."""


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def strictly(compute: Callable[[], Outcome]) -> Outcome:
    """As `precisely`, but no ball is taken for 0, however narrow it is. A proof may rest on what this gives."""
    token = _is_strict.set(True)
    try:
        return precisely(compute)
    finally:
        _is_strict.reset(token)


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
    """Right to 30 digits. Except within `strictly`, a ball around 0 that is narrower than 1e-300 is given as 0."""
    if isinstance(x, fmpq):
        return Fraction(int(x.p), int(x.q))
    if x.is_finite() and x.rel_accuracy_bits() >= ACCURATE_BITS:
        mantissa, exponent = x.mid().man_exp()
        if abs(exponent) > 100_000:
            raise NoNumber("a number is too large or too small to hold")
        return int(mantissa) * Fraction(2) ** int(exponent)
    if x.is_finite() and abs(x) < arb(10) ** -300 and not _is_strict.get():
        return Fraction(0)
    raise Imprecise


def possible_signs(x: Real) -> int:
    """The signs that the numbers in the ball have."""
    if not isinstance(x, fmpq) and not x.is_finite():
        return ANY
    return (0 if x >= 0 else NEGATIVE) | (0 if x > 0 or x < 0 else NIL) | (0 if x <= 0 else POSITIVE)


def exact(x: Fraction) -> fmpq:
    return fmpq(x.numerator, x.denominator)
