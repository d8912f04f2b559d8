"""What `simulate` writes: a table or a figure, and sentences about the run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from symbolic_epi._analysis.derivation.simulation import panel_groups
from symbolic_epi._analysis.simulation import Experiment
from symbolic_epi._numeric.ode import ACCURACY, Path
from symbolic_epi._report.typeset.notation import Notation

_FATES = {
    "free": "infection dies out, and from about t = {} the solution rests near a disease-free state other than dfe",
    "empty": "every population dies out, and is near 0 from about t = {}",
    "settles": "from about t = {} the solution rests near a point that the analysis did not find",
    "oscillates": "the solution still oscillates at t = {}, which is as far as it was followed",
    "drifts": "the solution has not settled by t = {}, which is as far as it was followed",
    "blow-up": "warning: the solution grows without bound, and cannot be followed past t = {}",
    "undefined": "warning: the integration fails at t = {}, where a right-hand side is not defined",
    "stalled": "warning: the integration fails at t = {}, where a rate has a pole or a jump, or stops being real",
}


def as_csv(states: Sequence[str], path: Path) -> str:
    rows = (",".join(f"{x:.12g}" for x in (t, *point)) for t, point in zip(path.times, path.points, strict=True))
    return "\n".join([",".join(["t", *states]), *rows]) + "\n"


def as_figure(experiment: Experiment, path: Path, notation: Notation, extension: str) -> bytes:
    from symbolic_epi._report.figures.style import Labels, rendered
    from symbolic_epi._report.figures.time_course import draw

    states, groups = experiment.study.model.states, panel_groups(experiment.study, path)
    drawn = experiment.filled_in(path)
    return rendered(lambda: draw(Labels(notation), states, groups, drawn, "time", "size"), [extension])[extension]


def remarks(experiment: Experiment, path: Path, step: float | None) -> Iterator[str]:
    start, fate = experiment.start, experiment.fate
    if start.seeded:
        seeded = ", ".join(start.seeded)
        yield f"there is no [initial], so the run starts near the disease-free state, with a share of 1e-4 in {seeded}"
    if start.woken:
        yield f"the run starts with a little of {', '.join(start.woken)} too, which would otherwise stay at 0"
    if start.filled:
        yield f"[initial] leaves out {', '.join(start.filled)}: each starts at {start.filling}"
    if fate.branch:
        name = f"branch {fate.branch.position} of " * bool(fate.branch.position) + fate.branch.equilibrium
        verdict = f", which is {fate.stability}" if fate.stability else ""
        verb, then = (
            ("approaches", f"is near it from about t = {fate.time:.3g}") if fate.time else ("starts at", "stays")
        )
        yield f"the solution {verb} the equilibrium {name}{verdict}, and {then}"
    else:
        yield _FATES[fate.kind].format(f"{fate.time:.6g}" if "warning" in _FATES[fate.kind] else f"{fate.time:.3g}")
    if experiment.negative:
        yield "warning: {} becomes negative at about t = {:.3g}".format(*experiment.negative)
    yield from _accuracy(path, step, fate.kind == path.ending and fate.time < 1.01 * path.end)


def _accuracy(path: Path, step: float | None, is_inevitable: bool) -> Iterator[str]:
    if path.ending != "complete":
        cause = {"too long": ", as it takes too many steps", "blow-up": ", as its values overflow"}.get(path.ending, "")
        yield f"warning: the run ends at t = {path.times[-1]:.6g}{cause}"
    if step and path.ending != "complete" and not is_inevitable:
        yield "a method with a fixed step can fail where --method auto does not, and a shorter --step may help"
    if step and path.error is not None:
        known = path.error[path.error < math.inf]
        yield f"with the step {step:.6g}, the largest relative difference from --method auto is {known.max():.1e}"
        if len(known) < len(path.error):
            yield f"warning: --method auto stops at t = {path.times[len(known) - 1]:.6g}, so the rest is not checked"
            path = replace(path, error=known)
    if path.accurate_until is not None:
        cause = "a shorter --step may help" if step else "the solution is too sensitive to rounding"
        yield f"warning: after t = {path.accurate_until:.6g} the relative error passes {ACCURACY:g}: {cause}"
    elif path.has_floor:
        yield "a state that comes very near 0 is accurate only relative to its largest value"
