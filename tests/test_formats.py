"""The report as a web page, a PDF and a Word file, each read back by another program."""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from cases import as_file, load, model_text, run
from playwright.sync_api import sync_playwright
from tex import needs_tex

from symbolic_epi import InputError, analyze
from symbolic_epi._read import latex
from symbolic_epi._report.formats import Draft, documents, programs
from symbolic_epi._report.language import ENGLISH, language_of
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import Typesetter, template_folder


def needs(program):
    return pytest.mark.skipif(not shutil.which(program) and "CI" not in os.environ, reason=f"needs {program}")


TEXTS = [r"\input{x}", "<script>alert(1)</script>", "=1+1", '#read("x")', "$x$", "&amp;", "</p>*a*@b"]
ODD = " ".join(TEXTS)
EQUATIONS = "S' = Lambda - beta*S*I - mu*S; E' = beta*S*I - (kappa + mu)*E; I' = kappa*E - (gamma + mu)*I"
SEIR = model_text(
    EQUATIONS,
    f"""
title = 'Title {ODD}'
source = 'Source {ODD}'
values = {{ Lambda = 10, beta = 0.003, mu = 0.1, kappa = 0.5, gamma = 0.07 }}
symbols.beta = {{ meaning = 'Meaning {ODD}' }}
claims = [{{ label = 'Label {ODD}', that = "R0 = beta/gamma", expect = "fails" }}]
""",
)
SECTIONS = ("summary", "model", "reproduction", "stability", "endemic", "errata")
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
MATHS = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its PDF is the one that is made without TeX."""
    out = tmp_path_factory.mktemp("formats")
    with pytest.MonkeyPatch.context() as patch, as_file(SEIR) as path:
        patch.setenv("PATH", "")
        status, _, err = run(
            "report", path, "-o", out, "--format", "md,html,pdf,docx", "--sections", ",".join(SECTIONS)
        )
    assert status == 0, err
    return out / "model"


@pytest.fixture(scope="module")
def markdown(folder):
    return (folder / "report.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium") or "chromium")


def opened(browser, folder, width):
    """The page, and whatever it asked for, logged or showed in a dialogue."""
    page = browser.new_context(viewport={"width": width, "height": 800}, offline=True).new_page()
    address, events = (folder / "report.html").as_uri(), []
    page.on("request", lambda request: request.url == address or events.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda told: events.append(told))
    page.goto(address)
    return page, events


def pdf_text(path):
    text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True, text=True).stdout
    return text.replace("\f", "\n")


def word_tree(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return ElementTree.fromstring(archive.read("word/document.xml"))


def word_text(content):
    paragraphs = word_tree(content).iter(f"{WORD}p")
    return "\n".join("".join(piece.text or "" for piece in each.iter(f"{WORD}t")) for each in paragraphs)


def assert_stays_text(text):
    squeezed = re.sub(r"\s", "", text)
    for place in ("Title", "Source", "Meaning", "Label"):
        assert place + "".join(TEXTS) in squeezed


def statements(text):
    return re.findall(r"(?m)^\**((?:Theorem|Proposition|Lemma|Corollary|Figure) \d+)", text)


def displays(markdown):
    return [" ".join(found.split()) for found in re.findall(r"(?s)```math\n(.*?)```", markdown)]


@needs("chromium")
@pytest.mark.parametrize("width", [360, 1400])
def test_the_page_stands_alone_and_fits_the_screen(browser, folder, markdown, width):
    page, events = opened(browser, folder, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("document.fonts.ready.then(fonts => [...fonts].map(font => font.status))") == ["loaded"]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
    assert page.locator("merror").count() == 0
    assert_stays_text(text := page.inner_text("body"))
    assert statements(text) == statements(markdown) != []
    assert page.locator("script").count() == 1

    headings = re.findall(r"(?m)^###? (.*)", markdown)
    assert [entry.split(" ", 1)[1] for entry in page.locator("nav a").all_inner_texts()] == headings
    page.locator("nav a").last.click()
    assert page.inner_text(":target").endswith(headings[-1])
    assert events == []


@needs("chromium")
def test_a_button_copies_each_formula(browser, folder, markdown):
    page, _ = opened(browser, folder, 360)
    page.context.grant_permissions(["clipboard-read"])

    def copied(button):
        button.click()
        button.filter(has_text="Copied").wait_for()
        return " ".join(page.evaluate("navigator.clipboard.readText()").split())

    buttons = page.locator(".display button")
    assert buttons.count() == len(displays(markdown))
    assert copied(buttons.first) == displays(markdown)[0]
    page.locator("main .math").first.click()
    assert copied(page.locator("#floating")) == re.search(r"\$`(.*?)`\$", markdown)[1]


def test_word_has_native_equations_and_the_same_statements(folder, markdown):
    tree = word_tree(content := (folder / "report.docx").read_bytes())
    assert len(list(tree.iter(f"{MATHS}oMathPara"))) >= len(displays(markdown))
    assert len(list(tree.iter(f"{WORD}drawing"))) == 1
    first = "".join(piece.text for piece in next(tree.iter(f"{MATHS}oMathPara")).iter(f"{MATHS}t"))
    assert first.replace("\u200b", "").startswith("dSdt=Λ−βSI−μS,dEdt=βSI−")
    assert_stays_text(text := word_text(content))
    assert statements(text) == statements(markdown)
    assert "\\" not in text.replace(TEXTS[0], "")


@needs("pdftotext")
def test_a_pdf_is_made_without_tex(folder, markdown):
    assert_stays_text(text := pdf_text(folder / "report.pdf"))
    assert statements(text) == statements(markdown)
    assert b"Typst" in (folder / "report.pdf").read_bytes()


@needs_tex
@needs("pdftotext")
def test_a_pdf_is_made_with_tex(markdown, tmp_path):
    path = analyze(load(SEIR)).report(tmp_path, ["pdf"], sections=SECTIONS)[0]
    assert_stays_text(text := pdf_text(path))
    assert statements(text) == statements(markdown)
    assert b"pdfTeX" in path.read_bytes()
    assert not list(tmp_path.rglob("figures")) + list(tmp_path.rglob("*.tex"))


def test_only_linked_figures_of_the_chosen_sections_are_written(folder):
    assert [path.suffix for path in (folder / "figures").iterdir()] == [".svg"]


@needs("pdftotext")
def test_a_brief_report_of_one_section_has_no_proof_or_figure_in_any_format(tmp_path):
    page, pdf, word, *_ = analyze(load(SEIR)).report(
        tmp_path, ["docx", "pdf", "html"], detail="brief", sections=["endemic"]
    )
    for text in (page.read_text(encoding="utf-8"), pdf_text(pdf), word_text(word.read_bytes())):
        assert [word in text for word in ("Theorem", "Proof.", "Figure", "The states obey")] == [True, *[False] * 3]
    assert "<img" not in page.read_text(encoding="utf-8")
    assert not [name for name in zipfile.ZipFile(word).namelist() if "media" in name]


def made(name, body, language=ENGLISH):
    """A document in this format, from a template's text."""
    source = f"{{% call doc.document('T') %}}\n{body}\n{{% endcall %}}"
    with tempfile.TemporaryDirectory() as own:
        Path(own, "report.jinja").write_text(source, encoding="utf-8")
        draft = Draft(
            "T", language, lambda kind: Typesetter(kind, Notation(), language, Path(own)).render("report.jinja", {}), {}
        )
        return documents([name], draft)[f"report.{name}"]


