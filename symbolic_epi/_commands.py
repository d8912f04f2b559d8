"""The commands that read a model."""

import argparse
import os
import sys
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
from symbolic_epi._report.terminal import as_latex, as_text
from symbolic_epi._syntax.reasons import NoResult
from symbolic_epi._syntax.text import text


def _prepared(options: argparse.Namespace) -> tuple[Study, Numbers]:
    settings = {}
    for setting in options.set:
        name, equals, settings[name.strip()] = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} gives no value", "Write it as --set beta=0.3.")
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
        sys.stdout.write(as_json(parameters(study), assumptions(study), results))
        return
    assumed = " and ".join(map(text, assumptions(study)))
    if options.latex:
        from symbolic_epi._report.context import notation_of

        parts = [as_latex(found, notation_of(study).inline) for found in results]
    elif options.code:
        from symbolic_epi._report.code import Coder

        coder = Coder(options.code, study)
        print("\n\n".join([*map(coder, results), *[coder.comment(f"assuming {assumed}")] * bool(assumed)]))
        return
    else:
        parts = list(map(as_text, results))
    print("\n\n".join([*parts, *[f"{'% ' * options.latex}assuming {assumed}"] * bool(assumed)]))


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
    is_table = extension == "csv"
    content = (
        runs.as_csv(study.model.states, path)
        if is_table
        else runs.as_figure(experiment, path, notation_of(study), extension)
    )
    if options.output:
        write_files(options.output.parent, {options.output.name: content})
    else:
        print(content, end="")
    return 0 if path.ending == "complete" else 3


def check(options: argparse.Namespace) -> int:
    from symbolic_epi._check.findings import exit_status, findings
    from symbolic_epi._report import verdicts
    from symbolic_epi._report.writing import write_files

    found = []
    for model in [loaded(source) for source in dict.fromkeys(options.models)]:
        claims = [*model.claims, *map(Claim, options.claim)]
        study, numbers = prepare(model, None, {}, options.budget)
        found += findings(study, model, claims, partial(announced, model.name))
        for note in notes(study, numbers) + [f"{model.name} has no [[claims]], and no --claim was given"] * (
            not claims
        ):
            say(f"warning: {note}")
    if options.junit:
        write_files(options.junit.parent, {options.junit.name: verdicts.as_junit(found)})
    print(verdicts.as_json(found) if options.json else verdicts.as_terminal(found))
    for finding in found if options.json else ():
        if finding.verdict.error:
            say(f"error: {finding.verdict.error}")
    for line in verdicts.as_annotations(found) if os.environ.get("GITHUB_ACTIONS") == "true" else ():
        print(line, file=sys.stderr)
    return exit_status(found)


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
        sys.stdout.write(example_text(options.name))
        return
    width = max(map(len, example_names()))
    for name in example_names():
        print(f"{name:{width}}  {load(name).title}")
