"""The commands that read a model."""

import argparse
import os
from functools import partial
from pathlib import Path

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import assumptions, main_results, notes
from symbolic_epi._analysis.study import Study
from symbolic_epi._api import loaded, prepare
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim
from symbolic_epi._read.files import example_names, example_text, load
from symbolic_epi._report.data import as_json
from symbolic_epi._report.progress import announced, say
from symbolic_epi._report.streams import print_data, print_message, print_text
from symbolic_epi._report.terminal import as_latex, as_text
from symbolic_epi._syntax.reasons import NoResult
from symbolic_epi._syntax.text import text


def _prepared(options: argparse.Namespace) -> tuple[Study, Numbers]:
    settings: dict[str, str] = {}
    for setting in options.set:
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise InputError(f"--set {setting} gives no value", "Write it as --set beta=0.3.")
        if name in settings:
            say(f"warning: --set gives {name} twice: {value} is used, and not {settings[name]}")
        settings[name] = value
    return prepare(loaded(options.model), options.scenario, settings, options.budget)


def show(options: argparse.Namespace) -> None:
    study, numbers = _prepared(options)
    results = []
    for name in dict.fromkeys(options.names or main_results(study)):
        with announced(study.model.name, name):
            results.append(result(study, numbers, name))
    for note in notes(study, numbers):
        say(f"warning: {note}")
    if options.json:
        print_data(as_json(parameters(study), assumptions(study), results))
        return
    assumed = " and ".join(map(text, assumptions(study)))
    if options.latex:
        from symbolic_epi._report.context import notation_of

        parts = [as_latex(found, notation_of(study).inline) for found in results]
        print_data("\n\n".join([*parts, *[f"% assuming {assumed}"] * bool(assumed)]))
    elif options.code:
        from symbolic_epi._report.code import Coder

        print_data(Coder(options.code, study).program(results, assumed))
    else:
        print_text("\n\n".join([*map(as_text, results), *[f"assuming {assumed}"] * bool(assumed)]))


def report(options: argparse.Namespace) -> int:
    from symbolic_epi._build.command import build
    from symbolic_epi._report.files import checked_options
    from symbolic_epi._report.options import Options

    sections = None if options.sections is None else _listed(options.sections)
    wanted = Options(
        _listed(options.format), options.budget, options.until, options.series,
        options.lang, options.detail, sections, options.templates,
    )  # fmt: skip
    how = {"check": options.check, "force": options.force, "jobs": options.jobs}
    return build(options.models, options.output, checked_options(wanted), **how)


def _listed(names: str) -> list[str]:
    return [name.strip() for name in names.split(",")]


def simulate(options: argparse.Namespace) -> int:
    from symbolic_epi._analysis.derivation.simulation import experiment_at
    from symbolic_epi._analysis.fixed_steps import stepped
    from symbolic_epi._analysis.simulation import checked_time, grid
    from symbolic_epi._report import runs
    from symbolic_epi._report.context import notation_of
    from symbolic_epi._report.writing import write_files

    extension = options.output.suffix[1:].lower() if options.output else "csv"
    if extension not in ("csv", "svg", "pdf", "png"):
        raise InputError(
            f"cannot tell what to write to {options.output}", "End its name with .csv, .svg, .pdf or .png."
        )
    if checked_time(options.step, "the step") and options.method == "auto":
        raise InputError("the method auto chooses its own steps", "Leave out --step, or add --method rk4.")
    until, (study, numbers) = checked_time(options.until), _prepared(options)
    with announced(study.model.name, "the simulation"):
        try:
            experiment = experiment_at(study, numbers)
        except NoResult as failure:
            remedy = "Add what is missing to the model file, or give it as in --set beta=0.3."
            raise InputError(f"{study.model.name} cannot be simulated, as {failure}", remedy) from None
        until = until or experiment.horizon
        fixed = None if options.method == "auto" else stepped(experiment, options.method, until, options.step)
        path = fixed.path if fixed else experiment.run(grid(until))
    for remark in [
        *(f"warning: {n}" for n in notes(study, numbers)),
        *runs.remarks(experiment, path, fixed.step if fixed else None),
    ]:
        say(remark)
    if extension != "csv":
        figure = runs.as_figure(experiment, path, notation_of(study), extension)
        write_files(options.output.parent, {options.output.name: figure})
    elif options.output:
        write_files(options.output.parent, {options.output.name: runs.as_csv(study.model.states, path)})
    else:
        print_data(runs.as_csv(study.model.states, path))
    return 0 if path.ending == "complete" else 3


def check(options: argparse.Namespace) -> int:
    from symbolic_epi._build.arguments import read_each
    from symbolic_epi._check.findings import exit_status, findings
    from symbolic_epi._report import verdicts
    from symbolic_epi._report.annotations import unread, within_limit
    from symbolic_epi._report.writing import write_files

    models, refused = [], []
    for source, outcome in read_each(options.models, lambda source: loaded(source.given)):
        if isinstance(outcome, InputError):
            say(f"error: {outcome}")
            refused.append(unread(source.given, outcome))
        else:
            models.append(outcome)
    if not models:
        return exit_status(refused)
    found = []
    for model in models:
        claims = [*model.claims, *map(Claim, options.claim)]
        study, numbers = prepare(model, None, {}, options.budget)
        found += findings(study, model, claims, partial(announced, model.name))
        for note in notes(study, numbers):
            say(f"warning: {note}")
        if not claims:
            say(f"warning: {model.name} has no [[claims]], and no --claim was given")
    if options.junit:
        write_files(options.junit.parent, {options.junit.name: verdicts.as_junit(refused + found)})
    if options.json:
        print_data(verdicts.as_json(found))
        for finding in found:
            if finding.verdict.error:
                say(f"error: {finding.verdict.error}")
    else:
        print_text(verdicts.as_terminal(found))
    if os.environ.get("GITHUB_ACTIONS") == "true":
        for line in within_limit(verdicts.as_annotations(refused + found)):
            print_message(line)
    return exit_status(refused + found)


def convert(options: argparse.Namespace) -> None:
    from symbolic_epi._report.converting import converted
    from symbolic_epi._report.writing import write_files

    model = loaded(options.model)
    if options.output.exists() and Path(options.model).exists() and options.output.samefile(options.model):
        raise InputError("the output would replace the model itself", "Give it another name.")
    content, losses = converted(model, options.output)
    for note in [*model.warnings, *losses]:
        say(f"warning: {note}")
    write_files(options.output.parent, {options.output.name: content})
    say(f"wrote {options.output}")


def examples(options: argparse.Namespace) -> None:
    if options.name is not None:
        print_data(example_text(options.name))
        return
    width = max(map(len, example_names()))
    for name in example_names():
        print_text(f"{name:{width}}  {load(name).title}")
