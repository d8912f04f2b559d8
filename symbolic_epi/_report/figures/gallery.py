"""The figures of one report. A template asks for each by kind, and gives the words that it carries."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.reasons import NoResult, Reason

FOLDER = "figures"


@dataclass(frozen=True)
class Picture:
    """`path` has no extension. `failure` says why there is no picture."""

    path: str
    failure: Reason | None = None


class Gallery:
    def __init__(self, notation: Notation, extensions: Sequence[str]) -> None:
        self._notation, self._extensions = notation, extensions
        self._pictures: dict[str, Picture] = {}
        self.files: dict[str, bytes] = {}

    def __call__(self, name: str, kind: str, *data: Any, **words: Any) -> Picture:
        """Each name is drawn once, however many formats the report has."""
        if name not in self._pictures:
            self._pictures[name] = self._drawn(f"{FOLDER}/{name}", kind, data, words)
        return self._pictures[name]

    def _drawn(self, path: str, kind: str, data: Sequence[Any], words: dict[str, Any]) -> Picture:
        from symbolic_epi._report.figures.style import Labels, rendered

        labels = Labels(self._notation)
        draw = import_module(f"{__package__}.{kind}").draw
        try:
            contents = rendered(lambda: labels.on_axes(draw(labels, *data, **words)), self._extensions)
        except NoResult as failure:
            return Picture(path, failure.reason)
        except (ArithmeticError, ValueError):
            return Picture(path, Reason("its numbers are beyond what can be plotted"))
        self.files |= {f"{path}.{extension}": content for extension, content in contents.items()}
        return Picture(path)
