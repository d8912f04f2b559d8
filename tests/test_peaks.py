"""Peaks, their times and the other figures of a run, against closed forms and against Radau's method."""

import math
import re

import numpy as np
import pytest
from cases import load, model_text
from scipy.integrate import solve_ivp

from symbolic_epi import analyze
from symbolic_epi._analysis.simulation import Experiment, grid, largest
from symbolic_epi._analysis.start import start
from symbolic_epi._api import prepare

AWARENESS = model_text(
    "S' = -0.3*S*M + 0.8*A - 0.2*S*I/8e9; A' = 0.3*S*M - 0.814*A; I' = 0.2*S*I/8e9 - 0.9*I; M' = 0.6*I - 0.9*M",
    'infected = ["I"]\n[initial]\nS = 8e9\nA = 1e6\nI = 2000\nM = 4e7',
)


def experiment(text):
    study, numbers = prepare(load(text)._data, None, {}, 1)
    return Experiment(study, start(study, numbers), [])


def peaks(equations, initial, until):
    return largest(experiment(model_text(equations, f"[initial]\n{initial}")).run(grid(until)))


def table(text, tmp_path, until):
    path = analyze(load(text)).report(tmp_path, ["md"], sections=["simulation"], until=until)[0]
    rows = re.findall(r"(?m)^\| \$`.*", path.read_text(encoding="utf-8"))
    return {state: cells for state, *cells in (re.findall(r"\$`(.*?)`\$", row) for row in rows)}


def test_a_jump_is_not_overshot(tmp_path):
    def rates(_, x):
        S, A, I, M = x
        infection = 0.2 * S * I / 8e9
        return [-0.3 * S * M + 0.8 * A - infection, 0.3 * S * M - 0.814 * A, infection - 0.9 * I, 0.6 * I - 0.9 * M]

    tight = solve_ivp(
        rates, (0, 1e-5), [8e9, 1e6, 2000, 4e7], "Radau", rtol=1e-10, atol=1e-8, events=lambda t, x: rates(t, x)[1]
    )
    peak = largest(experiment(AWARENESS).run(grid(10)))[1]
    assert peak.value == pytest.approx(tight.y_events[0][0][1], rel=1e-9)
    assert peak.time == pytest.approx(tight.t_events[0][0], rel=1e-4)
    assert table(AWARENESS, tmp_path, 10)["A"][2] == r"8.001\times10^{9}"


@pytest.mark.parametrize("until", [1.0004, 3, 700, 1e5, 1e9])
def test_a_peak_does_not_depend_on_the_horizon(until):
    _, peak = peaks("x' = -x; y' = x - y", "x = 1\ny = 0", until)
    assert (peak.value, peak.time) == (pytest.approx(1 / math.e, rel=1e-9), pytest.approx(1, rel=1e-6))


@pytest.mark.parametrize(("rate", "until"), [(1.2, 400), (15, 1e4), (1e6, 50)])
def test_the_peak_of_an_outbreak_is_that_of_the_first_integral(rate, until):
    _, peak = peaks(f"S' = -{rate}*S*I; I' = {rate}*S*I - I", "S = 1\nI = 1e-6", until)
    assert peak.value == pytest.approx(1 + 1e-6 - (1 + math.log(rate)) / rate, rel=1e-8)


def test_a_narrow_peak_late_in_the_run_is_found_and_drawn():
    """I is 1/(1e-4 + (u - 7.77)^2) times a constant, and no sample is near its top."""
    run = experiment(model_text("u' = 1; I' = I*(2*(7.77 - u)/(1e-4 + (u - 7.77)^2))", "[initial]\nu = 0\nI = 1"))
    path, height = run.run(grid(1000)), 1 + 7.77**2 / 1e-4
    assert (largest(path)[1].value, largest(path)[1].time) == pytest.approx((height, 7.77), rel=1e-7)
    assert path.points[:, 1].max() < height / 100
    assert run.filled_in(path).points[:, 1].max() == pytest.approx(height)


def test_of_equal_peaks_the_first_is_given_and_of_growing_ones_the_last():
    circle = "x' = y - 2 + {0}*(x - 2); y' = 2 - x + {0}*(y - 2)"
    assert peaks(circle.format(0), "x = 2\ny = 3", 200)[0].time == pytest.approx(math.pi / 2, rel=1e-6)
    last = peaks(circle.format(1e-4), "x = 2\ny = 3", 200)[0]
    time = math.pi / 2 + 62 * math.pi + math.atan(1e-4)
    assert (last.value, last.time) == pytest.approx((2 + math.exp(1e-4 * time) * math.sin(time), time), rel=1e-7)


def test_a_figure_shows_every_cycle_that_the_samples_would_miss():
    run = experiment(model_text("x' = y - 2; y' = 2 - x", "[initial]\nx = 3\ny = 2"))
    drawn = run.filled_in(run.run(np.linspace(0, 20 * math.pi, 11)))
    assert np.count_nonzero(np.diff(drawn.points[:, 0] < 1.05)) == 20


def test_a_top_that_is_too_flat_to_time_is_given_as_a_span(tmp_path):
    text = model_text("u' = 1; x' = 1 - x - max(u - 80, 0)", "[initial]\nu = 0\nx = 0")
    *_, height, when = table(text, tmp_path, 81)["x"]
    first, last = map(float, when.split(r"\ldots"))
    assert (height, last) == ("1", 80) and 20 < first < 30


def test_a_run_that_stops_early_has_no_peak_past_its_end():
    path = experiment(model_text("x' = x^2", "[initial]\nx = 1")).run(grid(3))
    assert (largest(path)[0].value, largest(path)[0].time) == (path.points[-1, 0], path.times[-1])


def test_events_are_timed_between_the_solvers_steps():
    falling = experiment(model_text("x' = -y; y' = 1", "[initial]\nx = 1\ny = 0"))
    assert falling.negative == ("x", pytest.approx(math.sqrt(2), rel=1e-4))
    settling = experiment(model_text("x' = 1 - x", "[initial]\nx = 0"))
    assert settling.fate.time == pytest.approx(math.log(100), rel=1e-3)
