"""One result of symbolic-epi, timed through the public interface."""

from pathlib import Path

from benchmarks.calls import Timing, time_call
from benchmarks.options import OUR_LIMIT
from symbolic_epi import Model, analyze


def time_result(path: Path, name: str, repeats: int) -> tuple[Timing, str]:
    """The time of `analyze(model)[name].status`, with a fresh analysis for each call, and that status.

    Timed: the analysis, the check of its certificates, and the number at the file's values.
    Not timed: imports, parsing the file, and converting the result to SymPy (`.value`).
    """
    model = Model.load(path)
    timing = time_call(lambda: analyze(model)[name].status, repeats, OUR_LIMIT)
    return timing, timing.detail if timing.answered else "failed"
