"""Results as JSON, in the form that `show --json` prints and `results.json` holds."""

import json
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis.results import Result
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Compare

FORMAT = 1
_NUMBERS = ("number", "branches")


def as_json(
    parameters: Sequence[str],
    assume: Iterable[Compare],
    results: Iterable[Result],
    scenarios: Mapping[str, Iterable[Result]] | None = None,
) -> str:
    document: dict[str, Any] = {
        "format": FORMAT,
        "parameters": list(parameters),
        "assume": [text(comparison) for comparison in assume],
        "results": {result.name: _fields(result) for result in results},
    }
    if scenarios:
        document["scenarios"] = {
            name: {result.name: {key: x for key, x in _fields(result).items() if key in _NUMBERS} for result in found}
            for name, found in scenarios.items()
        }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def _fields(result: Result) -> dict[str, Any]:
    root = result.root and {"name": result.root.name, "coefficients": result.root.coefficients}
    fields = {
        "status": result.status,
        "value": result.value,
        "provided": result.provided,
        "root": root,
        "where": result.where or None,
        "number": result.number,
        "branches": result.branches,
        "reason": result.reason and str(result.reason),
    }
    return {key: plain(value) for key, value in fields.items() if value is not None}


def plain(value: Any) -> Any:
    match value:
        case str():
            return value
        case Fraction():
            return float(value) if abs(value) < 10**308 else None
        case Mapping():
            return {key: plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
    return text(value)
