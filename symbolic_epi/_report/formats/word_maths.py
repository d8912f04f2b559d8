"""Equations in the part of Word's notation that LibreOffice reads rightly too."""

import re
import unicodedata
from itertools import groupby
from math import ceil

from symbolic_epi._report.formats.rewriting import with_aligned, with_whole_decimals
from symbolic_epi._report.typeset.tokens import units

_MOST_ROWS = 14
_ALPHABETS = {"mathcal": "SCRIPT", "mathbf": "BOLD", "mathbb": "DOUBLE-STRUCK", "mathfrak": "FRAKTUR"}
_STYLED = re.compile(rf"\\({'|'.join(_ALPHABETS)}) *(?:\{{([A-Za-z])\}}|(?<= )([A-Za-z]))")
# An operator needs something before it. Being text, this also sets its cell flush left.
_NOTHING = "\\text{\u200b}"
_RUN = re.compile(r"<m:r>(?:<m:rPr>((?:<m:\w+[^>]*/>)*)</m:rPr>)?<m:t>([^<]*)</m:t>")
_OPERAND = re.compile(r"</m:\w+>$")
_SIGNS = frozenset("+−±/×⋅")
_MISREAD = re.compile(r"[*∗|()\[\]_#%\s]+|[^\W\d]{2,}")


def pieces(latex: str) -> list[str]:
    """A display as several, since Word would cut off one that is taller than the page."""
    found = re.fullmatch(r"(?s)\\begin\{(aligned|gathered)\}\n(.*)\n\\end\{\1\}", latex)
    if not found:
        return [latex]
    rows = ["".join(row).strip() for is_break, row in groupby(units(found[2]), "\\\\".__eq__) if not is_break]
    if found[1] == "gathered":
        return rows
    size = ceil(len(rows) / ceil(len(rows) / _MOST_ROWS))
    bodies = (" \\\\\n".join(rows[start : start + size]) for start in range(0, len(rows), size))
    return [f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}" for body in bodies]


def adapted(latex: str) -> str:
    latex = _STYLED.sub(_styled_letter, latex)
    latex = re.sub(r"\\mathrm\{([A-Za-z][A-Za-z0-9]*)\}", r"\\text{\1}", latex)
    latex = re.sub(r"\\bar(?![A-Za-z])", r"\\overline", latex)  # or it would be drawn as an acute accent
    latex = re.sub(r"'|\^\{\\prime\}", r"\\text{′}", latex)  # it is raised already, and would shrink out of sight
    return with_aligned(with_whole_decimals(latex), _as_array)


def _styled_letter(styled: re.Match[str]) -> str:
    """The letter's own character. As a style it would be lost, and a script F is not the matrix F."""
    letter = styled[2] or styled[3]
    name = f"{_ALPHABETS[styled[1]]} {'CAPITAL' if letter.isupper() else 'SMALL'} {letter.upper()}"
    for candidate in (f"MATHEMATICAL {name}", name, name.replace("FRAKTUR", "BLACK-LETTER")):
        try:
            return f"{{{unicodedata.lookup(candidate)}}}"
        except KeyError:
            continue
    return styled[0]


def _as_array(rows: list[list[str]]) -> str:
    """The alignment marks of an equation array would be read as "and".

    Pandoc makes one even of columns that are set right and left in turn, so here all are set right, until `finished`.
    """
    count = max(map(len, rows))
    filled = (row + [""] * (count - len(row)) for row in rows)
    cells = ([_NOTHING + cell if index % 2 or not cell else cell for index, cell in enumerate(row)] for row in filled)
    body = r" \\ ".join(map(" & ".join, cells))
    return rf"\begin{{array}}{{{'r' * count}}} {body} \end{{array}}"


def finished(document: str) -> str:
    """Every second column flush left. Lone signs, brackets, spaces and words are misread unless literal."""

    def marked(run: re.Match[str]) -> str:
        is_last = document.startswith("</m:r></", run.end())
        lacks_operand = run[2] in ("&lt;", "&gt;") and not _OPERAND.search(document, run.start() - 20, run.start())
        if "<m:nor" in (run[1] or "") or not (
            _MISREAD.fullmatch(run[2]) or lacks_operand or (is_last and run[2] in _SIGNS)
        ):
            return run[0]
        return f"<m:r><m:rPr><m:lit/>{run[1] or ''}</m:rPr><m:t>{run[2]}</m:t>"

    document = re.sub(r'(<m:mcJc m:val="right" />(?:(?!</m:mcs>).)*?<m:mcJc m:val=)"right"', r'\1"left"', document)
    return _RUN.sub(marked, document)
