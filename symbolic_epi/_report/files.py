"""The files of a report."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path
from typing import Any

from symbolic_epi._analysis.certificate import certificate_for
from symbolic_epi._analysis.derivation.whole import Derivation, Progress, derive
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.study import Study
from symbolic_epi._check.checker import reserve_names
from symbolic_epi._check.findings import Finding, findings, questions
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._read.overrides import with_values
from symbolic_epi._report.data import as_json
from symbolic_epi._report.ledger import LONGEST_PRINTED, Ledger
from symbolic_epi._report.typeset.markup import Format
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import render
from symbolic_epi._report.writing import write_files
from symbolic_epi._syntax.digits import exactly, rounded
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import Code
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import FALSE, TRUE, ZERO, Condition, Expr, Sym, names, size

_FORMATS: tuple[Format, ...] = ("md", "tex")
_DIGITS = 7


def checked_formats(formats: Iterable[str]) -> list[Format]:
    wanted = [formats] if isinstance(formats, str) else list(formats)
    for name in wanted:
        if name not in _FORMATS:
            raise InputError(f"there is no report format {name!r}", f"The formats are {' and '.join(_FORMATS)}.")
    return [name for name in _FORMATS if name in wanted]


def notation_of(study: Study) -> Notation:
    given = {name: note.latex for name, note in study.model.symbols.items() if note.latex}
    return Notation(study.names.all, study.names.latex | given, study.names.marks)


def _context(study: Study, derivation: Derivation, checked: list[Finding]) -> dict[str, Any]:
    def digits(value: Fraction) -> str:
        return rounded(value, _DIGITS)

    def point(sample: Mapping[str, Fraction]) -> list[tuple[Expr, Expr]]:
        return [(Sym(name), parse_expression(exactly(value))) for name, value in sample.items()]

    def length(things: Any) -> int:
        return sum(map(size, formulas_in(things)))

    def uses_only(things: Any, symbols: Any) -> bool:
        return set(names(*formulas_in(things))) <= set(names(*formulas_in(symbols)))

    return {
        "model": study.model,
        "d": derivation,
        "findings": checked,
        "point": point,
        "ledger": Ledger(study.field.definitions, study.field.root_coefficients),
        "digits": digits,
        "length": length,
        "uses_only": uses_only,
        "plain": text,
        "is_formula": lambda value: isinstance(value, Expr | Condition),
        "is_code": lambda piece: isinstance(piece, Code),
        "longest": LONGEST_PRINTED,
        "ALWAYS": TRUE,
        "NEVER": FALSE,
        "ZERO": ZERO,
    }


def report_texts(model: ModelData, formats: Iterable[str], budget: float, progress: Progress) -> dict[str, str]:
    """Each file's name and content."""
    formats, study = checked_formats(formats), Study(model, budget)
    reserve_names(study, questions(model.claims))
    derivation = derive(study, {name: with_values(model, name, {}) for name in model.scenarios}, progress)
    checked = findings(study, model, model.claims, progress)
    with progress("typesetting"):
        notation = notation_of(study)
        texts = {
            f"report.{kind}": render("report.jinja", kind, notation, _context(study, derivation, checked))
            for kind in formats
        }
    scenarios = {found.name: found.results for found in derivation.scenarios if found.name is not None}
    return texts | {
        "results.json": as_json(parameters(study), assumptions(study), derivation.results.values(), scenarios),
        "certificates.json": certificate_for(study, derivation.results.values()),
    }


def write_report(
    model: ModelData, folder: Path, formats: Iterable[str], budget: float, progress: Progress = nullcontext
) -> list[Path]:
    if Path(model.name).name != model.name or model.name in ("", ".", ".."):
        raise InputError(f"the model's name {model.name!r} cannot be that of a folder", "Give it a plain name.")
    return write_files(folder / model.name, report_texts(model, formats, budget, progress))
