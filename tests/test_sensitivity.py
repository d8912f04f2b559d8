"""The report's section on sensitivity: sampled indices against closed forms, controls, and the plane of Rc."""

import re
from fractions import Fraction

import numpy as np
import pytest
from cases import load, model_text
from scipy import stats

from symbolic_epi._analysis.derivation.sensitivity import sensitivity_section
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.sensitivity import surface
from symbolic_epi._analysis.study import Study
from symbolic_epi._numeric import sampling
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options

PRODUCT = "S' = m - a*b*c*S*I - m*S; I' = a*b*c*S*I - g*I"
VALUES = "[values]\nm = 0.1\na = 1\nb = 2\nc = 0.5\ng = 0.5\n"
CONTROLLED = model_text(
    "S' = m - (1 - u)*b*S*I - (m + v)*S; I' = (1 - u)*b*S*I - (g + q)*I",
    'controls = ["u", "v", "q"]\n[values]\nm = 0.1\nb = 4\ng = 0.5\nu = 0.25\nv = 0.1\nq = "2*u"',
)


def ranged(ranges, rest=VALUES, equations=PRODUCT):
    lines = (f"{name} = {{ range = {list(ends)} }}" for name, ends in ranges.items())
    return model_text(equations, "\n".join([rest, "[symbols]", *lines]))


def section(text):
    study = Study(load(text)._data)
    return sensitivity_section(Desk(study, Numbers(study, study.model)))


def test_sobol_indices_of_a_product_of_uniform_factors():
    ranges = {"a": (0, 2), "b": (1, 3), "c": (0.4, 0.6)}
    spread = {name: (high - low) ** 2 / 12 / ((low + high) / 2) ** 2 for name, (low, high) in ranges.items()}
    whole = np.prod([1 + own for own in spread.values()])
    found = section(ranged(ranges | {"m": (0.1, 0.2)})).uncertainty
    assert (found.idle, [row.parameter for row in found.rows]) == (["m"], ["a", "b", "c"])
    for row in found.rows:
        own = spread[row.parameter]
        assert row.first == pytest.approx(own / (whole - 1), abs=0.004)
        assert row.total == pytest.approx(own * whole / (1 + own) / (whole - 1), abs=0.004)


def test_partial_rank_correlations_are_those_of_the_residuals():
    cube = sampling.latin_hypercube(4, 500)
    cube = cube[:, cube[0] + cube[1] < 1.3]
    output = np.exp(3 * cube[0]) / (0.2 + cube[1]) + np.sin(9 * cube[2])
    ranks, own = stats.rankdata(cube, axis=1), stats.rankdata(output)
    for i, found in enumerate(sampling.partial_rank_correlations(cube, output)):
        others = np.column_stack([np.ones(len(own)), *np.delete(ranks, i, axis=0)])
        residuals = (y - others @ np.linalg.lstsq(others, y, rcond=None)[0] for y in (ranks[i], own))
        assert found == pytest.approx(stats.pearsonr(*residuals).statistic, abs=1e-10)


def test_an_input_that_fixes_the_ranks_leaves_nothing_to_the_others():
    cube = sampling.latin_hypercube(3, 300)
    assert sampling.partial_rank_correlations(cube, -(cube[1] ** 3)) == pytest.approx([0, -1, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "obstacle", "words"),
    [
        (ranged({"a": (0, 2), "b": (1, 3)}, 'assume = ["a < b"]\n' + VALUES), "gaps", "no longer independent"),
        (ranged({"a": (3, 4), "b": (1, 3)}, 'assume = ["a < b"]\n' + VALUES), "few", "Too few remain"),
        (ranged({"a": (1, 2), "g": (0, 1)}), "unbounded", "variance may be infinite"),
        (ranged({"a": (1, 2)}), "alone", "two parameters or more"),
        (ranged({"m": (1, 2), "a": (2, 2)}), "constant", "does not change"),
        (ranged({"a": (1, 2), "b": (1, 2)}, ""), "missing", "neither a range nor a value"),
        (ranged(dict.fromkeys("abcg", (1, 2)), ""), None, "Total index"),
    ],
    ids=lambda value: value if value and " " not in value else "",
)
def test_what_cannot_be_sampled_is_said(text, obstacle, words, monkeypatch):
    monkeypatch.setattr("symbolic_epi._report.figures.style.rendered", lambda *_: {})
    assert section(text).uncertainty.obstacle == obstacle
    assert words in " ".join(report_files(load(text)._data, Options(formats=["md"]))["report.md"].split())


def test_each_control_is_set_to_0_alone():
    found = section(CONTROLLED)
    assert found.lowering == ["u", "v", "q"]
    assert [effect.without for effect in found.effects] == [2, 3, 3, 8]
    assert [effect.change for effect in found.effects] == [Fraction(-1, 4), -0.5, -0.5, Fraction(-13, 16)]


def test_the_plane_shows_the_threshold_and_the_values_within_the_assumptions():
    plane = section(CONTROLLED).contour
    assert (plane.x.parameter, plane.y.parameter, plane.has_above, plane.has_below) == ("v", "b", True, True)
    assert plane.sizes == pytest.approx(0.075 * plane.y.points[:, None] / (0.1 + plane.x.points), rel=1e-6)
    share = section(CONTROLLED.replace('"u", "v", "q"', '"u"').replace("b = 4", "b = 40")).contour.x
    assert (share.parameter, share.points[0], share.points[-1]) == ("u", 0, pytest.approx(1, abs=0.011))


def test_f_and_v_stand_in_for_a_missing_formula(monkeypatch):
    equations = "S' = m - b*S*Y - m*S; I' = b*S*Y - g*I; X' = m - c*X*I - m*X; Y' = c*X*I - a*Y"
    study = Study(load(model_text(equations, VALUES))._data)
    monkeypatch.setattr(surface, "controlled", lambda *_: None)
    found = surface.Surface(study, Numbers(study, study.model))({"g": np.array([0, 0.25, 4])})
    assert found == pytest.approx([np.nan, 2, 0.5], nan_ok=True)


def test_the_report_has_both_figures_and_is_the_same_twice():
    model = load(ranged({"a": (0, 2), "b": (1, 3)}, 'assume = ["a < b"]\n' + VALUES))._data
    files = report_files(model, Options(formats=["md"]))
    assert {"figures/elasticities.svg", "figures/threshold-map.svg"} <= files.keys()
    assert re.search(r"Latin hypercube of\s+10000 points", files["report.md"])
    assert files == report_files(model, Options(formats=["md"]))
