"""A certificate's steps, made again by the kernel. Evidence is read by the types that each rule declares."""

import re
from collections.abc import Mapping
from dataclasses import is_dataclass
from fractions import Fraction
from types import NoneType
from typing import Any, Literal, TypeVar, get_args, get_origin

from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._certificate import format
from symbolic_epi._certificate.doubts import Doubts, doubts_of, is_seldom_zero
from symbolic_epi._model import ModelData
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Index, Theorem, require
from symbolic_epi._syntax.parser import parse_comparisons, parse_expression
from symbolic_epi._syntax.tokens import NAME
from symbolic_epi._syntax.tree import Call, Compare, Condition, Div, Expr, Mul, Num, Pow, Sym, names, walk

_MAX_NAMES, _MAX_MODEL_LENGTH = 12_000, 1_000_000
_ARITY = {"defined": (1,), "radical": (1,), "exp": (1,), "log": (1,), "pow": (2,)}
_FORMULAS: dict[type, Any] = {dict: Mapping[str, Any], list: list[Any]}
_QUOTIENT = re.compile(r"(?:\(([^()]*)\)|(\w+))/(?:\(([^()]*)\)|(\w+))")
_FACTOR = re.compile(r"([0-9]+)|(\w+)(?:\^([0-9]{1,4}))?", re.ASCII)
_SYMBOL = re.compile(r"·[A-Za-z0-9_]+")
_FRACTION = re.compile(r"-?[0-9]+(/[0-9]+)?")


def typed(data: Any, kind: type) -> Any:
    require(type(data) is kind, "each piece of evidence has the form that its rule needs")
    return data


def _model(data: Mapping[str, Any]) -> tuple[ModelData, tuple[Compare, ...]]:
    count = sum(len(data[key]) for key in ("equations", "where", "rescale", "parameters"))
    require(count <= _MAX_NAMES, "the model has at most 12,000 names")
    require(len(repr(data)) <= _MAX_MODEL_LENGTH, "the model has at most 1,000,000 characters")
    tables = {
        key: {name: parse_expression(typed(formula, str)) for name, formula in data[key].items()}
        for key in ("equations", "where", "rescale")
    }
    lists = {key: tuple(typed(data[key], list)) for key in ("parameters", "infected", "controls")}
    assume = tuple(one for written in typed(data["assume"], list) for one in parse_comparisons(written))
    states, symbols = tables["equations"].keys(), [*tables["equations"], *tables["where"], *lists["parameters"]]
    formulas = [formula for table in tables.values() for formula in table.values()]
    formulas += [side for comparison in assume for side in (comparison.left, comparison.right)]
    require(all(map(NAME.fullmatch, every := [*symbols, *tables["rescale"]])), "the model's names are names")
    require(len({*every}) == len(every) and {*names(*formulas)} <= {*symbols}, "each symbol is declared once")
    require({*lists["infected"]} <= states and {*lists["controls"]} <= {*symbols} - states, "the model is whole")
    return ModelData("", **tables, **lists), assume  # type: ignore[arg-type]


