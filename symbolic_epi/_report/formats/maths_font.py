"""The font of a web page's formulas, put together from the STIX fonts that matplotlib ships.

A browser lays out MathML by a font's MATH table, which says how high a script stands and how a bracket or a root grows.
These fonts have the glyphs, spread over several files, but no such table. So the glyphs that a page needs are copied
into one font, and the table is made from their outlines. Lengths are in thousandths of an em.
"""

import io
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import matplotlib
from fontTools.fontBuilder import FontBuilder
from fontTools.otlLib.builder import buildMathTable
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

_FAMILY = "Report Math"  # the licence reserves the name STIX for the fonts as they were published
_NOTICES = (0, 13, 14)  # in a font's table of names: the copyright, the licence and its address
_TEXT = "STIXGeneral"
_LARGER = ("STIXSizOneSymReg", "STIXSizTwoSymReg", "STIXSizThreeSymReg")
_PARTS = (_TEXT, _LARGER[0], "STIXNonUni")
_CALLIGRAPHIC, _CALLIGRAPHIC_A = "STIXNonUniIta", 0xE22D  # the capitals of \mathcal, as the figures have them

_AXIS = 253  # the height of the minus sign
_RULE = 52  # just under a pixel, as a thicker bar is drawn with one pixel here and two there
_BEARING = 50  # the room at each side of a sign
_ASCENT, _DESCENT = 760, 240
_GROWTH = 1.12  # from one size of a bracket to the next, so that none looks too large for what it holds
_WIDEST = 20_000  # for an accent: about half a line
_OVERLAP, _JOINT = 100, 300  # the least and the most by which the parts of a tall bracket overlap
_REPEATED = 700  # the height of a part that repeats: short enough that the overlaps can fit any height
_BRACKETS, _OPERATORS, _PRIMES, _WIDE_ACCENTS = "()[]{}⟨⟩⌊⌋⌈⌉|‖√", "∑∏∫⋃⋂", "′″‴", "\u0302\u0303⏞⏟"
# From the bottom up. Every second part is repeated as often as the height needs.
_ASSEMBLIES = {
    "(": "⎝⎜⎛",
    ")": "⎠⎟⎞",
    "[": "⎣⎢⎡",
    "]": "⎦⎥⎤",
    "{": "⎩⎪⎨⎪⎧",
    "}": "⎭⎪⎬⎪⎫",
    "√": "⎷\ue000\ue001",
    "|": "||",
    "‖": "‖‖",
}
_CONSTANTS = {
    "ScriptPercentScaleDown": 72,
    "ScriptScriptPercentScaleDown": 56,
    "DisplayOperatorMinHeight": 1400,
    "AxisHeight": _AXIS,
    "AccentBaseHeight": 460,
    "FlattenedAccentBaseHeight": 662,
    "SubscriptShiftDown": 200,
    "SubscriptTopMax": 370,
    "SubscriptBaselineDropMin": 0,  # or the subscript of y would sit lower than that of x
    "SuperscriptShiftUp": 370,
    "SuperscriptShiftUpCramped": 280,
    "SuperscriptBottomMin": 115,
    "SuperscriptBaselineDropMax": 250,
    "SuperscriptBottomMaxWithSubscript": 370,
    "SubSuperscriptGapMin": 3 * _RULE,
    "SpaceAfterScript": 40,
    "UpperLimitGapMin": 3 * _RULE,
    "UpperLimitBaselineRiseMin": 250,
    "LowerLimitGapMin": 3 * _RULE,
    "LowerLimitBaselineDropMin": 600,
    "StackTopShiftUp": 450,
    "StackTopDisplayStyleShiftUp": 680,
    "StackBottomShiftDown": 350,
    "StackBottomDisplayStyleShiftDown": 680,
    "StackGapMin": 3 * _RULE,
    "StackDisplayStyleGapMin": 6 * _RULE,
    "FractionRuleThickness": _RULE,
    "FractionNumeratorShiftUp": 480,
    "FractionNumeratorDisplayStyleShiftUp": 660,
    "FractionDenominatorShiftDown": 420,
    "FractionDenominatorDisplayStyleShiftDown": 660,
    "FractionNumeratorGapMin": 70,
    "FractionNumDisplayStyleGapMin": 3 * _RULE,
    "FractionDenominatorGapMin": 70,
    "FractionDenomDisplayStyleGapMin": 3 * _RULE,
    "OverbarVerticalGap": 3 * _RULE,
    "OverbarRuleThickness": _RULE,
    "OverbarExtraAscender": _RULE,
    "UnderbarVerticalGap": 3 * _RULE,
    "UnderbarRuleThickness": _RULE,
    "UnderbarExtraDescender": _RULE,
    "RadicalRuleThickness": _RULE,
    "RadicalVerticalGap": 85,
    "RadicalDisplayStyleVerticalGap": 170,
    "RadicalExtraAscender": _RULE,
    "RadicalKernBeforeDegree": 280,
    "RadicalKernAfterDegree": -555,
    "RadicalDegreeBottomRaisePercent": 60,
}


