"""What `verify` prints."""

from collections.abc import Mapping
from typing import Any

from symbolic_epi._certificate.verifying import Confirmed, Statement
from symbolic_epi._report.inert import inert

_SCOPE = (
    "Each statement is about the values at which it and its proof are defined,"
    " and about equilibria with no state negative."
)


def as_text(confirmed: Confirmed) -> str:
    assumed = "".join(f", and {comparison}" for comparison in confirmed.assumptions)
    parts = [_block("The model is", confirmed.equations)]
    parts += [_block("where", confirmed.definitions)] if confirmed.definitions else []
    parts.append(f"Every parameter is positive{assumed}. {_SCOPE}")
    return inert("\n\n".join([*parts, *map(_statement, confirmed.statements)]))


def _block(heading: str, lines: list[str]) -> str:
    return "\n  ".join([heading, *lines])


def _statement(statement: Statement) -> str:
    lines = [f"  {line}" for line in _lines(statement.value)]
    provisos = [f"provided that {' and '.join(statement.provisos)}"] if statement.provisos else []
    trusts = [f"Its proof trusts {'; '.join(statement.trusts)}."] if statement.trusts else []
    return _block(statement.name, [statement.sentence, *lines, *provisos, *trusts])


def _lines(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}: {item}" for key, item in value.items()]
    if isinstance(value, list) and all(isinstance(row, list) for row in value):
        return [f"[{', '.join(row)}]" for row in value]
    return [", ".join(value) if isinstance(value, list) else value]
