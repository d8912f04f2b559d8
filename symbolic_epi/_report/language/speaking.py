"""What a template calls to print in the language of its rendering."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from jinja2 import Environment

from symbolic_epi._report.language.messages import chosen
from symbolic_epi._report.typeset.boxes import list_mark
from symbolic_epi._report.typeset.fragments import Fragment
from symbolic_epi._report.typeset.markup import Markup
from symbolic_epi._report.typeset.numbers import complex_box

if TYPE_CHECKING:
    from symbolic_epi._report.language import Language
    from symbolic_epi._report.typeset.kit import Kit


class Speaker:
    def __init__(self, language: Language, kit: Kit) -> None:
        self._language, self._kit = language, kit

    def install(self, environment: Environment) -> None:
        environment.filters.update(message=self.message, shown=self._kit.show)
        environment.globals.update(_=self.say, listed=self.listed, decimal=self.decimal)

    def say(self, english: str, *values: object) -> str:
        """Plain text if all the values are, and otherwise finished output."""
        return self._kit.join(self._language.filled(english, values))

    def listed(self, items: Iterable[object], word: str = "and") -> Markup:
        shown = [self._kit.show(item) for item in items]
        return Markup("".join(map(self._kit.show, self._language.listing(shown, word, list_mark(shown)))))

    def decimal(self, real: str, imaginary: str | None = None) -> Fragment:
        return Fragment(complex_box(real, imaginary, self._language.decimal_mark))

    def message(self, entries: Sequence[Any], text: str) -> Markup:
        """Print a sentence as compiling.py has laid it out."""
        english, values, taken, on_new_line = "", {}, {}, set()
        before = after = ""  # the space around the sentence, apart from any that its values bring
        for number, value in _flat(entries):
            if isinstance(value, int):
                taken[number] = value
                continue
            if number is None:
                before += "" if english.strip() else value[: len(value) - len(value.lstrip())]
                after = value[len(value.rstrip()) :] if value.strip() else after + value
            else:
                values[number], after = value, ""
                on_new_line |= {number} if english.endswith("\n") else set()
            english += value
        if (parts := self._language.translation(text)) is None:
            return Markup(english)
        output = words = ""
        for part in chosen(parts, taken):
            if isinstance(part, str):
                words += part
                continue
            output += self._kit.show(words if output else words.lstrip())
            # A LaTeX comment, for one, needs its own line.
            output = (re.sub(r" \Z", "\n", output) if part in on_new_line else output) + values[part]
            words = ""
        return Markup(before + output + self._kit.show(words.rstrip() if output else words.strip()) + after)


def _flat(entries: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    for entry in entries:
        if isinstance(entry, list):
            yield from _flat(entry)
        else:
            yield (None, entry) if isinstance(entry, str) else entry