@needs_tex
@needs("pdftotext")
def test_another_language_has_its_own_words_and_hyphens_in_tex(tmp_path):
    body = r"{% call doc.proof() %}\parbox{1pt}{\hspace{0pt}kesetimbangan}{% endcall %}"
    (tmp_path / "a.pdf").write_bytes(made("pdf", body, language_of("id")))
    assert "Bukti.\nke-\nse-\ntim-" in pdf_text(tmp_path / "a.pdf")


@pytest.mark.parametrize(("formula", "sign"), [("S^+", "+"), ("{<} 1", "<"), (r"a \bigl(b", "(")])
def test_word_marks_a_sign_that_lacks_its_partner_as_literal(formula, sign):
    runs = word_tree(made("docx", f"{{{{ tex('{formula}') }}}}")).iter(f"{MATHS}r")
    assert [run.findtext(f"{MATHS}t") for run in runs if run.find(f"*/{MATHS}lit") is not None] == [sign]


@needs("pdftotext")
def test_text_after_emphasis_is_not_read_as_code_by_typst(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        (tmp_path / "a.pdf").write_bytes(made("pdf", "{{ doc.emph('file') }}{{ '.body' }}"))
    assert "file.body" in re.sub("[ \u2060]", "", pdf_text(tmp_path / "a.pdf"))


def test_word_splits_a_display_that_is_taller_than_a_page():
    tree = word_tree(made("docx", "{{ doc.equations([(sym('x'), 1)] * 60) }}"))
    heights = [len(list(display.iter(f"{MATHS}mr"))) for display in tree.iter(f"{MATHS}oMathPara")]
    assert (sum(heights), max(heights) < 20) == (60, True)


@pytest.mark.parametrize("name", ["html", "pdf", "docx"])
def test_every_command_of_a_symbol_or_a_template_converts(name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    symbols = [command + "{x}" * count for command, count in latex._ARGUMENTS.items()]
    symbols += [r"\mathcal R", r"\tilde\beta_\mathrm{h}", "x''", r"\mathbf{\beta}", r"\mathbb{1}", "(x", "x^*_{a/b}"]
    templates = "".join(path.read_text(encoding="utf-8") for path in template_folder().rglob("*.jinja"))
    symbols += sorted({found.replace("%s", "{x}") for found in re.findall(r"\btex\('([^']*)'[,)]", templates)})
    content = made(name, "\n\n".join(f'{{{{ tex("a {symbol} b") }}}}' for symbol in symbols))
    if name == "docx":
        assert len(list(word_tree(content).iter(f"{MATHS}oMath"))) == len(symbols)
    else:
        assert content.startswith(b"%PDF") if name == "pdf" else content.count("<math") == len(symbols)


@pytest.mark.parametrize("name", ["html", "pdf", "docx"])
def test_a_formula_that_cannot_be_converted_is_named(name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="nosuchcommand"):
        made(name, r"{{ tex('\nosuchcommand x') }}")


@needs_tex
@needs("pdftotext")
def test_tex_runs_without_its_shell(tmp_path):
    (tmp_path / "a.pdf").write_bytes(made("pdf", r"escape is \the\pdfshellescape."))
    assert "escape is 0." in pdf_text(tmp_path / "a.pdf")


@needs_tex
def test_an_error_in_tex_is_quoted():
    with pytest.raises(InputError, match=r"(?s)pdflatex could not.*Undefined control sequence.*nosuchcommand"):
        made("pdf", r"\nosuchcommand")


@pytest.mark.parametrize("name", ["pdf", "docx"])
def test_a_missing_extra_is_refused_with_the_remedy(name, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    status, _, err = run("report", "dengue-isolation", "-o", tmp_path, "--format", f"md,{name}")
    assert (status, 'pip install ".[export]"' in err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.fixture
def engine(monkeypatch, tmp_path):
    """Puts a shell script in the place of pdflatex."""

    def install(script):
        (program := tmp_path / "pdflatex").write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


def test_a_failed_engine_leaves_the_old_report_whole(engine, folder, tmp_path):
    engine("echo '! Emergency stop.'; exit 1")
    shutil.copytree(folder.parent, out := tmp_path / "out")
    before = {path: path.read_bytes() for path in out.rglob("report.*")}
    with as_file(SEIR) as path:
        status, _, err = run("report", path, "-o", out, "--format", "md,pdf", "--sections", "dfe")
    assert (status, "Emergency stop" in err, "--format tex" in err) == (2, True, True)
    assert {path: path.read_bytes() for path in out.rglob("report.*")} == before


def test_an_engine_that_never_ends_is_stopped(engine, monkeypatch):
    engine("exec sleep 60")
    monkeypatch.setattr(programs, "SECONDS", 0.1)
    with pytest.raises(InputError, match="pdflatex was stopped"):
        made("pdf", "text")


def test_a_tex_that_lacks_a_package_gives_way_to_the_extra(engine, monkeypatch):
    engine('echo "! LaTeX Error: File \\`lmodern.sty\' not found."; exit 1')
    assert b"Typst" in made("pdf", "text")
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(InputError, match=r"(?s)without lmodern\.sty.*export"):
        made("pdf", "text")
