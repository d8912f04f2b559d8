"""The limit on a run's time, on a clock that moves a fixed amount whenever it is read; and claims that starve none."""

import json
from itertools import count
from types import SimpleNamespace

import pytest
from cases import as_file, load, model_text, run
from claims import SIR, command

from symbolic_epi import analyze
from symbolic_epi._algebra import clock

GROUPS = model_text(
    "S1' = L1 - (a*I1 + b*I2)*S1 - m*S1; I1' = (a*I1 + b*I2)*S1 - (g + m)*I1;"
    "S2' = L2 - (c*I1 + d*I2)*S2 - m*S2; I2' = (c*I1 + d*I2)*S2 - (g + m)*I2"
)
HARD = "endemic.exists iff R0 > 1"


@pytest.fixture
def slow(monkeypatch):
    ticks = count()
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(ticks) / 10))


@pytest.mark.parametrize("seconds", [0.1, 2, 8])
def test_what_is_unfinished_is_undecided_and_the_rest_is_written(slow, tmp_path, seconds):
    with as_file(SIR) as path:
        status, _, err = run("report", path, "-o", tmp_path, "--format", "md", "--timeout", seconds)
    assert status == 0 and "raise it with --timeout" in err
    results = json.loads((tmp_path / "model" / "results.json").read_text("utf-8"))["results"]
    assert {result["status"] for result in results.values()} <= {"proved", "numeric", "undecided"}
    assert results["equations"]["status"] == ("proved" if seconds > 1 else "undecided")
    assert all("--timeout" in result["reason"] for result in results.values() if result["status"] == "undecided")
    assert "limit on time" in (tmp_path / "model" / "report.md").read_text("utf-8")
    assert run("verify", tmp_path / "model")[0] == 0


def test_a_report_that_was_cut_short_is_written_again(slow, tmp_path):
    arguments = ("-o", tmp_path, "--format", "md", "--sections", "model")
    with as_file(SIR) as path:
        run("report", path, *arguments, "--timeout", 1)
        assert "wrote" in run("report", path, *arguments, "--timeout", "inf")[2]
        assert "skipped" in run("report", path, *arguments)[2]


def test_the_usual_limit_is_300_times_the_budget(slow):
    with as_file(SIR) as path:
        assert "--timeout" in run("show", path, "endemic.globally_stable", "--budget", 0.01)[1]
        assert "--timeout" not in run("show", path, "endemic.globally_stable")[1]


def test_a_hard_claim_leaves_time_for_the_others(slow):
    status, out, _ = command(GROUPS, "--claim", HARD, "--claim", "dfe.stable iff R0 < 1", "--timeout", 200, "--json")
    hard, easy = json.loads(out)["claims"]
    assert status == 3 and "--timeout" in hard["reason"] and easy["verdict"] == "holds"


def test_sample_points_leave_no_atoms_behind():
    """Each atom widens every later polynomial, which is how one claim could take the memory of all."""
    analysis = analyze(load(GROUPS), budget=0.1)
    analysis["endemic"]
    before = len(analysis._study.field.atoms)
    assert analysis.check(HARD).verdict in ("holds", "undecided")
    assert len(analysis._study.field.atoms) < before + 10


@pytest.mark.parametrize("seconds", ["0", "-1", "nan"])
def test_a_limit_that_is_not_positive_is_refused(seconds):
    status, _, err = command(SIR, f"--timeout={seconds}")
    assert status == 2 and "not a positive number" in err
