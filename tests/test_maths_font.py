"""The font of the web page, as Chromium lays formulas out with it."""

import io
import shutil
from base64 import b64encode

import pytest
from fontTools.ttLib import TTFont
from playwright.sync_api import sync_playwright
from test_formats import needs

from symbolic_epi._report.formats.mathml import font_for, mathml
from symbolic_epi._report.typeset.alphabet import GREEK


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium") or "chromium").new_page()


def show(page, formulas):
    """At 100 pixels to the em."""
    body = "".join(mathml(formula, True) for formula in formulas)
    address = f"data:font/woff;base64,{b64encode(font_for(body)).decode()}"
    style = f"@font-face {{ font-family: Own; src: url({address}) }} math {{ font: 100px Own }}"
    page.set_content(f"<!DOCTYPE html><style>{style}</style>{body}")
    assert page.evaluate("document.fonts.ready.then(fonts => [...fonts].map(font => font.status))") == ["loaded"]


def heights(page, selector):
    return [element.bounding_box()["height"] for element in page.locator(selector).all()]


@needs("chromium")
@pytest.mark.parametrize(("left", "right"), ["()", "[]", "||", (r"\{", r"\}"), (r"\|", r"\|")])
def test_brackets_grow_with_what_they_hold(page, left, right):
    columns = [r"\\".join("x" * rows) for rows in (2, 3, 4, 7, 20)]
    show(page, [rf"\left{left}\begin{{matrix}}{column}\end{{matrix}}\right{right}" for column in columns])
    for side in ("first", "last"):
        for bracket, inside in zip(heights(page, f"mo:{side}-child"), heights(page, "mtable"), strict=True):
            assert inside - 1 <= bracket < 1.3 * inside


@needs("chromium")
def test_a_display_has_large_operators(page):
    show(page, [r"\sum x", r"\textstyle\sum x"])
    large, small = heights(page, "mo")
    assert large > 1.3 * small


def test_the_font_has_each_letter_as_a_browser_asks_for_it():
    font = TTFont(io.BytesIO(font_for(mathml(" ".join(GREEK.values()) + r" h x Z \mathcal{R} \mathcal{V} \mathbb{R}"))))
    assert {*map(ord, "𝛼𝜔𝜖𝜗𝜛Ωℓℎ𝑥𝑍ℛ𝒱ℝ")} <= font.getBestCmap().keys()
    assert ord("𝑦") not in font.getBestCmap()


def test_the_font_keeps_its_licence_and_holds_no_time_of_writing():
    content = font_for(formula := mathml(r"\sqrt{x} + \text{中}"))
    font = TTFont(io.BytesIO(content))
    assert "STI Pub" in font["name"].getDebugName(0) and "Open Font License" in font["name"].getDebugName(13)
    assert "STIX" not in font["name"].getBestFamilyName()
    assert font["head"].modified == font["head"].created and font_for(formula) == content
