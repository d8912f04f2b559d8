"""The manual's examples run, and print what it shows."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from cases import run, show
from tex import needs_tex

from symbolic_epi import analyze

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAPER = r"""\begin{align} \dot S &= \mu - \beta SI - \mu S \\ \dot I &= \beta SI - (\gamma + \mu)I \end{align}
\[ R_0 = \frac{\beta}{\gamma + \mu} \]"""


class Block(NamedTuple):
    language: str
    text: str
    saved_as: str  # from "Save this as `name`:" before it


def blocks(page, *languages):
    pattern = r"(?:Save\sthis\sas\s`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    return [Block(language, text, name) for name, language, text in found if language in languages or not languages]


def commands(block):
    """The arguments of each call of the product, but for those that need a shell."""
    lines = [line.removeprefix("$ ") for line in block.text.splitlines()[: 1 if block.language == "console" else None]]
    calls = [part.strip() for line in lines if "$(" not in line for part in line.split("&&")]
    return [shlex.split(call, comments=True)[1:] for call in calls if call.startswith("symbolic-epi ")]


def pages_with(test):
    return pytest.mark.parametrize("page", [page for page in PAGES if test(page)], ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The reader's folder, with the files that the pages speak of as the reader's own."""
    monkeypatch.chdir(tmp_path)
    Path("paper.tex").write_text(PAPER, encoding="utf-8")
    Path("models").mkdir()
    shutil.copy("paper.tex", "models")
    assert run("convert", "dengue-isolation", "-o", "model.xml")[0] == 0
    return tmp_path


def save_files(page):
    for block in blocks(page):
        if block.saved_as:
            Path(block.saved_as).write_text(block.text, encoding="utf-8")


@pages_with(lambda page: any(map(commands, blocks(page, "sh", "console"))))
def test_the_commands_of_a_page_run_in_order_and_print_the_shown_lines(page, folder):
    save_files(page)
    shutil.copytree(ROOT / "reports" / "dengue-isolation", folder / "reports" / "dengue-isolation")
    for block in blocks(page, "sh", "console"):
        shown = block.text.partition("\n")[2] if block.language == "console" else ""
        for arguments in commands(block):
            status, out, err = run(*arguments)
            assert status == (1 if ": fails\n" in shown else 0), (arguments, err)
            assert [part for part in shown.split("...\n") if part not in err + out] == []


def articles(page):
    return [block.text for block in blocks(page, "latex") if r"\input{reports/" in block.text]


@needs_tex
@pages_with(articles)
def test_the_articles_compile(page, folder):
    save_files(page)
    for text in articles(page):
        name = re.search(r"reports/([\w-]+)/", text)[1]
        assert run("report", f"{name}.toml" if Path(f"{name}.toml").exists() else name, "--format", "tex")[0] == 0
        Path("article.tex").write_text(text, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "article.tex"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout[-2000:]


@pages_with(lambda page: blocks(page, "python"))
def test_the_python_examples_run(page, folder):
    for block in blocks(page, "python"):
        Path("example.py").write_text(block.text, encoding="utf-8")
        model = runpy.run_path("example.py")["model"]
        assert analyze(model)["R0"].status == "proved"


@pages_with(lambda page: any("equations = " in block.text for block in blocks(page, "toml")))
def test_the_model_files_are_analysed(page):
    for block in blocks(page, "toml"):
        if "equations = " in block.text:
            assert show(block.text, "R0")["results"]["R0"]["status"] == "proved"


def test_ci_runs_the_test_command_of_the_readme():
    command = next(block.text.strip() for block in blocks(PAGES[0], "sh") if "pytest" in block.text)
    assert command in (ROOT / ".ci" / "run").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages_with(bool)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
