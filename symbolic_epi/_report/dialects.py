"""How each language of `show --code` spells things. templates/code has each one's way of finding real roots."""

import keyword
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sympy.printing.maple import MapleCodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.rcode import RCodePrinter


@dataclass(frozen=True)
class Dialect:
    """Patterns for `str.format`.

    `largest` gives `name` the largest real root of the polynomial with these `coefficients`. `branch` gives it the
    largest at which the `infected` states are positive and the `others` are not negative, up to rounding, and makes
    the `definitions` that depend on it. `finder` is in a pattern if the language cannot define it as a function.
    """

    printer: Callable[[], Any]
    reserved: frozenset[str]
    comment: str
    assignment: str
    vector: str
    matrix: Callable[[Sequence[str]], str]  # from rows of entries that commas separate
    pair: str
    record: str
    complex: str
    truth: tuple[str, str]
    both: str
    either: str
    unequal: str
    largest: str
    branch: str
    equal: str = "=="
    is_exact: bool = False
    indent: int = 0  # of the definitions
    words: str = ""  # a list of strings, if that is no vector


def _rows(outer: str, row: str, between: str = ", ") -> Callable[[Sequence[str]], str]:
    return lambda rows: outer.format(between.join(map(row.format, rows)))


class _Maple(MapleCodePrinter):  # type: ignore[misc]
    def _print_Max(self, call: Any) -> str:
        return f"{type(call).__name__.lower()}({self.stringify(call.args, ', ')})"

    _print_Min = _print_Max


_PYTHON_BRANCH = """\
for {name} in [*reversed(real_roots([{coefficients}])), math.nan]:
    try:
{definitions}
        infected_, others_ = [{infected}], [{others}]
    except ZeroDivisionError:
        if math.isnan({name}):
            raise
        continue
    if min(infected_) > 0 and min(others_, default=0) >= -1e-12*max(infected_ + others_):
        break"""
_R_BRANCH = """\
for ({name} in c(rev(real_roots(c({coefficients}))), NaN)) {{
{definitions}
    infected_ <- c({infected})
    others_ <- c({others})
    if (isTRUE(all(infected_ > 0, others_ >= -1e-12*max(infected_, others_)))) break
}}"""
_MATLAB_BRANCH = """\
p_ = [{coefficients}];
{finder}
for {name} = [fliplr(roots_), NaN]
{definitions}
    infected_ = [{infected}];
    others_ = [{others}];
    if all(infected_ > 0) && all(others_ >= -1e-12*max([infected_, others_]))
        break
    end
end"""
# These two first work out the states as formulas in an unknown, so that they also serve where there are no values.
_MAPLE_BRANCH = """\
{name} := z_:
{definitions}
{name} := largest_root([{coefficients}], [{infected}], [{others}]);
{definitions}"""
_MATHEMATICA_BRANCH = """\
{name} = \\[FormalZ];
{definitions}
{name} = largestRoot[{{{coefficients}}}, {{{infected}}}, {{{others}}}];
{definitions}"""

# The reserved names are a language's own, and those that the written code needs.
_USED = "sqrt exp log max min abs real_roots infected_ others_"
DIALECTS = {
    "python": Dialect(
        PythonCodePrinter,
        frozenset([*keyword.kwlist, *f"{_USED} math numpy complex len zip sorted reversed enumerate".split()]),
        "# {}", "{} = {}", "[{}]", _rows("[{}]", "[{}]"), '"{}": {}', "{{{}}}", "complex({}, {})",
        ("False", "True"), "and", "or", "!=",
        "{name} = max(real_roots([{coefficients}]))", _PYTHON_BRANCH, indent=8,
    ),
    "r": Dialect(
        RCodePrinter,
        frozenset(
            "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA real_roots infected_ others_"
            .split()
        ),
        "# {}", "{} <- {}", "c({})", _rows("rbind({})", "c({})"), '"{}" = {}', "c({})",
        "complex(real = {}, imaginary = {})", ("FALSE", "TRUE"), "&", "|", "!=",
        "{name} <- max(real_roots(c({coefficients})))", _R_BRANCH, indent=4,
    ),
    "matlab": Dialect(
        OctaveCodePrinter,
        frozenset(
            f"{_USED} real imag roots feval struct complex true false break case catch classdef continue do else elseif"
            " end for function global if otherwise parfor persistent return spmd switch try until while endif endfor"
            " endwhile NaN all cumsum find fliplr numel polyder polyval sign sort unique p_ q_ k_ roots_ order_ bound_"
            " ends_ values_ signs_ low_ high_ middle_".split()
        ),
        "% {}", "{} = {};", "[{}]", _rows("[{}]", "{}", "; "), "'{}', {}", "struct({})", "complex({}, {})",
        ("false", "true"), "&", "|", "~=",
        "p_ = [{coefficients}];\n{finder}\n{name} = max(roots_);", _MATLAB_BRANCH, indent=4, words="{{{}}}",
    ),
    "maple": Dialect(
        _Maple,
        frozenset(
            f"{_USED} ln I D O Pi gamma Catalan Beta Chi Ci Ei GAMMA Im Li Psi Re Si Zeta Digits Order FAIL true false"
            " infinity and or not xor if then else elif fi do od for from to by in while end proc local global use mod"
            " minus union intersect subset done stop quit read save next break error return try catch module export"
            " option description Matrix RootOf sum int diff length order degree op type time rand implies until uses"
            " options finally assuming add mul map seq set list nops sort select subs eval evalb evalf float numeric"
            " signum andmap hastype args undefined NULL Complex largest_root z_".split()
        ),
        "# {}", "{} := {};", "[{}]", _rows("Matrix([{}])", "[{}]"), "{} = {}", "[{}]", "Complex({}, {})",
        ("false", "true"), "and", "or", "<>",
        "{name} := largest_root([{coefficients}], [], []);", _MAPLE_BRANCH, equal="=", is_exact=True,
    ),
    "mathematica": Dialect(
        MCodePrinter, frozenset(["realRoots", "largestRoot"]),
        "(* {} *)", "{} = {};", "{{{}}}", _rows("{{{}}}", "{{{}}}"), "{} -> {}", "{{{}}}", "Complex[{}, {}]",
        ("False", "True"), "&&", "||", "!=",
        "{name} = largestRoot[{{{coefficients}}}, {{}}, {{}}];", _MATHEMATICA_BRANCH, is_exact=True,
    ),
}  # fmt: skip
# Every built-in name of Mathematica starts with a capital. These shapes are known to be free.
FREE_IN_MATHEMATICA = re.compile(
    r"[a-z].*|[ABFGHJLMP-Z]|[A-Z]{2}|[A-Z][A-Za-z]?\d.*|(?!Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up)[A-Z][a-z]|Lambda"
)
