"""The time and memory of a whole process, from start-up to exit."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.environment import our_command
from benchmarks.options import OUR_LIMIT

_ENOUGH_SECONDS = 10.0


@dataclass(frozen=True)
class Run:
    status: int | None
    timed_out: bool
    cpu: float  # user and system, in seconds
    wall: float
    megabytes: float
    output: str
    errors: str

    @property
    def failure(self) -> str | None:
        return "timed out" if self.timed_out else f"exit status {self.status}" if self.status else None


def run_once(command: Sequence[str], limit: int) -> Run:
    launcher = Path(__file__).with_name("launcher.py")
    return Run(**json.loads(subprocess.check_output([sys.executable, "-I", "-S", launcher, str(limit), *command])))


def best_run(command: Sequence[str], repeats: int) -> Run:
    """The least times and the greatest memory of `repeats` runs, or of fewer once they have taken ten seconds."""
    runs: list[Run] = []
    while len(runs) < repeats and sum(run.cpu for run in runs) < _ENOUGH_SECONDS:
        runs.append(last := run_once(command, OUR_LIMIT))
        if last.failure:
            print(*last.errors.splitlines()[-1:], file=sys.stderr)
            return last
    best = min(runs, key=lambda run: run.cpu)
    return replace(best, wall=min(run.wall for run in runs), megabytes=max(run.megabytes for run in runs))


def run_ours(arguments: Sequence[str | Path], repeats: int) -> Run:
    return best_run([str(our_command()), *map(str, arguments)], repeats)


def import_sympy(repeats: int) -> Run:
    """The yardstick. One slow run of it would flatter every ratio, so it is always repeated."""
    run = best_run([sys.executable, "-c", "import sympy"], max(repeats, 5))
    if run.failure:
        raise RuntimeError(f"importing SymPy failed: {run.failure}")
    return run
