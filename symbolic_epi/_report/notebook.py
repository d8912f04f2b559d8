"""Models, results, verdicts and analyses as Markdown with the maths that Jupyter typesets."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study
from symbolic_epi._report.context import notation_of, variables
from symbolic_epi._report.language import ENGLISH
from symbolic_epi._report.typeset.boxes import Atom
from symbolic_epi._report.typeset.fragments import Fragment
from symbolic_epi._report.typeset.render import Typesetter
from symbolic_epi._report.values import in_latex, is_rates, number_in_latex
from symbolic_epi._syntax.tree import Sym

_DIGITS = 7
_FENCED = re.compile(r"(?ms)^ *```math\n(.*?)\n *```$")
_INLINE = re.compile(r"(?<!\\)(?:\$`(.+?)`\$|(`+).+?\2)")


def as_markdown(study: Study, kind: str, thing: Any) -> str:
    """`kind` names a macro of templates/parts/notebook.jinja."""
    notation = notation_of(study)

    def latex(number: Any) -> str:
        match number:
            case Fraction() | tuple((Fraction(), Fraction())):
                return number_in_latex(number, _DIGITS, notation)
            case Mapping():
                return r",\; ".join(f"{notation.inline(Sym(state))} = {latex(x)}" for state, x in number.items())
            case [list(), *_]:
                rows = r" \\ ".join(" & ".join(map(latex, row)) for row in number)
                return rf"\begin{{bmatrix}} {rows} \end{{bmatrix}}"
        return r",\; ".join(map(latex, number))

    def whole(value: Any) -> Fragment:
        return Fragment(Atom(in_latex(Result("", "proved", value), notation, ENGLISH)))

    own = {"kind": kind, "thing": thing, "whole": whole, "is_rates": is_rates, "branches_of": _branches}
    own |= {"numbers": lambda number: Fragment(Atom(latex(number)))}
    text = Typesetter("md", notation).render("parts/notebook.jinja", variables(study) | own)
    text = _FENCED.sub(lambda found: f"$$\n{found[1]}\n$$", text)
    return _INLINE.sub(lambda found: f"${found[1]}$" if found[1] else found[0], text)


def _branches(result: Result) -> list[Any] | None:
    """The number on each branch. None if there are no numbers to show."""
    if result.rounded is not None:
        return None
    if isinstance(result.number, list) and all(isinstance(item, Mapping) for item in result.number):
        return result.number
    return result.branches if result.number is None else [result.number]
