"""What pasting from a paper leaves in a formula: a power of ten that lost its raised exponent, a range, a star.

Each of these is valid arithmetic, so the grammar alone would give a wrong number in silence. A formula as the program
prints it, with plain signs and a space on each side of a minus, is never refused.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from symbolic_epi._syntax.tokens import Token

RANGE_REMEDY = "Give one number; a range goes in [symbols], as range = [0.1, 0.3]."
_DASHES = "–—‒"
_SIDE_ENDS = frozenset({"end", ",", "=", "<", ">", "<=", ">=", "!=", "~"})
_TEN_AND_DIGITS = re.compile(r"10([1-9][0-9]?)")
_LETTER_TIMES_TEN = re.compile(r"[xX]10([0-9]{0,2})")


class Doubt(NamedTuple):
    """A grave one is refused. Any other is read as written, with a warning."""

    problem: str
    remedy: str
    offset: int
    is_grave: bool


def misprints(text: str, tokens: list[Token], states: Collection[str]) -> Iterator[Doubt]:
    """Lost exponents, and stars that may belong to a name."""
    padded = [*tokens, *tokens[-1:] * 4]
    for at, token in enumerate(tokens):
        following = padded[at + 1 : at + 5]
        if token.kind == "number":
            yield from _lost_exponent(text, token, following)
            yield from _letter_for_times(token, following, states)
        elif token.kind == "name" and _is_starred(text, token, following):
            remedy = f"Write {token.text}_star for a name with a star, and brackets around a negative factor."
            yield Doubt(f"`{token.text}*` could be a name with a star, or start a product", remedy, token.offset, True)


def ranges(text: str, tokens: list[Token]) -> Iterator[Doubt]:
    """Two numbers with a dash between them, which fill a formula or a bracket."""
    for part in _parts_in_numbers(tokens):
        signs = [at for at in range(1, len(part)) if part[at].kind in "+-" and part[at - 1].kind in ("number", ")")]
        if len(signs) == 1 and signs[0] < len(part) - 1:
            yield from _range(text, part[: signs[0]], part[signs[0]], part[signs[0] + 1 :])


def touches(first: Token, second: Token, text: str) -> bool:
    """Whether no space parts two neighbouring tokens."""
    return first.offset == second.offset or not text[second.offset - 1].isspace()


def _lost_exponent(text: str, mantissa: Token, following: list[Token]) -> Iterator[Doubt]:
    times, ten, minus, digits = following
    if times.kind != "*" or ten.kind != "number":
        return
    is_typeset = text[times.offset] != "*"
    if ten.text == "10" and minus.kind == "-" and digits.text.isdigit():
        exponent = f"-{digits.text}"
        is_grave = is_typeset or text[minus.offset] != "-" or touches(minus, digits, text)
        if not is_grave and touches(times, ten, text):
            return
    elif (joined := _TEN_AND_DIGITS.fullmatch(ten.text)) and minus.kind != "^":
        exponent, is_grave = joined[1], is_typeset
        # With a plain *, only a decimal mantissa speaks for a power of ten: 2*105 is as likely 210.
        if not is_typeset and not re.fullmatch(r"[1-9]\.[0-9]+", mantissa.text):
            return
    else:
        return
    last = digits if exponent[0] == "-" else ten
    shown = " ".join(text[mantissa.offset : last.offset + len(last.text)].split())
    plain = f"{mantissa.text}*10 - {digits.text}" if last is digits else f"{ten.text}*{mantissa.text}"
    remedy = f"Write {mantissa.text}e{exponent} or {mantissa.text}*10^{exponent}. If it is no power, write {plain}."
    yield Doubt(f"`{shown}` looks like a power of ten that lost its raised exponent", remedy, ten.offset, is_grave)


def _letter_for_times(mantissa: Token, following: list[Token], states: Collection[str]) -> Iterator[Doubt]:
    name, after, last, _ = following
    joined = _LETTER_TIMES_TEN.fullmatch(name.text)
    is_power = joined and (joined[1] or after.kind == "^" or (after.kind == "-" and last.text.isdigit()))
    if (is_power and name.text not in states) or (name.text in ("x", "X") and after.text.startswith("10")):
        problem = f"the letter {name.text[0]} seems to stand for times, before a power of ten"
        remedy = f"Write * and the exponent after ^, as in {mantissa.text}*10^-3, or write {mantissa.text}e-3."
        yield Doubt(problem, remedy, name.offset, True)


def _is_starred(text: str, name: Token, following: list[Token]) -> bool:
    """As in `S* - S`, which the grammar would take for S times -S."""
    star, sign, operand, _ = following
    if star.kind != "*" or text[star.offset] not in "*∗" or sign.kind not in ("+", "-") or operand.kind == "end":
        return False
    return touches(name, star, text) and not touches(star, sign, text) and not touches(sign, operand, text)


def _parts_in_numbers(tokens: list[Token]) -> Iterator[list[Token]]:
    """Each side or bracket that has no name in it. An inner bracket is left as its two ends."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind in _SIDE_ENDS or (token.kind == ")" and len(parts) > 1):
            part = parts.pop()
            named = [inner for inner in part if inner.kind == "name"]
            if not named:
                yield part
            if token.kind == ")":
                parts[-1] += [*named[:1], token]
            else:
                parts.append([])
        else:
            parts[-1].append(token)
            parts += [[]] * (token.kind == "(")


def _range(text: str, low: list[Token], sign: Token, high: list[Token]) -> Iterator[Doubt]:
    is_doubled = high[0].kind == "-" and touches(sign, high[0], text)
    if (sign.kind == "+" and not is_doubled) or _is_complement(low, high):
        return
    is_tight = touches(low[-1], sign, text) and touches(sign, high[0], text)
    is_dash = text[sign.offset] in _DASHES
    is_pair = [token.kind for token in (*low, *high)] == ["number", "number"]
    if not (is_tight or is_dash or is_doubled or (is_pair and float(low[0].text) < float(high[0].text))):
        return
    shown = " ".join(text[low[0].offset : high[-1].offset + len(high[-1].text)].split())[:60]
    if is_pair and low[0].text == "10" and high[0].text.isdigit() and int(high[0].text[:3]) < 20:
        problem = f"`{shown}` could be a power of ten that lost its raised exponent"
        remedy = f"Write 10^-{high[0].text}, or 10 - {high[0].text} for a difference."
        yield Doubt(problem, remedy, sign.offset, text[sign.offset] != "-")
    else:
        remedy = f"{RANGE_REMEDY} For a difference, write a plain - between spaces."
        yield Doubt(f"`{shown}` looks like a range", remedy, sign.offset, is_doubled or (is_dash and is_tight))


def _is_complement(low: list[Token], high: list[Token]) -> bool:
    """As in `1-0.3` and `1-1/7`: what a share leaves over."""
    is_share = high[0].text.startswith(("0", ".", "(", "1e-")) or any(token.kind == "/" for token in high)
    is_share |= [token.text for token in high[:3]] == ["10", "^", "-"]
    return len(low) == 1 and low[0].text in ("1", "1.0") and is_share
