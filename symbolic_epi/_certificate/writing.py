"""Theorems as a certificate: every rule that they rest on, in order, with its evidence."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from fractions import Fraction
from typing import Any, get_args, get_origin

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._certificate import format
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import RULES, Index, Theorem
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tokens import NAME
from symbolic_epi._syntax.tree import Compare, Condition, Expr, names, reachable


@dataclass(frozen=True)
class Proved:
    name: str
    theorem: Theorem[Any]
    provided: Condition | None


class _Script:
    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._field = dynamics, dynamics.field
        self.steps: list[dict[str, Any]] = []
        self.own_definitions: set[str] = set()
        self._numbers: dict[int, int] = {}
        self._names: set[str] = set()
        self._labels: dict[int, str] = {}

    def step(self, theorem: Theorem[Any]) -> int:
        if theorem.origin is None:
            raise TypeError(f"no rule made the theorem about {theorem.subject.word or theorem.value!r}")
        if id(theorem.origin) not in self._numbers:
            given = zip(format.signature(RULES[theorem.origin.rule]).items(), theorem.origin.arguments, strict=False)
            evidence = {name: self.data(value, hint) for (name, hint), value in given if hint is not Field}
            self._numbers[id(theorem.origin)] = number = len(self._numbers) + 1
            self.steps.append({"step": number, "rule": theorem.origin.rule, "with": evidence})
        return self._numbers[id(theorem.origin)]

    def data(self, value: Any, hint: Any = Any) -> Any:
        if value is None:
            return None
        if options := format.choices(hint):
            name = next(n for n, h in options.items() if len(options) == 1 or isinstance(value, get_origin(h) or h))
            return self.data(value, options[name]) if len(options) == 1 else {name: self.data(value, options[name])}
        match value:
            case Theorem():
                return self.step(value)
            case Dynamics():
                assert value.assumed == self._dynamics.assumed[: len(value.assumed)]
                return len(value.assumed)
            case Rat():
                labels = {index: self._label(index) for index in sorted(value.variables)}
                return format.value_text(value, labels.__getitem__)
            case int() | str():
                return self._label(int(value)) if hint == Index else str(value) if hint is Fraction else value
            case Fraction():
                return str(value)
            case Compare() | Condition():
                for case in value.cases if isinstance(value, Condition) else [[value]]:
                    for side in (side for comparison in case for side in (comparison.left, comparison.right)):
                        self._introduce(names(side))
                        self._keep_brackets([self._field.read(side)])
                return text(value)
            case _ if isinstance(value, Expr):
                self._introduce(names(value))
                return text(value)
            case Mapping():
                keys, items = get_args(hint) or (str, Any)
                pairs = [(self.data(key, keys), self.data(item, items)) for key, item in value.items()]
                return dict(pairs) if keys in (str, Index) else pairs
            case _ if is_dataclass(value):
                fields = format.signature(type(value)).items()
                return {name: self.data(getattr(value, name), inner) for name, inner in fields}
        listed = sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
        return list(map(self.data, listed, format.item_hints(hint, len(listed)) or [Any] * len(listed)))

    def _introduce(self, wanted: Iterable[str]) -> None:
        field, model = self._field, self._dynamics.model
        for name in (name for name in wanted if name not in self._names):
            self._names.add(name)
            if name in model.where:
                self.own_definitions.update(reachable([model.where[name]], model.where), [name])
            elif name in field.definitions:
                own = (field.atoms[index] for index in field[name].variables)
                self._keep_brackets(atom.parts[0] for atom in own if atom.name == name)
                self.steps.append({"let": name, "formula": self.data(field.definitions[name])})
            elif name in field.root_coefficients:
                self._keep_brackets(field.atoms[field.index(name)].parts)
                self.steps.append({"let": name, "root": self.data(field.root_coefficients[name])})

    def _keep_brackets(self, values: Iterable[Rat]) -> None:
        """A formula is read with each sum that is already an atom kept whole, and its sign can depend on that."""
        for index in sorted({index for value in values for index in value.variables}):
            self._label(index)

    def _label(self, index: int) -> str:
        atom = self._field.atoms[index]
        if NAME.fullmatch(atom.name):
            self._introduce([atom.name])
            return atom.name
        if index not in self._labels:
            parts = self.data(atom.parts) if atom.parts else atom.name
            self._labels[index] = f"_{len(self._labels) + 1}"
            order = {"order": atom.order} if atom.kind == "radical" else {}
            self.steps.append({"let": self._labels[index], atom.kind: parts, **order})
        return self._labels[index]


def certificate(dynamics: Dynamics, parameters: Sequence[str], infected: Sequence[str], found: Iterable[Proved]) -> str:
    """`dynamics` has every assumption in force. Each step and each result takes one line."""
    script, model = _Script(dynamics), dynamics.model
    own = {"equations": model.equations, "assume": dynamics.assumed, "rescale": model.rescale}
    stated = {key: script.data(value) for key, value in own.items()}
    script.steps.append({"restate": script.data(dynamics.restatement or model.equations)})
    results = [
        {"name": result.name, "step": script.step(result.theorem), "value": format.formula_data(result.theorem.value)}
        | ({"provided": script.data(result.provided)} if result.provided else {})
        for result in found
    ]
    stated["where"] = {name: text(formula) for name, formula in model.where.items() if name in script.own_definitions}
    stated |= {"parameters": [*parameters], "infected": [*infected], "controls": [*model.controls]}
    document = {"format": format.FORMAT, "model": stated, "results": results, "steps": script.steps}
    document[format.SEAL] = format.digest(document)
    return "{\n" + ",\n".join(f' "{key}": {_lines(value)}' for key, value in document.items()) + "\n}\n"


def _lines(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ",".join(f"\n  {json.dumps(item)}" for item in value) + "\n ]"
    return json.dumps(value, indent=1).replace("\n", "\n ")
