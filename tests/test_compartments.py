"""The compartment diagram holds every term of the equations, and nothing in it hides anything else."""

import random
from itertools import combinations

import numpy as np
import pytest
from cases import FILES, TESTS, as_file, model_text
from matplotlib.figure import Figure
from oracle import System, close, mp

from symbolic_epi._analysis.derivation.compartments import compartments
from symbolic_epi._analysis.study import Study
from symbolic_epi._read.files import load
from symbolic_epi._report.context import notation_of
from symbolic_epi._report.figures.chart import SMALLEST_SCALE
from symbolic_epi._report.figures.compartments import draw, laid_out
from symbolic_epi._report.figures.sheet import bezier
from symbolic_epi._report.figures.style import PAGE, Labels, rendered
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import reachable

EDGES = {path.stem: path for path in sorted((TESTS / "edges").glob("*.toml"))}


def study_of(source):
    with as_file(source) as path:
        return Study(load(path))


def stages(count):
    later = (f"I_{i}' = g*I_{i - 1} - g*I_{i}" for i in range(2, count + 1))
    return model_text(";".join(["S' = A - b*S*I_1 - m*S", "I_1' = b*S*I_1 - g*I_1", *later]))


def arrows_of(equations, rest=""):
    diagram = compartments(study_of(model_text(equations, rest)))
    return {(arrow.kind, arrow.source, arrow.target, text(arrow.label)) for arrow in diagram.arrows}


@pytest.mark.parametrize("name", [*FILES, *EDGES])
def test_the_arrows_add_up_to_the_equations(name):
    """As a reader would do it, from the labels and the caption."""
    study = Study(load(path := (FILES | EDGES)[name]))
    diagram, system, chance = compartments(study), System(path.read_text(encoding="utf-8")), random.Random(name)
    system.where = {key: text(formula) for key, formula in study.field.definitions.items()} | system.where
    system.where |= {symbol.name: text(formula) for symbol, formula in diagram.definitions}
    free = set(reachable(study.model.equations.values(), study.model.where)) - study.model.where.keys()
    at = system.at({key: mp.mpf(chance.uniform(0.1, 0.9)) for key in sorted(free | {*study.model.states})})
    rebuilt = dict.fromkeys(study.model.states, 0)
    for arrow in diagram.arrows:
        flow = at(text(arrow.label)) * (at(arrow.source) if arrow.source and diagram.per_head else 1)
        if arrow.kind in ("transfer", "loss"):
            rebuilt[arrow.source] -= flow
        if arrow.target:
            rebuilt[arrow.target] += flow
    for rate, states in diagram.shared:
        for state in states:
            rebuilt[state] -= at(text(rate)) * at(state)
    assert [state for state, rate in system.rates.items() if not close(rebuilt[state], at(rate))] == []


def test_a_death_rate_that_all_share_is_said_once():
    source = model_text("S' = mu*(1 - S) - beta*S*I\nI' = (beta*S - gamma - mu - d)*I\nR' = gamma*I - mu*R")
    diagram = compartments(study_of(source))
    assert [(text(rate), states) for rate, states in diagram.shared] == [("mu", ["S", "I", "R"])]
    assert [(a.source, a.target, text(a.label), a.drivers) for a in diagram.arrows if a.kind != "inflow"] == [
        ("S", "I", "beta*I", ("I",)),
        ("I", "R", "gamma", ()),
        ("I", None, "d", ()),
    ]


def test_a_flow_that_arrives_at_another_rate_is_no_transfer():
    source = model_text("S' = A - beta*S*I/N - m*S\nI' = beta*S*I/M - g*I")
    diagram = compartments(study_of(source))
    assert "transfer" not in {arrow.kind for arrow in diagram.arrows}
    assert diagram.unequal == [("S", "I")]


def test_a_multiple_of_a_loss_is_a_transfer_only_if_it_is_known_to_be_a_share():
    equations = "S' = A - beta*S*I - m*S\nI' = beta*S*I - g*I\nR' = f*g*I - w*R"
    assert {("production", "I", "R", "f*g"), ("loss", "I", None, "g")} <= arrows_of(equations)
    assert ("transfer", "I", "R", "f*g") in arrows_of(equations, 'assume = ["f < 1"]')


def test_a_rate_may_be_named_in_one_equation_and_written_out_in_another():
    found = arrows_of("S' = A - force*S - m*S\nI' = beta*S*I - g*I", '[where]\nforce = "beta*I"')
    assert ("transfer", "S", "I", "beta*I") in found


def test_a_counter_does_not_take_the_flow_that_it_counts():
    found = arrows_of("C' = k*E\nS' = A - b*S*I - m*S\nE' = b*S*I - k*E\nI' = k*E - g*I")
    assert {("transfer", "E", "I", "k"), ("production", "E", "C", "k")} <= found


def test_births_from_a_whole_population_are_not_transfers():
    found = arrows_of("S' = m*(S + I) - b*S*I - m*S\nI' = b*S*I - m*I")
    assert found == {("inflow", None, "S", "m*(S + I)"), ("transfer", "S", "I", "b*I")}


def test_a_large_model_is_declined_before_any_algebra():
    study = study_of(stages(100))
    with pytest.raises(Undecided, match="too many to be legible"):
        compartments(study)
    assert len(study.outcomes) == 1


@pytest.mark.parametrize(
    "name", ["dengue-two-serotypes", "hiv-zika-coinfection-romero-2025", "tuberculosis-two-strain", "sidarthe", None]
)
def test_no_label_or_box_meets_another_or_a_line(name):
    study = Study(load(FILES[name])) if name else study_of(stages(20))
    diagram, charts = compartments(study), []
    rendered(lambda: charts.append(laid_out(Labels(notation_of(study)), diagram, True)[2]) or Figure(), [])
    (chart,) = charts
    assert chart.scale(72 * PAGE) >= SMALLEST_SCALE and len(chart.links) == len(diagram.links)
    # A slanted arrow starts at a rounded corner, one point inside the square one.
    boxes = [box.corners(-1.1) for box in chart.boxes.values()] + [box.corners() for box in chart.labels.values()]
    assert not any((a[0] < b[1]).all() and (b[0] < a[1]).all() for a, b in combinations(boxes, 2))
    ink = np.concatenate([bezier(curve, np.linspace(0, 1, 600)) for curve in (*chart.curves.values(), *chart.links)])
    assert not any(((low < ink) & (ink < high)).all(axis=1).any() for low, high in boxes)


def test_the_files_are_the_same_every_time():
    def files():
        study = Study(load(FILES["dengue-isolation"]))
        diagram = compartments(study)
        return rendered(lambda: draw(Labels(notation_of(study)), diagram, True), ["svg", "pdf"])

    assert files() == files()
