"""Whole reports: up to date, the same on every run, within the margins, and with each symbol defined."""

import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from cases import FILES, as_file, maths_cost, run
from tex import compile_tex, needs_tex

from symbolic_epi import Model, analyze
from symbolic_epi._build.comparing import differences, stated_numbers
from symbolic_epi._read.files import example_names, load

ROOT = Path(__file__).parent.parent
UNUSUAL = [
    "covid-vaccination-counters",
    "giardia-waters-2016",
    "hiv-perelson-1993",
    "seir-closed",
    "sir-hospital-beds",
    "two-hosts-one-vector",
    "zika-bonyah-2017",
]
SIR = """
equations = '''
S' = mu - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
'''
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")

    @cache
    def write(name):
        status, _, err = run("report", FILES[name], "-o", folder)
        assert status == 0, err
        return folder / name

    return write


@pytest.mark.parametrize("name", example_names())
def test_the_stored_report_is_up_to_date(written, name):
    """As --check compares, but whatever the manifest says. Of figures, only the names count."""
    stored, fresh, remedy = ROOT / "reports" / name, written(name), f"Run: symbolic-epi report {name} --format md"
    stated = stated_numbers(load(name))
    pages = sorted(path.name for path in fresh.glob("*.md"))
    assert sorted(path.name for path in stored.glob("*.md")) == pages, remedy
    for file in (*pages, "results.json", "certificates.json"):
        lines = differences(file, (stored / file).read_bytes(), (fresh / file).read_bytes(), stated=stated)
        assert not lines, "\n".join([file, *lines, remedy])
    assert {path.name for path in stored.glob("figures/*")} == {path.name for path in fresh.glob("figures/*.svg")}, (
        remedy
    )


@pytest.mark.parametrize("name", example_names())
def test_each_page_is_within_githubs_budget_for_maths(written, name):
    for page in written(name).glob("*.md"):
        assert 0 < maths_cost(page.read_text(encoding="utf-8")) <= 2000


@pytest.mark.parametrize("name", example_names())
def test_the_stored_certificates_are_accepted(name):
    status, out, err = run("verify", ROOT / "reports" / name / "certificates.json")
    assert (status, "\nnonnegative\n" in out, "\nendemic\n" in out) == (0, True, True), err


@needs_tex
@pytest.mark.parametrize("name", [*example_names(), *UNUSUAL])
def test_the_article_compiles_within_its_margins(written, name):
    assert "Overfull" not in compile_tex(written(name) / "report.tex")


@pytest.mark.parametrize("name", [*example_names(), *UNUSUAL])
def test_no_sentence_of_the_article_is_cut_off_as_a_comment(written, name):
    commented = re.findall(r".*(?<!\\)%.*", (written(name) / "report.tex").read_text(encoding="utf-8"))
    markers = r"% (read|claim|infected|controls|assume|new_infections|disease_free): [\w .,()*/^<>=+-]+"
    assert [line for line in commented if not re.fullmatch(markers, line)] == []


@pytest.mark.parametrize("name", ["dengue-isolation", "yellow-fever", "dengue-seir", *UNUSUAL])
def test_each_numbered_abbreviation_is_defined_where_it_first_appears(written, name):
    results = json.loads((written(name) / "results.json").read_text(encoding="utf-8"))["results"]
    names = {key for result in results.values() for key in result.get("where", {})}
    text = (written(name) / "report.md").read_text(encoding="utf-8")
    numbered = [key for key in names if re.fullmatch(r"[a-zA-Z]_\d", key)]
    uses = {key: re.search(rf"(?<![a-zA-Z\\_{{]){key}(?![\d^])( &?=)?", text) for key in numbered}
    assert any(uses.values()) or name == "seir-closed"
    assert [key for key, first in uses.items() if first and not first[1]] == []


def test_output_does_not_depend_on_the_hash_seed_or_on_earlier_questions(tmp_path):
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    command = [sys.executable, "-m", "symbolic_epi", "report", "dengue-isolation", "-o", tmp_path / "there"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
    analysis = analyze(Model.load("dengue-isolation"))
    analysis["endemic.hurwitz"]
    for path in analysis.report(tmp_path / "here"):
        assert path.read_bytes() == (tmp_path / "there" / path.relative_to(tmp_path / "here")).read_bytes(), path.name


def test_a_model_without_a_disease_free_state_says_why_and_what_to_do(written):
    text = (written("dengue-seir") / "report.md").read_text(encoding="utf-8")
    assert "the term $`p S_h`$ feeds $`E_h`$" in text
    assert 'p = "0"' in text
    mended = (
        FILES["dengue-seir"].read_text().replace("p = 0.00001\n", "").replace("[values]", '[where]\np = "0"\n[values]')
    )
    with as_file(mended) as path:
        analysis = analyze(Model.load(path))
    assert [analysis[name].status for name in ("dfe", "R0", "endemic")] == ["proved"] * 3


def test_the_matrices_and_the_eigenvalue_avoid_the_models_own_letters(tmp_path):
    model = Model("S' = lambda - F*S*V - K*S\nV' = F*S*V - (J + K)*V")
    text = analyze(model).report(tmp_path, formats=["md"])[0].read_text(encoding="utf-8")
    assert not re.search(r"\b[FVKJ] = \\begin\{bmatrix\}", text)
    assert r"\det(z" in text


@needs_tex
def test_users_text_stays_text(tmp_path):
    hostile = r"\input{/none} 50% & $x_1 #2 <script> *a* [b](c) |"
    extra = f"[values]\nbeta = 2\ngamma = 1\nmu = 0.5\n[symbols]\nbeta = {{ meaning = '{hostile}' }}\n"
    with as_file(f"title = '{hostile}'\n{SIR}{extra}[scenarios.'a_b $']\nbeta = 1\n") as path:
        markdown, latex, *_ = analyze(Model.load(path)).report(tmp_path)
    assert "Overfull" not in compile_tex(latex)
    assert r"\input{" not in latex.read_text(encoding="utf-8")
    assert not re.search(r"(?<!\\)<script|(?<!\\)\[b\]", markdown.read_text(encoding="utf-8"))


def test_a_step_past_the_budget_leaves_the_rest_of_the_report(tmp_path):
    status, _, _ = run("report", "dengue-isolation", "-o", tmp_path, "--budget", "0.003")
    results = json.loads((tmp_path / "dengue-isolation" / "results.json").read_text())["results"]
    assert status == 0
    assert results["Rc"]["status"] == "proved"
    assert any("--budget" in result.get("reason", "") for result in results.values())


def test_a_bad_model_means_that_nothing_is_written(tmp_path):
    with as_file(SIR + "infected = ['X']\n") as path:
        status, _, err = run("report", path, "-o", tmp_path / "out")
    assert status == 2
    assert "model.toml:6" in err
    assert not (tmp_path / "out").exists()


def test_an_output_folder_that_cannot_be_made_is_bad_input(tmp_path):
    (tmp_path / "file").write_text("kept")
    status, _, err = run("report", "dengue-sir", "-o", tmp_path / "file")
    assert (status, (tmp_path / "file").read_text()) == (2, "kept")
    assert "cannot write" in err


def test_a_factor_does_not_stand_above_and_below_the_line(tmp_path):
    name = "sirs-vaccination-backward-bifurcation"
    assert run("report", FILES[name], "-o", tmp_path, "--format", "md", "--sections", "bifurcation")[0] == 0
    text = (tmp_path / name / "report.md").read_text(encoding="utf-8")
    above, below = re.search(r"\\mathcal\{A\} &.* = \\frac\{(.*)\}\{(.*)\}", text).groups()
    assert set(above.split()).isdisjoint(below.split())
