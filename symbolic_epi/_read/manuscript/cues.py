"""What the words around a formula, and its place in the text, say of its purpose."""

import re

from symbolic_epi._read.manuscript.links import Group
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.tokens import Tokens, joined

_DEFINING = re.compile(
    r"\b(where|with|let|here|in which|defin\w+|denot\w+|given by|writ\w+|force of infection|incidence"
    r"|at (a|the) rate"
    r"|dengan|dimana|di mana|misalkan|didefinisikan|laju infeksi)\b",
    re.IGNORECASE,
)
_DEDUCING = re.compile(
    r"\b(gives|get|obtain\w*|yields?|impl(y|ies)|follows that|hence|thus|therefore|so that|solving|zero"
    r"|\w+peroleh|didapat\w*|sehingga|maka|memberikan|nol)\b",
    re.IGNORECASE,
)
_FUNCTION = re.compile(r"L[yij]apunov|Hamilton|Dulac", re.IGNORECASE)
_RESULT = re.compile(
    r"reproducti\w+ (number|ratio)|e[qk]uilibri|steady|bifur[ck]a|critical (value|point)|eigen|Jacobi"
    rf"|setimbang|titik tetap|bilangan reproduksi|{_FUNCTION.pattern}",
    re.IGNORECASE,
)
_EXPLAINING = re.compile(r"\b(where|with|here|in which|dengan|dimana|di mana)\b", re.IGNORECASE)
_NAMING = re.compile(r"\b(let|define|put|write|misalkan)\b", re.IGNORECASE)
_LONGEST_CLAUSE = 8  # formulas
_NUMBER = r"(?:[-+\d.,{}()/*^]|\\frac)++"
_UNIT = r"(?:day|week|month|year|yr|hour|person|people|hari|minggu|bulan|tahun|orang|jiwa|individu|per|cells)"
_QUANTITY = re.compile(rf"(?=.{{0,9}}\d){_NUMBER}(?:(?:\\mathrm\{{)?{_UNIT}.*|d\^\{{-1\}}|[eE][-+]?\d+)")


def is_quantity(formula: Tokens) -> bool:
    """Whether it is a number with a unit, or one in a computer's notation."""
    return bool(_QUANTITY.fullmatch(joined(formula[:60])))


def explains(definition: Statement, user: Statement, statements: list[Statement]) -> bool:
    """Whether it is given for that formula: in a "where" clause after it, or by a "let" just before."""
    distance = definition.position - user.position
    if distance < 0:
        return distance >= -2 and bool(_NAMING.search(definition.lead))
    if not 0 < distance <= _LONGEST_CLAUSE:
        return False
    first, *rest = statements[user.position + 1 : definition.position + 1]
    opening = first.lead.removeprefix(user.passage.sentence) if first.passage is user.passage else first.passage.prose
    is_one_clause = all(s.passage is first.passage or "$" in s.passage.sentence for s in rest)
    return is_one_clause and bool(_EXPLAINING.match(opening.strip(" ,.;")))


class Cues:
    def __init__(self, statements: list[Statement], system: Group) -> None:
        self._first, last = system[0].statement, system[-1].statement
        self._own = {equation.statement.passage for equation in system}
        self._end = len(statements)
        seen = last.passage
        for statement in statements[last.position :]:
            passage = statement.passage
            if passage is not seen and (passage.section > last.passage.section or _RESULT.search(passage.prose)):
                self._end = statement.position
                break
            seen = passage

    def is_near(self, statement: Statement) -> bool:
        """Whether it is part of setting the model up, and not of its analysis."""
        if statement.position < self._first.position:
            return statement.passage.section >= self._first.passage.section - 1
        return statement.position < self._end

    def is_announced(self, statement: Statement) -> bool:
        """Whether the last word that bears on it is one such as "where"."""
        if statement.passage in self._own or statement.relations[0] == r"\defined":
            return True
        return _last(_DEFINING, statement) > max(_last(_DEDUCING, statement), _last(_RESULT, statement))

    def is_deduced(self, statement: Statement) -> bool:
        is_said = _DEDUCING.search(statement.lead) or self.is_about_results(statement)
        return bool(is_said) and not self.is_announced(statement)

    def is_about_results(self, statement: Statement) -> bool:
        return bool(_RESULT.search(statement.lead))

    def is_about_a_function(self, statement: Statement) -> bool:
        return bool(_FUNCTION.search(statement.lead))


def _last(words: re.Pattern[str], statement: Statement) -> int:
    return max((found.end() for found in words.finditer(statement.lead)), default=-1)
