"""A result as assignments in another language. SymPy's printers write each formula."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._analysis.root_choice import RootChoice, roots_in
from symbolic_epi._analysis.study import Study
from symbolic_epi._errors import InputError
from symbolic_epi._report.dialects import DIALECTS, FREE_IN_MATHEMATICA
from symbolic_epi._report.typeset.render import template_folder
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.to_sympy import to_sympy
from symbolic_epi._syntax.tree import Compare, Condition, Expr, Sym, reachable

_DIGITS = 17


class Coder:
    """Gives each symbol one name in the language, however many results are written."""

    def __init__(self, language: str, study: Study) -> None:
        model = study.model
        self._language = str(language).lower()
        if self._language not in DIALECTS:
            raise InputError(f"there is no code language {language!r}", f"The languages are {', '.join(DIALECTS)}.")
        self._dialect = DIALECTS[self._language]
        self._study, self._has_finder = study, False
        self._names: dict[str, str] = {}
        self._written: dict[str, None] = {}  # the symbols of the result in hand
        self._own = [*model.states, *parameters(study), *model.where]
        for name in sorted(self._own, key=lambda name: self._spelled(name) != name):
            self._name(name)

    def _spelled(self, name: str) -> str:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", name.encode("ascii", "backslashreplace").decode()).strip("_")
        plain = plain if plain[:1].isalpha() else f"v{plain}"
        if self._language != "mathematica":
            return plain + "_" * (plain in self._dialect.reserved)
        plain = plain.replace("_", "")  # an underscore would make a pattern
        return plain if FREE_IN_MATHEMATICA.fullmatch(plain) and plain not in self._dialect.reserved else f"v{plain}"

    def _name(self, name: str, key: str = "") -> str:
        if (key := key or name) not in self._names:
            spelled = self._spelled(name)
            while spelled in self._names.values() or spelled in self._dialect.reserved:
                spelled += "x" if self._language == "mathematica" else "_"
            self._names[key] = spelled
        return self._names[key]

    def _symbol(self, name: str) -> str:
        self._written[name] = None
        return self._name(name)

    def __call__(self, result: Result) -> str:
        self._written.clear()
        lines = self._statements(result)
        notes = [f"{result.name} ({result.status})", *([str(result.reason)] if result.reason else [])]
        if result.name == "bifurcation" and isinstance(result.value, Condition):
            notes.append("it is backward where this holds")
        if renamed := [f"{name} is {self._name(name)}" for name in self._written if self._name(name) != name]:
            notes.append(f"names: {', '.join(renamed)}")
        imports = ["import math"] if self._language == "python" and re.search(r"\bmath\.", "\n".join(lines)) else []
        return "\n".join([*map(self.comment, notes), *imports, *lines])

    def _statements(self, result: Result) -> list[str]:
        value = next((v for v in (result.value, result.number, result.branches) if v is not None), None)
        formulas = list(formulas_in([result.value, result.provided]))
        roots = roots_in(self._study, formulas) if result.root else {}
        definitions = {**self._study.field.definitions, **result.where} if roots else result.where
        needs = {**definitions, **{name: root.needs for name, root in roots.items()}}
        dependent = {name for root in roots.values() for name in root.dependent}
        lines = []
        for name in reachable(formulas, needs):
            if name in roots:
                lines += self._root(name, roots[name])
                value = _with_names(value, roots[name].names)
            elif name in definitions and name not in dependent:
                lines.append(self._assign(name, self._value(definitions[name])))
        return [*lines, *self._conclusion(result, value)]

    def _conclusion(self, result: Result, value: Any) -> list[str]:
        key = f"result {result.name}" if result.name in self._own else result.name  # a model may have its own R0
        lines, name = [], self._name(result.name, key)
        if value is not None and value != Sym(key):
            if name != self._spelled(result.name):
                lines.append(self.comment(f"the result is called {name}, as its own name is taken"))
            lines.append(self._dialect.assignment.format(name, self._value(value)))
        if result.provided:
            proviso = self._name(f"{result.name}_provided", f"{key} provided")
            lines.append(self.comment("it holds where this does"))
            lines.append(self._dialect.assignment.format(proviso, self._value(result.provided)))
        return lines

    def program(self, results: Sequence[Result], assumed: str) -> str:
        """Several results, and the inequalities that they rest on."""
        parts = [self(result) for result in results]
        return "\n\n".join([*parts, self.comment(f"assuming {assumed}")] if assumed else parts)

    def comment(self, words: str) -> str:
        line = " ".join(re.sub(r"[^ -~]", " ", words).split()).rstrip("\\")
        return self._dialect.comment.format(line.replace("(*", "( *").replace("*)", "* )"))

    def _assign(self, name: str, value: str) -> str:
        return self._dialect.assignment.format(self._symbol(name), value)

    def _root(self, name: str, root: RootChoice) -> list[str]:
        pattern = self._dialect.branch if root.infected else self._dialect.largest
        inner = [self._assign(other, self._value(formula)) for other, formula in root.dependent.items()]
        finder = (template_folder() / "code" / f"roots.{self._language}").read_text(encoding="utf-8").removesuffix("\n")
        code = (pattern if inner else pattern.replace("\n{definitions}", "")).format(
            name=self._symbol(name),
            coefficients=", ".join(map(self._value, root.coefficients)),
            definitions="\n".join(" " * self._dialect.indent + line for line in inner),
            infected=", ".join(map(self._value, root.infected)),
            others=", ".join(map(self._value, root.others)),
            finder=finder,
        )
        choice = "the largest real root"
        if root.infected:
            choice = "the largest root at which the equilibrium exists, if any; a smaller one may give another branch"
        opening = [] if self._has_finder or "{finder}" in pattern else [finder]
        self._has_finder = True
        return [*opening, self.comment(choice), code]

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
        formula = to_sympy(value, {name: sympy.Symbol(self._symbol(name)) for name in reachable([value], {})})
        if not dialect.is_exact:  # the two halves of a long fraction may each be too large for a float
            long = [x for x in formula.atoms(sympy.Rational) if max(abs(x.p), x.q) >= 10**_DIGITS]
            formula = formula.xreplace({x: sympy.Float(x, _DIGITS) for x in long})
        printer = dialect.printer()
        printer.reserved_words = set()  # it would respell them without a word
        return str(printer.doprint(formula))

    def _key(self, state: str) -> str:
        return state if self._language in ("python", "r") else self._symbol(state)

    def _list(self, items: Sequence[Any]) -> str:
        if items and all(isinstance(row, list | tuple) and not _is_complex(row) for row in items):
            return self._dialect.matrix([", ".join(map(self._value, row)) for row in items])
        if self._dialect.words and items and all(isinstance(item, str) for item in items):
            return self._dialect.words.format(", ".join(f"'{item}'" for item in items))
        is_points = self._language == "r" and any(isinstance(item, Mapping) for item in items)
        return ("list({})" if is_points else self._dialect.vector).format(", ".join(map(self._value, items)))


def _with_names(value: Any, names: Mapping[Expr, Sym]) -> Any:
    """A point or a coordinate, without repeating formulas that have a name."""
    if isinstance(value, Mapping):
        return {state: _with_names(formula, names) for state, formula in value.items()}
    return names.get(value, value) if isinstance(value, Expr) else value


def _is_complex(item: Sequence[Any]) -> bool:
    return isinstance(item, tuple) and isinstance(item[0], Fraction)
