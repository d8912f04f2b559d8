"""The formats of a report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from symbolic_epi._errors import InputError
from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.markup import Format

_PICTURES = {"md": "svg", "tex": "pdf"}


@dataclass(frozen=True)
class Draft:
    """`text` renders the report's templates. `figures` holds what they have drawn so far, by path."""

    title: str
    language: Language
    text: Callable[[Format], str]
    figures: Mapping[str, bytes]


def checked_formats(formats: Iterable[str]) -> list[str]:
    wanted = [formats] if isinstance(formats, str) else list(formats)
    for name in wanted:
        if name not in _PICTURES:
            raise InputError(f"there is no report format {name!r}", f"The formats are {' and '.join(_PICTURES)}.")
    return [name for name in _PICTURES if name in wanted]


def picture_kinds(formats: Sequence[str]) -> list[str]:
    """The extensions in which each figure is to be drawn."""
    return [_PICTURES[name] for name in formats]


def documents(formats: Sequence[str], draft: Draft) -> dict[str, str | bytes]:
    """The report in each format, and the figures that those files link to."""
    kinds: list[Format] = [kind for kind in ("md", "tex") if kind in formats]
    texts: dict[str, str | bytes] = {f"report.{kind}": draft.text(kind) for kind in kinds}
    return texts | dict(draft.figures)
