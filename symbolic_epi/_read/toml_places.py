"""The line and column of every key and value in a TOML file, which tomllib does not keep."""

import re
import tomllib
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from symbolic_epi._errors import Place
from symbolic_epi._read.fields import Field, KeyPath, Source
from symbolic_epi._syntax.tokens import INVISIBLE, PLAIN_MINUS, excerpt_at

# A string that is never closed runs as far as it can, so that no text is scanned twice.
PIECE = re.compile(
    r"(?P<comment>#[^\n]*)"
    r'|(?P<basic>"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?)'
    r"|(?P<literal>'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?)"
    rf"|(?P<word>[^\s{INVISIBLE}#\"'\[\]{{}},=.]+)"
    r"|(?P<sign>[\[\]{},=.\n])",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(?:(?P<joined>[ \t]*\n[ \t\n]*)|x..|u.{4}|U.{8}|.)")


class TomlSource(Source):
    """Needs text that tomllib has accepted."""

    def __init__(self, file: str, text: str, warnings: Sequence[str] = ()) -> None:
        self.warnings = warnings
        self._file, self._text = file, text
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self._keys: dict[KeyPath, int] = {}
        self._values: dict[KeyPath, re.Match[str]] = {}
        self._anchors: dict[KeyPath, list[tuple[int, int]]] = {}
        self._scan(match for match in PIECE.finditer(text) if match.lastgroup != "comment")

    def place(self, field: Field, offset: int | None = None) -> Place:
        if (position := self._position(field.path, offset)) is None:
            return Place(self._file)
        line = bisect_right(self._line_starts, position)
        return Place(self._file, line, position - self._line_starts[line - 1] + 1)

    def excerpt(self, field: Field, offset: int | None = None) -> str:
        position = self._position(field.path, offset)
        return "" if position is None else excerpt_at(self._text, position)

    def _position(self, path: KeyPath, offset: int | None) -> int | None:
        if offset is None or path not in self._values:
            return self._keys.get(path)
        value = self._values[path]
        if value.lastgroup not in ("basic", "literal"):
            return value.start()
        if path not in self._anchors:
            self._anchors[path] = _anchors(value)
        anchors = self._anchors[path]
        decoded, position = anchors[bisect_right(anchors, offset, key=lambda anchor: anchor[0]) - 1]
        return position + offset - decoded

    def _scan(self, pieces: Iterator[re.Match[str]]) -> None:
        table: KeyPath = ()
        lengths: dict[KeyPath, int] = {}
        for piece in pieces:
            if piece.group() == "[":
                piece = next(pieces)
                repeated = piece.group() == "["
                table = self._scan_key((), next(pieces) if repeated else piece, pieces, lengths)
                if repeated:
                    if isinstance(table[-1], int):
                        table = table[:-1]
                    lengths[table] = lengths.get(table, 0) + 1
                    table = (*table, lengths[table] - 1)
                    self._keys[table] = piece.start() - 1
                    next(pieces)
            elif piece.group() != "\n":
                self._scan_value(self._scan_key(table, piece, pieces, {}), next(pieces), pieces)

    def _scan_key(
        self, path: KeyPath, piece: re.Match[str], pieces: Iterator[re.Match[str]], lengths: dict[KeyPath, int]
    ) -> KeyPath:
        """Reads a dotted key, and the = or ] after it."""
        while True:
            key, bare = piece.group(), piece.lastgroup == "word"
            path = (*path, key.translate(PLAIN_MINUS) if bare else tomllib.loads(f"key = {key}")["key"])
            self._keys.setdefault(path, piece.start())
            if path in lengths:
                path = (*path, lengths[path] - 1)
            if next(pieces).group() != ".":
                return path
            piece = next(pieces)

    def _scan_value(self, path: KeyPath, first: re.Match[str], pieces: Iterator[re.Match[str]]) -> str:
        """Reads a value, and gives back the sign that ends it."""
        self._values[path] = first
        self._keys.setdefault(path, first.start())
        if closing := {"[": "]", "{": "}"}.get(first.group()):
            index, sign = 0, ""
            while sign != closing:
                piece = next(pieces)
                if (sign := piece.group()) in (closing, ",", "\n"):
                    continue
                if closing == "]":
                    sign = self._scan_value((*path, index), piece, pieces)
                else:
                    sign = self._scan_value(self._scan_key(path, piece, pieces, {}), next(pieces), pieces)
                index += 1
        return next((piece.group() for piece in pieces if piece.group() in (",", "]", "}", "\n")), "")


def _anchors(string: re.Match[str]) -> list[tuple[int, int]]:
    """Pairs of an offset in the string's value and its position in the file: one at the start, one per escape."""
    raw = string.group()
    start = 1 if raw[:3] != raw[0] * 3 else 4 if raw[3] == "\n" else 3
    anchors = [(0, string.start() + start)]
    if string.lastgroup == "basic":
        for escape in _ESCAPE.finditer(string.string, string.start(), string.end()):
            decoded, position = anchors[-1]
            anchors.append((decoded + escape.start() - position + (not escape["joined"]), escape.end()))
    return anchors
