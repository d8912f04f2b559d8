"""A file's bytes as text with plain line ends and spaces, whichever editor saved it."""

import codecs
import re

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.fields import quoted
from symbolic_epi._syntax.tokens import excerpt

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_PLAIN_SPACES = str.maketrans("\u00a0\u2007\u202f", "   ")
# Accented and Greek letters and signs in UTF-8: beside bytes that are not, the file mixes two encodings.
_UTF8_CHARACTER = re.compile(rb"[\xc2\xc3\xce\xcf][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]")
# Letters of other code pages come out accented, which no formula accepts. But the Greek page's χ would come out as ÷.
# The other bytes here are not in Windows-1252 at all.
_UNSURE_BYTE = re.compile(rb"(?<![\xc0-\xff])\xf7(?![\xc0-\xff])|[\x81\x8d\x8f\x90\x9d]")


class _Assumed(str):
    """Text whose encoding the file does not mark."""

    warning: str


def decode(data: bytes, file: str) -> str:
    """Text that is not Unicode is taken as Windows-1252, and `assumed_encoding` then says so."""
    encoding = _encoding(data)
    try:
        return _tidied(data.decode(encoding))
    except UnicodeDecodeError as error:
        first = error.start
    if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8) or b"\0" in data or _UTF8_CHARACTER.search(data):
        raise _refusal(f"this is not {encoding.upper()} text (byte 0x{data[first]:02X})", data, first, encoding, file)
    if unsure := _UNSURE_BYTE.search(data):
        problem = f"this is not UTF-8 text, and byte 0x{data[unsure.start()]:02X} depends on the Windows code page"
        raise _refusal(problem, data, unsure.start(), "ascii", file)
    text = _Assumed(_tidied(data.decode("cp1252")))
    text.warning = (
        f"{_place(data, first, 'cp1252', file)}: this is not UTF-8 text, so it is read as Windows-1252, in which this "
        f"character is {quoted(data[first : first + 1].decode('cp1252'))}. If that is wrong, save the file as UTF-8."
    )
    return text


def assumed_encoding(text: str) -> list[str]:
    """The warning, if there is one, for text just as `decode` gave it."""
    return [text.warning] if isinstance(text, _Assumed) else []


def _refusal(problem: str, data: bytes, position: int, encoding: str, file: str) -> InputError:
    place = _place(data, position, encoding, file)
    line = _tidied(data.decode(encoding, "replace")).split("\n")[(place.line or 1) - 1]
    return InputError(problem, "Save the file with the encoding UTF-8.", place, excerpt(line, place.column or 1))


def _place(data: bytes, position: int, encoding: str, file: str) -> Place:
    before = _tidied(data[:position].decode(encoding, "replace")).split("\n")
    return Place(file, len(before), len(before[-1]) + 1)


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
