"""Simulations, against closed forms and a solution in 90 digits that shares no code with them."""

import csv
import io
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from cases import as_file, load, model_text, run, source
from oracle import Scope, System, mp
from tex import compile_tex, needs_tex

from symbolic_epi import InputError, analyze
from symbolic_epi._analysis.simulation import Experiment
from symbolic_epi._analysis.start import start
from symbolic_epi._api import prepare
from symbolic_epi._numeric.ode import Path
from symbolic_epi._report.context import notation_of
from symbolic_epi._report.figures import time_course
from symbolic_epi._report.figures.style import Labels, rendered

SIS = "S' = g*I - b*S*I; I' = b*S*I - g*I"
SIR = "S' = m - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R"
VALUES = "[values]\nb = 2\ng = 0.5\nm = 0.1\n"
WAVES = (
    "S' = w*Z - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R; Q' = w*(R - Q); P' = w*(Q - P); Y' = w*(P - Y); Z' = w*(Y - Z)"
)


def simulate(text, *arguments):
    with as_file(text) as path:
        status, out, err = run("simulate", path, *arguments)
    rows = [{name: float(x) for name, x in row.items()} for row in csv.DictReader(io.StringIO(out))]
    return status, rows, err


def report(text, tmp_path, **options):
    path = analyze(load(text)).report(tmp_path, **{"formats": ["md"]} | options)[0]
    return " ".join(path.read_text(encoding="utf-8").split())


def extrapolated(system, values, point, span, steps):
    """Gragg's midpoint rule, extrapolated to order 12."""

    def slope(x):
        return mp.matrix(system.at(values, zip(system.rates, x, strict=True))(list(system.rates.values())))

    x = mp.matrix(point)
    for _ in range(steps):
        table = []
        for count in range(2, 13, 2):
            h = mp.mpf(span) / steps / count
            before, here = x, x + h * slope(x)
            for _ in range(count - 1):
                before, here = here, before + 2 * h * slope(here)
            row = [here]
            for k, upper in enumerate(table, start=1):
                row.append(row[-1] + (row[-1] - upper) / ((mp.mpf(count) / (count - 2 * k)) ** 2 - 1))
            table = row
        x = table[-1]
    return list(x)


@pytest.mark.parametrize(
    ("name", "until"),
    [("yellow-fever", 150), ("yellow-fever-rescaled", 150), ("dengue-sir", 100), ("sir-hospital-beds", 20)],
)
def test_runs_agree_with_a_high_precision_solution(name, until):
    system, (status, rows, _) = System(source(name)), simulate(source(name), "--until", until)
    assert (status, list(rows[0]), len(rows)) == (0, ["t", *system.rates], 1001)
    values, point = system.values(), [mp.mpf(rows[0][state]) for state in system.rates]
    for row in rows[200::200]:
        point = extrapolated(system, values, point, until / 5, 10)
        assert [row[state] for state in system.rates] == pytest.approx(list(map(float, point)), rel=1e-6, abs=0)


@pytest.mark.parametrize("method", ["auto", "rk4"])
@pytest.mark.parametrize("scale", [1, 1e-15, 1e15])
def test_the_logistic_curve_at_any_scale(method, scale):
    text = model_text(SIS, f"[values]\nb = {2 / scale}\ng = 0.5\n[initial]\nS = {scale}\nI = {1e-9 * scale}")
    _, rows, err = simulate(text, "--until", 30, "--method", method)
    rate = 1.5 + 2e-9
    for row in rows:
        expected = scale * rate / (2 + (rate / 1e-9 - 2) * math.exp(-rate * row["t"]))
        assert row["I"] == pytest.approx(expected, rel=1e-6, abs=0)
    assert "approaches the equilibrium endemic, which is stable" in err


def test_infection_returns_on_time_from_below_the_least_float():
    _, rows, _ = simulate(model_text("u' = 1; I' = (u - 60)*I", "[initial]\nu = 0\nI = 1"), "--until", 120)
    assert rows[500]["I"] == 0  # it is exp(-1800)
    assert rows[-1]["I"] == pytest.approx(1, rel=1e-6)


