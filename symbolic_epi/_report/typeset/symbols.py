"""How one name is written: `beta_vh1` is a beta with the subscript vh1."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace

from symbolic_epi._report.typeset.alphabet import ACCENTS, GREEK, GREEK_CHARACTERS
from symbolic_epi._report.typeset.tokens import OPERATORS, concatenate, script, ungrouped, units

_DECORATIONS = ("tilde", "hat", "bar")
_SUPERSCRIPTS = {"starstar": "**", "star": "*", "prime": r"\prime"}
_FONT = re.compile(r"\\(?:mathrm|mathit|text|textrm|operatorname)\b")
_WORD = re.compile(r"\\(?:math(?:rm|it|sf|tt)|text\w*|operatorname)\{[^}]{2}|^[A-Za-z]{2}")


@dataclass(frozen=True)
class Glyph:
    """A symbol with its scripts kept apart, so that adding one never doubles it."""

    base: str
    sub: str = ""
    sup: str = ""
    verbatim: str = ""

    @property
    def latex(self) -> str:
        return self.verbatim or self.base + script("_", self.sub) + script("^", self.sup)

    @property
    def is_word(self) -> bool:
        return bool(_WORD.search(self.base))

    @property
    def is_compound(self) -> bool:
        """Whether it is a formula, to whose last part alone a script would seem to belong."""
        return any(unit in OPERATORS or unit in ("_", "^", "'", "/", r"\frac") for unit in units(self.base))

    @property
    def look(self) -> tuple[str, ...]:
        """Equal for glyphs that a reader could not tell apart."""
        parts = (re.sub(r"\\(max|min)\b", r"\1", _FONT.sub("", part)) for part in (self.base, self.sub, self.sup))
        return tuple(re.sub(r"[{}\s]|\\[,;!]", "", part).replace(r"\ast", "*") for part in parts)

    def marked(self, mark: str) -> Glyph:
        if self.is_compound:
            return Glyph(f"({self.latex})", sup=mark)
        runs_on = not self.sup or mark == r"\prime" or not (self.sup + mark).strip("*")
        return Glyph(self.base, self.sub, concatenate((self.sup, "" if runs_on else ",", mark)))


def from_latex(latex: str) -> Glyph:
    """Find the scripts at the end of trusted LaTeX."""
    parts = [unit for unit in units(latex) if not unit.isspace()]
    scripts = {"_": "", "^": ""}
    while len(parts) > 1:
        if parts[-1] == "'":
            scripts["^"] = concatenate((r"\prime", scripts["^"]))
            parts.pop()
            continue
        # The argument of `_\mathrm{h}` is two units long.
        start = -3 if len(parts) > 3 and parts[-2].startswith("\\") and parts[-1].startswith("{") else -2
        if parts[start] not in scripts or scripts[parts[start]]:
            break
        scripts[parts[start]] = ungrouped("".join(parts[start + 1 :]))
        del parts[start:]
    return Glyph(concatenate(parts), scripts["_"], scripts["^"], latex.strip())


def from_name(name: str) -> Glyph:
    head, *labels = name.split("_")
    if not head or "" in labels:
        return spelled_out(name)
    if numbered := re.fullmatch(r"([^0-9]+)([0-9].*)", head):
        head, labels = numbered[1], [numbered[2], *labels]
    glyph = _head(head)
    for label in labels:
        if label in _SUPERSCRIPTS:
            glyph = glyph.marked(_SUPERSCRIPTS[label])
        elif label in _DECORATIONS:
            glyph = replace(glyph, base=f"\\{label}{{{glyph.base}}}")
        else:
            glyph = replace(glyph, sub=",".join(filter(None, (glyph.sub, _label(label)))))
    return glyph


def spelled_out(name: str) -> Glyph:
    """The name as it was typed, for when its usual form belongs to another."""
    return Glyph(rf"\mathrm{{{_characters(name)}}}")


def _letter(word: str) -> str:
    """The LaTeX of a word that stands for one letter, or else nothing."""
    if word in GREEK:
        return GREEK[word]
    count = sum(not unicodedata.combining(character) for character in word)
    return _characters(word) if count == 1 else ""


def _head(word: str) -> Glyph:
    if letter := _letter(word):
        return Glyph(letter)
    for suffix in (*_DECORATIONS, *_SUPERSCRIPTS):
        if word.endswith(suffix) and (letter := _letter(word.removesuffix(suffix))):
            return (
                Glyph(f"\\{suffix}{{{letter}}}") if suffix in _DECORATIONS else Glyph(letter, "", _SUPERSCRIPTS[suffix])
            )
    if re.fullmatch(r"[A-Z][a-z]", word):
        return Glyph(word[0], word[1])
    for cut in (-1, -2):
        stem, label = word[:cut], word[cut:]
        # Short Greek names begin ordinary words, such as "num" and "pig".
        if stem in GREEK_CHARACTERS or (stem in GREEK and (len(stem) > 3 or label.isupper())):
            return Glyph(_letter(stem), _label(label))
    return spelled_out(word)


def _label(label: str) -> str:
    """Initials such as `vh` stay italic, and words such as `max` are upright."""
    parts = []
    for run in re.findall(r"[0-9]+|[^0-9]+", label):
        is_word = len(run) > 3 or run in ("in", "eq") or (len(run) == 3 and re.search("[aeiou]", run))
        parts.append(GREEK.get(run) or (spelled_out(run).base if is_word else _characters(run)))
    return concatenate(parts)


def _characters(word: str) -> str:
    written: list[str] = []
    for character in unicodedata.normalize("NFD", word):
        if character.isascii() and character.isalnum():
            written.append(character)
        elif character == "_":
            written.append(r"\_")
        elif character in GREEK_CHARACTERS:
            written.append(GREEK_CHARACTERS[character])
        elif written and (accent := ACCENTS.get(character, ("", ""))[1]):
            written[-1] = f"{accent}{{{written[-1]}}}"
        else:
            # pdflatex has no glyph for it.
            written.append(rf"\mathrm{{[U{ord(character):04X}]}}")
    return concatenate(written)
