"""A Markdown report in as many pages as GitHub needs to show all its maths.

GitHub stops typesetting a page once its formulas have cost `BUDGET`. Each costs 1, and 1 for every opening brace.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate, pairwise

from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.escape import markdown_text

BUDGET = 2000
_INLINE = re.compile(r"\$`.*?`\$|(?<!\\)\$[^$]+\$")
_FENCE = re.compile(r" *(```|\$\$\s*$)")
_ROWS = re.compile(r" *\\begin\{(aligned|gathered)\}$")


class _Place(IntEnum):
    """Where a page may end, from the worst to the best."""

    LINE = 0
    ROW = 1
    BLOCK = 2
    PARAGRAPH = 3
    SUBSECTION = 4
    SECTION = 5


@dataclass(frozen=True)
class _Break:
    """Before the line `at`. In a table or a display, a page ends with `closing` and the next starts with `opening`."""

    at: int
    place: _Place
    closing: Sequence[str] = ()
    opening: Sequence[str] = ()


def page_name(number: int) -> str:
    return "report.md" if number == 1 else f"report-{number}.md"


def markdown_pages(report: str, language: Language, budget: int = BUDGET) -> dict[str, str]:
    lines = report.removesuffix("\n").split("\n")
    if sum(_costs(lines)) < budget:
        return {page_name(1): report}
    title = lines[:1] if lines[0].startswith("# ") and not sum(_costs(lines[:1])) else []
    pages = list(_pages(lines[len(title) :], budget))
    files = {}
    for number, page in enumerate(pages, start=1):
        parts = [*title, _contents(pages, number, language), "\n".join(page).strip("\n")]
        if number < len(pages):
            parts.append(
                f"[{markdown_text(language.say('Continued on page {}', number + 1))}]({page_name(number + 1)})"
            )
        files[page_name(number)] = "\n\n".join(parts) + "\n"
    return files


def _contents(pages: Sequence[Sequence[str]], here: int, language: Language) -> str:
    """A list of the pages, with the sections that begin on each. It has no formula, and so costs nothing."""
    items = []
    for number, page in enumerate(pages, start=1):
        name = markdown_text(language.say("Page {}", number))
        link = f"**{name}**" if number == here else f"[{name}]({page_name(number)})"
        sections = [line.removeprefix("## ") for line in page if line.startswith("## ") and not _INLINE.search(line)]
        items.append(f"> - {link}: {'; '.join(sections)}" if sections else f"> - {link}")
    return "\n".join(items)


def _costs(lines: Sequence[str]) -> Iterator[int]:
    is_display = False
    for line in lines:
        if _FENCE.match(line):
            is_display = not is_display
            yield int(is_display)
        else:
            yield line.count("{") if is_display else sum(1 + found.count("{") for found in _INLINE.findall(line))


def _pages(lines: Sequence[str], budget: int) -> Iterator[list[str]]:
    spent = [0, *accumulate(_costs(lines))]
    start = _Break(0, _Place.SECTION)
    breaks = [*sorted(_breaks(lines), key=lambda end: end.at), _Break(len(lines), _Place.SECTION)]
    while start.at < len(lines):
        room = budget - sum(_costs(start.opening)) + spent[start.at]
        later = [end for end in breaks if spent[end.at] > spent[start.at] or end.at == len(lines)]
        fitting = [end for end in later if spent[end.at] + "".join(end.closing).count("{") < room] or later[:1]
        # A better place is worth a shorter page, but not one that is nearly empty.
        full = [end for end in fitting if spent[end.at] - spent[start.at] > budget / 3] or fitting[-1:]
        end = max(full, key=lambda end: (end.place, end.at))
        yield [*start.opening, *_without_row_end(lines[start.at : end.at], end), *end.closing]
        start = end


def _without_row_end(lines: Sequence[str], end: _Break) -> Sequence[str]:
    return [*lines[:-1], lines[-1].removesuffix(r" \\")] if end.closing else lines


def _breaks(lines: Sequence[str]) -> Iterator[_Break]:
    fences = [at for at, line in enumerate(lines) if _FENCE.match(line)]
    inside = set[int]()
    for first, last in zip(fences[::2], fences[1::2], strict=False):
        inside.update(range(first + 1, last + 1))
        yield from _breaks_in_display(lines, first, last)
    written = [at for at, line in enumerate(lines) if line]
    block = 0
    for before, at in pairwise(written):
        if at in inside:
            continue
        if at > before + 1:
            block = at
            yield _Break(at, _place_between(lines[before], lines[at]))
        elif lines[block].startswith("|"):
            if at > block + 2:
                yield _Break(at, _Place.ROW, opening=lines[block : block + 2])
        else:
            yield _Break(at, _Place.ROW if lines[at].startswith("- ") else _Place.LINE)


def _place_between(before: str, after: str) -> _Place:
    if before.startswith(("#", "![")):  # a heading stays with its text, and a figure with its caption
        return _Place.LINE
    if after.startswith("#"):
        return _Place.SUBSECTION if after.startswith("###") else _Place.SECTION
    # A display, a table or a list belongs to the sentence around it.
    return _Place.PARAGRAPH if after[0].isupper() or after.startswith(("**", "![")) else _Place.BLOCK


def _breaks_in_display(lines: Sequence[str], first: int, last: int) -> Iterator[_Break]:
    """Between its rows, but not those of a matrix in it."""
    if not _ROWS.match(lines[first + 1]):
        return
    depth = 0
    for at in range(first + 2, last - 2):
        line = lines[at]
        depth += line.count(r"\begin{") - line.count(r"\end{")
        if depth == 0 and line.endswith(r" \\"):
            yield _Break(at + 1, _Place.ROW, lines[last - 1 : last + 1], lines[first : first + 2])
