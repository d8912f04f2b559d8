"""The files of a report."""

from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import cache

from symbolic_epi._analysis.certificate import certificate_for
from symbolic_epi._analysis.derivation.illustrations import illustrate
from symbolic_epi._analysis.derivation.whole import Progress, derive
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.simulation import checked_time
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.timing import checked_timeout, run_limit
from symbolic_epi._check.checker import reserve_names
from symbolic_epi._check.findings import findings, questions
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._read.overrides import with_values
from symbolic_epi._report.article import Article
from symbolic_epi._report.context import Results, drawing, notation_of, variables
from symbolic_epi._report.data import as_json
from symbolic_epi._report.figures.gallery import Gallery
from symbolic_epi._report.formats import Draft, checked_formats, documents, picture_kinds
from symbolic_epi._report.language import language_of
from symbolic_epi._report.macros import macro_entries
from symbolic_epi._report.options import Options
from symbolic_epi._report.outline import chosen_sections
from symbolic_epi._report.typeset.render import template_folder
from symbolic_epi._report.typeset.sandbox import check_folder
from symbolic_epi._syntax.reasons import NoResult
from symbolic_epi._syntax.tree import Sym


def checked_options(options: Options) -> Options:
    """Raises InputError for what no model could be reported with."""
    language_of(options.lang)
    checked_timeout(options.timeout)
    if options.templates is not None:
        check_folder(options.templates, template_folder())
    sections, formats = chosen_sections(options), checked_formats(options.formats)
    return replace(
        options, formats=formats, until=checked_time(options.until), sections=sections, series="series" in sections
    )


def report_files(model: ModelData, options: Options, progress: Progress = nullcontext) -> dict[str, str | bytes]:
    """Each file's name and content."""
    try:
        with run_limit(options.timeout, options.budget):
            return _files(model, options, progress)
    except NoResult as failure:
        remedy = "Raise --budget, or ask for single results with show."
        raise InputError(f"no report can be written for {model.name}, as {failure}", remedy) from None


def _files(model: ModelData, options: Options, progress: Progress) -> dict[str, str | bytes]:
    options, study = checked_options(options), Study(model, options.budget)
    reserve_names(study, questions(model.claims))
    scenarios = {name: with_values(model, name, {}) for name in model.scenarios}
    derivation = derive(study, scenarios, progress)
    shown = illustrate(study, derivation, scenarios, options.until, _needed(options), progress)
    try:
        checked = findings(study, model, model.claims, progress)
    except Exception as error:
        checked, derivation.gaps.reasons["errata"] = [], derivation.gaps.excuse("errata", error)
    numbers = {found.name: found.results for found in derivation.scenarios if found.name is not None}
    data = {  # before the templates, which may ask for more results
        "results.json": as_json(parameters(study), assumptions(study), derivation.results.values(), numbers),
        "certificates.json": certificate_for(study, derivation.results.values()),
    }
    notation = notation_of(study, language := language_of(options.lang))
    gallery = Gallery(notation, picture_kinds(options.formats))
    own = {
        "d": derivation,
        "shown": shown,
        "findings": checked,
        "draw": drawing(gallery),
        "results": Results(study, derivation.results),
    }
    articles = cache(lambda kind: Article(kind, notation, language, options, variables(study) | own))
    with progress("typesetting and figures"):
        draft = Draft(model.title or model.name, language, lambda kind: articles(kind).text, gallery.files)
        files = documents(options.formats, draft) | data
        if "tex" in options.formats:
            values = {name: _parameter_values(study, given) for name, given in [(None, model), *scenarios.items()]}
            files |= articles("tex").parts(macro_entries(model, derivation, values, notation, language))
    return dict(sorted(files.items(), key=lambda file: "/" in file[0]))


def _needed(options: Options) -> list[str]:
    """A user's template may include a section that was not chosen."""
    return [*(options.sections or ()), *(("numbers", "simulation") if options.templates else ())]


def _parameter_values(study: Study, scenario: ModelData) -> dict[str, Fraction]:
    numbers = Numbers(study, scenario)
    found = {name: optional(numbers.of, Sym(name)) for name in [*parameters(study), *scenario.where]}
    return {name: number for name, number in found.items() if number is not None}
