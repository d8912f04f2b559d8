"""Manuscripts whose right reading is known: written out in manuscripts/, or printed from the models in models/."""

import json
import random
import re
import tomllib
from pathlib import Path

import pytest
from cases import run
from habits import Manuscript
from oracle import Scope, close, mp, names_in

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._syntax.text import text

HERE = Path(__file__).parent
PAPERS = {
    name: paper
    for path in sorted(HERE.glob("manuscripts/*.toml"))
    for name, paper in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
MODELS = sorted(HERE.glob("models/*.toml"))


def saved(folder, content, suffix=".tex"):
    (path := folder / f"paper{suffix}").write_text(content, encoding="utf-8")
    return path


def point(names):
    return {name: mp.mpf(random.Random(name).randint(1, 999)) / 1000 for name in names}


def scope_of(model, values):
    return Scope(values, {name: text(formula) for name, formula in model.where.items()})


def outcomes(printed):
    return [(re.split(r"\^2| [=~]", claim["that"])[0], claim["verdict"]) for claim in json.loads(printed)["claims"]]


def chosen(paper):
    """With the comment that picks its system."""
    first = re.search(r"\\begin|\\\[", paper["text"])[0]
    return paper["text"].replace(target := paper.get("choose", first), f"% read: system\n{target}", 1)


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_is_read_as_its_author_meant(name, tmp_path):
    paper = PAPERS[name]
    path = saved(tmp_path, paper["text"], paper.get("suffix", ".tex"))
    if "refused" in paper or "several" in paper:
        with pytest.raises(InputError, match=paper.get("refused", "% read: system")):
            load(path)
        if "refused" in paper:
            return
        saved(tmp_path, chosen(paper))
    model = load(path)
    assert set(model.states) == set(paper["equations"])
    values = point(names_in(" ".join([*paper["equations"], *paper["equations"].values()])))
    read = {state: text(right) for state, right in model.equations.items()}
    assert close(scope_of(model, values)(read), Scope(values)(paper["equations"])), read
    assert paper.get("values", {}).items() <= {key: text(value) for key, value in model.values.items()}.items()

    _, out, err = run("check", path, "--json")
    verdicts = outcomes(out)
    assert [result for result, verdict in verdicts if verdict == "fails"] == paper.get("fails", []), err
    passed = {result for result, verdict in verdicts if verdict in ("holds", "same-threshold")}
    assert passed >= set(paper.get("holds", ())), err

    assert run("convert", path, "-o", tmp_path / "tidy.toml")[0] == 0
    tidy = load(tmp_path / "tidy.toml")
    read = {state: text(right) for state, right in tidy.equations.items()}
    assert close(scope_of(tidy, values)(read), Scope(values)(paper["equations"])), read
    assert outcomes(run("check", tmp_path / "tidy.toml", "--json")[1]) == verdicts


def assert_read_back(path, seed, folder):
    made = Manuscript(path, seed)
    model = load(saved(folder, made.text))
    values = point(name for name in made.plain if name not in made.where)
    truth, read = Scope(values, made.where), scope_of(model, {made.plain[name]: x for name, x in values.items()})
    assert model.states == tuple(made.plain[state] for state in made.equations), made.text
    for state, right in made.equations.items():
        assert close(read(text(model.equations[made.plain[state]])), truth(right)), made.text
    if made.number and set(names_in(made.number)) <= {*model.parameters, *made.plain} - {*made.equations}:
        (claim,) = model.claims
        assert close(read(claim.that.removeprefix("R0 = ")), truth(made.number)), made.text


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_is_read_in_any_mix_of_habits(path, tmp_path):
    for seed in range(2):
        assert_read_back(path, seed, tmp_path)
