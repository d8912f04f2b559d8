"""Users' text, made to stay text in Markdown, LaTeX and HTML."""

import html
import re
import unicodedata

from symbolic_epi._report.typeset.alphabet import ACCENTS, GREEK_CHARACTERS

BREAK = r"\allowbreak{}"
_LONGEST_WORD, _STRETCH = 18, 6
_WORD_JOINER = "&#8288;"

_TEXT_COMMANDS = (
    "\\ textbackslash ~ textasciitilde ^ textasciicircum ` textasciigrave < textless > textgreater | textbar "
    '" textquotedbl ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L đ dj Đ DJ ð dh Ð DH þ th Þ TH ı i – textendash '
    "— textemdash ‘ textquoteleft ’ textquoteright “ textquotedblleft ” textquotedblright « guillemotleft "
    "» guillemotright … dots ° textdegree § S ¶ P © textcopyright ® textregistered ™ texttrademark £ pounds "
    "€ texteuro ¥ textyen ‰ textperthousand • textbullet † dag ¿ textquestiondown ¡ textexclamdown"
)
_MATHS_COMMANDS = "× times · cdot ± pm ÷ div ≤ le ≥ ge ≠ ne ≈ approx ∞ infty → to ← leftarrow ∂ partial ∈ in √ surd"


def _pairs(table: str) -> list[tuple[str, str]]:
    words = table.split()
    return list(zip(words[::2], words[1::2], strict=True))


_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"\\{command}{{}}" for character, command in _pairs(_TEXT_COMMANDS)},
    **{character: rf"\(\{command}\)" for character, command in _pairs(_MATHS_COMMANDS)},
    **{character: rf"\({latex}\)" for character, latex in GREEK_CHARACTERS.items()},
    **{raised: rf"\(^{{{plain}}}\)" for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    **{lowered: rf"\(_{{{digit}}}\)" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "−": r"\(-\)",
    "‐": "-",
    "⁄": "/",
}


def one_line(text: str) -> str:
    """Without line breaks, control characters, or the invisible marks that reorder text."""
    spaced = re.sub(r"\s", " ", text)
    kept = (c for c in spaced if c in "\u200c\u200d" or unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return re.sub(" +", " ", unicodedata.normalize("NFC", "".join(kept)))


def html_text(text: str) -> str:
    # Word's XML cannot hold the last two code points of a plane.
    return html.escape(re.sub("[\ufffe\uffff]", "\ufffd", one_line(text)))


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]<>|~#&$]", r"\\\g<0>", one_line(text))
    # GitHub finds maths, mentions, addresses and emoji after it has removed the backslashes.
    escaped = escaped.replace(r"\$", r"<span>\$</span>").replace("@", "@" + _WORD_JOINER)
    escaped = re.sub(r":(?=[\w+\\-]+:)", ":" + _WORD_JOINER, escaped)
    escaped = re.sub(r":(?=//)|(?<=www)\.", r"\\\g<0>", escaped, flags=re.IGNORECASE)
    return re.sub(r"^( ?)([0-9]+(?=[.)](?: |$))|(?=[-+=]+(?: |$)))", r"\1\2\\", escaped)


def markdown_code(text: str) -> str:
    content = one_line(text).strip()
    fence = "`" * (1 + max(map(len, re.findall("`+", content)), default=0))
    padding = " " if "`" in content else ""
    return f"{fence}{padding}{content}{padding}{fence}" if content else ""


def latex_text(text: str) -> str:
    escaped = " ".join(map(_latex_word, one_line(text).split(" ")))
    # Pairs that the font would join into one sign, and what a command before the text could take as its option.
    escaped = re.sub(r"(?<!\\)([-,'])(?=\1)", r"\1{}", escaped)
    return re.sub(r"^( ?)([\[*])", r"\1{\2}", escaped)


def _latex_word(word: str) -> str:
    """A long word may break after its punctuation, and in any case every few letters."""
    written = [latex for character in word if (latex := _latex_character(character))]
    lengths = [_STRETCH if latex.startswith("{[}U+") else 1 for latex in written]
    if sum(lengths) <= _LONGEST_WORD:
        return "".join(written)
    parts = []
    stretch = 0
    is_hyphenated = all(len(part) <= _LONGEST_WORD for part in re.split(r"[-/_.]", word)) and word.isascii()
    for latex, length in zip(written[:-1], lengths, strict=False):
        stretch += length
        parts.append(latex)
        if latex in ("-", "/", r"\_", ".") or (stretch >= _STRETCH and not is_hyphenated):
            parts.append(BREAK)
            stretch = 0
    return "".join((*parts, written[-1]))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii():
        return character
    if character in "\u200c\u200d\ufe0f":
        return ""
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if marks and base.isalpha() and (base.isascii() or base in _LATEX) and all(mark in ACCENTS for mark in marks):
        latex = _latex_character(base)
        for mark in marks:
            latex = f"{ACCENTS[mark][0]}{{{latex}}}"
        return latex
    if all(part.isascii() or part in _LATEX for part in (base, *marks)):
        return "".join(map(_latex_character, (base, *marks)))
    # pdflatex has no glyph for it, so say which character stood here.
    return f"{{[}}U+{ord(character):04X}]"
