"""Formulas as MathML, and the part of a maths font that a page needs to set them."""

import html
import re
import unicodedata
from functools import cache

from math_core import LatexError, LatexToMathML

from symbolic_epi._errors import InputError
from symbolic_epi._report.formats.maths_font import maths_font

_CONVERTER = LatexToMathML(allow_unreliable_rendering=True, fancy_error=False)
# The converter would print a row's extra space as if it were maths.
_ROW_SKIP = re.compile(r"(?<=\\\\)\[[0-9.]+e[mx]\]")
# A browser draws these itself, for a root or in place of a letter.
_IMPLIED = "√ℎ□"


@cache
def mathml(latex: str, display: bool = False) -> str:
    try:
        made = _CONVERTER.convert_with_local_state(_ROW_SKIP.sub("", latex), displaystyle=display)
    except LatexError as error:
        raise InputError(f"this formula cannot be set in HTML: {latex[:200]}", str(error)) from None
    # Chromium sets these combining marks to the left of their letter. The page's style draws them.
    made = made.replace('<mo stretchy="true">\u0332</mo>', '<mspace class="rule"></mspace>')
    return made.replace(">\u20d7</mo>", ' class="arrow">→</mo>')


def font_for(page: str) -> bytes:
    """A font as WOFF, with the characters of this page's formulas. Browsers need it to lay them out."""
    formulas = "".join(re.findall(r"<math\b.*?</math>", page, re.DOTALL))
    characters = set(html.unescape(re.sub("<[^>]*>", "", formulas)) + _IMPLIED)
    italics = (chr(point) for point in (*range(0x1D434, 0x1D468), *range(0x1D6E2, 0x1D71C)))
    plain = {unicodedata.normalize("NFKC", character) for character in characters}
    characters |= {italic for italic in italics if unicodedata.normalize("NFKC", italic) in plain}
    return maths_font(characters)
