"""`symbolic-epi report FILE -o DIR` as a whole process: start-up, imports and writing the default formats count."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.options import TEST_MODELS, Options
from benchmarks.processes import import_sympy, run_ours
from benchmarks.tables import duration, progress, section, table, times, verdict

_TARGET = 40


def models(options: Options) -> list[Path]:
    return options.files(TEST_MODELS)


def run(options: Options) -> str:
    yardstick, rows, verdicts = import_sympy(options.repeats), [], []
    for path in models(options):
        progress("reports", path.stem)
        with TemporaryDirectory() as folder:
            ours = run_ours(["report", path, "-o", folder, "--force"], options.repeats)
        ratio = ours.cpu / yardstick.cpu
        verdicts.append(not ours.failure and ratio <= _TARGET)
        figures = [duration(ours.cpu), duration(ours.wall), f"{ours.megabytes:.0f} MB", ours.failure or times(ratio)]
        rows.append([path.stem, *figures, f"≤ {_TARGET}×: {verdict(verdicts[-1])}"])
    return section(
        "Whole reports",
        f'`symbolic-epi report FILE -o DIR` as a whole process. A ratio is its CPU time over that of `python -c "'
        f'import sympy"`, which is {duration(yardstick.cpu)} ({duration(yardstick.wall)} elapsed). '
        f"The target is met on {sum(verdicts)} of {len(verdicts)} models.",
        table(["Model", "CPU", "Elapsed", "Peak memory", "Ratio", "Target"], rows),
    )
