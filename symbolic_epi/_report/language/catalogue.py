"""The gettext catalogue of one language, whose messages are in Python's brace format: `{0}` is a slot."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from string import Formatter

from symbolic_epi._errors import InputError

# A language's settings are messages too, so that a translator's editor shows them.
DECIMAL_MARK, HYPHENATION = "DECIMAL MARK", "HYPHENATION"


def template_folder() -> Path:
    """A wheel holds the templates inside the package, and a checkout holds them at its top."""
    report = Path(__file__).resolve().parents[1]
    return report / "templates" if (report / "templates").is_dir() else report.parents[1] / "templates"


def paths() -> dict[str, Path]:
    """By the language's code, which is pt-BR where gettext's folder is pt_BR."""
    found = sorted(template_folder().glob("languages/*/LC_MESSAGES/messages.po"))
    return {path.parents[1].name.replace("_", "-"): path for path in found}


def read(path: Path) -> dict[str, str]:
    """The translations that can be printed. One that is empty or fuzzy, or would lose a formula, is left out."""
    from babel.messages.pofile import PoFileError, read_po  # late, as English needs no catalogue

    try:
        with path.open("rb") as file:
            entries = [(str(m.id), str(m.string)) for m in read_po(file, abort_invalid=True) if m.id and not m.fuzzy]
    except (OSError, ValueError, LookupError, PoFileError) as error:
        raise InputError(f"cannot read the catalogue {path}: {error}", "`msgfmt --check` finds its faults.") from None
    usable = [(english, text) for english, text in entries if text and _slots(text) == _slots(english)]
    return {english.replace("%%", "%"): text.replace("%%", "%") for english, text in usable}


def parts(message: str) -> Iterator[str | int]:
    """Its text, and the numbers of its slots. Raises ValueError where a brace is no part of a slot."""
    for text, slot, _, _ in Formatter().parse(message):
        if text:
            yield text
        if slot is not None:
            yield int(slot)


def _slots(message: str) -> set[int] | None:
    try:
        return {part for part in parts(message) if isinstance(part, int)}
    except ValueError:
        return None


def numbered(pattern: str) -> str:
    """With each `{}` given its number, which is how a catalogue lists it."""
    numbers = count()
    return re.sub(r"\{\}", lambda _: f"{{{next(numbers)}}}", pattern)


def escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def from_trans(text: str) -> tuple[str, list[str]]:
    """The message of a `trans` block, whose variables Jinja writes as `%(name)s`, and the variable in each slot."""
    slots: dict[str, str] = defaultdict(lambda: f"{{{len(slots)}}}")
    return escaped(text) % slots, list(slots)
