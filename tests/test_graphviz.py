"""Without pygraphviz, the compartment diagram comes from the program dot, or else a sentence says how to get it."""

import os
import sys
import tomllib
from importlib.util import find_spec

import pytest
from cases import TESTS, load, model_text
from packaging.requirements import Requirement

from symbolic_epi import analyze

SIR = model_text("S' = m - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R")
# Graphviz itself, behind the command line of dot.
WORKING = """
import sys, pygraphviz
(option,) = sys.argv[1:]
sys.stdout.buffer.write(pygraphviz.AGraph(string=sys.stdin.read()).draw(format=option.removeprefix("-T"), prog="dot"))
"""
needs_scripts = pytest.mark.skipif(os.name == "nt", reason="the mock of dot is a script")


def report(folder):
    path = analyze(load(SIR)).report(folder, formats=["md"], sections=["model"])[0]
    return " ".join(path.read_text(encoding="utf-8").split())


def leave_only(script, folder, monkeypatch):
    """No pygraphviz, and this script as dot if there is one."""
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    monkeypatch.setenv("PATH", str(folder))
    if script:
        (folder / "dot").write_text(f"#!{sys.executable}\n{script}", encoding="utf-8")
        (folder / "dot").chmod(0o755)


@needs_scripts
@pytest.mark.skipif(not find_spec("pygraphviz"), reason="needs pygraphviz")
def test_dot_gives_the_same_diagram(tmp_path, monkeypatch):
    usual = report(tmp_path / "usual")
    leave_only(WORKING, tmp_path, monkeypatch)
    assert report(tmp_path / "other") == usual
    first, second = (next((tmp_path / name).rglob("compartments.svg")).read_bytes() for name in ("usual", "other"))
    assert first == second


@needs_scripts
@pytest.mark.parametrize("script", [None, "raise SystemExit(1)", "print('no JSON')"])
def test_without_a_working_dot_the_report_says_how_to_get_the_diagram(script, tmp_path, monkeypatch):
    leave_only(script, tmp_path, monkeypatch)
    written = report(tmp_path / "out")
    assert "There is no compartment diagram of this model, as no working Graphviz was found: install it" in written
    assert r"\frac{dS}{dt}" in written and "figures/" not in written


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", True),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
        ("linux", "ppc64le", False),
        ("freebsd14", "amd64", False),
    ],
)
def test_pygraphviz_is_required_only_where_it_has_a_wheel(system, machine, has_wheel):
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (marker,) = (wanted.marker for wanted in map(Requirement, project["dependencies"]) if wanted.name == "pygraphviz")
    assert marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheel
