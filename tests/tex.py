"""Running pdflatex from tests."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

# In CI a missing pdflatex must fail the test, so there the mark never skips.
needs_tex = pytest.mark.skipif(
    shutil.which("pdflatex") is None and "CI" not in os.environ, reason="pdflatex is not installed"
)


def compile_tex(path: Path) -> str:
    """Compile twice, so that long tables settle, and return the log. A TeX error fails the test."""
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", path.name]
    log = ""
    for _ in range(2):
        finished = subprocess.run(command, cwd=path.parent, capture_output=True, stdin=subprocess.DEVNULL, check=False)
        log = path.with_suffix(".log").read_text(encoding="utf-8", errors="replace")
        assert finished.returncode == 0, log[-3000:]
    return log
