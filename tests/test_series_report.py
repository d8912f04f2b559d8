"""The report's section on series solutions."""

import re
from fractions import Fraction

import mpmath
import pytest
from cases import load, model_text, source
from oracle import Scope, close

from symbolic_epi._algebra.balls import exact
from symbolic_epi._analysis.derivation.series import series_section
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.series.named import coefficients
from symbolic_epi._api import analyze, prepare
from symbolic_epi._numeric import series
from symbolic_epi._syntax.text import text

SIS = "S' = g*I - beta*S*I; I' = beta*S*I - g*I"
VALUES = "[values]\nbeta = 3\ng = 1\n"
START = "[initial]\nS = 0.9\nI = 0.1"


def section_of(model, until=None):
    return series_section(Desk(*prepare(load(model)._data, None, {}, 1)), until)


@pytest.fixture(scope="module")
def sis():
    return section_of(model_text(SIS, VALUES + START), 10.0)


def test_the_reference_is_the_closed_form(sis):
    yardstick = sis.comparison.yardstick
    assert not yardstick.is_cut_short
    with mpmath.workdps(40):
        for time, (_, infected) in zip(yardstick.times, yardstick.points, strict=True):
            true = 2 / (3 + 17 * mpmath.exp(-2 * mpmath.mpf(time.numerator) / time.denominator))
            assert abs(true * infected.denominator / infected.numerator - 1) < 1e-18


def test_a_method_holds_until_its_error_passes_the_bound(sis):
    def error(time):
        found = sum(c * time**k for k, c in enumerate(coefficients(sis.series.taylor[1])))
        true = float(2 / (3 + 17 * mpmath.exp(-2 * float(time))))
        return abs(found - true) / min(true, 1 - true)

    last = sis.comparison.methods["taylor"].holds_until(1e-4)
    assert error(last) <= 1e-4 < error(last * Fraction(8, 7))
    assert sis.stages.trials[-1].adomian < 1e-6


def test_the_hbar_curves_are_the_sums_at_each_hbar(sis):
    curves = sis.comparison.curves
    for steps, values in curves.values.items():
        found = series.homotopy_analysis(sis.given.problem, steps, curves.hbars[17])[sis.focus]
        assert found(exact(curves.time)) == exact(values[17])


@pytest.mark.parametrize(
    "model",
    [
        source("malaria-chitnis-2008"),
        model_text(
            "S' = b - (1 - u)*S*I^2/(1 + a*I^p)/b - -S/(S + I); I' = (S*I - I/a)*(b - I)/u - S^-2",
            "[values]\nb = 2\nu = 0.3\na = 5\np = 3\n" + START,
        ),
    ],
    ids=["definitions", "powers and quotients"],
)
def test_the_first_terms_in_symbols_give_the_coefficients(model):
    section = section_of(model)
    known = {name: mpmath.mpf(v.numerator) / v.denominator for name, v in section.given.start.system.values.items()}
    true = dict(zip(section.given.problem.states, section.series.taylor, strict=True))
    number = {x: [mpmath.mpf(c.numerator) / c.denominator for c in coefficients(p, 3)] for x, p in true.items()}
    known |= {f"{x}_coefficient{k}": found[k] for x, found in number.items() for k in (0, 1)}
    for row in section.rows:
        first, second = Scope(known)([text(row.first), text(row.second)])
        if row.is_state:
            assert close([first, second / 2], number[row.name][1:3], 1e-10)
        known |= {} if row.is_state else {f"{row.name}_coefficient{k}": v for k, v in enumerate([first, second])}


def section_text(model, folder, series=True):
    (report, *_) = analyze(load(model)).report(folder, ["md"], series=series)
    return " ".join(report.read_text(encoding="utf-8").partition("Series solutions")[2].split())


def test_the_section_is_there_only_when_asked_for(tmp_path):
    assert section_text(model_text(SIS), tmp_path, series=False) == ""
    found = section_text(model_text(SIS, VALUES + START), tmp_path)
    for words in ("Taylor polynomial", "degree 63", "mpmath", "RK4", "MADM"):
        assert words in found
    figures = re.findall(r"figures/[\w-]+\.svg", found)
    assert len(figures) == 3
    assert all(next(tmp_path.glob(f"*/{figure}")) for figure in figures)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (model_text(SIS), "not given in numbers"),
        (model_text(SIS.replace("S*I", "S*I*exp(-I)")), "rational in the states"),
        (model_text(SIS.replace("S*I", "S*I/(S + I)"), VALUES + "[initial]\nS = 0\nI = 0"), "divides by zero"),
        (model_text(SIS, VALUES + "[initial]\nS = 1\nI = 0"), "constant solution"),
    ],
    ids=["no values", "not rational", "a pole", "at rest"],
)
def test_a_part_that_cannot_be_given_says_why(model, words, tmp_path):
    assert words in section_text(model, tmp_path)


def test_a_solution_that_blows_up_is_measured_as_far_as_it_goes():
    section = section_of(model_text("I' = I^2", "[initial]\nI = 1"), 2.0)
    assert section.comparison.yardstick.is_cut_short
    assert 0.9 < section.comparison.yardstick.times[-1] < 1
    assert section.comparison.methods["pade"].errors[-1] < 1e-15
    assert "stages" in section.failures
