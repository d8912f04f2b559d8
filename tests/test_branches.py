"""The bifurcation diagram, found in floats, against exact equilibria and the oracle; and the plot of eigenvalues."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from cases import as_file, model_text, source
from oracle import System, mp

from symbolic_epi._analysis.derivation.diagrams import branch_diagram
from symbolic_epi._analysis.derivation.numbers import Branch
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.study import Study
from symbolic_epi._read.files import load
from symbolic_epi._report.figures import spectrum
from symbolic_epi._report.figures.style import Labels
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.tree import Sym, number

BACKWARD, BEDS = "sirs-vaccination-backward-bifurcation", "sir-hospital-beds"
SINGLE = [BACKWARD, BEDS, "yellow-fever-rescaled", "dengue-seir", "cholera-tien-earn-siwr"]


@cache
def traced(text):
    with as_file(text) as path:
        study = Study(load(path))
    found = branch_diagram(Desk(study, Numbers(study, study.model)))
    assert found.failure is None
    return study, found.content


def varied(diagram, value):
    dial = diagram.sweep.dial
    return {name: given * value / dial.values[dial.parameter] for name, given in dial.values.items()}


def heights(diagram, value):
    """Of the branches with infection, as drawn."""
    found = []
    for line in (line for line in diagram.lines if line.equilibrium != "dfe"):
        gaps = line.points[:, -1] - value
        for i in np.flatnonzero(gaps[:-1] * gaps[1:] < 0):
            found.append(line.y[i] + (line.y[i + 1] - line.y[i]) * gaps[i] / (gaps[i] - gaps[i + 1]))
    return sorted(found)


@pytest.mark.parametrize("name", SINGLE)
def test_the_curves_pass_through_every_exact_equilibrium_and_no_other(name):
    study, whole = traced(source(name))
    for diagram in filter(None, [whole, whole.detail]):
        low, high = diagram.sweep.positions[[0, -1]]
        for position in np.linspace(low, high, 9)[1:-1] - 0.061 * (high - low):
            value = Fraction(f"{diagram.sweep.value_at(position):.6g}")
            changed = {key: number(x) for key, x in varied(diagram, value).items()}
            numbers = Numbers(study, replace(study.model, values={**study.model.values, **changed}))
            exact = sorted(float(sum(point[x] for x in diagram.summed)) for point in numbers.points(()))
            assert heights(diagram, float(value)) == pytest.approx(exact, abs=0.004 * diagram.ceiling)
            if diagram.sweep.is_number:
                exact_number = numbers.of(controlled(study).radius.value.value)
                assert diagram.sweep.position(float(value)) == pytest.approx(float(exact_number), rel=1e-10)


@pytest.mark.parametrize("name", [*SINGLE, "hiv-recombinant-revilla-2003", "two-strain-immune-escape-johnston-2025"])
def test_the_oracle_agrees_on_rest_and_stability(name):
    (study, diagram), system = traced(source(name)), System(source(name))
    for line in diagram.lines:
        *states, value = line.points[len(line.points) // 2]
        changed = {key: mp.mpf(float(x)) for key, x in varied(diagram, Fraction(value)).items()}
        values, point = (
            system.values() | changed,
            dict(zip(setting(study).dynamics.live, map(mp.mpf, states), strict=True)),
        )
        assert system.is_at_rest(values, point, digits=9)
        assert np.sign(system.growth(values, point)) == line.growth


def test_the_fold_of_a_backward_bifurcation_is_where_exact_equilibria_appear():
    study, diagram = traced(source(BACKWARD))
    fold, threshold = diagram.changes
    assert (fold.kind, threshold.kind, threshold.x) == ("fold", "exchange", pytest.approx(1, abs=1e-5))
    for side, count in ((1 - 1e-6, 0), (1 + 1e-6, 2)):
        changed = {diagram.sweep.dial.parameter: number(Fraction(diagram.sweep.value_at(fold.x * side)))}
        assert len(Numbers(study, replace(study.model, values={**study.model.values, **changed})).points(())) == count


def test_a_fold_and_a_hopf_point_close_to_the_threshold_get_a_closer_view():
    _, diagram = traced(source(BEDS))
    assert [mark.kind for mark in diagram.detail.changes] == ["fold", "hopf", "exchange"]
    assert len(diagram.detail.given) == 3


def test_each_strain_has_its_branch():
    _, diagram = traced(source("two-strain-immune-escape-johnston-2025"))
    assert diagram.equilibria == ["dfe", "only(I_1)", "only(I_2)", "endemic"]


def test_without_a_reproduction_number_the_axis_is_the_parameter():
    assert traced(source("dengue-seir"))[1].sweep.symbol == Sym("beta_h")


def test_a_conserved_total_and_an_assumption_are_kept():
    rest = 'assume = ["beta < 1"]\n[values]\nbeta = 0.9\ngamma = 0.3\n[initial]\nS = 990\nI = 10'
    _, diagram = traced(model_text("S' = gamma*I - beta*S*I/(S + I)\nI' = beta*S*I/(S + I) - gamma*I", rest))
    (line,) = (line for line in diagram.lines if line.equilibrium == "endemic")
    assert line.growth == -1 and line.points[:, -1].max() == pytest.approx(1)
    assert line.y == pytest.approx(1000 * (1 - 1 / line.x), abs=1e-6)


def test_there_is_none_without_values_or_an_endemic_equilibrium():
    assert traced(source("seir-closed"))[1] is None
    assert traced(model_text("S' = A - b*S*I - m*S\nI' = b*S*I - g*I"))[1] is None


def test_eigenvalues_keep_their_side_and_order_over_many_magnitudes():
    reals = [Fraction(-(10**400)), Fraction(-3), Fraction(-1, 10**15), Fraction(0), Fraction(1, 10**15)]
    branch = Branch("dfe", None, {}, [(x, Fraction(0)) for x in reals])
    (axes,) = spectrum.draw(Labels(Notation()), [branch], [(Sym("E"), "")], "real", "imaginary").axes
    places, (low, high) = axes.lines[-1].get_xdata(), axes.get_xlim()
    assert low < places[0] < places[1] < places[2] <= -1 and places[3] == 0 and 1 <= places[4] < high


def test_a_report_has_the_three_figures():
    equations = "S' = m - b*S*I - m*S; I' = b*S*I - g*I"
    with as_file(model_text(equations, "[values]\nm = 1\nb = 6\ng = 2")) as path:
        files = report_files(load(path), Options(formats=["md"]))
    for name in ("compartments", "eigenvalues", "bifurcation"):
        assert f"figures/{name}.svg" in files and f"(figures/{name}.svg)" in files["report.md"]
