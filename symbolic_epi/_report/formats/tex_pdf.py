"""The PDF that a TeX engine makes of report.tex."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from symbolic_epi._errors import InputError
from symbolic_epi._report.formats.programs import folder_with, run
from symbolic_epi._report.typeset.escape import one_line

ENGINES = ("pdflatex", "xelatex", "lualatex")
_FLAGS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
# "p" keeps TeX to its own folder and its installed files. Long lines keep each message in one piece.
_SETTINGS = {"openin_any": "p", "openout_any": "p", "shell_escape": "f", "TEXMFOUTPUT": "", "max_print_line": "1000"}
_MOST_PASSES = 3
_LACKING = re.compile(
    r"File `([^']*\.(?:sty|cls|def|fd|cfg))' not found|Font \S+=(\S+).* not loadable|Font (\S+) at \d+ not found"
    r"|can't find the format file `([^']*)'"
)


class IncompleteTeXError(InputError):
    """The engine lacks a package or a font."""


def engine() -> str | None:
    found = next(filter(None, map(shutil.which, ENGINES)), None)
    return found and str(Path(found).absolute())


def tex_pdf(program: str, source: str, title: str, language: str, figures: Mapping[str, bytes]) -> bytes:
    with folder_with({**figures, "report.tex": (_properties(title, language) + source).encode()}) as folder:
        for _ in range(_MOST_PASSES):
            succeeded, output = run([program, *_FLAGS, "report.tex"], folder, _SETTINGS)
            if not succeeded or not (folder / "report.pdf").exists():
                raise _failure(Path(program).stem, output)
            if "Rerun" not in output:
                break
        return (folder / "report.pdf").read_bytes()


def _properties(title: str, language: str) -> str:
    """A title and a language for PDF readers, and no date or path. It is one line, to keep the numbers of the rest."""
    written = ("\ufeff" + one_line(title)).encode("utf-16-be").hex()
    return (
        r"\ifdefined\pdftrailerid\pdftrailerid{}\pdfinfoomitdate=1 \pdfsuppressptexinfo=-1 "
        rf"\pdfinfo{{/Title <{written}>}}\pdfcatalog{{/Lang ({language})}}\fi"
        r"\ifdefined\pdfvariable\pdfvariable suppressoptionalinfo 623 \fi"
    )


def _failure(name: str, output: str) -> InputError:
    if lacking := _LACKING.search(output):
        return IncompleteTeXError(
            f"{name} cannot make the PDF without {next(filter(None, lacking.groups()))}",
            'Add it to your TeX installation, or run `pip install ".[export]"` in a clone, which needs no TeX.',
        )
    error = re.search(r"(?ms)^!.*?(?:^l\.\d+[^\n]*|\Z)", output)
    lines = [line for line in (error[0] if error else output[-500:]).splitlines() if line.strip()]
    shown = lines if len(lines) <= 4 else [*lines[:3], lines[-1]]
    return InputError(
        f"{name} could not make the PDF",
        "`--format tex` writes the file that it was given.",
        excerpt="\n".join(f"    {line[:200]}" for line in shown),
    )
