"""A part of a report that is undecided, over its budget or faulty leaves a line and a warning, and the rest stays."""

import json
import re
from dataclasses import replace

import pytest
from cases import as_file, load, model_text, run

from symbolic_epi import InputError, analyze
from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._analysis.derivation import bifurcation, shared, whole
from symbolic_epi._analysis.derivation.gaps import GapWarning

SIR = model_text("S' = mu - beta*S*I - (mu + nu)*S; I' = beta*S*I - (gamma + mu)*I", "controls = ['nu']")
SECTIONS = ["summary", "region", "dfe", "reproduction", "stability", "endemic", "bifurcation", "numbers", "sensitivity"]
LEFT_OUT = "**A part of the report is left out here:**"
# For each function that gathers a part, the heading under which that part stands.
GATHERERS = {
    "region.lines": "Positivity and boundedness",
    "model.other_free_points": "The disease-free equilibrium",
    "generation.number_steps": "Reproduction numbers",
    "generation.strains": "Reproduction numbers",
    "whole._jacobian": "Stability of the disease-free equilibrium",
    "whole.stability_section": "Stability of the disease-free equilibrium",
    "extinction.uninfected_rates": "Stability of the disease-free equilibrium",
    "equilibrium.mark": "The endemic equilibrium",
    "equilibrium.solution": "The endemic equilibrium",
    "equilibrium.stability_section": "The endemic equilibrium",
    "attraction.bounded_states": "The endemic equilibrium",
    "bifurcation.centre": "The bifurcation at the threshold",
    "bifurcation._centre_manifold": "The bifurcation at the threshold",
    "whole.scenario": "Numbers",
    "illustrations.sensitivity_section": "Sensitivity",
}


def report(folder, sections=SECTIONS, **options):
    return analyze(load(SIR)).report(folder, ["md"], sections=sections, **options)[0]


def by_heading(path):
    return dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", path.read_text(encoding="utf-8")))


def raising(error):
    def gather(*_):
        raise error

    return gather


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    return by_heading(report(tmp_path_factory.mktemp("intact")))


@pytest.mark.parametrize(("function", "heading"), GATHERERS.items())
def test_a_fault_in_one_part_leaves_the_theorems_of_the_others(tmp_path, monkeypatch, intact, function, heading):
    monkeypatch.setattr(f"symbolic_epi._analysis.derivation.{function}", raising(KeyError("slip")))
    with pytest.warns(GapWarning, match="a fault in symbolic-epi .*KeyError: 'slip'"):
        sections = by_heading(report(tmp_path))
    assert list(sections) == list(intact)
    assert f"{LEFT_OUT} a fault in symbolic-epi" in sections.pop(heading)
    if function != "region.lines":  # the proof of global stability needs the region
        assert all(text.count("**Theorem") == intact[name].count("**Theorem") for name, text in sections.items())


def test_a_proof_past_its_budget_leaves_its_theorem_and_its_certificate(tmp_path, monkeypatch):
    monkeypatch.setattr(bifurcation, "_centre_manifold", raising(OverBudget()))
    with pytest.warns(GapWarning, match="`bifurcation.proof` is left out, as .* `--budget`"):
        path = report(tmp_path, ["bifurcation"])
    assert re.search(rf"(?s)forward: a stable.*{re.escape(LEFT_OUT)} .* `--budget`", path.read_text("utf-8"))
    status, out, _ = run("verify", path.with_name("certificates.json"))
    assert (status, "\nbifurcation\n" in out) == (0, True)


@pytest.mark.filterwarnings("default")
def test_the_command_warns_of_a_missing_part_and_succeeds(tmp_path, monkeypatch):
    monkeypatch.setattr(bifurcation, "_centre_manifold", raising(OverBudget()))
    with as_file(SIR) as path:
        status, _, err = run("report", path, "-o", tmp_path, "--format", "md", "--sections", "bifurcation")
    assert (status, err.count("warning: model: the part `bifurcation.proof` is left out")) == (0, 1)


def test_a_fault_in_one_result_makes_it_undecided(tmp_path, monkeypatch):
    find = shared.result
    monkeypatch.setattr(shared, "result", lambda *given: find(*given) if given[-1] != "R0" else 1 + "")
    with pytest.warns(GapWarning, match="`R0` .*TypeError"):
        results = json.loads(report(tmp_path).with_name("results.json").read_text("utf-8"))["results"]
    assert (results["R0"]["status"], results["Rc"]["status"]) == ("undecided", "proved")


def without_a_number(monkeypatch):
    """The template fails after it has defined k_1, at a symbol that is missing."""
    gather = whole.bifurcation_section
    monkeypatch.setattr(whole, "bifurcation_section", lambda desk: replace(gather(desk), number=None))


def test_a_section_that_cannot_be_typeset_gives_its_definitions_back(tmp_path, monkeypatch):
    without_a_number(monkeypatch)
    with pytest.warns(GapWarning, match="a fault") as told:
        path, *_ = analyze(load(SIR)).report(tmp_path, ["md", "tex"], sections=["bifurcation", "sensitivity"])
    sections = by_heading(path)
    assert len(told) == 1
    assert LEFT_OUT in sections["The bifurcation at the threshold"]
    assert r"k_1 = \gamma + \mu" in "".join(sections.values())
    assert "left out here" in path.with_suffix(".tex").read_text(encoding="utf-8")


def test_a_fault_under_a_users_templates_is_told_with_its_place(tmp_path):
    (own := tmp_path / "own").mkdir()
    (own / "radius.jinja").write_text("{% macro prepare(number) %}\n{{ numbr }}\n{% endmacro %}")
    with pytest.raises(InputError, match=r"radius\.jinja:2: 'numbr' is undefined"):
        report(tmp_path / "out", ["reproduction"], templates=own)


def test_the_tests_see_a_fault_as_an_error(tmp_path, monkeypatch):
    without_a_number(monkeypatch)
    with pytest.raises(GapWarning) as raised:
        report(tmp_path, ["bifurcation"])
    assert isinstance(raised.value.__context__, TypeError)


@pytest.mark.filterwarnings("ignore:the part")
@pytest.mark.parametrize("budget", [1e-4, 3e-4, 1e-3])
def test_a_small_budget_costs_parts_but_not_the_report(tmp_path, budget):
    path = analyze(load(SIR), budget=budget).report(tmp_path, ["md"], sections=SECTIONS)[0]
    assert "## The endemic equilibrium" in path.read_text(encoding="utf-8")
    assert run("verify", path.with_name("certificates.json"))[0] == 0
