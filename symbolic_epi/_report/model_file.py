"""A model as a TOML file that a person can edit, and that reads back the same."""

import re
import textwrap
from collections.abc import Iterable, Mapping

from symbolic_epi._model import Claim, ModelData, SymbolNote
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Add, Expr, Neg, Num

_WIDTH = 116
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
# TOML's integers need not be longer than 64 bits.
_TOML_NUMBER = re.compile(r"(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
# Control characters, and those that reading a file would tidy away.
_NEEDS_ESCAPE = re.compile('["\\\\\x00-\x1f\x7f-\xa0\u2007\u2028\u2029\u202f\ufeff\ufffe\uffff]')
_SHORT_ESCAPES = {'"': '\\"', "\\": "\\\\"}


def as_toml(model: ModelData, remarks: Iterable[str] = ()) -> str:
    """`remarks` become comments at the top."""
    equations = "\n".join(_equation(state, right) for state, right in model.equations.items())
    head = [
        *_pairs(title=model.title and _string(model.title), source=model.source and _string(model.source)),
        *_pairs(equations=equations and f'"""\n{equations}\n"""'),
        *_pairs(
            infected=_strings(model.infected or ()),
            controls=_strings(model.controls),
            assume=_strings(map(text, model.assume)),
        ),
    ]
    blocks = [
        [f"# {line}" for remark in remarks for line in textwrap.wrap(_printable(remark), _WIDTH)],
        head,
        _table("where", model.where),
        _table("new_infections", model.new_infections or {}),
        _table("disease_free", model.disease_free),
        _table("rescale", model.rescale),
        _table("values", model.values),
        _table("initial", model.initial),
        *([f"[scenarios.{_key(name)}]", *_entries(changes)] for name, changes in model.scenarios.items()),
        ["[symbols]"] * bool(model.symbols) + [f"{name} = {_note(note)}" for name, note in model.symbols.items()],
        *map(_claim, model.claims),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _equation(state: str, right: Expr) -> str:
    """A long sum is broken before its signs."""
    start = f"{state}' = "
    if not isinstance(right, Add):
        return start + text(right)
    first, *rest = right.terms
    lines = [start + (f"({text(first)})" if isinstance(first, Add) else text(first))]
    for term in rest:
        sign, operand = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
        written = f"{sign} ({text(operand)})" if isinstance(operand, Add | Neg) else f"{sign} {text(operand)}"
        if len(lines[-1]) + len(written) < _WIDTH:
            lines[-1] += f" {written}"
        else:
            lines.append(" " * len(start) + written)
    return "\n".join(lines)


def _table(heading: str, formulas: Mapping[str, Expr]) -> list[str]:
    return [f"[{heading}]", *_entries(formulas)] if formulas else []


def _entries(formulas: Mapping[str, Expr]) -> list[str]:
    return [f"{name} = {_formula(expr)}" for name, expr in formulas.items()]


def _formula(expr: Expr) -> str:
    written = text(expr)
    return written if isinstance(expr, Num) and _TOML_NUMBER.fullmatch(written) else _string(written)


def _note(note: SymbolNote) -> str:
    pairs = _pairs(
        meaning=note.meaning and _string(note.meaning),
        unit=note.unit and _string(note.unit),
        latex=note.latex and _string(note.latex),
        range=f"[{', '.join(map(_formula, note.range))}]" if note.range else "",
    )
    return f"{{ {', '.join(pairs)} }}" if pairs else "{}"


def _claim(claim: Claim) -> list[str]:
    return [
        "[[claims]]",
        *_pairs(
            label=claim.label and _string(claim.label),
            that=_string(claim.that),
            scenario="" if claim.scenario is None else _string(claim.scenario),
            free=_strings(claim.free),
            expect="" if claim.expect is None else _string(claim.expect),
            why=claim.why and _string(claim.why),
        ),
    ]


def _pairs(**written: str) -> list[str]:
    return [f"{key} = {value}" for key, value in written.items() if value]


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _string(name)


def _strings(items: Iterable[str]) -> str:
    listed = ", ".join(map(_string, items))
    return listed and f"[{listed}]"


def _string(content: str) -> str:
    if set(_NEEDS_ESCAPE.findall(content)) in ({"\\"}, {'"'}, {"\\", '"'}) and "'" not in content:
        return f"'{content}'"
    # A line break is written as \u000A, because \n before a letter may be taken for LaTeX, as in \nu.
    escaped = _NEEDS_ESCAPE.sub(lambda found: _SHORT_ESCAPES.get(found[0], f"\\u{ord(found[0]):04X}"), content)
    return f'"{escaped}"'


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else " " for character in line)
