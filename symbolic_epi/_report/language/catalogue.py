"""The file of one language: templates/languages/<code>.toml."""

import json
import re
import textwrap
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from symbolic_epi._errors import InputError

CODE = re.compile(r"[a-z]{2,3}(-[A-Za-z0-9]{2,8})*")
_HYPHENATED = re.compile(r"[a-z]+(-[a-z]+)*")
_HEAD = "# The words of a report in one language. docs/languages.md explains the notation, and how to update this file."


@dataclass(frozen=True)
class Catalogue:
    """`notes` is the translator's own, such as a glossary. A translation that is empty is still to be made."""

    decimal_mark: str = "."
    hyphenation: tuple[str, ...] = ()
    notes: str = ""
    translations: Mapping[str, str] = field(default_factory=dict)


def templates() -> Path:
    """A wheel holds the templates inside the package, and a checkout holds them at its top."""
    report = Path(__file__).resolve().parents[1]
    return report / "templates" if (report / "templates").is_dir() else report.parents[1] / "templates"


def path_of(code: str) -> Path:
    return templates() / "languages" / f"{code}.toml"


def codes() -> list[str]:
    return sorted(path.stem for path in path_of("en").parent.glob("*.toml") if CODE.fullmatch(path.stem))


def read(path: Path) -> Catalogue:
    def refused(problem: object) -> InputError:
        return InputError(f"cannot read the language file {path}: {problem}", "docs/languages.md gives its form.")

    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise refused(error) from None
    entries = data.pop("message", [])
    if unknown := data.keys() - {"decimal_mark", "hyphenation", "notes"}:
        raise refused(f"it has the unknown key {min(unknown)}")
    mark, words, notes = data.get("decimal_mark", "."), data.get("hyphenation", ""), data.get("notes", "")
    if mark not in (".", ","):
        raise refused('decimal_mark must be "." or ","')
    if not isinstance(words, str) or not all(map(_HYPHENATED.fullmatch, words.split())):
        raise refused("hyphenation must be a string of words such as ke-se-tim-bang-an, in the letters a to z")
    if not isinstance(notes, str) or not isinstance(entries, list):
        raise refused("notes must be a string, and each message must stand under [[message]]")
    translations = {}
    for position, entry in enumerate(entries, start=1):
        match entry:
            case {"en": str() as english, "to": str() as translation} if english not in translations:
                translations[english] = translation
            case _:
                raise refused(f"message {position} needs the strings `en` and `to`, and an `en` of its own")
    return Catalogue(mark, tuple(words.split()), notes, translations)


def written(catalogue: Catalogue, comments: Mapping[str, str]) -> str:
    """The file's text, with a comment above each message."""
    words = textwrap.fill(" ".join(catalogue.hyphenation), 120, break_on_hyphens=False)
    lines = [_HEAD, "", f"decimal_mark = {_quoted(catalogue.decimal_mark)}"]
    lines += [f"hyphenation = {_block(words)}", f"notes = {_block(catalogue.notes)}"]
    for english, translation in catalogue.translations.items():
        lines += ["", f"[[message]]  # {comments[english]}", f"en = {_quoted(english)}", f"to = {_quoted(translation)}"]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _block(text: str) -> str:
    return '"""\n' + "".join(_quoted(line)[1:-1] + "\n" for line in text.splitlines()) + '"""'
