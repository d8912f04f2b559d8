"""Finished output, which must not be escaped a second time, and the last tidying of a document."""

import re
from typing import Literal, TypeAlias

Format: TypeAlias = Literal["md", "tex"]
MACROS: dict[Format, str] = {"md": "formats/markdown.jinja", "tex": "formats/latex.jinja"}


class Markup(str):
    """Text that is already in the output format. A method not named here returns plain text, which is escaped."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> "Markup":
        return Markup(super().strip(chars))


def tidy(document: str, format: Format) -> str:
    """No trailing spaces, and single blank lines only where the format wants them."""
    document = re.sub(r"(?m)^ (?=\S)|(?<![ \t])[ \t]+$", "", document)
    if format == "tex":
        # A blank line before a display would end the paragraph in the middle of a sentence.
        document = re.sub(r"\n+(?=\\\[|\\begin\{(?:align|gather)\*\}|\\end\{(?!document))", "\n", document)
        document = re.sub(r"(?m)^(\\\]|\\end\{(?:align|gather)\*\}) *(?=\S)", "\\1\n", document)
    return re.sub(r"\n{3,}", "\n\n", document).strip("\n") + "\n"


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
    if ending := _MARKDOWN_ENDING.search(body):
        return Markup(rf"{body[: ending.start()]} \quad \square{ending[0]}")
    return Markup(body + ("\n\n" if body.endswith("|") else " ") + r"$`\square`$")
