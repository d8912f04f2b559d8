"""Model names for the caller's SymPy symbols, and the way back."""

import re
import unicodedata
from collections.abc import Collection

import sympy
from sympy.core.function import AppliedUndef

from symbolic_epi._read.fields import Field, quoted
from symbolic_epi._syntax.parser import DELAY_REMEDY, FUNCTIONS_REMEDY, TIME, TIME_REMEDY
from symbolic_epi._syntax.tokens import ACCENTS, NAME, PRIMES, spelled

OWN_NAMES_REMEDY = (
    "`from sympy import *` gives I, E, S, N, O, Q, pi, beta, gamma and zeta meanings of their own. Make your own "
    'first: beta, gamma, N = symbols("beta gamma N") and S = Function("S")(t).'
)
_DECORATION = re.compile(r"\\(?:text[a-z]*|math[a-z]*|boldsymbol|operatorname|rm|it|bf)(?![A-Za-z])")
_ARROW = re.compile(r"\s*(?:\\to(?![A-Za-z])|\\rightarrow|->|→)\s*")
_ACCENT = re.compile(r"\\(?:wide)?(tilde|hat|bar|dot|overline)(?![A-Za-z])\s*\{?\s*(\\[A-Za-z]+|\w)\}?")
_MARKS = str.maketrans({mark: f"_{word}_" for mark, word in (ACCENTS | {"†": "dagger", "∗": "star"}).items()})
_STARS = re.compile(r"(?:\*|\\ast|\\star)+")


def model_name(written: str) -> str:
    r"""`\beta_{h}` and `β_h` are `beta_h`, `T^*` is `T_star`, and `\tilde{\beta}` is `beta_tilde`."""
    if NAME.fullmatch(written):
        return written
    name = _ACCENT.sub(r"\2_\1_", _ARROW.sub("", _DECORATION.sub("", written)))
    name = unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).translate(_MARKS))
    name = _STARS.sub(lambda stars: "_" + re.sub(r"\*|\\ast|\\star", "star", stars[0]), name)
    for sign, word in {"+": "plus", "-": "minus"}.items():
        name = re.sub(rf"[_^]\{{?\{sign}", f"_{word}", name)
    name = spelled(re.sub(f"[{PRIMES}]", "_prime", name))
    return re.sub(r"[\W_]+", "_", name).strip("_")


class Names:
    """`objects` maps each name met so far to the caller's own object."""

    def __init__(self) -> None:
        self.objects: dict[str, sympy.Expr] = {}
        self._names: dict[sympy.Expr, str] = {}
        self._time: sympy.Symbol | None = None
        self._functions: dict[str, Field] = {}

    def of(self, item: sympy.Expr, field: Field) -> str:
        """The name of a Symbol, or of a function of time."""
        if item in self._names:
            return self._names[item]
        if item == self._time or item.name == TIME:
            remedy = f"{TIME_REMEDY} With SymPy's own S or N, S(t) and N(t) are just t: make your own Function."
            raise field.error(f"time `{item}` stands in a formula", remedy)
        name = field.checked_name(model_name(item.name) or item.name)
        if isinstance(item, AppliedUndef):
            self._check_argument(item, field)
            self._functions[name] = field
        if item.is_nonpositive:
            remedy = "Parameters are positive and states are not negative: put the sign in the equations."
            raise field.error(f"{quoted(str(item))} is declared negative or zero", remedy)
        if (other := self.objects.setdefault(name, item)) != item:
            problem = f"two different symbols, {_described(other)} and {_described(item)}, would both be `{name}`"
            raise field.error(problem, "Use the same object in both places, or rename one.")
        self._names[item] = name
        return name

    def require_states(self, of_time: Collection[str]) -> None:
        """Only states and definitions may be functions of time."""
        for name, field in self._functions.items():
            if name not in of_time:
                problem = f"`{self.objects[name]}` is a function of time, but has no equation"
                raise field.error(problem, f"Add its equation, or define it in `where`. {TIME_REMEDY}")

    def _check_argument(self, function: AppliedUndef, field: Field) -> None:
        arguments = function.args
        of_one_symbol = len(arguments) == 1 and isinstance(arguments[0], sympy.Symbol)
        if self._time is None and of_one_symbol and arguments[0] not in self._names:
            self._time = arguments[0]
        if arguments == (self._time,):
            return
        shown = quoted(str(function))
        if arguments and all(argument.is_Integer and argument > 0 for argument in arguments):
            indexed = "_".join([function.name, *map(str, arguments)])
            raise field.error(
                f"{shown} has an index, or is taken at another time", f'For an index, use Symbol("{indexed}").'
            )
        if len(arguments) == 1 and not arguments[0].has(AppliedUndef):
            if of_one_symbol and self._time is not None and arguments[0].name == self._time.name:
                raise field.error(f"{shown} uses a second symbol for time", "Use the same object everywhere.")
            if arguments[0].is_number or arguments[0].has(self._time or sympy.Symbol(TIME)):
                raise field.error(f"{shown} is taken at another time", DELAY_REMEDY)
        raise field.error(f"{shown} is not a known function", f"Write its formula out. {FUNCTIONS_REMEDY}")


def _described(item: sympy.Expr) -> str:
    declared = next((word for word in ("positive", "nonnegative", "real") if getattr(item, f"is_{word}")), "")
    return quoted(str(item)) + (f" ({declared})" if declared else "")