@dataclass(frozen=True)
class Glyph:
    """A character as one of the files draws it, and the bounds that its outline is fitted to."""

    file: str
    character: str
    advance: int
    left: int
    right: int
    bottom: int
    top: int

    @property
    def height(self) -> int:
        return self.top - self.bottom

    @property
    def width(self) -> int:
        return self.right - self.left

    def with_width(self, width: int, bearing: int = 0) -> "Glyph":
        return replace(self, left=bearing, right=bearing + width, advance=width + 2 * bearing)

    def about_axis(self, height: int) -> "Glyph":
        bottom = _AXIS - height // 2
        return replace(self, bottom=bottom, top=bottom + height)


@cache
def _file(name: str) -> TTFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
    return TTFont(io.BytesIO(path.read_bytes()))


@cache
def _designs(character: str, files: tuple[str, ...]) -> list[Glyph]:
    """As each of the files that has the character draws it."""
    found = []
    for file in files:
        font = _file(file)
        if name := font.getBestCmap().get(ord(character)):
            outline, (advance, _) = font["glyf"][name], font["hmtx"][name]
            bounds = [getattr(outline, side, 0) for side in ("xMin", "xMax", "yMin", "yMax")]  # a space has none
            found.append(Glyph(file, character, advance, *bounds))
    return found


def _outline(glyph: Glyph) -> object:
    """The character's own outline, fitted to the glyph's bounds."""
    (design,), font = _designs(glyph.character, (glyph.file,)), _file(glyph.file)
    pen = TTGlyphPen(None)
    if design.height:
        across, up = glyph.width / design.width, glyph.height / design.height
        fit = (across, 0, 0, up, glyph.left - across * design.left, glyph.bottom - up * design.bottom)
        outlines = font.getGlyphSet()
        recording = DecomposingRecordingPen(outlines)
        outlines[font.getBestCmap()[ord(glyph.character)]].draw(recording)
        recording.replay(TransformPen(pen, fit))
    return pen.glyph()


