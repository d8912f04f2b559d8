"""Numbers, printed with exactly the digits they were given."""

import re

from symbolic_epi._report.typeset.boxes import DECIMAL_COMMA, MINUS, PLUS, Atom, Box, Joint, Rigid, affixed, separated

_DECIMAL = re.compile(r"([+-]?)([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_DIGITS_TOGETHER = 12
_WITHIN_NUMBER = Joint("", 6, trail=r"\ldots", lead=r"\ldots")


def number_box(written: str, mark: str = ".") -> Box:
    parts = _DECIMAL.fullmatch(written.strip())
    if parts is None:
        raise ValueError(f"expected a decimal number such as -3.9e-5, but got {written!r}")
    sign, digits, exponent = parts[1].strip("+"), parts[2].rstrip("."), int(parts[3] or 0)
    digits = "0" + digits if digits.startswith(".") else digits
    if digits == "1" and exponent:
        return Atom(f"{sign}10^{{{exponent}}}")
    scale = rf"\times10^{{{exponent}}}" if exponent else ""
    if len(digits) <= _DIGITS_TOGETHER:
        return Atom(sign + _marked(digits, mark) + scale)
    starts = range(0, len(digits), _DIGITS_TOGETHER)
    groups = [Atom(_marked(digits[start : start + _DIGITS_TOGETHER], mark)) for start in starts]
    return Rigid(sign + _marked(digits, mark) + scale, affixed(sign, separated(groups, _WITHIN_NUMBER), scale))


def _marked(digits: str, mark: str) -> str:
    return digits.replace(".", DECIMAL_COMMA) if mark == "," else digits


def complex_box(real: str, imaginary: str | None, mark: str = ".") -> Box:
    """a + b i, without a part that is zero."""
    if imaginary is None or _is_zero(imaginary):
        return number_box(real, mark)
    unit = r"\,\mathrm{i}"
    if _is_zero(real):
        return affixed("", number_box(imaginary, mark), unit)
    size = affixed("", number_box(imaginary.removeprefix("-"), mark), unit)
    return separated([number_box(real, mark), size], MINUS if imaginary.startswith("-") else PLUS)


def _is_zero(written: str) -> bool:
    return not number_box(written).latex.strip("-0.")
