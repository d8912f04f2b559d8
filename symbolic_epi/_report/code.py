"""A result as assignments in another language. SymPy's printers write each formula."""

import keyword
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.maple import MapleCodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.rcode import RCodePrinter

from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._analysis.study import Study
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.to_sympy import to_sympy
from symbolic_epi._syntax.tree import Add, Compare, Condition, Sym, polynomial, reachable

_DIGITS = 17
_NEARLY_REAL = "1e-9"


@dataclass(frozen=True)
class Dialect:
    """Patterns for `str.format`. `root` takes the coefficients, or the polynomial in `unknown` if that is given."""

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
    root: str
    equal: str = "=="
    unknown: str = ""


def _rows(outer: str, row: str, between: str = ", ") -> Callable[[Sequence[str]], str]:
    return lambda rows: outer.format(between.join(map(row.format, rows)))


class _Maple(MapleCodePrinter):  # type: ignore[misc]
    def _print_Max(self, call: Any) -> str:
        return f"{type(call).__name__.lower()}({self.stringify(call.args, ', ')})"

    _print_Min = _print_Max


_USED = "sqrt exp log max min abs"
_DIALECTS = {
    "python": Dialect(
        PythonCodePrinter, frozenset([*keyword.kwlist, *f"{_USED} math numpy complex".split()]),
        "# {}", "{} = {}", "[{}]", _rows("[{}]", "[{}]"), '"{}": {}', "{{{}}}", "complex({}, {})",
        ("False", "True"), "and", "or", "!=",
        f"max(z.real for z in numpy.roots([{{}}]) if abs(z.imag) <= {_NEARLY_REAL}*abs(z))",
    ),
    "r": Dialect(
        RCodePrinter, frozenset("if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA".split()),
        "# {}", "{} <- {}", "c({})", _rows("rbind({})", "c({})"), '"{}" = {}', "c({})",
        "complex(real = {}, imaginary = {})", ("FALSE", "TRUE"), "&", "|", "!=",
        f"max(Re(Filter(function(z) abs(Im(z)) <= {_NEARLY_REAL}*Mod(z), polyroot(rev(c({{}}))))))",
    ),
    "matlab": Dialect(
        OctaveCodePrinter,
        frozenset(
            f"{_USED} real imag roots feval struct complex true false break case catch classdef continue do else elseif"
            " end for function global if otherwise parfor persistent return spmd switch try until while".split()
        ),
        "% {}", "{} = {};", "[{}]", _rows("[{}]", "{}", "; "), "'{}', {}", "struct({})", "complex({}, {})",
        ("false", "true"), "&", "|", "~=",
        f"feval(@(z) max(real(z(abs(imag(z)) <= {_NEARLY_REAL}*abs(z)))), roots([{{}}]))",
    ),
    "maple": Dialect(
        _Maple,
        frozenset(
            f"{_USED} ln I D O Pi gamma Catalan Beta Chi Ci Ei GAMMA Im Li Psi Re Si Zeta Digits Order FAIL true false"
            " infinity and or not xor if then else elif fi do od for from to by in while end proc local global use mod"
            " minus union intersect subset done stop quit read save next break error return try catch module export"
            " option description Matrix RootOf sum int diff length order degree op type time rand".split()
        ),
        "# {}", "{} := {};", "[{}]", _rows("Matrix([{}])", "[{}]"), "{} = {}", "[{}]", "Complex({}, {})",
        ("false", "true"), "and", "or", "<>", "RootOf({})", "=", "_Z",
    ),
    "mathematica": Dialect(
        MCodePrinter, frozenset(),
        "(* {} *)", "{} = {};", "{{{}}}", _rows("{{{}}}", "{{{}}}"), "{} -> {}", "{{{}}}", "Complex[{}, {}]",
        ("False", "True"), "&&", "||", "!=", "Root[{} &, 1]", "==", "#",
    ),
}  # fmt: skip
LANGUAGES = tuple(_DIALECTS)
# Every built-in name of Mathematica starts with a capital. These shapes are known to be free.
_FREE_IN_MATHEMATICA = re.compile(
    r"[a-z].*|[ABFGHJLMP-Z]|[A-Z]{2}|[A-Z][A-Za-z]?\d.*|(?!Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up)[A-Z][a-z]|Lambda"
)


