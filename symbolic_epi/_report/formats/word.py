"""The report as a Word file, with native equations."""

import html
import io
import re
import zipfile
from collections.abc import Mapping

from symbolic_epi._report.formats.article import DISPLAY, HEADER, asset, with_images
from symbolic_epi._report.formats.pandoc import Target, convert
from symbolic_epi._report.formats.programs import folder_with
from symbolic_epi._report.formats.word_maths import adapted, finished, pieces

_WORD = Target("docx", adapted, "openxml", "<w:r><w:tab/><w:t>□</w:t></w:r>")
# A4 with lines of 16 cm, in twentieths of a point.
_PAGE = (
    '<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1418" w:right="1418" w:bottom="1418" w:left="1418" w:header="709" w:footer="709" w:gutter="0"/>'
    "</w:sectPr>"
)
_FOOTER = (
    '<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">'
    '<w:p><w:pPr><w:jc w:val="center"/></w:pPr><w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p>'
    "</w:ftr>"
)
_FOOTER_ENTRIES = {
    "[Content_Types].xml": '<Override PartName="/word/footer.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>',
    "word/_rels/document.xml.rels": '<Relationship Id="footer" Target="footer.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/footer"/>',
}
_MOST_ROWS_KEPT_WHOLE = 15
_BODY_STYLE = r'<w:pStyle w:val="(?:FirstParagraph|BodyText)" />'
_BEFORE_DISPLAY = (
    rf"(?s){_BODY_STYLE}(?=</w:pPr><[wm]:(?!oMathPara)(?:(?!</w:p>).)*</w:p>"
    rf"\s*<w:p><w:pPr>{_BODY_STYLE}</w:pPr><m:oMathPara>)"
)


def word_file(article: str, language: str, figures: Mapping[str, bytes]) -> bytes:
    head = ""
    if header := HEADER.search(article):
        head = f"<title>{header[1]}</title>" + (f'<meta name="subtitle" content="{header[2]}">' if header[2] else "")
    body = with_images(DISPLAY.sub(_displays, HEADER.sub("", article)), lambda path: f'src="{path}.png"')
    with folder_with(figures) as folder:
        made = convert(f'<html lang="{language}"><head>{head}</head><body>{body}</body></html>', _WORD, folder)
    with zipfile.ZipFile(io.BytesIO(made)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    parts["word/styles.xml"] = asset("word-styles.xml").replace("LANGUAGE", language).encode()
    parts["word/document.xml"] = _laid_out(finished(parts["word/document.xml"].decode())).encode()
    parts["word/footer.xml"] = _FOOTER.encode()
    for name, entry in _FOOTER_ENTRIES.items():
        start, closer, end = parts[name].rpartition(b"</")
        parts[name] = start + entry.encode() + closer + end
    with zipfile.ZipFile(content := io.BytesIO(), "w") as target:
        for name, part in parts.items():
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _displays(found: re.Match[str]) -> str:
    return "\n".join(f'<p class="display">{html.escape(piece)}</p>' for piece in pieces(html.unescape(found[1])))


def _laid_out(document: str) -> str:
    """What pandoc has no option for."""
    document = re.sub(r"(?s)<w:sectPr>.*</w:sectPr>|<w:sectPr ?/>", _PAGE, document)
    document = re.sub(_BEFORE_DISPLAY, r"\g<0><w:keepNext/>", document)
    document = re.sub(rf"(</w:tbl>\s*<w:p><w:pPr>){_BODY_STYLE}", r'\1<w:pStyle w:val="AfterTable"/>', document)
    document = re.sub(r"(?s)<w:tbl>.*?</w:tbl>", _table, document)
    return re.sub(r"<w:tblW [^>]*/>", r'\g<0><w:jc w:val="center"/>', document)


def _table(found: re.Match[str]) -> str:
    """A short table stays on one page: each row but the last keeps with the next."""
    rows, mark, last = found[0].replace('"Compact"', '"Cell"').rpartition("<w:tr>")
    if rows.count(mark) < _MOST_ROWS_KEPT_WHOLE:
        rows = re.sub(r'<w:pStyle w:val="Cell" ?/>', r"\g<0><w:keepNext/>", rows)
    return rows + mark + last
