"""A sound model gets no warning, and the same model with one slip gets one that names the term."""

import pytest

from symbolic_epi import Model
from symbolic_epi._analysis.slips import slips
from symbolic_epi._analysis.study import Study

SEIRS = """S' = A - b*S*I - m*S + w*R; E' = b*S*I - (k + m)*E; I' = k*E - (g + m)*I; R' = g*I - (w + m)*R"""
STANDARD = """S' = n*N - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R"""
BIRTHS = STANDARD.replace("/N", "")
CLOSED = """S' = -b*S*I + w*R; I' = b*S*I - g*I; R' = g*I - w*R"""
SHORT = """S' = A - b*S*I - m*S; I' = b*S*I - (g + m)*I"""
VECTOR = """S' = A - b*S*Y - m*S; I' = b*S*Y - (g + m)*I; X' = B - c*X*I - d*X; Y' = c*X*I - d*Y"""
LEAKY = """S' = A - b*S*I - (v + m)*S; V' = v*S - e*b*V*I - m*V; I' = b*S*I + e*b*V*I - (g + m)*I"""


def warnings_of(equations):
    where = {"N": "S + I + R"} if "N" in equations else {}
    return [str(slip.reason) for slip in slips(Study(Model(equations, where=where)._data))]


@pytest.mark.parametrize(
    ("equations", "right", "wrong", "named"),
    [
        (SEIRS, "b*S*I", "b*S", "b*S enters E"),
        (STANDARD, "b*S*I/N", "b*S/N", "b*S/N enters I"),
        (BIRTHS, "b*S*I", "b*S", "b*S enters I"),
        (CLOSED, "b*S*I", "b*S", "b*S enters I"),
        (VECTOR, "b*S*Y", "b*S", "b*S enters I"),
        (VECTOR, "c*X*I", "c*X", "c*X enters Y"),
        (LEAKY, " b*S*I", " b*S", "b*S enters I"),
        (SEIRS, "E' = b*S*I", "E' = b*I", "b*I enters E"),
        (SEIRS, "A - b*S*I", "A - b*S", "b*S leaves S"),
        (SEIRS, "R' = g*I", "R' = g", "g enters R"),
        (SEIRS, "(k + m)*E", "(k*m)*E", "k*m*E"),
        (SEIRS, "(w + m)*R", "w*m*R", "w*m*R"),
        (SEIRS, "(g + m)*I", "(g*d + m)*I", "g*d*I leaves I"),
        (SHORT, "(g + m)*I", "(g*m)*I", "g*m*I"),
        (SEIRS, "R' = g*I", "R' = g*m*I", "g*m*I"),
    ],
)
def test_a_slip_is_named(equations, right, wrong, named):
    assert warnings_of(equations) == []
    found = warnings_of(equations.replace(right, wrong))
    assert any(named in warning for warning in found), found


@pytest.mark.parametrize(
    "equations",
    [
        SHORT.replace("(g + m)", "(g + theta*m)"),
        SHORT.replace("b*S*I", "(b*I + outside)*S"),
        SHORT + "; M' = a*(I - M)",
        SHORT + "; V' = n*g*I - c*V",
        SHORT + "; R' = p*g*I - m*R; D' = (1 - p)*g*I",
        "S' = A - b*S*I/N - v*S/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I + v*S/N - m*R",
        "S' = m - b*S*I - m*S; I' = b*S*I - (g + m)*I",
        "E' = b*I - k*E; I' = k*E - g*I",
        "s' = n - b*s*i - n*s + a*s*i; i' = b*s*i - (n + a + g)*i + a*i^2",
    ],
    ids=["mortality", "spillover", "memory", "burst", "shares", "doses", "births", "linearised", "proportions"],
)
def test_usual_forms_get_no_warning(equations):
    assert warnings_of(equations) == []
