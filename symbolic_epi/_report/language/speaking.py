"""What a template calls to print in the language of its rendering."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from jinja2 import Environment

from symbolic_epi._report.language import Language
from symbolic_epi._report.language.catalogue import escaped, from_trans
from symbolic_epi._report.typeset.boxes import list_mark
from symbolic_epi._report.typeset.fragments import Fragment
from symbolic_epi._report.typeset.kit import Kit
from symbolic_epi._report.typeset.markup import Markup
from symbolic_epi._report.typeset.numbers import complex_box


def add_trans(environment: Environment) -> None:
    """Jinja's `trans` block, in the style that hands its variables to `gettext` as they are: they may be formulas."""
    environment.add_extension("jinja2.ext.i18n")
    environment.newstyle_gettext = True  # type: ignore[attr-defined]
    environment.policies["ext.i18n.trimmed"] = True


class Speaker:
    def __init__(self, language: Language, kit: Kit) -> None:
        self._language, self._kit = language, kit

    def install(self, environment: Environment) -> None:
        add_trans(environment)
        environment.filters.update(message=self.message, shown=self._kit.show)
        environment.globals.update(_=self.say, gettext=self.gettext, ngettext=self.ngettext)
        environment.globals.update(language=self._language, listed=self.listed, decimal=self.decimal)

    def say(self, english: str, *values: object) -> str:
        """Plain text if all the values are, and otherwise finished output."""
        return self._kit.join(self._language.filled(english, values))

    def gettext(self, text: str, /, **variables: object) -> str:
        message, names = from_trans(text)
        parts = self._language.parts(message)
        return self._kit.join(part if isinstance(part, str) else variables[names[part]] for part in parts)

    def ngettext(self, singular: str, plural: str, count: int, /, **variables: object) -> str:
        return self.gettext(singular if count == 1 else plural, **{"num": count} | variables)

    def listed(self, items: Iterable[object], word: str = "and") -> Markup:
        shown = [self._kit.show(item) for item in items]
        return Markup("".join(map(self._kit.show, self._language.listing(shown, word, list_mark(shown)))))

    def decimal(self, real: str, imaginary: str | None = None) -> Fragment:
        return Fragment(complex_box(real, imaginary, self._language.decimal_mark))

    def message(self, entries: Sequence[Any]) -> Markup:
        """Print a sentence as compiling.py has laid it out."""
        english = message = ""
        before = after = ""  # the space around the sentence, apart from any that its values bring
        values: list[str] = []
        on_new_line = set()
        for text, shown in _flat(entries):
            if text is None:
                if english.endswith("\n"):
                    on_new_line.add(len(values))
                message += f"{{{len(values)}}}"
                values.append(shown)
                after = ""
            else:
                message += escaped(text)
                before += "" if english.strip() else shown[: len(shown) - len(shown.lstrip())]
                after = shown[len(shown.rstrip()) :] if shown.strip() else after + shown
            english += shown
        if (message := " ".join(message.split())) not in self._language.translations:
            return Markup(english)
        output = words = ""
        for part in self._language.parts(message):
            if isinstance(part, str):
                words += part
                continue
            output += self._kit.show(words if output else words.lstrip())
            # A LaTeX comment, for one, needs its own line.
            output = (re.sub(r" \Z", "\n", output) if part in on_new_line else output) + values[part]
            words = ""
        return Markup(before + output + self._kit.show(words.rstrip() if output else words.strip()) + after)


def _flat(entries: Sequence[Any]) -> Iterator[tuple[str | None, str]]:
    for entry in entries:
        if isinstance(entry, list):
            yield from _flat(entry)
        else:
            yield (entry, entry) if isinstance(entry, str) else entry
