from fractions import Fraction

import pytest

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._read.overrides import read_settings, with_values
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "sir.toml"
    path.write_text("""
equations = "S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I - mu*I"
where.N = "S + I"
values = { beta = "R*gamma", R = 2, gamma = 0.1 }
initial = { S = 990, I = 10 }
scenarios.lockdown = { R = 0.8, gamma = 0.2, I = 50 }
""")
    return load(path)


def written(table):
    return {name: text(expr) for name, expr in table.items()}


def test_settings_follow_the_scenario(model):
    changed = with_values(model, "lockdown", {"γ": "1/7", "mu": 1e-5, "S": Fraction(3, 2), "S_0": 4}, ["S_0"])
    assert written(changed.values) == {"beta": "R*gamma", "R": "0.8", "gamma": "1/7", "mu": "1e-05", "S_0": "4"}
    assert written(changed.initial) == {"S": "3/2", "I": "50"}
    assert written(model.initial) == {"S": "990", "I": "10"}


@pytest.mark.parametrize(
    ("scenario", "settings", "said"),
    [
        ("lockdwn", {}, "Did you mean `lockdown`"),
        (None, {"gama": 1}, "Did you mean `gamma`"),
        (None, {"S_0": 1}, "no parameter or state `S_0`"),
        (None, {"N": 1}, "defined in"),
        (None, {"R": "beta"}, "R -> beta -> R"),
        (None, {"mu": -1}, "negative"),
        (None, {"mu": float("nan")}, "finite"),
        (None, {"mu": "inf"}, "finite"),
        (None, {"mu": "fast"}, "not a parameter"),
        (None, {"mu": "1,300"}, "decimal comma"),
        (None, {"mu": "I"}, "state"),
        (None, {"mu": None}, "a number or a formula"),
        (None, {"mu": "9^9^9"}, "exponent"),
        (None, {"mu": "5×10−3"}, "lost its raised exponent"),
        (None, {"mu": "0.1-0.3"}, "range"),
        (None, {"mu": "1/7-1/14"}, "range"),
        (None, {"mu": (0.1, 0.3)}, "range"),
        (None, {"mu": "0.5 (0.1)"}, "remark"),
        (None, {"mu(1)": 1}, "mu_1"),
    ],
)
def test_bad_overrides(model, scenario, settings, said):
    with pytest.raises(InputError, match=said):
        with_values(model, scenario, settings)


def test_a_difference_is_a_setting_where_it_is_no_range(model):
    changed = with_values(model, None, {"S": "1000-1", "mu": "1-0.3", "gamma": "1/7 - 1/14"})
    assert written(changed.initial)["S"] == "1000 - 1"
    assert [written(changed.values)[name] for name in ("mu", "gamma")] == ["1 - 0.3", "1/7 - 1/14"]


def test_a_name_that_is_set_twice_gets_a_warning():
    settings, (warning,) = read_settings(["beta=1", "mu=2", " β =3"])
    assert settings == {"beta": "3", "mu": "2"}
    assert "`beta` is set twice" in warning
    assert "`3`" in warning
    assert read_settings(["beta=1", "mu=2"])[1] == []
    with pytest.raises(InputError, match="gives no value"):
        read_settings(["beta"])
