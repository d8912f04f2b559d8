"""Comments such as `% infected: E, I`, which supply the keys of a model file."""

import re

from symbolic_epi._read.fields import quoted
from symbolic_epi._read.manuscript.tokens import Token, Tokens
from symbolic_epi._syntax.tokens import NAME, spelled

_READINGS = ("system", "skip", "definition")
_SEPARATOR = re.compile(r"(?:;|(?<!\d),|,(?!\d))(?![^()]{0,200}\))")


class Markers:
    def __init__(self, tokens: Tokens) -> None:
        self._all = [token for token in tokens if token.is_marker]
        for value, token in self.whole("read"):
            if value not in _READINGS:
                raise token.error(f"{quoted(value)} is not a way to read", f"Use one of {', '.join(_READINGS)}.")

    def whole(self, key: str) -> list[tuple[str, Token]]:
        return [(token.text.partition(":")[2], token) for token in self._all if token.text.startswith(f"%{key}:")]

    def items(self, key: str) -> list[tuple[str, Token]]:
        """Parted by commas or semicolons outside brackets."""
        parts = ((part, token) for value, token in self.whole(key) for part in _SEPARATOR.split(value))
        return [(part.strip(), token) for part, token in parts if part.strip()]

    def names(self, key: str) -> dict[str, Token]:
        return {_name(written, token): token for written, token in self.items(key)}

    def table(self, key: str) -> dict[str, tuple[str, Token]]:
        found = {}
        for item, token in self.items(key):
            name, equals, formula = item.partition("=")
            if not equals:
                raise token.error(f"{quoted(item)} has no =", f"Write % {key}: name = formula, or reword the comment.")
            found[_name(name.strip(), token)] = formula.strip(), token
        return found


def _name(written: str, token: Token) -> str:
    if not NAME.fullmatch(name := spelled(re.sub(r"[\\{}$]", "", written))):
        remedy = "List plain names with commas, as in I_h, beta_vh. If this is an ordinary comment, reword its start."
        raise token.error(f"{quoted(written)} is not a name", remedy)
    return name
