"""The command line: arguments, messages and exit status."""

import argparse
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from symbolic_epi._errors import InputError
from symbolic_epi._report.language import language_codes
from symbolic_epi._report.progress import say
from symbolic_epi._report.streams import allow_any_character, flush_output, print_text

_BAD_INPUT, _INTERRUPTED = 2, 130
_MODEL = "a .toml model file, a .tex or .md manuscript, an SBML .xml file, a .py file (which is run), or an example"
_MODELS = f"{_MODEL}; or a folder of models, or a pattern such as models/*.toml"
_NAMES = """\
result names:
  R0, Rc, R0(I_1)           reproduction numbers: without controls, with them, of one strain
  dfe, endemic, only(I_1)   equilibria; dfe[S] is one coordinate
  .exists .stable .unstable .globally_stable .lyapunov
  .jacobian .charpoly(x) .hurwitz .routh .eigenvalues
                            properties of any equilibrium, as in endemic.stable
  ngm.infected, ngm.new_infections, ngm.transitions, ngm.F, ngm.V, ngm.V_inverse, ngm.K
  bifurcation, saddle_node, final_size, invasion(I_2), type_number(I_h), critical(nu)
  elasticity(Rc, beta), series(vim, 4)
  nonnegative, region, equations, rescaled, routh([1, A, B, C]), hurwitz([1, A, B, C])

example:
  symbolic-epi show dengue-isolation Rc "endemic[I_H]" --set b=0.3
"""
_CLAIMS = """\
claims:
  R0 = beta/(gamma + mu)      dfe = [N, 0, 0]          dfe.jacobian = [[-mu, -beta], [0, beta - gamma]]
  R0 ~ 2.38                   Rc < R0                  dfe.charpoly(x) = (x + mu)*(x + gamma - beta)
  dfe.stable if R0 < 1        nonnegative              invariant(S + I + R = N)
  endemic.globally_stable     lyapunov(dfe, k*E + (k + mu)*I) if R0 < 1

example:
  symbolic-epi check dengue-isolation --claim "Rc < R0"

exit status:
  0 all is well   1 a verdict is not the expected one   2 bad input   3 no failure, but a claim is undecided

In GitHub Actions, annotations with file and line go to standard error.
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symbolic-epi",
        description="Exact, checked analysis of epidemic ODE models.",
        epilog="Exit status: 0 all is well, 1 a claim fails or a certificate is rejected, 2 bad input,"
        " 3 a claim is undecided. Start with: symbolic-epi report dengue-isolation -o out",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    about = "write the whole derivation for each model"
    report = commands.add_parser(
        "report",
        help=about,
        description=f"{about.capitalize()}, with its certificates, to DIR/<model>/.",
    )
    report.add_argument("models", nargs="+", metavar="MODEL", help=_MODELS)
    report.add_argument("-o", "--output", default="reports", type=Path, metavar="DIR", help="default: reports")
    report.add_argument(
        "--format", default="md,tex", metavar="LIST", help="of md, tex, html, pdf and docx (default: md,tex)"
    )
    report.add_argument(
        "--lang", default="en", metavar="CODE", help=f"one of {', '.join(language_codes())} (default: en)"
    )
    report.add_argument("--detail", choices=("brief", "full"), default="full", help="brief leaves out the proofs")
    report.add_argument("--sections", metavar="LIST", help="only these sections, such as model,reproduction")
    report.add_argument("--templates", type=Path, metavar="DIR", help="templates that replace those of the same name")
    report.add_argument("--check", action="store_true", help="write nothing, and fail if a report is stale")
    report.add_argument("--force", action="store_true", help="also work on models that have not changed")
    report.add_argument("-j", "--jobs", type=int, metavar="N", help="models at a time (default: one for each core)")
    report.add_argument("--series", action="store_true", help="add the section on series solutions")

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
    languages = ("python", "r", "matlab", "maple", "mathematica")
    style.add_argument("--code", type=str.lower, choices=languages, help="print assignments in this language")

    about = "check hand-derived formulas: a verdict, a counterexample and the smallest repair"
    check = commands.add_parser(
        "check",
        help=about,
        description="Check each model's [[claims]], and then those given with --claim.",
        epilog=_CLAIMS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    check.add_argument("models", nargs="+", metavar="MODEL", help=_MODELS)
    check.add_argument("--claim", action="append", default=[], metavar="TEXT", help="a further claim; may be repeated")
    check.add_argument("--json", action="store_true", help="print JSON")
    check.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")

    verify = commands.add_parser(
        "verify",
        help="re-check a report's certificates",
        description="Re-check a report's certificates with the kernel alone, and print the statements that it confirms."
        " A results.json in the same folder must agree with them.",
    )
    verify.add_argument("file", type=Path, metavar="FILE", help="a certificates.json, or the folder that holds it")

    simulate = commands.add_parser(
        "simulate",
        help="integrate a model, to CSV or a figure",
        description="Integrate a model at its values, and say which equilibrium the solution approaches."
        " The exit status is 3 if the integration stops early.",
    )
    simulate.add_argument("model", metavar="MODEL", help=_MODEL)
    simulate.add_argument(
        "--method",
        choices=("auto", "rk4", "madm"),
        default="auto",
        help="adaptive and stiff-aware (default), classical Runge-Kutta, or multistage Adomian",
    )
    simulate.add_argument("--step", type=float, metavar="H", help="for rk4 and madm (default: small enough for 1e-6)")
    simulate.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".csv, .svg, .pdf or .png (default: print CSV)"
    )

    for command in (report, simulate):
        command.add_argument("--until", type=float, metavar="T", help="simulate to this time (default: chosen to fit)")
    for command in (show, simulate):
        command.add_argument("--scenario", metavar="S", help="use the values of this scenario of the model")
        command.add_argument(
            "--set", action="append", default=[], metavar="NAME=VALUE", help="change a value; may be repeated"
        )
    for command in (report, show, check, simulate, verify):
        command.add_argument(
            "--budget", type=float, default=1, metavar="N", help="allow each step N times the usual work"
        )

    about = "write a model as a tidy model file, or as SBML"
    convert = commands.add_parser("convert", help=about, description="Write a model as a tidy model file, or as SBML.")
    convert.add_argument("model", metavar="MODEL", help=_MODEL)
    convert.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=".toml, or .xml for SBML")

    about = "list the bundled models, or print one"
    examples = commands.add_parser("examples", help=about, description=f"{about.capitalize()} to start your own from.")
    examples.add_argument("name", nargs="?", metavar="NAME", help="the example to print")
    return parser


def _verify(options: argparse.Namespace) -> int:
    from symbolic_epi._certificate.verifying import NotConfirmed, file_content, verify
    from symbolic_epi._report.confirmed import as_text

    path = options.file / "certificates.json" if options.file.is_dir() else options.file
    beside = path.with_name("results.json")
    try:
        content = file_content(path, options.budget)
        results = file_content(beside, options.budget) if beside != path and beside.is_file() else None
    except OSError as error:
        remedy = "Give the certificates.json that report wrote, or its folder."
        raise InputError(f"cannot read {error.filename}: {error.strerror}", remedy) from None
    if not 0 < options.budget < math.inf:
        raise InputError("the budget must be a positive number", "Give one such as --budget 4.")
    try:
        confirmed = verify(content, results, options.budget)
    except NotConfirmed as failure:
        say(f"rejected: {path}: {failure}")
        return 1
    print_text(as_text(confirmed))
    say(f"confirmed {len(confirmed.statements)} statements" + f", and that {beside} agrees with them" * bool(results))
    return 0


def _run(options: argparse.Namespace) -> int:
    if options.command == "verify":
        return _verify(options)
    from symbolic_epi import _commands  # late, as verify must not load the analysis

    return getattr(_commands, options.command)(options) or 0


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    _refuse_single_quotes(arguments)
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    # argparse ends a list of names at the first option, though users put options anywhere.
    listed = getattr(options, "names", getattr(options, "models", None))
    if extra and (listed is None or any(word.startswith("-") for word in extra)):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    if extra and listed is not None:
        listed += extra
    return options


def _refuse_single_quotes(arguments: Sequence[str]) -> None:
    """The cmd of Windows passes them on, and splits what stands between them."""
    for position, word in enumerate(arguments):
        is_quoted = word.startswith("'") and any(later.endswith("'") for later in arguments[position:])
        if is_quoted and not os.path.lexists(word):
            remedy = 'Use double quotes, as in "endemic[I]". In cmd, single quotes do not quote.'
            raise InputError(f"the argument {word} begins with a single quote", remedy)


def main(arguments: Sequence[str] | None = None) -> int:
    allow_any_character()
    try:
        try:
            return _run(_options(sys.argv[1:] if arguments is None else arguments))
        finally:
            flush_output()  # argparse prints the help itself
    except InputError as error:
        say(f"error: {error}")
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
