"""The command line as other systems present it: code pages, shells that expand nothing, and streams that fail."""

import contextlib
import errno
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from cases import model_text, run, source
from claims import SIR, with_claims

from symbolic_epi import InputError
from symbolic_epi._cli import main
from symbolic_epi._report.formats.programs import folder_with

HOLDS, FAILS = "R0 = beta/(gamma + mu)", "R0 = beta/gamma"
LABEL = "é, β ≤ 病"
needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    put("models/a.toml", with_claims(SIR, {"label": LABEL, "that": HOLDS}))
    put("models/b.toml", with_claims(SIR, FAILS))


def put(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def in_code_page(page, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=page)
    with contextlib.redirect_stdout(stream):
        assert main(arguments) == 0
    return stream.buffer.getvalue()


def command(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([sys.executable, "-m", "symbolic_epi", *arguments], text=True, timeout=120, **streams)


@pytest.mark.parametrize("page", ["cp1252", "cp932", "ascii", "utf-16"])
def test_json_is_utf_8_whatever_the_code_page(page):
    claims = json.loads(in_code_page(page, "check", "models/a.toml", "--json").decode("utf-8"))["claims"]
    assert claims[0]["label"] == LABEL
    shown = json.loads(in_code_page(page, "show", "models/a.toml", "critical(β)", "--json").decode("utf-8"))
    assert list(shown["results"]) == ["critical(β)"]


def test_a_printed_example_is_utf_8_and_text_for_people_keeps_the_code_page():
    printed = in_code_page("utf-16", "examples", "dengue-sir").decode("utf-8")
    assert printed.splitlines() == source("dengue-sir").splitlines()
    assert r"é, \u03b2" in in_code_page("cp1252", "check", "models/a.toml").decode("cp1252")


def checked(*arguments):
    status, out, err = run("check", *arguments, "--json")
    return status, [claim["model"] for claim in json.loads(out or '{"claims": []}')["claims"]], err


@pytest.mark.parametrize(
    "arguments", ["models", "models/*.toml", "*/?.toml", "**/[ab].toml", "models/a.toml models", "mod* ./models/b.toml"]
)
def test_check_takes_folders_and_patterns_and_each_model_once(arguments):
    assert checked(*arguments.split()) == (1, ["a", "b"], "")


def test_brackets_in_a_name_are_no_pattern():
    put("paper [v2]/c[1].toml", with_claims(SIR, HOLDS))
    for argument in ("paper [v2]", "paper [v2]/*.toml", "paper [v2]/c[1].toml"):
        assert checked(argument)[:2] == (0, ["c[1]"])


@pytest.mark.parametrize("argument", ["models", "models/*"])
def test_a_script_is_not_run_unless_it_is_asked_for(argument):
    put("models/script.py", "open('ran', 'w').close()")
    status, models, err = checked(argument)
    assert (status, models) == (1, ["a", "b"]) and "script.py" in err
    assert not Path("ran").exists()
    checked("models/*.py")
    assert Path("ran").exists()


@pytest.mark.parametrize("verb", ["check", "report"])
def test_a_pattern_or_a_folder_without_models_is_bad_input(verb):
    put("notes/plan.md", "Nothing here is a model.")
    for argument, words in [("models/*.xml", "matches no model"), ("notes", "holds no model")]:
        status, out, err = run(verb, argument)
        assert (status, out) == (2, "") and words in err and argument in err


def test_report_takes_a_pattern():
    assert run("report", "models/a*.toml", "--format", "md", "--sections", "reproduction")[0] == 0
    assert [path.parent.name for path in Path("reports").glob("*/report.md")] == ["a"]


def test_a_bad_model_fails_the_run_and_the_others_are_still_checked():
    put("models/bad.toml", model_text("S' = -beta*S*I; I' = *"))
    status, models, err = checked("models", "--junit", "claims.xml")
    assert (status, models) == (2, ["a", "b"]) and "bad.toml:3" in err
    errors = {suite.get("name"): suite.get("errors") for suite in ElementTree.parse("claims.xml").getroot()}
    assert errors == {"a": "0", "b": "0", "bad": "1"}


def as_cmd_splits(line):
    """Only double quotes quote there, and outside them these signs belong to the shell."""
    assert not re.search(r"[<>|&^%]", re.sub(r'"[^"%]*"', "", line))
    return [word.replace('"', "") for word in re.findall(r'(?:"[^"]*"|\S)+', line)]


@pytest.mark.parametrize("verb", ["show", "check"])
def test_the_examples_of_the_help_work_in_cmd(verb):
    (example,) = re.findall(r"(?m)^  symbolic-epi (.*)$", run(verb, "--help")[1])
    assert run(*as_cmd_splits(example))[0] == 0


@pytest.mark.parametrize("line", ["show models/a.toml 'endemic[I]'", "check models/a.toml --claim 'R0 = 1 - p'"])
def test_single_quotes_in_cmd_are_explained(line):
    status, out, err = run(*as_cmd_splits(line))
    assert (status, out) == (2, "") and "double quotes" in err


def test_a_parameter_that_is_set_twice_gets_a_warning():
    status, out, err = run("show", "dengue-isolation", "Rc", "--set", "b=0.1", "--set", "b = 0.3")
    assert (status, out) == run("show", "dengue-isolation", "Rc", "--set", "b=0.3")[:2]
    assert "warning: `b` is set twice by --set" in err


@pytest.mark.parametrize("count", [10, 11, 14])
def test_github_is_given_no_more_annotations_than_it_shows(monkeypatch, count):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    put("many.toml", with_claims(SIR, *({"label": f"eq. {n}, ::x", "that": FAILS} for n in range(count))))
    annotations = [line for line in run("check", "many.toml")[2].splitlines() if line.startswith("::")]
    assert len(annotations) == 10 and all(line.count("::") == 2 for line in annotations)
    assert re.findall(r"eq\. (\d+)", "".join(annotations)) == list(map(str, range(count)))


class Full(io.StringIO):
    def write(self, text):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("stream", [Full(), None], ids=["full", "closed"])
@pytest.mark.parametrize(
    "line",
    [
        "examples",
        "examples dengue-sir",
        "show models/a.toml R0",
        "show models/a.toml R0 --json",
        "show models/a.toml R0 --latex",
        "show models/a.toml R0 --code r",
        "check models",
        "check models --json",
        "simulate dengue-isolation --until 1",
        "report models/a.toml --check --format md --sections reproduction",
    ],
)
def test_output_that_cannot_be_written_is_an_error(line, stream, capsys):
    with contextlib.redirect_stdout(stream):
        assert main(line.split()) == 2
    assert "error: cannot write to standard output" in capsys.readouterr().err


@needs_full_disk
@pytest.mark.parametrize("arguments", [["--help"], ["check", "models"]])
def test_a_full_disk_gives_one_message(arguments, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        done = command(*arguments, stdout=full)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 2) and "No space left" in done.stderr


@needs_full_disk
def test_a_warning_that_cannot_be_written_stops_nothing():
    with Path("/dev/full").open("w") as full:
        done = command("show", "dengue-sir", "R0", "--json", stderr=full)
    assert (done.returncode, list(json.loads(done.stdout)["results"])) == (0, ["R0"])


def test_a_reader_that_leaves_early_does_not_hide_a_failure(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    reading, writing = os.pipe()
    os.close(reading)
    done = command("check", "models", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "")


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("held", ["report.md", "results.json", "manifest.json"])
def test_a_file_that_a_viewer_holds_open_leaves_the_old_report_whole(monkeypatch, held, has_links):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Access is denied")

    def replace(draft, path, usual=os.replace):
        return refuse() if held in (Path(draft).name, Path(path).name) else usual(draft, path)

    report = ["report", "models/a.toml", "--sections", "dfe", "--format"]
    assert run(*report, "md")[0] == 0
    before = files_in("reports/a")
    put("models/a.toml", model_text("S' = 1 - beta*S*I - mu*S; I' = beta*S*I - mu*I"))
    with monkeypatch.context() as viewer:
        viewer.setattr(os, "replace", replace)
        if not has_links:
            viewer.setattr(os, "link", refuse)
        status, _, err = run(*report, "md,tex")
    assert (status, files_in("reports/a")) == (2, before)
    assert f"cannot replace {Path('reports/a', held)}" in err and "close it" in err
    assert run(*report, "md")[0] == 0
    assert files_in("reports/a").keys() == before.keys() and files_in("reports/a") != before


def test_a_full_folder_for_temporary_files_is_no_fault_of_the_program(monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", Full.write)
    with pytest.raises(InputError, match="temporary files: No space"), folder_with({"report.tex": b""}):
        pass
