"""Positivity of long polynomials, and of values that hold exponentials and logarithms."""

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE, Signs

RESERVED = "·any"  # begins the names of positive symbols about which nothing may be assumed


def with_sums_opened(signs: Signs, value: Rat) -> Rat:
    """With each abbreviation written out that has no negative term. One such as `1 - p` keeps its own sign."""
    return signs.field.expand(value, lambda index: False not in signs.field.atoms[index].parts[0].coefficient_signs())


def is_positive(signs: Signs, value: Rat) -> bool:
    """True is a proof. An exponential or a logarithm may give way to a formula that reaches all its values.

    For x > 0, exp(x) = 1 + x + t and log(1 + x) = (x/(1 + x) + t x)/(1 + t), with some t > 0.
    """
    field, one = signs.field, signs.field.one
    if signs(value.denominator) == POSITIVE and signs.glance(value.numerator) != POSITIVE:
        opened = with_sums_opened(signs, value.numerator)
        if signs.glance(opened.numerator) == POSITIVE == signs.glance(opened.denominator):
            return True
    if signs.shows(value, POSITIVE):
        return True
    functions = sorted((i for i in field.closure(value) if field.atoms[i].kind in ("exp", "log")), reverse=True)
    for index in functions:
        (x,), t, kind = field.atoms[index].parts, field[f"{RESERVED}{index}"], field.atoms[index].kind
        if kind == "log" and signs(x - one) == POSITIVE:
            value = field.expand(value).substitute(index, (x - one) * (one / x + t) / (one + t))
        elif kind == "exp" and signs(x) in (POSITIVE, NEGATIVE):
            value = field.expand(value).substitute(index, one + x + t if signs(x) == POSITIVE else one / (one - x + t))
    return bool(functions) and signs.shows(value, POSITIVE)
