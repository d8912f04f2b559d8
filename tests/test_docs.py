"""The README's examples run, and print what it shows."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
from cases import run, show

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, flags=re.DOTALL)


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split()[2])
def test_a_shown_command_prints_the_shown_lines(block):
    command, _, shown = block.partition("\n")
    status, out, _ = run(*shlex.split(command)[2:])
    assert status == 0
    assert [part for part in shown.split("...\n") if part not in out] == []


def test_the_python_example_runs(tmp_path):
    (script := tmp_path / "example.py").write_text(blocks("python")[0], encoding="utf-8")
    assert runpy.run_path(str(script))["analysis"]["R0"].status == "proved"


def test_the_model_file_example_is_analysed():
    assert show(blocks("toml")[0], "ngm.infected")["results"]["ngm.infected"]["value"] == ["E", "I"]


def test_ci_runs_the_test_command_of_the_readme():
    command = next(block.strip() for block in blocks("sh") if "pytest" in block)
    assert command in (ROOT / ".ci" / "run").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
