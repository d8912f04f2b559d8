"""A model from Python: SymPy objects become the same document that a file gives."""

from collections.abc import Callable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom

from symbolic_epi._model import ModelData
from symbolic_epi._read.build import KEYS, build_model
from symbolic_epi._read.fields import Field, Source, quoted
from symbolic_epi._read.sympy_names import OWN_NAMES_REMEDY, Names, model_name
from symbolic_epi._read.sympy_trees import refusal, to_tree
from symbolic_epi._syntax.tree import Compare, Expr, Relation

_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "==": "=", "!=": "!="}
_FORM = 'Write Eq(S.diff(t), ...) with S = Function("S")(t), or give a dict {S: ...}.'


def read_sympy(equations: object, **keywords: object) -> tuple[ModelData, dict[str, sympy.Expr]]:
    """The model, and the caller's own object for each name. A name that came only as text gets a plain Symbol."""
    source = Source()
    given = {key: value for key, value in keywords.items() if value is not None}
    fields = Field({**given, "equations": equations}, (), source).table("", [*KEYS, "name"])
    name = fields.pop("name").text() if "name" in fields else "model"

    converter = _Converter()
    document = {"equations": converter.equations(fields.pop("equations"))}
    document |= {key: converter.keyword(key, field) for key, field in fields.items()}
    model = build_model(name, Field(document, (), source))
    converter.names.require_states({*model.states, *model.where, *model.rescale})

    every = (*model.states, *model.parameters, *model.where, *model.rescale)
    return model, {name: sympy.Symbol(name) for name in every} | converter.names.objects


class _Converter:
    """Whatever is not SymPy's passes through, to be judged with the rest of the document."""

    def __init__(self) -> None:
        self.names = Names()
        self._states: dict[str, int] = {}

    def equations(self, field: Field) -> object:
        if isinstance(field.value, str):
            return field.value
        parts: list[str | tuple[str, object]]
        if isinstance(field.value, Mapping):
            parts = [(self._state(replace(field, value=left)), right) for left, right in field.value.items()]
        else:
            parts = [item.value if isinstance(item.value, str) else self._equation(item) for item in _items(field)]
        # All the states come first: they tell which symbol is time, and which factors to write last.
        self._states = {part[0]: index for index, part in enumerate(parts) if isinstance(part, tuple)}
        return [
            part if isinstance(part, str) else self._table(replace(field, value=dict([part])), self._formula)
            for part in parts
        ]

    def keyword(self, key: str, field: Field) -> object:
        match key:
            case "title" | "source":
                return field.value
            case "infected" | "controls":
                return self._name_list(field)
            case "assume":
                return [part for item in _items(field) for part in self._assumptions(item)]
            case "scenarios":
                if not isinstance(field.value, Mapping):
                    return field.value
                return {name: self._table(changes, self._formula) for name, changes in field.table("").items()}
            case "symbols":
                return self._table(field, self._note)
            case "claims":
                return [self._claim(item) for item in _items(field)]
        return self._table(field, self._formula)

    def _equation(self, field: Field) -> tuple[str, object]:
        item = field.value
        if isinstance(item, sympy.Eq):
            for left, right in (item.args, item.args[::-1]):
                if isinstance(left, sympy.Derivative):
                    return self._state(replace(field, value=left)), right
        if isinstance(item, bool | BooleanAtom) or (isinstance(item, sympy.Eq) and item.lhs.is_Number):
            problem = "this equation has lost its derivative: S.diff(t) is 0 for a plain Symbol, and == is not Eq"
            raise field.error(problem, f"{_FORM} {OWN_NAMES_REMEDY}")
        raise field.error("this is not an equation with one derivative alone on a side", _FORM)

    def _state(self, left: Field) -> str:
        item = left.value
        if isinstance(item, sympy.Derivative):
            if item.derivative_count != 1:
                remedy = "Only first derivatives are read: add a state for each higher one."
                raise left.error(f"{quoted(str(item))} is a higher derivative", remedy)
            if not isinstance(item.expr, sympy.Symbol) and item.expr.args != item.variables:
                raise left.error(f"{quoted(str(item))} is not the derivative of a state in time", _FORM)
            item = item.expr
        return self._name(replace(left, value=item))

    def _name(self, field: Field) -> str:
        item = field.value
        if isinstance(item, str):
            return model_name(item) if "\\" in item or "{" in item or "^" in item else item
        if isinstance(item, sympy.Symbol | AppliedUndef):
            return self.names.of(item, field)
        if isinstance(item, sympy.FunctionClass) and issubclass(item, AppliedUndef):
            return model_name(item.__name__)
        if item is sympy.S or item is sympy.Q or callable(item) or any(item is c for c in (sympy.I, sympy.E, sympy.pi)):
            raise refusal(item, field)
        raise field.error(f"{quoted(str(item))} is not a name", "Give a Symbol, a state such as S(t), or text.")

    def _name_list(self, field: Field) -> list[str]:
        found = [self._name(item) for item in _items(field)]
        if isinstance(field.value, AbstractSet):
            # A set's order changes from run to run, and reports must not.
            found.sort(key=lambda name: (self._states.get(name, -1), name))
        return found

    def _formula(self, field: Field) -> object:
        if isinstance(field.value, sympy.Basic):
            return self._tree(field.value, field)
        if callable(field.value):
            raise refusal(field.value, field)
        return field.value

    def _tree(self, expr: sympy.Basic, field: Field) -> Expr:
        return to_tree(expr, self.names, self._states, field)

    def _table(self, field: Field, convert: Callable[[Field], object]) -> dict[str, object]:
        if not isinstance(field.value, Mapping):
            raise field.wrong_type("a dict", "{name: ...}")
        table: dict[str, object] = {}
        for key, value in field.value.items():
            if (name := self._name(replace(field, value=key))) in table:
                raise field.error(f"`{name}` is given twice", "Keep one.")
            table[name] = convert(Field(value, (*field.path, name), field.source))
        return table

    def _assumptions(self, field: Field) -> list[object]:
        item = field.value
        if isinstance(item, bool | BooleanAtom):
            # SymPy has already decided it from the symbols' own assumptions.
            if item:
                return []
            raise field.error("this assumption is False", "Use <, <=, > or >=, and check the symbols' own assumptions.")
        if isinstance(item, sympy.And):
            return [part for inner in item.args for part in self._assumptions(replace(field, value=inner))]
        if isinstance(item, sympy.Rel):
            return [Compare(self._tree(item.lhs, field), _RELATIONS[item.rel_op], self._tree(item.rhs, field))]
        if isinstance(item, str):
            return [item]
        raise field.error("an assumption must be an inequality", 'Write p < 1 or "0 < p < 1"; all must hold at once.')

    def _note(self, field: Field) -> object:
        if not isinstance(field.value, Mapping) or "range" not in field.value:
            return field.value
        ends = field.table("")["range"].items("range=(0.1, 0.9)")
        return {**field.value, "range": [self._formula(end) for end in ends]}

    def _claim(self, field: Field) -> object:
        if isinstance(field.value, str):
            return {"that": field.value}
        if not isinstance(field.value, Mapping) or "free" not in field.value:
            return field.value
        return {**field.value, "free": self._name_list(field.table("")["free"])}


def _items(field: Field) -> list[Field]:
    """The members of a list, a set, a generator or a Matrix. Anything else counts as a list of one."""
    value = field.value
    if isinstance(value, AbstractSet):
        members = sorted(value, key=str)
    elif isinstance(value, sympy.MatrixBase | Iterable) and not isinstance(value, str | bytes | Mapping):
        members = list(value)
    else:
        members = [value]
    return replace(field, value=members).items("")