def _plain(character: str) -> Glyph | None:
    """The glyph that was drawn for text, changed where a formula needs it otherwise."""
    if "SCRIPT CAPITAL" in unicodedata.name(character, "") and character.isupper():
        position = ord(unicodedata.normalize("NFKC", character)) - ord("A")
        designs = _designs(chr(_CALLIGRAPHIC_A + position), (_CALLIGRAPHIC,))
    else:
        designs = _designs(character, (_TEXT,))
    if not designs:
        return None
    glyph = designs[0]
    if character in _PRIMES:  # it is raised and made small again as a superscript
        return replace(glyph.with_width(glyph.width * 3 // 2, _BEARING), bottom=60, top=520)
    if character in _WIDE_ACCENTS:  # it is centred by its advance, and a combining mark has none
        return glyph.with_width(glyph.width)
    if character in "|‖/":  # as tall as a bracket
        return glyph.with_width(glyph.width, _BEARING).about_axis(850)
    if character.isalpha() or character == "∫":  # one that leans far would touch a bracket or a superscript
        return replace(glyph, advance=max(glyph.advance, glyph.right - _BEARING // 2))
    return glyph


def _taller(glyph: Glyph) -> list[Glyph]:
    """The sizes of a bracket or an operator, from its own upwards. Those between two designs are the larger, shrunk."""
    if glyph.character == "∫":  # no file has a larger one
        return [glyph, glyph.with_width(glyph.width * 3 // 2).about_axis(2000)]
    sizes = [glyph]
    for design in _designs(glyph.character, _LARGER):
        # A browser keeps room for the widest size. A root must still reach its bar.
        narrow = design if glyph.character == "√" else design.with_width(design.width, _BEARING)
        while glyph.character in _BRACKETS and (height := round(sizes[-1].height * _GROWTH)) < design.height:
            sizes.append(narrow.about_axis(height))
        sizes.append(narrow.about_axis(design.height))
    return sizes


def _wider(glyph: Glyph) -> list[Glyph]:
    """The sizes of an accent. Beyond the widest design, that one is stretched."""
    sizes = [glyph, *(design.with_width(design.width) for design in _designs(glyph.character, _LARGER))]
    while sizes[-1].width < _WIDEST:
        sizes.append(sizes[-1].with_width(round(sizes[-1].width * _GROWTH)))
    return sizes


def _parts(character: str) -> list[tuple[Glyph, bool]]:
    """Each stands on the baseline, with whether it is repeated."""
    parts = []
    for position, part in enumerate(_ASSEMBLIES[character]):
        design, repeats = _designs(part, _PARTS)[0], position % 2 == 1
        parts.append((replace(design, bottom=0, top=_REPEATED if repeats else design.height), repeats))
    return parts


def maths_font(characters: Iterable[str]) -> bytes:
    """As WOFF. A character that STIX lacks is left to the browser's own fonts."""
    names: dict[Glyph, str] = {}

    def name(glyph: Glyph) -> str:
        return names.setdefault(glyph, f"glyph{len(names)}")

    codes, taller, wider, assemblies = {}, {}, {}, {}
    for character in sorted(characters):
        if not (glyph := _plain(character)):
            continue
        codes[ord(character)] = name(glyph)
        if character in _BRACKETS + _OPERATORS:
            taller[name(glyph)] = [(name(size), size.height) for size in _taller(glyph)]
        if character in _WIDE_ACCENTS:
            wider[name(glyph)] = [(name(size), size.width) for size in _wider(glyph)]
        if character in _ASSEMBLIES:
            parts = [(name(part), int(repeats), _JOINT, _JOINT, part.height) for part, repeats in _parts(character)]
            assemblies[name(glyph)] = (parts, 0)

    font = _font(names, codes)
    buildMathTable(
        font,
        constants=_CONSTANTS,
        # An integral's lower limit moves back under it. Chromium ignores a MATH table that lacks this list.
        italicsCorrections={name(glyph): glyph.width // 2 if glyph.character == "∫" else 0 for glyph in names},
        minConnectorOverlap=_OVERLAP,
        vertGlyphVariants=taller,
        horizGlyphVariants=wider,
        vertGlyphAssembly=assemblies,
    )
    font.flavor = "woff"
    font.save(content := io.BytesIO())
    return content.getvalue()


def _font(names: dict[Glyph, str], codes: dict[int, str]) -> TTFont:
    builder = FontBuilder(unitsPerEm=1000)
    builder.font.recalcTimestamp = False
    builder.updateHead(created=_file(_TEXT)["head"].created, modified=_file(_TEXT)["head"].modified)
    builder.setupGlyphOrder([".notdef", *names.values()])
    builder.setupCharacterMap(codes)
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph()} | {name: _outline(glyph) for glyph, name in names.items()})
    widths = {name: (glyph.advance, glyph.left) for glyph, name in names.items()}
    builder.setupHorizontalMetrics({".notdef": (500, 0)} | widths)
    builder.setupHorizontalHeader(ascent=_ASCENT, descent=-_DESCENT)
    builder.setupOS2(
        version=4,
        fsType=0,  # it may be embedded
        fsSelection=0b11000000,  # regular, and lines are spaced by the two heights below
        sTypoAscender=_ASCENT,
        sTypoDescender=-_DESCENT,
        usWinAscent=max(glyph.top for glyph in names),
        usWinDescent=-min(glyph.bottom for glyph in names),
        sxHeight=450,
        sCapHeight=662,
    )
    notices: dict[int | str, str] = {number: _file(_TEXT)["name"].getDebugName(number) for number in _NOTICES}
    builder.setupNameTable({"familyName": _FAMILY, "styleName": "Regular", **notices}, mac=False)
    builder.setupPost(keepGlyphNames=False)
    return builder.font
