"""The report command as a build: many models, skipping, --check, the index, and care for what is on the disk."""

import errno
import hashlib
import json
import re
import shutil
import signal
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from cases import model_text, run

from symbolic_epi._build import command, rendering, workers
from symbolic_epi._report.writing import write_files

EQUATIONS = "S' = mu - beta*S*I - mu*S\nI' = beta*S*I - (0.125 + mu)*I"
SI = model_text(EQUATIONS)
SMALL = ("--format", "md", "--sections", "summary")
SYSTEM = r"\begin{align} \dot S &= \mu - \beta S I - \mu S \\ \dot I &= \beta S I - \mu I \end{align}"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put("models/a.toml", SI)


@pytest.fixture
def without_workers(monkeypatch):
    """Each worker takes a second to start, so only the tests that are about them have any."""

    def here(models, options, jobs):
        yield from enumerate(rendering.rendered(model, options) for model in models)

    monkeypatch.setattr(command, "in_workers", here)


def put(name, text):
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def read(name):
    return Path(name).read_text(encoding="utf-8")


def edit(name, old, new):
    assert old in read(name)
    put(name, read(name).replace(old, new))


def report(*arguments):
    return run("report", *SMALL, *arguments)


def snapshot(folder="."):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def list_in_manifest(name, content):
    manifest = json.loads(read("reports/a/manifest.json"))
    manifest["files"][name] = hashlib.sha256(content.encode()).hexdigest()[:32]
    put("reports/a/manifest.json", json.dumps(manifest))


def test_neither_a_bad_model_nor_a_worker_that_dies_stops_the_rest(monkeypatch):
    dying = (
        "import os, signal; from symbolic_epi._build import workers as w; usual = w.rendered\n"
        "w.rendered = lambda model, o: os.kill(os.getpid(), signal.SIGKILL) if model.title else usual(model, o)\n"
        "w.serve()"
    )
    monkeypatch.setattr(workers, "_COMMAND", ["-c", dying])
    put("models/0-dies.toml", f"title = 'Fatal'\n{SI}")
    put("models/bad.toml", SI + "infected = ['X']\n")
    status, out, err = report("models", "-j", "1")
    assert (status, out) == (2, "")
    assert "models/bad.toml:6" in err
    assert "models/0-dies.toml: its process was ended by signal 9" in err
    assert [line for line in err.splitlines() if "wrote" in line] == ["[3/3] wrote reports/a (md)"]
    assert run("verify", "reports/a")[0] == 0
    assert re.findall(r"(?m)^- \*\*(.*?)\*\*", read("reports/index.md")) == ["0-dies", "bad"]


def test_ctrl_c_ends_the_workers_and_leaves_the_old_report_whole():
    report("models")
    before = snapshot("reports/a")
    put("models/b.toml", SI)
    put("models/numpy.py", "open('ran', 'w')")
    endless = "{% for i in range(99999) %}{% for j in range(99999) %}{% endfor %}{% endfor %}"
    put("own/report.jinja", f"{{% if model.name == 'a' %}}{endless}{{% endif %}}Done.")
    start = "import signal, sys; signal.signal(2, signal.default_int_handler); from symbolic_epi._cli import main"
    arguments = ["report", ".", *SMALL, "--templates", "../own", "-o", "../reports", "-j", "2"]
    line = [sys.executable, "-P", "-c", f"{start}; sys.exit(main())", *arguments]
    with subprocess.Popen(line, cwd="models", stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("wrote ../reports/b" in said for said in process.stderr)
            process.send_signal(signal.SIGINT)
            rest = process.communicate(timeout=120)[1]  # the workers hold this pipe for as long as they live
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in rest) == (130, False)
    assert snapshot("reports/a") == before
    assert not Path("models/ran").exists()


def test_ctrl_c_between_two_files_waits_for_the_last(monkeypatch):
    write_files(Path("out"), {"x": "old", "y": "old"})
    usual = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (usual(*paths), signal.raise_signal(signal.SIGINT)))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_files(Path("out"), {"x": "new", "y": "new"})
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert {path.name: read(path) for path in Path("out").iterdir()} == {"x": "new", "y": "new"}


