"""What `simulate` writes: a table or a figure, and sentences about the run."""

from collections.abc import Iterator, Sequence

from symbolic_epi._analysis.derivation.simulation import panel_groups
from symbolic_epi._analysis.simulation import Experiment
from symbolic_epi._numeric.ode import ACCURACY, Path
from symbolic_epi._report.typeset.notation import Notation

_FATES = {
    "free": "infection dies out, and from about t = {} the solution rests near a disease-free state other than dfe",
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
    return rendered(lambda: draw(Labels(notation), states, groups, path, "time", "size"), [extension])[extension]


def remarks(experiment: Experiment, path: Path, step: float | None) -> Iterator[str]:
    start, fate = experiment.start, experiment.fate
    if start.seeded:
        seeded = ", ".join(start.seeded)
        yield f"there is no [initial], so the run starts near the disease-free state, with a share of 1e-4 in {seeded}"
    if start.filled:
        yield f"[initial] leaves out {', '.join(start.filled)}: each starts at its disease-free value, or else at 0"
    if fate.branch:
        name = f"branch {fate.branch.position} of " * bool(fate.branch.position) + fate.branch.equilibrium
        verdict = f", which is {fate.stability}" if fate.stability else ""
        yield f"the solution approaches the equilibrium {name}{verdict}, and is near it from about t = {fate.time:.3g}"
    else:
        yield _FATES[fate.kind].format(f"{fate.time:.6g}" if "warning" in _FATES[fate.kind] else f"{fate.time:.3g}")
    if experiment.negative:
        yield "warning: {} becomes negative at about t = {:.3g}".format(*experiment.negative)
    yield from _accuracy(path, step)


def _accuracy(path: Path, step: float | None) -> Iterator[str]:
    if path.ending != "complete":
        cause = {"too long": ", as it takes too many steps", "blow-up": ", as its values overflow"}.get(path.ending, "")
        yield f"warning: the run ends at t = {path.times[-1]:.6g}{cause}"
    if step and path.ending != "complete":
        yield "a method with a fixed step can fail where --method auto does not, and a shorter --step may help"
    if step and path.error is not None:
        yield f"with the step {step:.6g}, the largest relative difference from --method auto is {path.error.max():.1e}"
    if path.accurate_until is not None:
        cause = "a shorter --step may help" if step else "the solution is too sensitive to rounding"
        yield f"warning: after t = {path.accurate_until:.6g} the relative error passes {ACCURACY:g}: {cause}"
    elif path.has_floor:
        yield "a state that comes very near 0 is accurate only relative to its largest value"
