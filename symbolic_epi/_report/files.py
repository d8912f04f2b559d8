"""The files of a report."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from symbolic_epi._analysis.certificate import certificate_for
from symbolic_epi._analysis.derivation.illustrations import illustrate
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX
from symbolic_epi._analysis.derivation.whole import Derivation, Progress, derive
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.simulation import checked_time
from symbolic_epi._analysis.study import Study
from symbolic_epi._check.checker import reserve_names
from symbolic_epi._check.findings import Finding, findings, questions
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._read.overrides import with_values
from symbolic_epi._report.data import as_json
from symbolic_epi._report.figures.gallery import Gallery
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
_PICTURES = {"md": "svg", "tex": "pdf"}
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

    def roughly(value: float, count: int) -> str:
        return rounded(Fraction(f"{value:.{count}g}"), max(count, 5))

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
        "roughly": roughly,
        "length": length,
        "uses_only": uses_only,
        "plain": text,
        "is_formula": lambda value: isinstance(value, Expr | Condition),
        "is_code": lambda piece: isinstance(piece, Code),
        "longest": LONGEST_PRINTED,
        "largest_table": LARGEST_MATRIX,
        "ALWAYS": TRUE,
        "NEVER": FALSE,
        "ZERO": ZERO,
    }


@dataclass(frozen=True)
class Options:
    """`until` ends the simulations, and `series` adds the section on series solutions."""

    formats: Iterable[str] = _FORMATS
    budget: float = 1.0
    until: float | None = None
    series: bool = False


def report_files(model: ModelData, options: Options, progress: Progress = nullcontext) -> dict[str, str | bytes]:
    """Each file's name and content."""
    formats, study = checked_formats(options.formats), Study(model, options.budget)
    reserve_names(study, questions(model.claims))
    scenarios = {name: with_values(model, name, {}) for name in model.scenarios}
    derivation, files = derive(study, scenarios, progress), dict[str, str | bytes]()
    shown = illustrate(study, derivation, scenarios, checked_time(options.until), options.series, progress)
    checked = findings(study, model, model.claims, progress)
    with progress("typesetting and figures"):
        gallery = Gallery(notation := notation_of(study), [_PICTURES[kind] for kind in formats])
        for kind in formats:
            context = _context(study, derivation, checked) | {"shown": shown, "draw": gallery}
            files[f"report.{kind}"] = render("report.jinja", kind, notation, context)
    numbers = {found.name: found.results for found in derivation.scenarios if found.name is not None}
    files["results.json"] = as_json(parameters(study), assumptions(study), derivation.results.values(), numbers)
    files["certificates.json"] = certificate_for(study, derivation.results.values())
    return files | gallery.files


def write_report(model: ModelData, folder: Path, options: Options, progress: Progress = nullcontext) -> list[Path]:
    if Path(model.name).name != model.name or model.name in ("", ".", ".."):
        raise InputError(f"the model's name {model.name!r} cannot be that of a folder", "Give it a plain name.")
    return write_files(folder / model.name, report_files(model, options, progress))