class Coder:
    """Gives each symbol one name in the language, however many results are written."""

    def __init__(self, language: str, study: Study) -> None:
        model = study.model
        self._language = str(language).lower()
        if self._language not in _DIALECTS:
            raise InputError(f"there is no code language {language!r}", f"The languages are {', '.join(LANGUAGES)}.")
        self._dialect = _DIALECTS[self._language]
        self._names: dict[str, str] = {}
        self._own = [*model.states, *parameters(study), *model.where]
        for name in sorted(self._own, key=lambda name: self._spelled(name) != name):
            self._name(name)

    def _spelled(self, name: str) -> str:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", name.encode("ascii", "backslashreplace").decode()).strip("_")
        plain = plain if plain[:1].isalpha() else f"v{plain}"
        if self._language != "mathematica":
            return plain + "_" * (plain in self._dialect.reserved)
        plain = plain.replace("_", "")  # an underscore would make a pattern
        return plain if _FREE_IN_MATHEMATICA.fullmatch(plain) else f"v{plain}"

    def _name(self, name: str, key: str = "") -> str:
        if (key := key or name) not in self._names:
            spelled = self._spelled(name)
            while spelled in self._names.values():
                spelled += "x" if self._language == "mathematica" else "_"
            self._names[key] = spelled
        return self._names[key]

    def __call__(self, result: Result) -> str:
        root, dialect = result.root, self._dialect
        roots = {root.name: Add(root.coefficients)} if root else {}
        used = reachable(formulas_in([result.value, result.provided]), {**result.where, **roots})
        notes = [f"{result.name} ({result.status})", *([str(result.reason)] if result.reason else [])]
        notes += ["it is backward where this holds"] * (
            result.name == "bifurcation" and isinstance(result.value, Condition)
        )
        if renamed := [f"{name} is {self._name(name)}" for name in used if self._is_renamed(name)]:
            notes.append(f"names: {', '.join(renamed)}")
        lines = []
        for name in used:
            if root and name in roots:
                lines += [self.comment(self._choice(result)), self._assign(name, self._root(root.coefficients))]
            elif name in result.where:
                lines.append(self._assign(name, self._value(result.where[name])))
        key = f"result {result.name}" if result.name in self._own else result.name  # a model may have its own R0
        value = next((v for v in (result.value, result.number, result.branches) if v is not None), None)
        if value is not None:
            lines.append(dialect.assignment.format(self._name(result.name, key), self._value(value)))
        if result.provided:
            condition = dialect.assignment.format(self._name(f"{result.name}_provided", f"{key} provided"), "{}")
            lines += [self.comment("it holds where this does"), condition.replace("{}", self._value(result.provided))]
        code = "\n".join(lines)
        modules = [m for m in ("math", "numpy") if self._language == "python" and re.search(rf"\b{m}\.", code)]
        return "\n".join([*map(self.comment, notes), *(f"import {module}" for module in modules), *lines])

    def program(self, results: Sequence[Result], assumed: str) -> str:
        """Several results, and the inequalities that they rest on."""
        parts = [self(result) for result in results]
        return "\n\n".join([*parts, self.comment(f"assuming {assumed}")] if assumed else parts)

    def _is_renamed(self, name: str) -> bool:
        return self._name(name) not in (name, name.replace("_", ""))

    def _choice(self, result: Result) -> str:
        if re.match(r"(ngm\.)?R[0c]\b", result.name.strip()):
            return "choose the largest real root" if self._dialect.unknown else "the largest real root"
        taken = "choose the one that you need" if self._dialect.unknown else "this takes the largest"
        return f"each real root may give a branch; {taken}"

    def comment(self, words: str) -> str:
        line = " ".join(re.sub(r"[^ -~]", " ", words).split()).rstrip("\\")
        return self._dialect.comment.format(line.replace("(*", "( *").replace("*)", "* )"))

    def _assign(self, name: str, value: str) -> str:
        return self._dialect.assignment.format(self._name(name), value)

    def _root(self, coefficients: Sequence[Any]) -> str:
        if not self._dialect.unknown:
            return self._dialect.root.format(", ".join(map(self._value, coefficients)))
        self._names[" root"] = self._dialect.unknown
        return self._dialect.root.format(self._value(polynomial(coefficients, Sym(" root"))))

    def _value(self, value: Any) -> str:
        dialect = self._dialect
        match value:
            case str():
                return f'"{value}"'
            case Fraction():
                written = rounded(value, _DIGITS)
                return written.replace("e", "*^") if self._language == "mathematica" else written
            case tuple((Fraction() as real, Fraction() as imaginary)):
                return dialect.complex.format(self._value(real), self._value(imaginary))
            case Mapping():
                pairs = (dialect.pair.format(self._key(state), self._value(item)) for state, item in value.items())
                return dialect.record.format(", ".join(pairs))
            case list() | tuple():
                return self._list(value)
            case Condition(cases) if not cases or not all(cases):
                return dialect.truth[bool(cases)]
            case Condition(cases):
                joined = [f" {dialect.both} ".join(map(self._value, case)) for case in cases]
                return f" {dialect.either} ".join(f"({case})" if len(cases) > 1 else case for case in joined)
            case Compare(left, relation, right):
                sign = {"=": dialect.equal, "!=": dialect.unequal}.get(relation, relation)
                return f"{self._value(left)} {sign} {self._value(right)}"
        symbols = {name: sympy.Symbol(self._name(name)) for name in reachable([value], {})}
        return str(dialect.printer().doprint(to_sympy(value, symbols)))

    def _key(self, state: str) -> str:
        return state if self._language in ("python", "r") else self._name(state)

    def _list(self, items: Sequence[Any]) -> str:
        if items and all(isinstance(row, list | tuple) and not _is_complex(row) for row in items):
            return self._dialect.matrix([", ".join(map(self._value, row)) for row in items])
        is_points = self._language == "r" and any(isinstance(item, Mapping) for item in items)
        return ("list({})" if is_points else self._dialect.vector).format(", ".join(map(self._value, items)))


def _is_complex(item: Sequence[Any]) -> bool:
    return isinstance(item, tuple) and isinstance(item[0], Fraction)
