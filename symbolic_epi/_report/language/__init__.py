"""The language of a report. English is in the templates and the code, and each other language is a catalogue."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from symbolic_epi._errors import InputError
from symbolic_epi._report.language import catalogue
from symbolic_epi._syntax.reasons import Code, Piece, Reason, Sentence

# For each joining word: a list of two, a longer list, and a longer list of numbers with decimal commas.
LISTS = {
    "and": ("{0} and {1}", "{0}, {1} and {2}", "{0}; {1} and {2}"),
    "or": ("{0} or {1}", "{0}, {1} or {2}", "{0}; {1} or {2}"),
}


@dataclass(frozen=True)
class Language:
    """`hyphenation` lists words with the places at which TeX may break them."""

    code: str = "en"
    decimal_mark: str = "."
    hyphenation: tuple[str, ...] = ()
    translations: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def parts(self, message: str) -> list[str | int]:
        """The text and the slots of the translation, or of the English if there is none."""
        return list(catalogue.parts(self.translations.get(message, message)))

    def filled(self, english: str, values: Sequence[Any]) -> list[Any]:
        """The translated text, with these values in its slots."""
        message = catalogue.numbered(english) if values else catalogue.escaped(english)
        return [part if isinstance(part, str) else values[part] for part in self.parts(message)]

    def say(self, english: str, *values: object) -> str:
        return "".join(map(str, self.filled(english, values)))

    def listing(self, items: Sequence[Any], word: str, mark: str) -> list[Any]:
        """The items, with `mark` between them, and `word` before the last."""
        if len(items) < 2:
            return list(items)
        pair, longer, of_decimals = LISTS.get(word) or (text.replace("and", word) for text in LISTS["and"])
        if len(items) == 2:
            return self.filled(pair, items)
        first = [piece for item in items[:-3] for piece in (item, mark + " ")]
        return first + self.filled(longer if mark == "," else of_decimals, items[-3:])

    def pieces(self, reason: Reason) -> Iterator[Piece]:
        """Like `Reason.pieces`. The first piece is the sentence's own text, so it can be given a capital."""
        if not self.translations:
            yield from reason.pieces()
            return
        if self.translations.get(catalogue.numbered(reason.pattern), "").startswith("{"):
            yield ""
        yield from self._pieces(self.filled(reason.pattern, reason.fillers))

    def _pieces(self, parts: Sequence[Any]) -> Iterator[Piece]:
        for part in parts:
            if isinstance(part, Reason | Sentence):
                yield from self.pieces(part if isinstance(part, Reason) else part.reason)
            elif isinstance(part, list):
                has_comma = self.decimal_mark == "," and re.search(r"[0-9]\.[0-9]", str(Reason("{}", part)))
                yield from self._pieces(self.listing(part, "and", ";" if has_comma else ","))
            else:
                yield str(part) if isinstance(part, int) else part

    def retold(self, text: str) -> str:
        """A sentence of the program's own in this language. Any other text, such as a user's label, stays as it is."""
        if not isinstance(text, Sentence):
            return text
        return "".join(p.typed if isinstance(p, Code) else str(Reason("{}", p)) for p in self.pieces(text.reason))


ENGLISH = Language()


def language_codes() -> list[str]:
    return [ENGLISH.code, *catalogue.paths()]


@cache
def language_of(code: str) -> Language:
    if code == ENGLISH.code:
        return ENGLISH
    if code not in language_codes():
        raise InputError(f"there is no language {code!r}", f"The languages are: {', '.join(language_codes())}.")
    translations = catalogue.read(path := catalogue.paths()[code])
    mark, words = translations.get(catalogue.DECIMAL_MARK, "."), translations.get(catalogue.HYPHENATION, "").split()
    if mark not in (".", ","):
        raise InputError(f"the decimal mark in {path} is {mark!r}", "Use a point or a comma.")
    for word in words:
        if not re.fullmatch(r"[a-z]+(-[a-z]+)*", word):
            raise InputError(f"the hyphenation in {path} has {word!r}", "Use only hyphens and the letters a to z.")
    return Language(code, mark, tuple(words), translations)
