"""What the writer and the reader of certificates agree on."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from symbolic_epi import _proof
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._proof.theorem import RULES, Theorem
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr

FORMAT = 1
SEAL = "sha256"
_LONE = re.compile(r"\((\w+)\)")
_VARIABLE = re.compile(r"x(\d+)")


def digest(document: Mapping[str, Any]) -> str:
    """Of the content alone, so that line ends and indentation do not count."""
    content = {key: value for key, value in document.items() if key != SEAL}
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


@cache
def rules() -> Mapping[str, Callable[..., Theorem[Any]]]:
    for module in iter_modules(_proof.__path__):
        import_module(f"{_proof.__name__}.{module.name}")
    return RULES


def signature(function: object) -> dict[str, Any]:
    """The annotated type of each argument of a rule, or of each field of a dataclass."""
    return {name: hint for name, hint in get_type_hints(function, include_extras=True).items() if name != "return"}


def choices(hint: Any) -> dict[str, Any]:
    """The members of a union by name, without None, and with the kinds of formula as one. Empty for other types."""
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) and hint != Expr else ()
    named = (("Expr", Expr) if m in get_args(Expr) else (m.__name__, m) for m in members if m is not NoneType)
    return dict(named)


def item_hints(hint: Any, count: int) -> Sequence[Any]:
    arguments = get_args(hint)
    return arguments if get_origin(hint) is tuple and Ellipsis not in arguments else arguments[:1] * count


def value_text(value: Rat, label: Callable[[int], str]) -> str:
    """A polynomial, or a quotient of two, in the labels of the atoms."""
    plain = repr(value)[1 : -len(")/(1)")] if value.is_polynomial else _LONE.sub(r"\1", repr(value))
    return _VARIABLE.sub(lambda match: label(int(match[1])), plain)


def formula_data(value: Any) -> Any:
    """A result's value as it stands in results.json."""
    if isinstance(value, Mapping):
        return {key: formula_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [formula_data(item) for item in value]
    return value if isinstance(value, str) else text(value)