def test_a_full_disk_leaves_the_old_report_whole(monkeypatch):
    report("models")
    edit("models/a.toml", "0.125", "0.25")
    before, usual = snapshot("reports/a"), Path.open

    def filling(path, mode="r", *more, **keywords):
        if "x" in mode and len(list(path.parent.glob(".*.tmp"))) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(path, mode, *more, **keywords)

    monkeypatch.setattr(Path, "open", filling)
    status, _, err = report("models")
    assert (status, "No space left" in err, snapshot("reports/a")) == (2, True, before)


def test_two_models_with_one_name_are_both_refused(without_workers):
    put("more/A.toml", SI)
    put("more/b.toml", SI)
    status, _, err = report("models", "more", "more/../more/b.toml")
    assert (status, err.count("two models are both called")) == (2, 2)
    assert [path.parent.name for path in Path("reports").glob("*/report.md")] == ["b"]


def test_a_later_run_does_not_take_the_folder_of_another_model_of_the_repository():
    Path(".git").mkdir()
    report("models")
    before = snapshot("reports/a")
    put("more/a.toml", SI.replace("0.125", "2"))
    status, _, err = report("more")
    assert (status, "The other is models/a.toml" in err, snapshot("reports/a")) == (2, True, before)


def test_a_script_runs_only_when_it_is_named(without_workers):
    put("models/s.py", f"open('ran', 'w')\nfrom symbolic_epi import Model\nmodel = Model({EQUATIONS!r})")
    Path("models/link.toml").symlink_to("s.py")
    put("models/notes.md", "Nothing but prose.")
    put("models/settings.toml", "colour = 'red'")
    status, _, err = report("models")
    assert (status, Path("ran").exists()) == (0, False)
    assert "not taken as models: models/notes.md, models/s.py, models/settings.toml" in err
    assert report("models", "models/s.py")[0] == 0
    assert Path("ran").exists()
    assert sorted(path.parent.name for path in Path("reports").glob("*/report.md")) == ["a", "s"]


def test_a_folder_without_a_model_is_bad_input():
    put("scripts/s.py", "open('ran', 'w')")
    status, _, err = report("scripts")
    assert (status, "holds no model" in err, Path("ran").exists()) == (2, True, False)


