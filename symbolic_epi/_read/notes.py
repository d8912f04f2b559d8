"""The parts of a model that describe it and leave its mathematics alone: `symbols` and `claims`."""

from symbolic_epi._model import Claim, SymbolNote
from symbolic_epi._read.fields import Field
from symbolic_epi._read.latex import checked_latex
from symbolic_epi._read.measure import measure
from symbolic_epi._syntax.tree import Expr, names

_NOTE_KEYS = ("meaning", "unit", "latex", "range")
_CLAIM_KEYS = ("that", "label", "scenario", "free", "expect", "why")


def read_note(field: Field) -> SymbolNote:
    keys = field.table('{ meaning = "contact rate", unit = "1/day" }', _NOTE_KEYS)
    return SymbolNote(
        meaning=keys["meaning"].text() if "meaning" in keys else "",
        unit=keys["unit"].text() if "unit" in keys else "",
        latex=checked_latex(keys["latex"]) if "latex" in keys else "",
        range=_range(keys["range"]) if "range" in keys else None,
    )


def read_claim(field: Field) -> Claim:
    keys = field.table('[[claims]] and under it that = "R0 = beta/gamma"', _CLAIM_KEYS)
    if "that" not in keys:
        raise field.error("this claim has no `that`", 'Add its statement, as in that = "R0 = beta/gamma".')
    texts = {key: inner.text() for key, inner in keys.items() if key != "free"}
    return Claim(
        that=texts["that"],
        label=texts.get("label", ""),
        scenario=texts.get("scenario"),
        free=tuple(keys["free"].names('free = ["A", "B"]')) if "free" in keys else (),
        expect=texts.get("expect"),
        why=texts.get("why", ""),
        place=field.source.place(keys["that"]),
    )


def _range(field: Field) -> tuple[Expr, Expr]:
    example = "range = [0.1, 0.9]"
    ends = [end.formula() for end in field.items(example)]
    if len(ends) != 2 or names(*(end.expr for end in ends)):
        raise field.error("a range is two numbers", f"Write {example}, with no decimal comma.", 0)
    low, high = (measure(end, {}).value or 0 for end in ends)
    if not 0 <= low <= high:
        raise field.error("a range runs upwards, from a number that is not negative", f"Write {example}.", 0)
    return ends[0].expr, ends[1].expr
