"""How many published models each main result is settled for, at the default budget. Nothing here is timed."""

from collections import Counter
from pathlib import Path

from benchmarks.options import EXAMPLES, TEST_MODELS, Options
from benchmarks.tables import progress, section, table
from symbolic_epi import Model, analyze

_RESULTS = (
    "nonnegative",
    "region",
    "Rc",
    "dfe.stable",
    "dfe.globally_stable",
    "endemic",
    "endemic.stable",
    "endemic.globally_stable",
    "bifurcation",
)
_STATUSES = ("proved", "undefined", "numeric", "undecided")


def models(options: Options) -> list[Path]:
    return options.files(TEST_MODELS, EXAMPLES)


def run(options: Options) -> str:
    statuses: dict[str, list[str]] = {}
    for path in models(options):
        progress("coverage", path.stem)
        analysis = analyze(Model.load(path))
        statuses[path.stem] = [analysis[name].status for name in _RESULTS]
    counts = [Counter(column) for column in zip(*statuses.values(), strict=True)]
    totals = [[name, *(count[status] for status in _STATUSES)] for name, count in zip(_RESULTS, counts, strict=True)]
    return section(
        "Coverage",
        table(["Model", *_RESULTS], [[name, *row] for name, row in statuses.items()]),
        table(["Result", *_STATUSES], totals),
    )
