"""The variables that templates see."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._analysis.study import Study
from symbolic_epi._errors import InputError
from symbolic_epi._report.attempts import AttemptingLedger
from symbolic_epi._report.figures.gallery import Gallery, Picture
from symbolic_epi._report.language import ENGLISH, Language
from symbolic_epi._report.ledger import LONGEST_PRINTED
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.digits import exactly, rounded
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import Code
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import FALSE, TRUE, ZERO, Condition, Expr, Sym, names, size

_DIGITS = 7


def drawing(gallery: Gallery) -> Callable[..., Picture]:
    """The gallery for templates, which may be a user's and must not choose where a file goes."""

    def draw(name: str, kind: str, *data: Any, **words: Any) -> Picture:
        if not re.fullmatch(r"[\w-]+", name, flags=re.ASCII) or not kind.isidentifier():
            raise InputError(f"{name!r} of kind {kind!r} cannot be a figure", "Use letters, digits and hyphens.")
        return gallery(name, kind, *data, **words)

    return draw


class Results:
    """Any result by its name, computed when a template asks for it."""

    def __init__(self, study: Study, known: Mapping[str, Result]) -> None:
        self._study, self._numbers, self._known = study, Numbers(study, study.model), dict(known)

    def __getitem__(self, name: str) -> Result:
        if name not in self._known:
            self._known[name] = result(self._study, self._numbers, name)
        return self._known[name]


def notation_of(study: Study, language: Language = ENGLISH) -> Notation:
    given = {name: note.latex for name, note in study.model.symbols.items() if note.latex}
    return Notation(study.names.all, study.names.latex | given, study.names.marks, language.decimal_mark, language.say)


def variables(study: Study) -> dict[str, Any]:
    def digits(value: Fraction, count: int = _DIGITS) -> str:
        return rounded(value, count)

    def roughly(value: float, count: int) -> str:
        return rounded(Fraction(f"{value:.{count}g}"), max(count, 5))

    def point(sample: Mapping[str, Fraction]) -> list[tuple[Expr, Expr]]:
        return [(Sym(name), parse_expression(exactly(value))) for name, value in sample.items()]

    def length(things: Any) -> int:
        return sum(map(size, formulas_in(things)))

    def uses_only(things: Any, symbols: Any) -> bool:
        return set(names(*formulas_in(things))) <= set(names(*formulas_in(symbols)))

    return {
        "model": study.model,
        "point": point,
        "ledger": AttemptingLedger(study.field.definitions, study.field.root_coefficients),
        "digits": digits,
        "roughly": roughly,
        "length": length,
        "uses_only": uses_only,
        "plain": text,
        "is_formula": lambda value: isinstance(value, Expr | Condition),
        "is_code": lambda piece: isinstance(piece, Code),
        "longest": LONGEST_PRINTED,
        "largest_table": LARGEST_MATRIX,
        "ALWAYS": TRUE,
        "NEVER": FALSE,
        "ZERO": ZERO,
    }
