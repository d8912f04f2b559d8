"""Numbers rounded for print, from exact fractions, so that every digit shown is right."""

from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction


def rounded(value: Fraction, digits: int) -> str:
    """To this many significant digits. Only a number that is shown exactly drops its trailing zeros."""
    context = Context(prec=digits, rounding=ROUND_HALF_UP)
    number = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(number) == value:
        number = number.normalize(context)
    else:
        number = number.quantize(Decimal(1).scaleb(number.adjusted() - digits + 1), context=context)
    if -4 <= number.adjusted() < digits:
        return f"{number:f}"
    return f"{number:e}".replace("e+", "e")


def in_full(value: Fraction) -> str:
    """As `str`, which refuses an integer of over 4,300 digits."""
    return f"{Decimal(value.numerator)}" + (f"/{Decimal(value.denominator)}" if value.denominator > 1 else "")


def exactly(value: Fraction) -> str:
    """As a decimal if that is exact and no longer, and otherwise as a fraction."""
    decimal, fraction = rounded(value, 40), in_full(value)
    return decimal if Fraction(decimal) == value and len(decimal) <= len(fraction) else fraction
