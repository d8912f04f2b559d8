"""Checked Rc against pyR0compute and plain SymPy.

Everyone starts from a model that is already built, with the file's infected states, new-infection terms and
disease-free coordinates. pyR0compute is also run with the whole disease-free point handed to it, and its faster
answer counts. The target is for its default settings; `simplify=False`, its quickest, is shown beside it.
Neither peer proves anything. Their answers are compared with ours at the file's values, off the clock, and one
that differs is marked but still counts as an answer.
"""

import math
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean

from benchmarks.calls import Timing, time_call
from benchmarks.options import TEST_MODELS, Options
from benchmarks.ours import time_result
from benchmarks.peer_input import peer_input
from benchmarks.rc_peers import at_values, with_plain_sympy, with_pyr0compute
from benchmarks.tables import progress, section, table, times, verdict
from symbolic_epi import Model, analyze

_PEERS = ("pyR0compute", "pyR0compute, `simplify=False`", "plain SymPy")
_MEAN_TARGET, _WORST_TARGET = 10, 1


@dataclass(frozen=True)
class _Row:
    name: str
    ours: Timing
    status: str
    number: float | None
    peers: dict[str, Timing]

    def ratio(self, peer: str) -> float | None:
        theirs = self.peers[peer]
        return theirs.seconds / self.ours.seconds if theirs.answered and self.status == "proved" else None

    def differs(self, peer: str) -> bool:
        theirs = self.peers[peer]
        if not theirs.answered or self.number is None:
            return False
        return theirs.detail is None or not math.isclose(theirs.detail, self.number, rel_tol=1e-9)

    def cells(self) -> list[object]:
        cells: list[object] = [self.name, self.ours, self.status]
        for peer, theirs in self.peers.items():
            ratio = self.ratio(peer)
            cells += [f"{theirs}{' (differs)' * self.differs(peer)}", times(ratio) if ratio else ""]
        return cells


def models(options: Options) -> list[Path]:
    return options.files(TEST_MODELS)


def run(options: Options) -> str:
    import_module("pyr0compute")  # once, for every child
    rows = [_measure(path, options) for path in models(options)]
    counts = ["Answered", "Of which differ", "Refused", "Timed out"]
    return section(
        "Checked Rc",
        f"CPU time without imports or parsing. A ratio is the peer's time over ours, where it answers within "
        f"{options.limit} s. Ours is proved for {sum(row.status == 'proved' for row in rows)} of {len(rows)} models.",
        table(["Peer", *counts, "Geometric mean", "Worst", "Target"], (_summary(peer, rows) for peer in _PEERS)),
        table(["Model", "Ours", "Status", *(x for peer in _PEERS for x in (peer, "Ratio"))], map(_Row.cells, rows)),
    )


def _measure(path: Path, options: Options) -> _Row:
    progress("rc", path.stem)
    ours, status = time_result(path, "Rc", options.repeats)
    number = analyze(Model.load(path))["Rc"].number
    model = peer_input(path)
    timed = partial(time_call, repeats=options.repeats, limit=options.limit, digest=partial(at_values, model))

    def pyr0compute(simplify: bool) -> Timing:
        points = (model.disease_free, model.pinned)
        tries = [timed(partial(with_pyr0compute, model, point, simplify)) for point in points]
        return min(tries, key=lambda timing: (not timing.answered, timing.seconds))

    peers = (pyr0compute(True), pyr0compute(False), timed(partial(with_plain_sympy, model)))
    return _Row(path.stem, ours, status, number and float(number), dict(zip(_PEERS, peers, strict=True)))


def _summary(peer: str, rows: list[_Row]) -> list[object]:
    outcomes = [row.peers[peer].outcome for row in rows]
    answered, differing = outcomes.count("answered"), sum(row.differs(peer) for row in rows)
    counts = [peer, answered, differing, outcomes.count("refused"), outcomes.count("timed out")]
    ratios = {row.name: ratio for row in rows if (ratio := row.ratio(peer))}
    if not ratios:
        return [*counts, "", "", ""]
    mean, worst = geometric_mean(ratios.values()), min(ratios, key=ratios.__getitem__)
    met = mean >= _MEAN_TARGET and ratios[worst] >= _WORST_TARGET and len(ratios) == answered
    target = f"mean ≥ {_MEAN_TARGET}×, worst ≥ {_WORST_TARGET}×: {verdict(met)}" if peer == _PEERS[0] else "none"
    return [*counts, times(mean), f"{times(ratios[worst])} ({worst})", target]
