"""Changes to a formula's LaTeX that both of pandoc's writers need."""

import re
from collections.abc import Callable

from symbolic_epi._report.typeset.tokens import units


def with_whole_decimals(latex: str) -> str:
    """Pandoc would space a decimal comma as punctuation."""
    return re.sub(r"([0-9]+)\{,\}([0-9]+)", r"{\\text{\1,\2}}", latex)


def with_aligned(latex: str, write: Callable[[list[list[str]]], str]) -> str:
    """`write` gets the cells of an aligned display, with the space that LaTeX leaves between a row's equations."""
    aligned = re.fullmatch(r"(?s)\s*\\begin\{aligned\}(.*)\\end\{aligned\}\s*", latex)
    if not aligned:
        return latex
    rows = [[""]]
    for unit in units(aligned[1]):
        if unit == "\\\\":
            rows.append([""])
        elif unit == "&":
            rows[-1].append("" if len(rows[-1]) % 2 else r"\quad ")
        else:
            rows[-1][-1] += unit
    return write([[cell.strip() for cell in row] for row in rows])
