"""A condition that could not be examined is not said to hold."""

import pytest
from cases import as_file, model_text, run

pytestmark = pytest.mark.fast


@pytest.mark.parametrize(("recovery", "standing"), [("gamma*I", "holds"), ("gamma*I/R", "undecided")])
def test_an_empty_state_must_have_a_rate(tmp_path, recovery, standing):
    equations = f"S' = A - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I; R' = A + {recovery} - mu*R"
    with as_file(model_text(equations, 'infected = ["I"]')) as path:
        run("report", path, "-o", str(tmp_path), "--format", "md")
    (report,) = tmp_path.rglob("report.md")
    (row,) = [line for line in report.read_text(encoding="utf-8").splitlines() if line.startswith("| (A2)")]
    assert standing in row