def test_a_stiff_model():
    text = model_text("x' = -k*(x - y); y' = -y", "[values]\nk = 1e9\n[initial]\nx = 0\ny = 1")
    status, rows, _ = simulate(text, "--until", 10)
    assert (status, rows[-1]["x"]) == (0, pytest.approx(math.exp(-10), rel=1e-6))


def test_runge_kutta_is_the_classical_method():
    _, rows, err = simulate(
        model_text("x' = -x", "[initial]\nx = 1"), "--method", "rk4", "--step", 0.5, "--until", 1.25
    )
    whole, part = (1 - h + h**2 / 2 - h**3 / 6 + h**4 / 24 for h in (0.5, 0.25))
    assert [row["t"] for row in rows] == [0, 0.5, 1, 1.25]
    assert [row["x"] for row in rows] == pytest.approx([1, whole, whole**2, whole**2 * part], rel=1e-11)
    assert "passes 1e-06" in err


def test_the_jacobian_is_exact():
    text = model_text(
        "x' = -x*max(y, 1/2)/(1 + x^2) + exp(-b*y)*min(x, y); y' = sqrt(x)*log(1 + y) - y^x - f",
        '[where]\nf = "b*x*y"\n[values]\nb = 3\n[initial]\nx = 1',
    )
    system, ours = System(text), start(*prepare(load(text)._data, None, {}, 1)).system
    for point in ([0.3, 0.7], [2.0, 0.2]):
        expected = system.jacobian(system.values(), Scope({})(dict(zip("xy", point, strict=True))))
        assert ours.jacobian(np.array(point)) == pytest.approx(np.array(expected.tolist(), dtype=float), rel=1e-13)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (model_text(SIR, VALUES), "starts near the disease-free state"),
        (model_text(SIR, VALUES + "[initial]\nI = 0.1"), "leaves out S, R"),
        (model_text(SIR, VALUES + "[initial]\nS = 0.5\nI = 0\nR = 0"), "equilibrium dfe, which is unstable"),
        (model_text(SIR, VALUES.replace("b = 2", "b = 0.3")), "equilibrium dfe, which is stable"),
        (source("seir-closed"), "infection dies out"),
        (model_text(WAVES, "[values]\nb = 1500\ng = 1000\nw = 5\n[initial]\nS = 1\nI = 0.01"), "still oscillates"),
    ],
    ids=range(6),
)
def test_each_run_is_compared_with_the_analysis(text, said):
    status, _, err = simulate(text)
    assert (status, said in err) == (0, True), err


@pytest.mark.parametrize(
    ("equations", "rest", "said"),
    [
        ("x' = 1 - x - y; y' = e*(1/2 - y)", "[values]\ne = 1e-8\n[initial]\nx = 0\ny = 0.1", r"t = \S+e\+08"),
        (
            "S' = 1 - S - b*S*I - c*S*J; I' = b*S*I - I; J' = c*S*J - J",
            "[values]\nb = 2\nc = 2.00001\n[initial]\nS = 1\nI = 0.1\nJ = 1e-9",
            r"approaches the equilibrium only\(J\), which is stable",
        ),
    ],
    ids=["drift", "invasion"],
)
def test_a_long_plateau_is_not_a_limit(equations, rest, said):
    assert re.search(said, simulate(model_text(equations, rest), "--until", 1)[2])


def test_a_low_level_of_infection_has_not_died_out():
    text = model_text("S' = 1 - S - b*S*I; I' = a + b*S*I - I", "[values]\na = 1e-5\nb = 0.5\n[initial]\nS = 1\nI = 1")
    study, numbers = prepare(load('infected = ["I"]\n' + text)._data, None, {}, 1)
    assert Experiment(study, start(study, numbers), []).fate.kind == "settles"


def test_a_start_at_an_equilibrium(tmp_path):
    text = model_text(SIR, VALUES + "[initial]\nS = 1\nI = 0")
    _, rows, err = simulate(text)
    assert "starts at the equilibrium dfe, which is unstable, and stays" in err
    assert "each starts at 0" in err
    assert rows[-1]["t"] < 100
    assert "which is unstable, and stays there." in report(text, tmp_path)


