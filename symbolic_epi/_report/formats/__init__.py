"""The formats of a report. Each one's libraries are imported only when it is asked for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec

from symbolic_epi._errors import InputError
from symbolic_epi._report.formats.markdown_pages import markdown_pages
from symbolic_epi._report.formats.tex_pdf import ENGINES, IncompleteTeXError, engine, tex_pdf
from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.markup import Format

_PICTURES = {"md": "svg", "tex": "pdf", "html": "svg", "pdf": "pdf", "docx": "png"}
_INSTALL = 'In a clone of symbolic-epi, run `pip install ".[export]"`.'


@dataclass(frozen=True)
class Draft:
    """`text` renders the report's templates. `figures` holds what they have drawn so far, by path."""

    title: str
    language: Language
    text: Callable[[Format], str]
    figures: Mapping[str, bytes]


def checked_formats(formats: Iterable[str]) -> list[str]:
    """In a fixed order. Raises InputError for one that is unknown, or that cannot be made on this machine."""
    wanted = [formats] if isinstance(formats, str) else list(formats)
    for name in wanted:
        if name not in _PICTURES:
            raise InputError(f"there is no report format {name!r}", f"The formats are {', '.join(_PICTURES)}.")
    if "docx" in wanted and not _installed("pypandoc"):
        raise InputError("the format docx needs the `export` extra", _INSTALL)
    if "pdf" in wanted and not engine() and not _installed("pypandoc", "typst"):
        remedy = f"{_INSTALL} Or put one of {', '.join(ENGINES)} on the PATH."
        raise InputError("the format pdf needs a TeX engine or the `export` extra", remedy)
    return [name for name in _PICTURES if name in wanted]


def _installed(*modules: str) -> bool:
    return all(map(find_spec, modules))


def picture_kinds(formats: Sequence[str]) -> list[str]:
    """The extensions in which each figure is to be drawn."""
    return list(dict.fromkeys(_PICTURES[name] for name in formats))


def documents(formats: Sequence[str], draft: Draft) -> dict[str, str | bytes]:
    """The report in each format, and the figures that those files link to."""
    draft = replace(draft, text=cache(draft.text))
    made = {f"report.{name}": _document(name, draft) for name in formats}
    if "md" in formats:
        made |= markdown_pages(draft.text("md"), draft.language)
    linked = tuple(f".{_PICTURES[name]}" for name in formats if name in ("md", "tex"))
    return made | {path: content for path, content in draft.figures.items() if path.endswith(linked)}


def _document(name: str, draft: Draft) -> str | bytes:
    if name == "html":
        from symbolic_epi._report.formats.page import web_page

        return web_page(draft.text("html"), draft.title, draft.language, draft.figures)
    if name == "docx":
        from symbolic_epi._report.formats.word import word_file

        return word_file(draft.text("word"), draft.language.code, draft.figures)
    return _pdf(draft) if name == "pdf" else draft.text("md" if name == "md" else "tex")


def _pdf(draft: Draft) -> bytes:
    if program := engine():
        try:
            return tex_pdf(program, draft.text("tex"), draft.title, draft.language.code, draft.figures)
        except IncompleteTeXError:
            if not _installed("pypandoc", "typst"):
                raise
    from symbolic_epi._report.formats.typst_pdf import typst_pdf

    return typst_pdf(draft.text("paged"), draft.title, draft.language.code, draft.figures)
