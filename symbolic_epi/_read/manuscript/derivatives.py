"""Left sides that are a first derivative in time, and those of other kinds of equation, which are refused."""

import re
from dataclasses import replace

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.symbols import Symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Token, Tokens, argument, inside, joined, split, text_at
from symbolic_epi._syntax.tokens import GREEK

ONLY_ODES = "Only ordinary differential equations are read."
_D = ("d", r"\partial")
_TIMES = ("t", r"\tau")
_MACROS = (r"\dv", r"\odv", r"\diff", r"\derivative", r"\od", r"\deriv", r"\pdv")
_LONGEST_LEFT_SIDE = 100
_ORDER = (
    r"(?:\\(?:alpha|beta|gamma|nu|mu|rho|eta|(?:var)?theta|sigma|kappa|zeta|xi|(?:var)?phi|chi|psi|omega)|[pqr]|0\.)"
)
_PRIMED_RATE = re.compile(rf"\\(?:var)?(?:{'|'.join(GREEK.values())}) (?:_ \w )?(?:'|\^ \\prime)")
_FRACTIONAL = re.compile(
    rf"^(?:[_^].{{1,24}}?)?(?:\\frac)?(?:D|d|\\partial)(?:_[^^]{{1,8}})?\^{_ORDER}.*[A-Za-z]|^\^.*D"
)


def differentiated(tokens: Tokens) -> Symbol | None:
    """The state, if these tokens are its first derivative in time."""
    if len(tokens) > _LONGEST_LEFT_SIDE:
        return None
    while (inner := inside(tokens, "{")) is not None:
        tokens = inner
    if (symbol := whole_symbol(tokens)) and symbol.dots == 1:
        return replace(symbol, dots=0).labelled()
    first = text_at(tokens, 0)
    if first == r"\frac":
        top, at = argument(tokens, 1)
        bottom, at = argument(tokens, at)
        return _quotient(top, bottom, tokens[at:])
    if first in _MACROS:
        state, at = argument(tokens, 1 + (text_at(tokens, 1) == "*"))
        if joined(state) in _TIMES:
            return _state(tokens[at:])
        time, at = argument(tokens, at)
        return _state([*state, *tokens[at:]]) if joined(time) in _TIMES else None
    if first in ("D", *_D) and text_at(tokens, 1) == "_":
        time, at = argument(tokens, 2)
        return _state(tokens[at:]) if joined(time) == "t" else None
    for sign in ("/", r"\over"):
        if len(parts := split(tokens, sign)) == 2:
            return _quotient(parts[0], parts[1], ())
    return None


def _quotient(top: Tokens, bottom: Tokens, rest: Tokens) -> Symbol | None:
    top = inside(top, "{") or top
    if text_at(top, 0) == r"\mathrm" and text_at(upright := inside(top[1:], "{") or (), 0) == "d":
        top = upright
    if joined(top[:3]) == "{d}":
        top = [top[1], *top[3:]]
    if text_at(top, 0) in _D and _bare(bottom) in [d + time for d in _D for time in _TIMES]:
        return _state([*top[1:], *rest])
    return None


def _state(tokens: Tokens) -> Symbol | None:
    symbol = whole_symbol(inside(tokens, "(", "[", "{") or tokens)
    return symbol.labelled() if symbol and not symbol.dots else None


def _bare(tokens: Tokens) -> str:
    return re.sub(r"[{}]|\\math[a-z]+", "", " ".join(token.text for token in tokens)).replace(" ", "")


def has_derivative(tokens: Tokens) -> bool:
    """Whether there is any, in whatever form. `dt` counts only below a line, as it may be d times t."""
    written = " ".join(token.text for token in tokens if token.text not in "{}")
    written = _PRIMED_RATE.sub("", written)
    return bool(re.search(r"\\d?dot |'|\\prime|(d|\\partial) (_ )?(t|\\tau)( |$)|\\[op]?dv", written))


def derivatives_within(tokens: Tokens) -> set[str]:
    """The states whose derivatives are part of a longer left side."""
    if len(tokens) > _LONGEST_LEFT_SIDE or not has_derivative(tokens):
        return set()
    cuts, depth = [0], 0
    for at, token in enumerate(tokens, 1):
        depth += (token.text == "{") - (token.text == "}")
        if not depth and text_at(tokens, at) not in ("_", "^"):
            cuts.append(at)
    spans = (tokens[start:end] for at, start in enumerate(cuts) for end in cuts[at + 1 : at + 12])
    return {symbol.name for span in spans if (symbol := differentiated(span))}


def other_kind(sides: list[Tokens], start: Token) -> InputError | None:
    """The refusal, if this is a fractional, partial or stochastic differential equation."""
    if len(sides) < 2:
        return None
    left, right = _bare(sides[0][:_LONGEST_LEFT_SIDE]), _bare(sides[1])
    if _FRACTIONAL.search(left):
        problem = "this is a fractional derivative (such as Caputo's)"
        return start.error(problem, f"{ONLY_ODES} At order 1, write it as dS/dt.")
    is_differential = left.startswith("d") and whole_symbol(sides[0][1:]) and "dt" in right
    is_noisy = re.search(r"(d|\\dot)[BW](_\w{1,9})?(\(t\)|_t|dt)|\\xi(_\w{1,9})?\(t\)", right)
    if (is_differential and re.search("d[BWZ]", right)) or (is_noisy and _has_noise(sides)):
        return start.error("this is a stochastic differential equation", f"{ONLY_ODES} Leave out the noise.")
    in_time = re.search(r"\\partial_?t|\\pdv.*t|^[A-Za-z]_t$", left)
    in_space = re.search(
        r"\\partial_?[a-su-z]|\\partial\^|\\nabla|\\Delta|\\triangle|_xx|\(\w,t\)|\(t,\w\)", left + right
    )
    is_step = in_time and "partial" not in left and re.search(r"t[-+]1|\\Deltat", right)
    if (in_time and in_space and not is_step) or (
        differentiated(sides[0]) and re.search(r"\\nabla|\\partial\^", right)
    ):
        problem = "this is a partial differential equation (PDE)"
        return start.error(problem, f"{ONLY_ODES} Replace space or age by patches or classes.")
    return None


def _has_noise(sides: list[Tokens]) -> bool:
    """`dB(t)` alone may be a death rate times a state, and is left to the check on functions of time."""
    right = _bare(sides[1])
    return bool(differentiated(sides[0]) and re.search(r"\\dot[BW]|d[BW]_t|\\fracd[BW]\S{0,6}dt", right))
