"""The report as one web page, which holds its own font, figures, style and script."""

import hashlib
import html
import re
from base64 import b64encode
from collections.abc import Mapping

from symbolic_epi._report.formats.article import DISPLAY, HEADER, INLINE, QED, asset, inline_parts, plain, with_images
from symbolic_epi._report.formats.mathml import font_for, mathml
from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.escape import html_text

# A figure is drawn for text of 11 pt, and grows with the page's.
_POINTS_PER_EM = 10.5
_PROSE = 30


def web_page(article: str, title: str, language: Language, figures: Mapping[str, bytes]) -> str:
    copy, copied = html_text(language.say("Copy LaTeX")), html_text(language.say("Copied"))
    body = re.sub(r"<td( [^>]*>)(.*?</td>)", _cell, article)
    body = re.sub(r"(?s)<table\b.*?</table>", r'<div class="scroll">\g<0></div>', body)
    body = body.replace(f"<p>{QED}</p>", f'<p class="end">{QED}</p>')
    body = DISPLAY.sub(lambda found: _display(html.unescape(found[1]), copy), body)
    body = re.sub(rf"(?s)(\(?){INLINE.pattern}((?:[,.;:)]|-\w+)*)", _inline, body)
    font = _data("font/woff", font_for(body))
    body = with_images(body, lambda path: _image(figures[f"{path}.svg"]))
    header = found[0] if (found := HEADER.search(body)) else ""
    script = asset("page.js")
    digest = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    )
    return f"""<!DOCTYPE html>
<html lang="{html_text(language.code)}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html_text(title)}</title>
<link rel="icon" href="data:,">
<style>
@font-face {{ font-family: "Report Math"; src: url({font}); }}
{asset("page.css")}</style>
</head>
<body>
{header}
{_contents(body, html_text(language.say("Contents")))}
<main>{body.replace(header, "", 1)}</main>
<button id="floating" type="button" data-copied="{copied}" hidden>{copy}</button>
<script>{script}</script>
</body>
</html>
"""


def _cell(cell: re.Match[str]) -> str:
    """On a phone, a column of sentences must not be squeezed to a word a line."""
    return f'<td class="prose"{cell[1]}{cell[2]}' if len(plain(INLINE.sub("x", cell[2]))) > _PROSE else cell[0]


def _display(latex: str, copy: str) -> str:
    return (
        f'<div class="display" data-latex="{html.escape(latex)}"><div class="scroll">{mathml(latex, True)}</div>'
        f'<button type="button">{copy}</button></div>'
    )


def _inline(found: re.Match[str]) -> str:
    before, parts, after = found[1], inline_parts(found[2]), found[3]
    # The empty group keeps the space after an operator that ends a part.
    pieces = [*(mathml(part + "{}") for part in parts[:-1]), mathml(parts[-1])]
    formula = f'<span class="math" data-latex="{html.escape(" ".join(parts))}">{"<wbr>".join(pieces)}</span>'
    # A browser would break the line between a formula and its punctuation.
    whole = before + formula + after
    return f'<span class="tight">{whole}</span>' if (before or after) and len(parts) == 1 else whole


def _image(svg: bytes) -> str:
    points = re.search(rb'<svg[^>]* width="([0-9.]+)pt"', svg)
    size = f' style="width: {float(points[1]) / _POINTS_PER_EM:.1f}em"' if points else ""
    return f'src="{_data("image/svg+xml", svg)}"{size}'


def _data(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _contents(body: str, heading: str) -> str:
    entries = "".join(
        f'<li class="{tag}"><a href="#{anchor}">{words}</a></li>\n'
        for tag, anchor, words in re.findall(r'(?s)<(h[23]) id="([^"]*)">(.*?)</\1>', body)
    )
    return f"<nav><h2>{heading}</h2>\n<ol>\n{entries}</ol></nav>" if entries else ""
