"""`symbolic-epi report FILE -o DIR` as a whole process: start-up, imports and writing the default formats count."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.options import TEST_MODELS, Options
from benchmarks.processes import import_sympy, run_ours
from benchmarks.tables import duration, progress, section, table, times, verdict

_TARGET = 40
_DERIVATIONS = "summary,region,dfe,reproduction,stability,endemic,bifurcation,final_size,errata"


def models(options: Options) -> list[Path]:
    return options.files(TEST_MODELS)


def run(options: Options) -> str:
    rows, verdicts = [], []
    for path in models(options):
        progress("reports", path.stem)
        with TemporaryDirectory() as folder:
            command = ["report", path, "-o", folder, "--force"]
            derived = run_ours([*command, "--sections", _DERIVATIONS], options.repeats)
            yardstick = import_sympy(options.repeats)  # beside each model, as a machine's speed drifts
            whole = run_ours(command, options.repeats)
        verdicts.append(not derived.failure and derived.cpu / yardstick.cpu <= _TARGET)
        ratios = [each.failure or times(each.cpu / yardstick.cpu) for each in (whole, derived)]
        figures = [duration(whole.cpu), f"{whole.megabytes:.0f} MB", *ratios]
        rows.append([path.stem, *figures, f"≤ {_TARGET}×: {verdict(verdicts[-1])}"])
    return section(
        "Whole reports",
        '`symbolic-epi report FILE -o DIR` as a whole process. A ratio is its CPU time over that of `python -c "import'
        ' sympy"`. The target is for the derivations, which are the sections without figures, and is met on'
        f" {sum(verdicts)} of {len(verdicts)} models.",
        table(["Model", "CPU", "Peak memory", "Whole", "Derivations", "Target"], rows),
    )