class Replay:
    """`doubts[theorem]` is what its evidence, and that of its premises, takes for granted."""

    def __init__(self, model: Mapping[str, Any], meter: Meter) -> None:
        self.model, self.assumed = _model(model)
        self.field = Field(meter, self.model.where, 2 * len(self.model.states) + len(self.model.parameters))
        for name in (*self.model.states, *self.model.parameters, *self.model.rescale):
            self.field.index(name)
        self.written = Dynamics.of(self.field, self.model)
        self._settings = [self.written]
        self.theorems: dict[int, Theorem[Any]] = {}
        self.doubts: dict[Theorem[Any], Doubts] = {}
        self._labels: dict[str, Rat] = {}
        self._met = self._in_equations = Doubts()
        self._doubtful: dict[Rat, bool] = {}

    def dynamics(self, count: int) -> Dynamics:
        """With the first `count` assumptions."""
        require(count in range(len(self.assumed) + 1), "the assumptions are the model's")
        while len(self._settings) <= count:
            last, comparison = self._settings[-1], self.assumed[len(self._settings) - 1]
            self._settings.append(last.assuming([comparison]))
            is_constant = last.is_constant([last.signs.difference(comparison)])
            require(is_constant and not self._settings[-1].signs.impossible, "the parameters can meet the assumptions")
        return self._settings[count]

    def take(self, step: Mapping[str, Any]) -> None:
        self.field.meter.guard()
        self._met = self._in_equations
        if "let" in step:
            self._let(**step)
        elif "restate" in step:
            require(len(self._settings) == len(step) == 1 and not self.theorems, "the equations are restated first")
            self._settings = [self._settings[0].restated(self.read(step["restate"], Mapping[str, Expr]))]
            self._in_equations = self._met
        else:
            self._apply(**{key.replace("with", "evidence"): value for key, value in step.items()})

    def _apply(self, step: int, rule: str, evidence: Mapping[str, Any]) -> None:
        require(typed(step, int) == len(self.theorems) + 1, "the steps are in order")
        require(rule in format.rules(), "the rule is one of the kernel's")
        hints = format.signature(check := format.rules()[rule])
        wanted = [name for name, hint in hints.items() if hint is not Field]
        require(list(evidence) == wanted[: len(evidence)], "the evidence is what the rule takes")
        given = (name for name in hints if name in evidence or name not in wanted)
        arguments = [self.read(evidence[name], hints[name]) if name in evidence else self.field for name in given]
        self.theorems[step] = check(*arguments)
        self.doubts[self.theorems[step]] = self._met

    def _let(self, let: str, order: int = 1, **meaning: Any) -> None:
        field, ((kind, data),) = self.field, meaning.items()
        if kind in ("formula", "root"):
            require(bool(NAME.fullmatch(let)) and order == 1, "an abbreviation has a name")
            if kind == "formula":
                field.define(let, parse_expression(typed(data, str)))
                return
            coefficients = self.read(data, tuple[Expr, ...])
            require(len(coefficients) > 1 and not field.is_zero(field.read(coefficients[0])), "the root has a degree")
            field.define_root(let, coefficients)
            return
        require(let.startswith("_") and let not in self._labels, "each label is new")
        require(typed(order, int) in (range(2, 1000) if kind == "radical" else [1]), "the radical has an order")
        if kind == "symbol":
            require(bool(_SYMBOL.fullmatch(data)), "the symbol is no model's")
            self._labels[let] = field[data]
            return
        parts = self.read(data, tuple[Rat, ...])
        require(len(parts) > 1 if kind in ("max", "min") else len(parts) in _ARITY[kind], "the function is known")
        if kind == "defined":
            self._labels[let] = field.zero if field.is_zero(parts[0]) else field.atom("defined", parts)
        else:
            self._labels[let] = field.radical(parts[0], order) if kind == "radical" else field.apply(kind, parts)  # type: ignore[arg-type]

    def read(self, data: Any, hint: Any) -> Any:
        self.field.meter.spend(0)  # long evidence takes time even with no algebra
        origin, arguments = get_origin(hint), get_args(hint)
        if data is None and NoneType in arguments:
            return None
        if options := format.choices(hint):
            ((name, inner),) = typed(data, dict).items() if len(options) > 1 else [(*options, data)]
            return self.read(inner, options[name])
        if hint is Any or isinstance(hint, TypeVar):
            return self.read(data, _FORMULAS.get(type(data), Expr))
        if origin is Theorem:
            theorem = self.theorems[typed(data, int)]
            self._met |= self.doubts[theorem]
            is_class = isinstance(arguments[0], type) and arguments[0] is not Any
            require(not is_class or isinstance(theorem.value, arguments[0]), "each premise is what its rule needs")
            return theorem
        if hint is Dynamics:
            return self.dynamics(typed(data, int))
        if hint in (int, bool, str) or origin is Literal:
            require(origin is None or data in arguments, "the choice is one that the rule offers")
            return data if origin else typed(data, hint)
        if hint in (Rat, Index, Fraction, Expr, Compare, Condition, *get_args(Expr)):
            return self._written(typed(data, str), hint)
        if origin in (Mapping, dict):
            pairs = typed(data, dict).items() if arguments[0] in (str, Index) else typed(data, list)
            return {self.read(key, arguments[0]): self.read(item, arguments[1]) for key, item in pairs}
        if is_dataclass(hint) and isinstance(hint, type):
            fields = format.signature(hint)
            require(list(typed(data, dict)) == list(fields), "the evidence is what the rule takes")
            return hint(**{name: self.read(data[name], inner) for name, inner in fields.items()})
        items = zip(typed(data, list), format.item_hints(hint, len(data)), strict=True)
        return (origin if origin in (list, set, frozenset) else tuple)(self.read(item, inner) for item, inner in items)

    def _written(self, data: str, hint: Any) -> Any:
        if hint is Fraction:
            require(bool(_FRACTION.fullmatch(data)), "the number is a fraction")
            return Fraction(data)
        if hint == Index:
            return self._index(data)
        if hint is Rat:
            top, bottom = filter(None, match.groups()) if (match := _QUOTIENT.fullmatch(data)) else (data, "1")
            return self._noted(self.field.divide(self._polynomial(top), self._polynomial(bottom)))
        if hint in (Compare, Condition):
            written = [] if data == "false" else data.split(" or ")
            cases = tuple(() if case == "true" else parse_comparisons(case) for case in written)
            for side in (side for case in cases for c in case for side in (c.left, c.right)):
                self._note_roots(side)
            require(hint is Condition or [*map(len, cases)] == [1], "there is one comparison")
            return Condition(cases) if hint is Condition else cases[0][0]
        self._note_roots(formula := parse_expression(data))
        require(isinstance(formula, hint), "the formula has the form that its rule needs")
        return formula

    def _note_roots(self, formula: Expr) -> None:
        """Part by part, as a long product may be too large to multiply out."""
        for node in walk(formula):
            is_whole_power = isinstance(node, Pow) and isinstance(node.exponent, Num) and node.exponent.value % 1 == 0
            if isinstance(node, Sym | Call | Pow) and not is_whole_power:
                self._noted(self.field.read(node))
            elif isinstance(node, Div):
                for factor in node.bottom.factors if isinstance(node.bottom, Mul) else [node.bottom]:
                    self._noted(self.field.divide(self.field.one, self.field.read(factor)))
            elif isinstance(node, Pow) and isinstance(node.exponent, Num) and node.exponent.value < 0:
                self._noted(self.field.read(node))

    def _noted(self, value: Rat) -> Rat:
        self._met |= self.doubts_of(value)
        return value

    def doubts_of(self, value: Rat) -> Doubts:
        return doubts_of(self.field, value, self._is_doubtful)

    def _is_doubtful(self, divisor: Rat) -> bool:
        """One with a state, a label or a polynomial's root counts only if it may be 0 on a whole region."""
        if divisor not in self._doubtful:
            is_flat = any(comparison.relation == "=" for comparison in self.assumed)
            names = [self.field.atoms[index].name for index in self.field.symbols(divisor)]
            is_fixed = all(NAME.fullmatch(name) and name not in self.model.equations for name in names)
            is_fixed &= all(self.field.atoms[index].kind != "root" for index in self.field.algebraic(divisor))
            self._doubtful[divisor] = is_fixed or is_flat or not is_seldom_zero(self.field, divisor)
        return self._doubtful[divisor]

    def _index(self, label: str) -> int:
        index = (self.field[label] if NAME.fullmatch(label) else self._labels[label]).as_variable()
        require(index is not None, "each label stands for an atom")
        return index or 0

    def _polynomial(self, written: str) -> Rat:
        terms: list[tuple[Monomial, int]] = []
        indices: dict[str, int] = {}
        for term in written.replace(" - ", " + -").split(" + "):
            coefficient, monomial = -1 if term.startswith("-") else 1, []
            for match in map(_FACTOR.fullmatch, term.removeprefix("-").split("*")):
                require(match is not None, "the value is a quotient of polynomials")
                number, label, exponent = match.groups() if match else ()
                coefficient *= int(number or 1)
                if label and label not in indices:
                    indices[label] = self._index(label)
                monomial += [(indices[label], int(exponent or 1))] if label else []
            terms.append((tuple(monomial), coefficient))
        return self.field.ring.from_terms(terms)
