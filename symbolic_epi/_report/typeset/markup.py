"""Finished output, which must not be escaped a second time, and the last tidying of a document."""

import re
from typing import Literal, TypeAlias

# "html" is an article's body, with its maths still in LaTeX. "paged" and "word" are the same, laid out for paper.
Format: TypeAlias = Literal["md", "tex", "html", "paged", "word"]
MACROS: dict[Format, str] = {
    "md": "formats/markdown.jinja",
    "tex": "formats/latex.jinja",
    "html": "formats/html.jinja",
    "paged": "formats/html.jinja",
    "word": "formats/html.jinja",
}


class Markup(str):
    """Text that is already in the output format. A method not named here returns plain text, which is escaped."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> "Markup":
        return Markup(super().strip(chars))


def tidy(document: str, format: Format) -> str:
    """No trailing spaces, and single blank lines only where the format wants them."""
    if format not in ("md", "tex"):
        return _with_paragraphs(document)
    document = re.sub(r"(?m)^ (?=\S)|(?<![ \t])[ \t]+$", "", document)
    if format == "tex":
        # A blank line before a display would end the paragraph in the middle of a sentence.
        document = re.sub(r"\n+(?=\\\[|\\begin\{(?:align|gather)\*\}|\\end\{(?!document))", "\n", document)
        document = re.sub(r"(?m)^(\\\]|\\end\{(?:align|gather)\*\}) *(?=\S)", "\\1\n", document)
    return re.sub(r"\n{3,}", "\n\n", document).strip("\n") + "\n"


_HTML_BLOCK = re.compile(
    r"<(header|h[23]|table|figure)\b.*?</\1>|<p class=.*?</p>|</?(?:div|ul|li)\b[^>]*>|\n\s*\n|\Z", re.DOTALL
)


def _with_paragraphs(document: str) -> str:
    """Templates end a paragraph with a blank line, as the other formats do."""
    blocks, start = [], 0
    for block in _HTML_BLOCK.finditer(document):
        if words := " ".join(document[start : block.start()].split()):
            blocks.append(f"<p>{words}</p>")
        blocks.append(block[0].strip())
        start = block.end()
    # Only the templates' own prose has bare apostrophes: in maths and in users' text they are escaped.
    return "\n".join(filter(None, blocks)).replace("'", "’") + "\n"


_LATEX_ENDING = re.compile(r"\s*(\\\]|\\end\{(?:align\*|gather\*|itemize)\})$")
_MARKDOWN_ENDING = re.compile(r"(\n *\\end\{(?:aligned|gathered)\})?\n *```$")


def end_proof(body: str, format: Format) -> Markup:
    """The body with the closing box on its last line, even when that line is in a display or a list."""
    body = body.strip()
    if format == "tex":
        closers = ""
        while ending := _LATEX_ENDING.search(body, max(0, len(body) - 40)):
            body, closers = body[: ending.start()], f"\n{ending[1]}{closers}"
            if "itemize" not in ending[1]:
                break
        return Markup(body + (rf" \qedhere{closers}" if closers else ""))
    if format != "md":
        last = re.search(r"(</li>\s*</ul>\s*)*$", body[-200:])
        cut = len(body) - len(last[0] if last else "")
        return Markup(f'{body[:cut].rstrip()}<span class="qed">□</span>{body[cut:]}')
    if ending := _MARKDOWN_ENDING.search(body):
        return Markup(rf"{body[: ending.start()]} \quad \square{ending[0]}")
    return Markup(body + ("\n\n" if body.endswith("|") else " ") + r"$`\square`$")
