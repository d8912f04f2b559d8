r"""A report's text in one format, and the same sections as files for a paper to `\input`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, cast

from symbolic_epi._report.language import Language
from symbolic_epi._report.options import Options
from symbolic_epi._report.outline import SECTIONS, Macros, Outline, Watched
from symbolic_epi._report.typeset.markup import Format
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import Typesetter


class Article:
    def __init__(
        self, format: Format, notation: Notation, language: Language, options: Options, variables: Mapping[str, Any]
    ) -> None:
        watched, is_full = Watched(notation), options.detail == "full"
        self._typesetter = Typesetter(format, cast(Notation, watched), language, options.templates)
        self._typesetter.globals["doc"] = Macros(self._typesetter.globals["doc"], is_full)
        self._outline = Outline(options.sections or (), variables["ledger"], watched)
        self._variables = {**variables, "outline": self._outline, "full": is_full}
        self.text = self._typesetter.render("report.jinja", self._variables)

    def parts(self, entries: Sequence[tuple[str, str, str]]) -> dict[str, str]:
        """For a LaTeX article. `entries` are those of the macro file."""
        files = {
            "macros.tex": self._typesetter.render("parts/macros.jinja", {"entries": entries}),
            "preamble.tex": self._typesetter.render("parts/preamble.jinja", self._variables),
        }
        for name in filter(self._outline.separate.__contains__, SECTIONS):  # a template cannot name other files
            heading, borrowed, body = self._outline.separate[name]
            own = {"name": name, "heading": heading, "borrowed": borrowed, "body": body}
            text = self._typesetter.render("parts/separate.jinja", self._variables | own)
            text = re.sub(r"\\((?:sub)?section\{)", r"\\epi\1", text)
            files[f"sections/{name}.tex"] = re.sub(r"(\\includegraphics(?:\[.*?\])?\{)", r"\1\\epifolder ", text)
        return files
