"""The files of a report."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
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
from symbolic_epi._model import ModelData
from symbolic_epi._read.overrides import with_values
from symbolic_epi._report.data import as_json
from symbolic_epi._report.figures.gallery import Gallery
from symbolic_epi._report.formats import Draft, checked_formats, documents, picture_kinds
from symbolic_epi._report.language import ENGLISH, Language, language_of
from symbolic_epi._report.ledger import LONGEST_PRINTED, Ledger
from symbolic_epi._report.options import Options
from symbolic_epi._report.typeset.markup import Format
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import render
from symbolic_epi._syntax.digits import exactly, rounded
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import Code
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import FALSE, TRUE, ZERO, Condition, Expr, Sym, names, size

_DIGITS = 7


def notation_of(study: Study, language: Language = ENGLISH) -> Notation:
    given = {name: note.latex for name, note in study.model.symbols.items() if note.latex}
    return Notation(study.names.all, study.names.latex | given, study.names.marks, language.decimal_mark)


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


def checked_options(options: Options) -> Options:
    """Raises InputError for what no model could be reported with."""
    language_of(options.lang)
    return replace(options, formats=checked_formats(options.formats), until=checked_time(options.until))


def report_files(model: ModelData, options: Options, progress: Progress = nullcontext) -> dict[str, str | bytes]:
    """Each file's name and content."""
    options, study = checked_options(options), Study(model, options.budget)
    reserve_names(study, questions(model.claims))
    scenarios = {name: with_values(model, name, {}) for name in model.scenarios}
    derivation = derive(study, scenarios, progress)
    shown = illustrate(study, derivation, scenarios, options.until, options.series, progress)
    checked = findings(study, model, model.claims, progress)
    notation = notation_of(study, language := language_of(options.lang))
    gallery = Gallery(notation, picture_kinds(options.formats))

    def article(kind: Format) -> str:
        context = _context(study, derivation, checked) | {"shown": shown, "draw": gallery}
        return render("report.jinja", kind, notation, context, language)

    with progress("typesetting and figures"):
        files = documents(options.formats, Draft(model.title or model.name, language, article, gallery.files))
    numbers = {found.name: found.results for found in derivation.scenarios if found.name is not None}
    files["results.json"] = as_json(parameters(study), assumptions(study), derivation.results.values(), numbers)
    files["certificates.json"] = certificate_for(study, derivation.results.values())
    return dict(sorted(files.items(), key=lambda file: "/" in file[0]))
