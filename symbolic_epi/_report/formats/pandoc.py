"""Handing the article to pandoc, which writes both Word's format and Typst's."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pypandoc

from symbolic_epi._errors import InputError
from symbolic_epi._report.formats.article import DISPLAY, INLINE, QED
from symbolic_epi._report.formats.programs import run

_TEXT_WIDTH, _CELL_MARGINS = 41.3, 1.1  # ems
_LAST_DISPLAY = re.compile(rf"(?s)(\n\\end\{{(?:aligned|gathered)\}})?</p>\n<p>{QED}</p>")


@dataclass(frozen=True)
class Target:
    """`adapt` rewrites a formula's LaTeX for this writer. `qed` ends a proof, in the language that `raw` names."""

    writer: str
    adapt: Callable[[str], str]
    raw: str
    qed: str


def convert(article: str, target: Target, folder: Path, options: Sequence[str] = ()) -> bytes:
    """The article's images are files in the folder."""

    def restored(node: dict[str, Any]) -> dict[str, Any]:
        match node:
            case {"t": "Code", "c": [[_, ["InlineMath" | "DisplayMath" as kind], _], latex]}:
                return {"t": "Math", "c": [{"t": kind}, target.adapt(latex)]}
            case {"t": "Span", "c": [[_, ["qed"], _], _]}:
                return {"t": "RawInline", "c": [target.raw, target.qed]}
        return node

    reading = ["--from=html-auto_identifiers", "--to=json", "--shift-heading-level-by=-1"]
    tree = json.loads(_pandoc(_readable(article), folder, reading), object_hook=restored)
    return _pandoc(json.dumps(tree), folder, ["--from=json", f"--to={target.writer}", *options])


def _readable(article: str) -> str:
    """In the HTML that pandoc understands. Formulas pass through its reader as code, which it leaves alone."""
    body = re.sub(r'(?s)(<div class="theorem">.*?\.</b>)(.*?)</div>', _in_italics, article)
    body = re.sub(r"</?div\b[^>]*>", "", body)
    body = re.sub(r'<(h[23]) id="[^"]*"><span class="number">(.*?)</span> ', "<\\1>\\2\u2003", body)
    body = re.sub(r'<table data-widths="([^"]*)">', _with_widths, body)
    body = re.sub(r'(?s)<p class="display">(?:(?!</p>).)*</p>\n<p>' + QED + "</p>", _ending_proof, body)
    body = INLINE.sub(r'<code class="InlineMath">\1</code>', body).replace("<wbr>", " ")
    return DISPLAY.sub(r'<p><code class="DisplayMath">\1</code></p>', body)


def _ending_proof(display: re.Match[str]) -> str:
    return _LAST_DISPLAY.sub(r" \\quad \\square\1</p>", display[0])


def _in_italics(theorem: re.Match[str]) -> str:
    return theorem[1] + re.sub(r"(^ |<p>)(.*?)</p>", r"\1<em>\2</em></p>", theorem[2])


def _with_widths(table: re.Match[str]) -> str:
    widths = [float(width) + _CELL_MARGINS for width in table[1].split()]
    # What is left of the line, up to a point, allows for fonts other than the one that was measured.
    whole = max(sum(widths), _TEXT_WIDTH / 1.1)
    columns = "".join(f'<col style="width: {100 * width / whole:.1f}%">' for width in widths)
    return f"<table><colgroup>{columns}</colgroup>"


def _pandoc(source: str, folder: Path, options: Sequence[str]) -> bytes:
    (folder / "input").write_text(source, encoding="utf-8")
    # A formula that it cannot read gets only a warning, and stays as TeX. No data folder keeps the user's settings out.
    always = ["input", "--output=output", "--fail-if-warnings", "--data-dir=none"]
    succeeded, output = run([pypandoc.get_pandoc_path(), *always, *options], folder)
    if not succeeded:
        excerpt = "\n".join(f"    {line[:200]}" for line in output.splitlines()[:6])
        raise InputError("pandoc could not convert the report", "`--format tex` does not need it.", excerpt=excerpt)
    return (folder / "output").read_bytes()
