"""Endemic equilibria against Maxima.

The jobs are not quite the same. Maxima lists every solution, the disease-free and negative ones too, in radicals.
We give those with infection, as a closed form or through one polynomial, with a checked proof and their numbers.
Maxima gets the equations without counters, and each conserved total with its value, which we find on the clock.
"""

from pathlib import Path

from benchmarks.calls import Timing
from benchmarks.maxima import time_solve
from benchmarks.options import EXAMPLES, TEST_MODELS, Options
from benchmarks.ours import time_result
from benchmarks.peer_input import peer_input
from benchmarks.tables import progress, section, table, times, verdict

_TARGET, _SLOW_SECONDS = 10, 1.0
_MAXIMA_TICK = 0.01
_SETTLED = ("proved", "undefined")  # undefined: shown not to exist


def models(options: Options) -> list[Path]:
    return options.files(TEST_MODELS, EXAMPLES)


def run(options: Options) -> str:
    rows, outcomes, verdicts, settled = [], [], [], 0
    for path in models(options):
        progress("endemic", path.stem)
        ours, status = time_result(path, "endemic", options.repeats)
        theirs = time_solve(peer_input(path), options.limit)
        target = ""
        if theirs.answered and theirs.seconds > _SLOW_SECONDS:
            verdicts.append(status in _SETTLED and theirs.seconds >= _TARGET * ours.seconds)
            target = f"≥ {_TARGET}×: {verdict(verdicts[-1])}"
        shown = "under 10 ms" if theirs.answered and theirs.seconds < _MAXIMA_TICK else theirs
        rows.append([path.stem, ours, status, shown, _ratio(theirs, ours) if status in _SETTLED else "", target])
        outcomes.append(theirs.outcome)
        settled += status in _SETTLED
    return section(
        "Endemic equilibria",
        f"CPU time without start-up or parsing. A ratio is Maxima's time over ours. Of {len(rows)} models we settle "
        f"{settled} (proved, or undefined where there is none). Maxima answers {outcomes.count('answered')}, refuses "
        f"{outcomes.count('refused')} and is cut off at {options.limit} s on {outcomes.count('timed out')}. The target "
        f"applies where its answer takes over {_SLOW_SECONDS:g} s, and is met on {sum(verdicts)} of {len(verdicts)}.",
        table(["Model", "Ours", "Status", "Maxima", "Ratio", "Target"], rows),
    )


def _ratio(theirs: Timing, ours: Timing) -> str:
    if theirs.outcome == "refused" or theirs.seconds < _MAXIMA_TICK:
        return ""
    return f"{'' if theirs.answered else 'over '}{times(theirs.seconds / ours.seconds)}"
