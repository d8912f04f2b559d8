"""What a notebook displays, and the example notebook."""

import re
from pathlib import Path

import nbformat
import pytest
from cases import FILES, load, model_text
from nbclient import NotebookClient

from symbolic_epi import Model, analyze
from symbolic_epi._analysis.overview import main_results

NOTEBOOK = Path(__file__).parent.parent / "docs" / "tour.ipynb"


def displayed(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [output.get("text") or output.data.get("text/markdown") or output.data["text/plain"] for output in outputs]


def test_the_example_notebook_runs_and_shows_what_it_stores(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    stored = displayed(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert displayed(notebook) == stored
    assert sum("$$" in text for text in stored) >= 4


@pytest.mark.parametrize("name", ["sirs-vaccination-backward-bifurcation", "seir-closed", "dengue-seir"])
def test_every_kind_of_result_and_verdict_is_typeset(name):
    analysis = analyze(model := Model.load(FILES[name]))
    names = "equations ngm.infected ngm.K region bifurcation dfe.eigenvalues endemic.hurwitz series(adm,2) final_size"
    results = [analysis[name] for name in (*main_results(analysis._study), *names.split())]
    claims = ["R0 = 2", "dfe = [1]", "R0 ~ 77", "dfe.eigenvalues ~ [1]", "nonnegative", "ngm.F = [[1]]"]
    for thing in (model, analysis, *results, *map(analysis.check, claims)):
        text = thing._repr_markdown_()
        assert "```" not in text and "$`" not in text and text.count("$") % 2 == 0, text
        assert getattr(thing, "status", getattr(thing, "verdict", r"\frac{d")) in text


def test_a_verdict_shows_the_right_formula_and_users_text_stays_text():
    analysis = analyze(
        load(model_text("S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I", "title = '<b>$x$'"))
    )
    assert "$$\n\\frac{\\beta}{\\gamma + \\mu}\n$$" in analysis.check("R0 = beta/gamma")._repr_markdown_()
    assert not re.search(r"(?<!\\)<b>|\$x\$", analysis._repr_markdown_())
