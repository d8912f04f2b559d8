"""The section on simulation: a run for each scenario, over one span of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from symbolic_epi._analysis.derivation.numbers import Scenario, scenario
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import single_strains
from symbolic_epi._analysis.populations import populations
from symbolic_epi._analysis.simulation import Experiment, Peak, grid, largest
from symbolic_epi._analysis.start import start
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._model import ModelData
from symbolic_epi._numeric.ode import Path
from symbolic_epi._syntax.reasons import NoResult, Reason

MOST_LINES, _MOST_PANELS = 6, 8
_ALIKE = 30  # the ratio of sizes up to which lone states share axes, where there are too many panels


@dataclass(frozen=True)
class Row:
    state: str
    first: float
    last: float
    peak: Peak

    @property
    def peak_digits(self) -> int:
        """As many as the ends have if it is near one, which it must not fall below by rounding."""
        return 5 if self.peak.value - max(self.first, self.last) <= 1e-3 * abs(self.peak.value) else 4


@dataclass(frozen=True)
class Run:
    name: str | None
    experiment: Experiment
    path: Path
    drawn: Path
    rows: list[Row]


@dataclass(frozen=True)
class SimulationSection:
    """`failures` say why a scenario has no run. `groups` are the states of each panel; `infected` are a few."""

    runs: list[Run]
    failures: list[tuple[str | None, Reason]]
    until: float
    groups: list[list[str]]
    infected: list[str]
    shares_axes: bool = False
    is_every_infected: bool = False


def simulation_section(
    study: Study, models: Mapping[str | None, ModelData], scenarios: Sequence[Scenario], until: float | None
) -> SimulationSection:
    experiments, failures = {}, []
    for given in scenarios:
        try:
            begin = start(study, Numbers(study, models[given.name]))
            experiments[given.name] = Experiment(study, begin, given.branches)
        except NoResult as failure:
            failures.append((given.name, failure.reason))
    if not experiments:
        return SimulationSection([], failures, 0, [], [])
    horizons = [experiment.horizon for experiment in experiments.values()]
    until = until or max(horizon for horizon in horizons if horizon <= 5 * horizons[0])
    runs = [_run(name, experiment, until) for name, experiment in experiments.items()]
    sick = found.states if (found := optional(infected, study)) else ()
    shown = _some([state for state in study.model.states if state in sick] or study.model.states)
    groups, every = panel_groups(study, runs[0].path), list(map(set, populations(study)))
    shares_axes = not all(any(population.issuperset(group) for population in every) for group in groups)
    return SimulationSection(runs, failures, until, groups, shown, shares_axes, set(shown) == set(sick))


def experiment_at(study: Study, numbers: Numbers) -> Experiment:
    """Outside a report."""
    begin, names = start(study, numbers), ["dfe", *(f"only({state})" for state in single_strains(study)), "endemic"]
    with study.field.meter.step():
        return Experiment(study, begin, scenario(Desk(study, numbers), None, [], names).branches)


def _run(name: str | None, experiment: Experiment, until: float) -> Run:
    path, states = experiment.run(grid(until)), experiment.study.model.states
    rows = list(map(Row, states, path.points[0], path.points[-1], largest(path)))
    return Run(name, experiment, path, experiment.filled_in(path), rows)


def _some(items: Sequence[str], most: int = MOST_LINES) -> list[str]:
    """Evenly spread, if there are too many."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def panel_groups(study: Study, path: Path) -> list[list[str]]:
    """Each population's uninfected states, and then its infected ones, which are often far smaller."""
    sick = found.states if (found := optional(infected, study)) else ()
    sizes = dict(zip(study.model.states, np.abs(path.points).max(axis=0), strict=True))
    groups, lone = list[list[str]](), list[list[str]]()
    is_crowded = sum(len({x in sick for x in population}) for population in populations(study)) > _MOST_PANELS
    for population in populations(study):
        if len(population) > 1 or not is_crowded:
            parts = ([x for x in population if (x in sick) == is_sick] for is_sick in (False, True))
            groups += [_some(part) for part in parts if part]
            continue
        (state,) = population
        alike = (g for g in lone if sizes[state] / _ALIKE <= sizes[g[0]] <= sizes[state] * _ALIKE)
        if group := next((g for g in alike if (g[0] in sick) == (state in sick) and len(g) < MOST_LINES), None):
            group.append(state)
        else:
            lone.append([state])
            groups.append(lone[-1])
    return groups[:_MOST_PANELS]