def test_a_state_that_only_its_own_kind_brings_about_is_seeded():
    equations = "S' = 1 - S - b*S*I - v*S; V' = v*S - V; I' = b*S*I - I - I*Z; Z' = c*I*Z - Z"
    _, rows, err = simulate('infected = ["I"]\n' + model_text(equations, "[values]\nb = 4\nc = 5\nv = 0"))
    assert (rows[0]["V"], rows[0]["Z"]) == (0, 1e-4)
    assert "a little of Z too" in err
    assert "which is stable" in err


def test_the_largest_value_is_printed_as_the_end_that_it_lies_at(tmp_path):
    written = report(model_text("x' = 1.23456 - x", "[initial]\nx = 0"), tmp_path, until=100)
    assert "| $`1.2346`$ | $`1.2346`$ | $`100`$ |" in written


def test_a_parameter_that_moves_nothing_gives_no_bifurcation_diagram(tmp_path):
    text = model_text("S' = 1 - S - f/c; I' = f/c - I", '[where]\nf = "2*c*S*I"\n[values]\nc = 1')
    assert "figures/bifurcation" not in report(text, tmp_path)


def test_a_peak_between_the_samples_is_found(tmp_path):
    text = model_text("x' = -x; y' = x - y", "[initial]\nx = 1\ny = 0")
    assert "| $`0.3679`$ | $`1`$ |" in report(text, tmp_path, until=20_000)


@pytest.mark.parametrize("method", ["rk4", "madm"])
def test_a_fixed_step_does_not_jump_a_pole(method):
    text = model_text("x' = -1/x", "[initial]\nx = 1")
    status, rows, err = simulate(text, "--until", 2, "--method", method, "--step", 0.03)
    assert (status, rows[-1]["t"]) == (3, 0.48)
    assert "inf" not in err.split()
    assert "can fail where" not in err


def test_long_names_leave_the_axes_their_room():
    names = [f"Hospitalised_or_quarantined_{n}" for n in range(8)]
    path, drawn = Path(np.arange(2.0), np.arange(16.0).reshape(2, 8) * 1e6, "complete", 1), []

    def draw():
        labels = Labels(notation_of(prepare(load(model_text(SIR, VALUES))._data, None, {}, 1)[0]))
        drawn.append(time_course.draw(labels, names, [names[:4], names[4:]], path, "time", "size"))
        return drawn[0]

    rendered(draw, ["svg"])
    for axes in drawn[0].axes:
        assert axes.get_position().width > 0.35
        assert axes.get_position().height * drawn[0].get_figheight() > 0.9  # inches


@pytest.mark.parametrize(
    ("equations", "rest", "first"),
    [
        (
            "S' = -b*S*I - m*S; V' = m*S - b*V*I/9; I' = b*S*I + b*V*I/9 - g*I; R' = g*I",
            "[initial]\nS = 10\nI = 1",
            {"S": 10, "V": 0, "I": 1, "R": 0},
        ),
        (SIS, 'N = 10\n[disease_free]\nS = "N"\n[initial]\nI = 1', {"S": 9, "I": 1}),
    ],
    ids=["vaccinated", "stated"],
)
def test_states_that_are_left_out_do_not_add_to_a_closed_population(equations, rest, first):
    values = VALUES if "m" in equations else VALUES.replace("m = 0.1\n", "")
    assert simulate(model_text(equations, values + rest))[1][0] == {"t": 0, **first}


def test_an_eigenvalue_at_zero_shows_stability_only_along_a_total():
    assert "dfe, and is near it" in simulate(model_text(SIR, VALUES.replace("b = 2", "b = 0.6")))[2]


def test_a_population_that_dies_out():
    equations = "S' = m*(S + I) - b*S*I/(S + I) - m*S; I' = b*S*I/(S + I) - (g + m)*I"
    assert "every population dies out" in simulate(model_text(equations, VALUES + "[initial]\nS = 9\nI = 1"))[2]


def test_a_bistable_model_goes_where_its_start_leads():
    text = source("sirs-vaccination-backward-bifurcation")
    assert "equilibrium dfe" in simulate(text, "--set", "I=1e-6")[2]
    assert "branch 2 of endemic, which is stable" in simulate(text, "--set", "I=0.3", "--set", "S=0.3")[2]


def test_the_seed_keeps_the_total():
    first = simulate(model_text(SIR, VALUES))[1][0]
    assert (first["S"], first["I"], first["R"]) == (0.9999, 0.0001, 0)


