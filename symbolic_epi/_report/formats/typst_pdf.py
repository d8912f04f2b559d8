"""The PDF that is made without TeX."""

import json
import re
import sys
from collections.abc import Mapping

from symbolic_epi._errors import InputError
from symbolic_epi._report.formats.article import HEADER, asset, plain, with_images
from symbolic_epi._report.formats.pandoc import Target, convert
from symbolic_epi._report.formats.programs import folder_with, run
from symbolic_epi._report.formats.rewriting import with_aligned, with_whole_decimals

# In a process of its own, since Typst keeps tens of megabytes of each document, and cannot be interrupted.
_COMPILE = 'import typst; typst.compile("report.typ", output="report.pdf", root=".")'
# Pandoc magnifies a large bracket, which makes it bold and spaces it as a word.
_MAGNIFIED = re.compile(r"(?<!\\)#scale\(x: (\d+)%, y: \d+%\)\[(\\?.)\]")
_BEFORE_DISPLAY = re.compile(r"(?m)(\n\n|^=+ .*\n)((?:[A-Za-z]|#emph\[|#strong\[).*)(?=\n\n\$ )")
# Typst keeps a space that stands beside text, and a number with a decimal comma is text.
_SPACED_NUMBER = re.compile(r'(?<=-) (?=upright\("[0-9])|(?<=[0-9]"\)) (?=\.\W)')


def typst_pdf(article: str, title: str, language: str, figures: Mapping[str, bytes]) -> bytes:
    header = HEADER.search(article)
    # As data they are strings, and never markup.
    inputs = {
        "title": plain(header[1]) if header else title,
        "subtitle": plain(header[2] or "") if header else "",
        "lang": language.partition("-")[0],
    }
    body = with_images(HEADER.sub("", article), lambda path: f'src="{path}.pdf"')
    # Typst would read ".name" straight after emphasis as code.
    body = re.sub(r"</(?:em|strong|b|i|code)>(?=\.\w)", "\\g<0>\u2060", body)
    with folder_with(figures) as folder:
        made = convert(body, Target("typst-smart", _adapted, "typst", "#qed"), folder, ["--wrap=none"]).decode()
        made = _BEFORE_DISPLAY.sub(r"\1#block(sticky: true, width: 100%, par[\2])", _SPACED_NUMBER.sub("", made))
        source = asset("paper.typ") + _MAGNIFIED.sub(r"stretch(\2, size: #\1%)", made)
        (folder / "report.typ").write_text(source, encoding="utf-8")
        (folder / "inputs.json").write_text(json.dumps(inputs), encoding="utf-8")
        succeeded, output = run([sys.executable, "-P", "-c", _COMPILE], folder, name="Typst")
        if not succeeded:
            problem = output.strip().rpartition("\n")[2][:200]
            raise InputError(f"Typst could not make the PDF: {problem}", "With pdflatex on the PATH, it is not needed.")
        return (folder / "report.pdf").read_bytes()


def _adapted(latex: str) -> str:
    # Pandoc would leave the bar after a derivative at the height of a letter.
    latex = re.sub(r"\\left\.((?:(?!\\left|\\right).)*)\\right\|", r"\1 \\bigg|", latex)
    latex = latex.replace(r"\lvert", r"\left|").replace(r"\rvert", r"\right|")
    # A sign that continues a sum needs something before it, or it is spaced as a prefix.
    latex = re.sub(r"&\\quad (?=[-+])", r"\g<0>\\text{}", latex)
    return with_aligned(with_whole_decimals(latex), _aligned)


def _aligned(rows: list[list[str]]) -> str:
    return r"\begin{aligned}" + r" \\ ".join(map(" & ".join, rows)) + r"\end{aligned}"
