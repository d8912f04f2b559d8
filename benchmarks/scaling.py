"""How the time and memory of a whole process grow from a usual input to one ten and a hundred times as large."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.large_models import stages
from benchmarks.options import Options
from benchmarks.processes import Run, run_ours
from benchmarks.tables import duration, progress, section, table, times

Arguments = list[str | Path]


class Job(NamedTuple):
    usual: int
    prepare: Callable[[Path, int], Arguments]
    factors: tuple[int, ...] = (1, 10, 100)


def _saved(folder: Path, content: str) -> Path:
    (path := folder / "model.toml").write_text(content)
    return path


def _read_toml(folder: Path, count: int) -> Arguments:
    return ["convert", _saved(folder, stages(count)), "-o", folder / "out.toml"]


def _read_sbml(folder: Path, count: int) -> Arguments:
    run_ours(["convert", _saved(folder, stages(count)), "-o", folder / "model.xml"], 1)
    return ["convert", folder / "model.xml", "-o", folder / "out.toml"]


def _long_formula(folder: Path, count: int) -> Arguments:
    rate = " + ".join(f"b_{i}*c_{i}" for i in range(count))
    equations = f"S' = Lambda - ({rate})*S*I - mu*S; I' = ({rate})*S*I - (gamma + mu)*I"
    return ["show", _saved(folder, f'equations = "{equations}"'), "R0"]


def _threshold(folder: Path, count: int) -> Arguments:
    return ["show", _saved(folder, stages(count)), "R0"]


def _claims(folder: Path, count: int) -> Arguments:
    """Each has a slip, so that it gets a counterexample and a repair."""
    claims = (f'that = "R0 = beta_1*Lambda/(mu*(gamma_1 + {i + 2}*mu))"\nexpect = "fails"' for i in range(count))
    return ["check", _saved(folder, "\n[[claims]]\n".join([stages(1), *claims]))]


def _certificate(folder: Path, count: int) -> Arguments:
    run_ours(["report", _saved(folder, stages(count)), "-o", folder, "--format", "md", "--sections", "model"], 1)
    return ["verify", folder / "model"]


_JOBS = {
    "read TOML, by stages": Job(9, _read_toml),
    "read SBML, by stages": Job(9, _read_sbml),
    "show R0, by terms of a rate": Job(10, _long_formula),
    "show R0, by stages": Job(9, _threshold, (1, 10)),
    "check, by claims": Job(10, _claims, (1, 10)),
    "verify, by stages": Job(4, _certificate, (1, 10)),
}


def models(options: Options) -> list[str]:
    return list(filter(options.wants, _JOBS))


def _measured(job: Job, count: int, repeats: int) -> Run:
    with TemporaryDirectory() as folder:
        return run_ours(job.prepare(Path(folder), count), repeats)


def _growth(usual: Run, larger: Run) -> str:
    return larger.failure or f"{times(larger.cpu / usual.cpu)}, {times(larger.megabytes / usual.megabytes)}"


def run(options: Options) -> str:
    rows = []
    for name in models(options):
        progress("scaling", name)
        job = _JOBS[name]
        usual, *larger = (_measured(job, job.usual * factor, options.repeats) for factor in job.factors)
        figures = usual.failure or f"{duration(usual.cpu)}, {usual.megabytes:.0f} MB"
        rows.append([name, job.usual, figures, *(_growth(usual, one) for one in larger), ""][:5])
    return section(
        "Growth with size",
        "CPU time and peak memory of a whole process, and their ratios to those at the usual size.",
        table(["Job", "Usual size", "At that size", "At 10 times", "At 100 times"], rows),
    )
