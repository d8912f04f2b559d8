"""The parts of what templates/formats/html.jinja writes. Users' text is escaped there, so every tag is its own."""

import html
import re
from collections.abc import Callable

from symbolic_epi._report.typeset.render import template_folder

INLINE = re.compile(r'<span class="math">(.*?)</span>', re.DOTALL)
DISPLAY = re.compile(r'<p class="display">(.*?)</p>', re.DOTALL)
HEADER = re.compile(r"<header><h1>(.*?)</h1>(?:<p>(.*?)</p>)?</header>", re.DOTALL)
QED = '<span class="qed">□</span>'


def inline_parts(markup: str) -> list[str]:
    """The LaTeX between the places where a formula in the text may break."""
    return [html.unescape(part) for part in markup.split("<wbr>")]


def plain(markup: str) -> str:
    return html.unescape(re.sub("<[^>]*>", "", markup))


def with_images(article: str, attributes: Callable[[str], str]) -> str:
    """`attributes` gives those of an image, from the figure's path without its extension."""
    return re.sub(r'<img src="([^"]*)"', lambda image: f"<img {attributes(html.unescape(image[1]))}", article)


def asset(name: str) -> str:
    return (template_folder() / "formats" / name).read_text(encoding="utf-8")
