"""`symbolic-epi show FILE R0` on large models, as a whole process: start-up, imports, parsing and printing count."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.large_models import contact_matrix, proportionate_mixing, stages, strains
from benchmarks.options import Options
from benchmarks.processes import import_sympy, run_ours
from benchmarks.tables import duration, progress, section, table, times, verdict

_TARGET, _MEGABYTES = 8, 500
_MODELS = {
    "100-stages": stages(100),
    "50-groups-proportionate-mixing": proportionate_mixing(50),
    "30-strains": strains(30),
    "4-groups-contact-matrix": contact_matrix(4),
}


def models(options: Options) -> list[str]:
    return list(filter(options.wants, _MODELS))


def run(options: Options) -> str:
    yardstick, rows = import_sympy(options.repeats), []
    for name in models(options):
        progress("large", name)
        with TemporaryDirectory() as folder:
            path = Path(folder) / f"{name}.toml"
            path.write_text(_MODELS[name])
            ours = run_ours(["show", path, "R0"], options.repeats)
        heading = re.match(r"R0 \((\w+)", ours.output)
        status = ours.failure or (heading[1] if heading else "unreadable output")
        ratio = ours.cpu / yardstick.cpu
        met = status == "proved" and ratio <= _TARGET and ours.megabytes < _MEGABYTES
        figures = [duration(ours.cpu), duration(ours.wall), f"{ours.megabytes:.0f} MB", times(ratio)]
        rows.append([name, status, *figures, f"≤ {_TARGET}×, under {_MEGABYTES} MB, proved: {verdict(met)}"])
    return section(
        "Large models",
        f'`symbolic-epi show FILE R0` as a whole process. A ratio is its CPU time over that of `python -c "import '
        f'sympy"`, which is {duration(yardstick.cpu)} ({duration(yardstick.wall)} elapsed).',
        table(["Model", "Status", "CPU", "Elapsed", "Peak memory", "Ratio", "Target"], rows),
    )
