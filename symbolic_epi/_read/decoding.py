"""A file's bytes as text with plain line ends and spaces, whichever editor saved it."""

import codecs

from symbolic_epi._errors import InputError, Place
from symbolic_epi._syntax.tokens import excerpt

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_PLAIN_SPACES = str.maketrans("\u00a0\u2007\u202f", "   ")


def decode(data: bytes, file: str) -> str:
    encoding = _encoding(data)
    try:
        return _tidied(data.decode(encoding))
    except UnicodeDecodeError as error:
        # Code pages are not guessed: the same byte is é in one and ι in another.
        before = _tidied(data[: error.start].decode(encoding, "replace")).split("\n")
        line = _tidied(data.decode(encoding, "replace")).split("\n")[len(before) - 1]
        column = len(before[-1]) + 1
        raise InputError(
            f"this is not {encoding.upper()} text (byte 0x{data[error.start]:02X})",
            "Save the file with the encoding UTF-8.",
            Place(file, len(before), column),
            excerpt(line, column),
        ) from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # A model starts with an ASCII character, so a zero byte beside it means UTF-16 with no mark.
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def _tidied(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN_SPACES)
