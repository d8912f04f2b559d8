"""A title, a label or a file's name is only ever shown: no output lets a program act on it."""

import csv
import io
import json
import re
import sys
import unicodedata
from xml.etree import ElementTree

import pytest
from cases import model_text, run
from tex import compile_tex, needs_tex

pytestmark = pytest.mark.fast

HOSTILE = (
    "=1+1 \\input{none}^^5cinput{none} $\\def\\a{}$ % <script>x</script> <img src=x> ![a](b) ]]> `|"
    "\n::error::forged\r::stop-commands::x ##[error]forged ##vso[task.x] \x1b[2J\x07\x9b\u202e\u2028\n# heading"
)
QUOTED = json.dumps(HOSTILE)
SIR = "S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I"
MODEL = model_text(
    SIR,
    f"""title = {QUOTED}
source = {QUOTED}
values = {{ beta = 2, gamma = 1, mu = 0.5 }}
symbols.beta = {{ meaning = {QUOTED}, unit = {QUOTED} }}
scenarios.{QUOTED}.beta = 3
claims = [
  {{ label = {QUOTED}, that = "R0 = beta/gamma", why = {QUOTED} }},
  {{ label = {QUOTED}, that = "R0 ~ 7", scenario = {QUOTED} }},
  {{ label = "comment", that = {json.dumps("R0 = beta # " + HOSTILE.replace(chr(10), " "))} }},
  {{ that = {QUOTED} }},
  {{ that = "R0 ~ 7", scenario = {json.dumps(HOSTILE + "?")} }},
  {{ that = "R0 > 0", expect = {QUOTED} }},
]""",
)
NAME = "model" if sys.platform == "win32" else "::error::\x1b[2J<script>\\input{x}"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (path := tmp_path_factory.mktemp("hostile") / f"{NAME}.toml").write_text(MODEL, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def report(path):
    (plain := path.with_name("plain.toml")).write_text(MODEL, encoding="utf-8")
    _, out, err = run("report", plain, "-o", path.parent / "out", "--sections", "model,numbers,errata")
    assert_inert(out + err)
    return path.parent / "out" / "plain"


def assert_inert(output):
    assert [c for c in output if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Zl")] == []
    assert not re.search(r"(?m)^\s*::|##\w*\[", output)


@pytest.mark.parametrize(
    "arguments",
    [["check"], ["check", "--json"], ["show", "R0", "--scenario", "other"], ["show", "R0", "--latex"], ["verify"]],
    ids=" ".join,
)
def test_on_the_terminal(path, arguments, monkeypatch):
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    _, out, err = run(arguments[0], path, *arguments[1:])
    assert out + err
    assert_inert(out + err)


@pytest.mark.parametrize("rest", [f"{QUOTED} = 1", f"values.{QUOTED} = 1", f"scenarios.{QUOTED} = 1", HOSTILE])
def test_in_an_error(tmp_path, rest):
    (path := tmp_path / f"{NAME}.toml").write_text(model_text(SIR, rest), encoding="utf-8")
    status, _, err = run("show", path)
    assert status == 2
    assert_inert(err)


def test_json_keeps_the_text_exactly(path):
    assert json.loads(run("check", path, "--json")[1])["claims"][0]["label"] == HOSTILE


def test_in_annotations(path, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    _, out, err = run("check", path)
    rest, count = re.subn(r"(?m)^::error file=[^:,]+,line=\d+,title=[^:,]+::", "", out + err)
    assert count == 6
    assert_inert(rest)


def test_in_junit(path, tmp_path):
    run("check", path, "--junit", tmp_path / "junit.xml")
    root = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert {element.tag for element in root.iter()} == {"testsuites", "testsuite", "testcase", "failure", "error"}
    assert root[0][0].get("name").startswith(HOSTILE.partition("\r")[0])


def test_csv_holds_only_names_and_numbers(path):
    _, out, err = run("simulate", path, "--until", 1, "--scenario", HOSTILE)
    header, *rows = csv.reader(io.StringIO(out))
    assert header == ["t", "S", "I"]
    assert min(float(cell) for row in rows for cell in row) >= 0
    assert_inert(err)


@pytest.mark.parametrize("state", ["=1+1", "@SUM(1)", "-x", "a,b"])
def test_a_state_cannot_be_a_spreadsheets_formula(tmp_path, state):
    (path := tmp_path / "model.toml").write_text(f'[equations]\n"{state}" = "1"', encoding="utf-8")
    status, out, err = run("simulate", path)
    assert (status, out, "cannot be a name" in err) == (2, "", True)


@needs_tex
def test_in_latex(report):
    compile_tex(report / "report.tex")  # there is no file `none` to bring in
    for file in report.rglob("*.tex"):
        assert not re.search(r"\\input\{none|\^\^|\\def\\a\b", file.read_text(encoding="utf-8"))
    assert (report / "report.tex").read_text(encoding="utf-8").count(r"\textless{}") > 10


@pytest.mark.parametrize("page", ["report.md", "../index.md"])
def test_in_markdown(report, page):
    pandoc = pytest.importorskip("pypandoc")
    tree = pandoc.convert_text((report / page).read_text(encoding="utf-8"), "json", format="gfm")
    acting, shown = [], []

    def sort(node):
        kinds = ("RawInline", "RawBlock", "Math", "Image", "Link")
        (acting if node.get("t") in kinds else shown).append(str(node.get("c")))
        return node.get("t")

    json.loads(tree, object_hook=sort)
    assert [part for part in acting if re.search(r"script|src=x|\\input|\\def|\['b', ''\]", part)] == []
    assert any("<script>" in part for part in shown)


@pytest.mark.parametrize(
    "latex",
    [
        r"\input{x}", r"\text{\input{x}}", r"\def\a{}", r"\csname input\endcsname", r"\write18{x}", r"\href{x}{y}",
        "^^5cinput{x}", "x$ y $x", "x%", "x\n\n", "x}", r"x\\y", "x\\", "x&y", "#1", "<script>", "x`", r"\(x\)",
    ],
)  # fmt: skip
def test_the_latex_field_takes_only_maths(tmp_path, latex):
    (path := tmp_path / "m.toml").write_text(model_text(SIR, f"symbols.mu.latex = {json.dumps(latex)}"), "utf-8")
    status, out, err = run("show", path, "R0", "--latex")
    assert (status, out, "m.toml:5:" in err) == (2, "", True)
