"""The command line: arguments, messages and exit status."""

import argparse
import io
import os
import sys
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.overview import assumptions, main_results, notes
from symbolic_epi._api import prepare
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim
from symbolic_epi._read.files import example_names, example_text, load
from symbolic_epi._report.data import as_json
from symbolic_epi._report.terminal import as_latex, as_text
from symbolic_epi._syntax.text import text

_BAD_INPUT, _INTERRUPTED = 2, 130
_QUIET_SECONDS = 2.0
_MODEL = "a .toml model file, or the name of a bundled example"
_NAMES = """\
result names:
  R0, Rc, R0(I_1)           reproduction numbers: without controls, with them, of one strain
  dfe, endemic, only(I_1)   equilibria; dfe[S] is one coordinate
  .exists .stable .unstable .jacobian .charpoly(x) .hurwitz .routh .eigenvalues
                            properties of any equilibrium, as in endemic.stable
  ngm.infected, ngm.new_infections, ngm.transitions, ngm.F, ngm.V, ngm.V_inverse, ngm.K
  bifurcation, saddle_node, final_size, invasion(I_2), type_number(I_h), critical(nu)
  equations, rescaled, routh([1, A, B, C]), hurwitz([1, A, B, C])

example:
  symbolic-epi show dengue-isolation Rc 'endemic[I_H]' --set b=0.3
"""
_CLAIMS = """\
claims:
  R0 = beta/(gamma + mu)      dfe = [N, 0, 0]          dfe.jacobian = [[-mu, -beta], [0, beta - gamma]]
  R0 ~ 2.38                   Rc < R0                  dfe.charpoly(x) = (x + mu)*(x + gamma - beta)
  dfe.stable if R0 < 1        nonnegative              invariant(S + I + R = N)

exit status:
  0 all is well   1 a verdict is not the expected one   2 bad input   3 no failure, but a claim is undecided

In GitHub Actions, annotations with file and line go to standard error.
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symbolic-epi",
        description="Exact, checked analysis of epidemic ODE models.",
        epilog="Exit status: 0 all is well, 1 a claim fails, 2 bad input, 3 a claim is undecided."
        " Start with: symbolic-epi report dengue-isolation -o out",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    about = "write the whole derivation for each model"
    report = commands.add_parser(
        "report", help=about, description=f"{about.capitalize()}, with results.json, to DIR/<model>/."
    )
    report.add_argument("models", nargs="+", metavar="MODEL", help=_MODEL)
    report.add_argument("-o", "--output", default="reports", type=Path, metavar="DIR", help="default: reports")
    report.add_argument("--format", default="md,tex", metavar="LIST", help="md, tex or both (default: md,tex)")
    report.set_defaults(run=_report)

    show = commands.add_parser(
        "show",
        help="print named results",
        description="Print named results. Only what is asked for is computed.",
        epilog=_NAMES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    show.add_argument("model", metavar="MODEL", help=_MODEL)
    show.add_argument("names", nargs="*", metavar="NAME", help="default: the main results")
    style = show.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print JSON")
    style.add_argument("--latex", action="store_true", help="print LaTeX")
    show.add_argument("--scenario", metavar="S", help="compute numbers at this scenario of the model")
    show.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a value; may be repeated"
    )
    show.set_defaults(run=_show)

    about = "check hand-derived formulas: a verdict, a counterexample and the smallest repair"
    check = commands.add_parser(
        "check",
        help=about,
        description="Check each model's [[claims]], and then those given with --claim.",
        epilog=_CLAIMS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    check.add_argument("models", nargs="+", metavar="MODEL", help=_MODEL)
    check.add_argument("--claim", action="append", default=[], metavar="TEXT", help="a further claim; may be repeated")
    check.add_argument("--json", action="store_true", help="print JSON")
    check.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")
    check.set_defaults(run=_check)

    for command in (report, show, check):
        command.add_argument(
            "--budget", type=float, default=1, metavar="N", help="allow each step N times the usual work"
        )

    about = "list the bundled models, or print one"
    examples = commands.add_parser("examples", help=about, description=f"{about.capitalize()} to start your own from.")
    examples.add_argument("name", nargs="?", metavar="NAME", help="the example to print")
    examples.set_defaults(run=_examples)
    return parser


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def _announced(model: str, work: str) -> Iterator[None]:
    """Say what is going on if it takes a while."""
    timer = threading.Timer(_QUIET_SECONDS, _say, [f"{model}: working on {work} ..."])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _show(options: argparse.Namespace) -> None:
    settings = {}
    for setting in options.set:
        name, equals, settings[name.strip()] = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} gives no value", "Write it as --set beta=0.3.")
    study, numbers = prepare(load(options.model), options.scenario, settings, options.budget)
    results = []
    for name in dict.fromkeys(options.names or main_results(study)):
        with _announced(study.model.name, name):
            results.append(result(study, numbers, name))
    for note in notes(study, numbers):
        _say(f"warning: {note}")
    if options.json:
        sys.stdout.write(as_json(parameters(study), assumptions(study), results))
        return
    assumed = " and ".join(map(text, assumptions(study)))
    if options.latex:
        from symbolic_epi._report.files import notation_of

        parts = [as_latex(found, notation_of(study).inline) for found in results]
    else:
        parts = list(map(as_text, results))
    print("\n\n".join([*parts, *[f"{'% ' * options.latex}assuming {assumed}"] * bool(assumed)]))


def _report(options: argparse.Namespace) -> None:
    from symbolic_epi._report.files import checked_formats, write_report

    formats = checked_formats(part.strip() for part in options.format.split(","))
    models = [load(source) for source in dict.fromkeys(options.models)]
    for name, count in Counter(model.name.casefold() for model in models).items():
        if count > 1:
            raise InputError(f"two models are both called {name}", "Their reports would share a folder: rename one.")
    prepared = [prepare(model, None, {}, options.budget) for model in models]
    warnings = [notes(*pair) for pair in prepared]  # all input is checked before anything is written
    for model, found in zip(models, warnings, strict=True):
        for note in found:
            _say(f"warning: {note}")
        paths = write_report(model, options.output, formats, options.budget, partial(_announced, model.name))
        _say(f"wrote {', '.join(map(str, paths))}")


def _check(options: argparse.Namespace) -> int:
    from symbolic_epi._check.findings import exit_status, findings
    from symbolic_epi._report import verdicts
    from symbolic_epi._report.writing import write_files

    found = []
    for model in [load(source) for source in dict.fromkeys(options.models)]:
        claims = [*model.claims, *map(Claim, options.claim)]
        study, numbers = prepare(model, None, {}, options.budget)
        found += findings(study, model, claims, partial(_announced, model.name))
        for note in notes(study, numbers) + [f"{model.name} has no [[claims]], and no --claim was given"] * (
            not claims
        ):
            _say(f"warning: {note}")
    if options.junit:
        write_files(options.junit.parent, {options.junit.name: verdicts.as_junit(found)})
    print(verdicts.as_json(found) if options.json else verdicts.as_terminal(found))
    for finding in found if options.json else ():
        if finding.verdict.error:
            _say(f"error: {finding.verdict.error}")
    for line in verdicts.as_annotations(found) if os.environ.get("GITHUB_ACTIONS") == "true" else ():
        _say(line)
    return exit_status(found)


def _examples(options: argparse.Namespace) -> None:
    if options.name is not None:
        sys.stdout.write(example_text(options.name))
        return
    width = max(map(len, example_names()))
    for name in example_names():
        print(f"{name:{width}}  {load(name).title}")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    # argparse ends a list of names at the first option, though users put options anywhere.
    listed = getattr(options, "names", getattr(options, "models", None))
    if extra and (listed is None or any(word.startswith("-") for word in extra)):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    if extra and listed is not None:
        listed += extra
    status = 0
    try:
        status = options.run(options) or 0
        sys.stdout.flush()
    except InputError as error:
        _say(f"error: {error}")
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again as it exits
    return status