def test_an_unchanged_model_is_skipped_wherever_the_project_is(monkeypatch):
    report("models")
    put("models/a.toml", f"# A comment.\n{SI}")
    for folder in ("models", "reports"):
        shutil.copytree(folder, f"clone/{folder}")
    monkeypatch.chdir("clone")
    for path in Path("reports").rglob("*.*"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    before = snapshot()
    for more in ([], ["--check"]):
        assert report("models", *more) == (0, "", "reports/a is unchanged, and skipped\n")
    assert snapshot() == before
    assert "wrote" in report("models", "--force")[2]


def test_a_new_version_works_again_and_changes_no_file_needlessly(monkeypatch):
    report("models")
    before = {path: content for path, (content, *_) in snapshot("reports").items()}
    monkeypatch.setattr(command, "version", lambda: "later")
    assert report("models", "--check") == (0, "", "reports/a is up to date\n")
    assert "wrote" in report("models")[2]
    assert {path: path.read_bytes() for path in before} == before
    assert "skipped" in report("models")[2]


@pytest.mark.parametrize(
    ("source", "file", "old", "new", "shown"),
    [
        ("models", "models/a.toml", "0.125", "0.126", "0.126"),
        ("models", "models/a.toml", "- mu*S", "- mu*S^2", "S^2"),
        ("paper", "paper/system.tex", r"- \mu I", r"- 2\mu I", "2*mu"),
        ("models", "own/note.jinja", "First", "Second", "+ Second"),
        ("models", "reports/a/report.md", "First", "Edited", "- Edited"),
    ],
    ids=["coefficient", "exponent", "input file", "template", "report"],
)
def test_a_change_is_stale_until_the_report_is_written_again(source, file, old, new, shown):
    put("paper/a.tex", r"\documentclass{article}\begin{document}\input{system}\end{document}")
    put("paper/system.tex", SYSTEM)
    put("own/report.jinja", "{% include 'note.jinja' %}")
    put("own/note.jinja", "First")
    arguments = (source, "--templates", "own")
    assert report(*arguments)[0] == 0
    put("own/draft.txt", "Not a template.")
    assert "skipped" in report(*arguments)[2]
    edit(file, old, new)
    before = snapshot()
    status, out, err = report(*arguments, "--check")
    assert (status, shown in out, "stale: a" in err, snapshot()) == (1, True, True, before), out
    assert "wrote" in report(*arguments)[2]
    assert report(*arguments, "--check", "--force")[0] == 0


def test_check_fails_on_what_is_missing_and_bad_input_comes_first(without_workers):
    assert report("models", "--check")[:2] == (1, "reports/a is missing\n")
    assert not Path("reports").exists()
    assert report("models", "absent.toml", "--check")[0] == 2
    report("models")
    Path("reports/index.md").unlink()
    assert report("models", "--check")[:2] == (1, "reports/index.md is missing\n")


def test_check_passes_another_machines_rounding_and_figures_in_every_text_format():
    put("models/a.toml", SI + "[values]\nbeta = 0.7\nmu = 0.1\n")
    arguments = ("models", "--format", "md,tex,html", "--sections", "summary,model", "--lang", "id")
    assert report(*arguments)[0] == 0
    # R0 is 0.7/0.225.
    edit("reports/a/results.json", "3.11111111111111", "3.11111111111112")
    for name in ("report.md", "report.tex", "report.html", "sections/summary.tex"):
        edit(f"reports/a/{name}", "111111", "111112")
    edit("reports/a/report.html", "svg+xml;base64,", "svg+xml;base64,AAAA")
    edit("reports/a/report.html", '" style="width: ', '" style="width: 1')
    figures = list(Path("reports/a/figures").iterdir())
    for figure in figures:
        figure.write_bytes(b"drawn otherwise")
    assert (len(figures), *report(*arguments, "--check")[:2]) == (2, 0, "")

    edit("reports/a/report.tex", "0{,}125", "0{,}126")
    edit("reports/a/report.html", "111112", "111113")
    figures[0].unlink()
    status, out, _ = report(*arguments, "--check")
    found = set(re.findall(r"(?m)^reports/a/(\S+) (?:differs|is missing)", out))
    assert (status, found) == (1, {"report.tex", "report.html", f"figures/{figures[0].name}"})


def test_pdf_and_word_files_are_judged_by_their_inputs(monkeypatch):
    """The stand-ins differ at each run, as the real files do between machines."""
    usual, runs = rendering.report_files, iter(range(99))

    def files(model, options, progress):
        made = usual(model, type(options)(formats=[], sections=["summary"]), progress)
        return made | {f"report.{kind}": f"run {next(runs)}" for kind in options.formats}

    monkeypatch.setattr(rendering, "report_files", files)
    arguments = ("models", "--format", "pdf,docx")
    assert report(*arguments)[2] == "wrote reports/a (pdf, docx)\n"
    assert "skipped" in report(*arguments)[2]
    assert report(*arguments, "--check", "--force")[0] == 0
    assert report(*arguments, "--check", "--lang", "id")[0] == 1
    Path("reports/a/manifest.json").rename("aside")
    assert "report.pdf cannot be judged" in report(*arguments, "--check")[1]
    Path("aside").rename("reports/a/manifest.json")
    put("reports/a/report.pdf", "from another branch")
    assert report(*arguments, "--check")[:2] == (1, "reports/a/report.pdf is not the file that was written\n")

    edit("models/a.toml", "0.125", "0.25")
    assert "report.docx was written from an earlier model" in report("models", "--format", "pdf")[2]
    assert "(a/report.docx) (out of date)" in read("reports/index.md")
    assert report("models", "--format", "pdf", "--check")[0] == 1


def test_only_the_products_own_unchanged_files_are_removed():
    report("models", "--format", "tex", "--sections", "summary,dfe,region")
    put("reports/a/sections/mine.tex", "mine")
    put("reports/a/sections/region.tex", "edited")
    _, _, err = report("models", "--format", "tex")
    assert sorted(path.stem for path in Path("reports/a/sections").iterdir()) == ["mine", "region", "summary"]
    assert "region.tex is no longer part of the report, and is kept" in err


@pytest.mark.parametrize("name", ["../../mine.svg", "figures/../../../mine.svg", "{}/mine.svg", "figures/mine.svg"])
def test_a_manifest_cannot_reach_outside_its_folder(name):
    report("models")
    put("mine.svg", "mine")
    Path("reports/a/figures").symlink_to(Path.cwd())
    list_in_manifest(name.format(Path.cwd()), "mine")
    assert report("models", "--force")[0] == 0
    assert read("mine.svg") == "mine"
    assert "mine" not in read("reports/index.md")


@pytest.mark.parametrize(
    "damage", ["", "<<<<<<< HEAD\n{}", "[" * 10**5, '{"format": 1, "summary": [], "parts": 3}'], ids=len
)
def test_a_damaged_manifest_is_written_again(damage):
    report("models")
    whole = read("reports/a/manifest.json")
    put("reports/a/manifest.json", damage)
    assert report("models", "--check")[:2] == (1, "reports/a/manifest.json is damaged\n")
    assert "manifest.json is damaged" in report("models")[2]
    assert read("reports/a/manifest.json") == whole


def test_without_a_manifest_check_goes_by_the_text():
    report("models")
    Path("reports/a/manifest.json").unlink()
    assert report("models", "--check")[0] == 0
    edit("models/a.toml", "0.125", "0.126")
    assert report("models", "--check")[0] == 1


def test_a_users_own_report_and_index_are_not_overwritten(without_workers):
    put("models/b.toml", SI)
    put("reports/a/report.md", "mine")
    put("reports/index.md", "mine")
    status, _, err = report("models")
    assert (status, read("reports/a/report.md"), read("reports/index.md")) == (2, "mine", "mine")
    assert "reports/a/report.md is in the way" in err
    assert report("models/b.toml", "--check")[0] == 0


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if (tag, key) == ("a", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_index_keeps_titles_as_text_and_follows_the_language():
    title = "<script>x</script> [a](b) | *c* {{ 1 }} &amp;"
    put("models/b (1).toml", f"title = '{title}'\n{SI}")
    report("models/a.toml", "--lang", "id")
    assert report("models/b (1).toml", "--format", "html", "--lang", "id")[0] == 0
    page, lines = Page(read("reports/index.html")), read("reports/index.md").splitlines()
    assert (title in page.text, "script" in page.tags) == (True, False)
    assert {"a/report.md", "b%20%281%29/report.html"} <= set(page.links)
    assert r"| \<script\>x\</script\> \[a\](b) \| \*c\* {{ 1 }} \&amp; |" in lines[-1]
    assert (lines[1], '<html lang="id">' in read("reports/index.html")) == ("# Laporan", True)


def test_the_index_forgets_a_failure_that_is_mended(without_workers):
    put("models/b.toml", "equations = 3")
    report("models")
    assert "## Failures" in read("reports/index.md")
    put("models/b.toml", SI)
    assert report("models")[0] == 0
    assert ("Failures" in read("reports/index.md"), "b/report.md" in read("reports/index.md")) == (False, True)


def test_a_users_index_template_runs_in_the_sandbox():
    put("own/index.md.jinja", "{% for entry in entries %}{{ entry.name }}: {{ entry.summary.proved > 0 }}{% endfor %}")
    assert report("models", "--templates", "own")[0] == 0
    assert read("reports/index.md").endswith("\na: True\n")
    put("own/secret.txt", "secret")
    put("own/index.md.jinja", "{% include 'secret.txt' %}")
    status, _, err = report("models", "--templates", "own")
    assert (status, "index.md.jinja:1" in err, "secret" in read("reports/index.md")) == (2, True, False)