def test_a_state_that_becomes_negative(tmp_path):
    text = model_text("S' = -b*I; I' = b*I - g*I", "[values]\nb = 1\ng = 1.1\n[initial]\nS = 5\nI = 1")
    time = float(re.search(r"S becomes negative at about t = (\S+)", simulate(text)[2])[1])
    assert time == pytest.approx(10 * math.log(2), rel=1e-2)
    assert "A state becomes negative" in report(text, tmp_path)


@pytest.mark.parametrize(
    ("equations", "said", "time"),
    [
        ("x' = x^2", "grows without bound", 1),
        ("x' = -1/x", "integration fails", 0.5),
        ("x' = log(2 - y); y' = 1", "integration fails", 2),
    ],
)
def test_a_failure_is_named_with_its_time_and_keeps_what_came_before(equations, said, time, tmp_path):
    text = model_text(equations, "[initial]\nx = 1")
    status, rows, err = simulate(text, "--until", 3)
    assert status == 3
    assert float(re.search(rf"{said}.* t = ([\d.]+)", err)[1]) == pytest.approx(time, rel=1e-3)
    assert rows[-1]["t"] == pytest.approx(time, abs=0.01)
    assert said in report(text, tmp_path, until=3)


def test_a_start_at_which_a_rate_is_not_defined(tmp_path):
    text = model_text("S' = m - b*S*I/(S + I) - m*S; I' = b*S*I/(S + I) - g*I", VALUES + "[initial]\nS = 0\nI = 0")
    assert simulate(text)[0] == 3
    assert "The integration fails" in report(text, tmp_path)


def test_without_values_the_report_lists_what_is_missing(tmp_path):
    text = model_text(SIR, "[values]\nb = 2")
    written = report(text, tmp_path)
    assert "## Simulation" not in written
    assert "There is no simulation, as `[values]` lacks $`m`$ and $`g`$" in written
    status, _, err = simulate(text)
    assert (status, "lacks m and g" in err) == (2, True)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--until", "0"],
        ["--until", "nan"],
        ["--step", "0.1"],
        ["--method", "rk4", "--step", "1e-9"],
        ["--method", "euler"],
        ["--scenario", "none"],
        ["-o", "run.xlsx"],
    ],
)
def test_bad_options(arguments):
    assert run("simulate", "dengue-isolation", *arguments)[:2] == (2, "")


def test_a_bad_end_time_in_python(tmp_path):
    with pytest.raises(InputError, match="not a positive number"):
        report(model_text(SIR, VALUES), tmp_path, until="150")


@pytest.mark.parametrize(
    ("extension", "opening"), [("csv", b"t,S_H"), ("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_each_kind_of_output_is_the_same_on_every_run(extension, opening, tmp_path):
    paths = [tmp_path / f"{n}.{extension}" for n in range(2)]
    for path in paths:
        assert run("simulate", "dengue-isolation", "--scenario", "few-bites", "-o", path)[:2] == (0, "")
    assert paths[0].read_bytes().startswith(opening)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@needs_tex
def test_a_report_has_each_figure_that_it_names(tmp_path):
    text = model_text(SIR, VALUES + "[scenarios.'$\\frac{$ & _x']\nb = 1\n[symbols]\nI = { latex = '\\mathfrak{I}' }")
    markdown, latex, *others = analyze(load(text)).report(tmp_path)
    named = re.findall(r"figures/[\w-]+\.(?:svg|pdf)", markdown.read_text("utf-8") + latex.read_text("utf-8"))
    assert {"figures/scenarios.svg", "figures/time-course.pdf"} <= {*named}
    assert sorted(named) == sorted(f"figures/{path.name}" for path in others if path.parent.name == "figures")
    assert "left out here" not in markdown.read_text("utf-8")
    assert "Overfull" not in compile_tex(latex)


@pytest.mark.parametrize("command", [["show", "dengue-isolation"], ["check", "dengue-sir"]])
def test_show_and_check_load_no_library_for_plots_or_integration(command):
    script = "import sys; from symbolic_epi._cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True, check=True)
    assert {"scipy", "matplotlib", "pygraphviz"}.isdisjoint(done.stdout.splitlines()[-1].split())
