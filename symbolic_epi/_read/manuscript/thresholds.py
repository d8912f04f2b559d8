"""Claims about the reproduction number, under whatever name it has."""

import re
from typing import NamedTuple

from symbolic_epi._read.manuscript.resolving import Found, Resolver, Unsure
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Token, Tokens, joined
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr, Num, names, reachable

_NAMED = re.compile(r"reproducti(on|ve) (number|ratio|rate)|bilangan reproduksi", re.IGNORECASE)
_THRESHOLD = re.compile(r"reprodu[ck]|threshold|ambang", re.IGNORECASE)
_PARTIAL = re.compile(
    r"invasion|type reprod|\bstrain\b|sub-?model|-only|special case|reduces to|\\footnote\{[^}]*(\{[^}]*\}[^}]*)?$"
    r"|(immune|immunity|CTL|antibody|humoral)([- ]response)? reproducti"
    r"|(classic(al)?|standard|their) (\S+ )?model[^$]*$",
    re.IGNORECASE,
)
_UNCONTROLLED = re.compile(
    r"\b(without|absence of|no|tanpa)( any| the| adanya)? "
    r"(vaccin|vaksin|control|kontrol|treatment|pengobatan|interven)",
    re.IGNORECASE,
)
_CONTROLLED = ("c", "e", "v", "eff", "vac", "con", "0c", "0v", "0_c", "0_v")


class Printed(NamedTuple):
    symbol: Symbol
    statement: Statement
    formulas: dict[Expr, Token]
    is_squared: bool
    is_reduced: bool

    @property
    def is_basic(self) -> bool:
        return (self.symbol.sub + self.symbol.sup).lower() in ("0", "o") and not self.symbol.accent


def threshold_claims(
    statements: list[Statement], resolver: Resolver, controls: list[str], has_values: bool
) -> tuple[list[Found], list[str]]:
    """The claims, and the controls: those given, or else the parameters that only Rc has."""
    starts = {whole_symbol(s.sides[1]) for s in statements if joined(s.sides[0]) == "R(0)" and len(s.sides) > 1}
    printed = [found for s in statements if not s.is_foreign and (found := _printed(s, statements, starts, resolver))]
    printed = _of_this_model(printed, resolver.definitions.first)
    where = resolver.meanings

    def used(group: list[Printed]) -> list[str]:
        return reachable((formula for p in group for formula in p.formulas), where)

    basic = [p for p in printed if p.is_basic]
    parts = {name for p in printed for name in used([p]) if name != p.symbol.name}
    others = [p for p in printed if not p.is_basic and p.symbol.name not in parts and any(map(names, p.formulas))]
    if len({p.symbol.name for p in others}) > 1 or basic:
        others = [p for p in others if (p.symbol.sub + p.symbol.sup).lower() in _CONTROLLED]
        others = others if len({p.symbol.name for p in others}) == 1 else []
    others = [p for p in others if p.symbol.font or _is_called_one(p.statement) or p.symbol.sub in ("c", "e")]
    if not controls and any(map(names, (f for p in basic for f in p.formulas))):
        only = set(used(others)) - set(used(basic))
        # A number that lacks much of what R0 has belongs to a part of the model, as the vectors' does.
        is_whole = set(used(basic)) & resolver.constants <= set(used(others))
        controls = [name for name in resolver.definitions.parameters if name in only and is_whole]
    claims = []
    numbers = {formula for p in basic + others for formula in p.formulas if not names(formula)}
    for p in basic + (others if controls or not basic else []):
        is_controlled = bool(controls) and (not p.is_basic or bool(set(used([p])) & set(controls)))
        result = ("Rc" if is_controlled else "R0") + "^2" * p.is_squared
        result = f"ngm.{result}" if result[:2] in resolver.own else result
        if not controls and (p.is_reduced or _UNCONTROLLED.search(p.statement.lead)) and p.formulas:
            remedy = "name them with a comment such as % controls: u"
            p.statement.why_not.append(f"it seems to leave out some controls; {remedy}")
            continue
        for formula, start in p.formulas.items():
            if names(formula):
                claims.append(Found(f"{result} = {text(formula)}", p.statement, start))
            elif has_values and isinstance(formula, Num) and len(numbers) == 1:
                claims.append(Found(f"{result} ~ {text(formula)}", p.statement, start))
            else:
                p.statement.why_not.append("a number needs one value for each parameter")
    placed = {p.statement for p in basic + (others if controls or not basic else [])}
    for p in printed:
        if p.statement not in placed:
            p.statement.why_not += ["it is not clear which reproduction number this is"] * (not p.statement.is_read)
    return claims, controls


def _is_called_one(statement: Statement) -> bool:
    return bool(_THRESHOLD.search(statement.lead + statement.passage.after.partition(". ")[0]))


def _of_this_model(printed: list[Printed], first: Statement) -> list[Printed]:
    """An introduction quotes the numbers of other models. An abstract may be the only place for this one's."""
    has_later = any(p.statement.position > first.position and p.formulas for p in printed)
    kept = []
    for p in printed:
        section = p.statement.passage.section
        is_number = p.statement.position < first.position and not names(*p.formulas)
        if is_number or (section < first.passage.section and (section or has_later)):
            p.statement.is_special_case = True
            p.statement.why_not.append("it comes before the model, so it may be about another")
        else:
            kept.append(p)
    return kept


def _printed(
    statement: Statement, statements: list[Statement], starts: set[Symbol | None], resolver: Resolver
) -> Printed | None:
    sides = statement.equal_sides
    if statement.relations[len(sides) - 1 : len(sides)] == [r"\approx"]:
        sides = statement.sides[: len(sides) + 1]
    symbol = whole_symbol(sides[0])
    if len(sides) < 2 or not symbol or statement.passage.marked("claim") or not _is_number(symbol, statement, resolver):
        return None
    if joined(sides[0]).endswith("(t)") or joined(sides[-1]).isdigit():
        return None
    if _is_coordinate(symbol, statement, statements, starts):
        return None
    is_reduced = is_special_case(statement, statements, resolver)
    if is_reduced and not _is_without_controls(symbol, statement, statements):
        statement.is_special_case = True
        statement.why_not.append("it seems to be about a special case or a part of the model")
        return None
    formulas: dict[Expr, Token] = {}
    for at, side in enumerate(sides[1:]):
        if side and not _only_names_it(side):
            try:
                formulas.setdefault(resolver.formula(side, statement, "dfe"), side[0] if at else statement.start)
            except Unsure as reason:
                statement.why_not.append(str(reason))
    is_squared = joined(symbol.exponent) == "2" and f"{symbol.name}_2" not in resolver.vocabulary.known
    return Printed(symbol if is_squared else symbol.labelled() or symbol, statement, formulas, is_squared, is_reduced)


def _is_without_controls(symbol: Symbol, statement: Statement, statements: list[Statement]) -> bool:
    """As in "when u = 0, R_c reduces to R_0 = ...", if no R_0 was given in between."""
    if symbol.sub not in ("0", "o") or _PARTIAL.search(statement.lead.replace("reduces to", "")):
        return False
    for other in reversed(statements[max(0, statement.position - 10) : statement.position]):
        if len(other.equal_sides) > 1 and (head := whole_symbol(other.sides[0])) and head.base == "R":
            return head.sub.lower() in _CONTROLLED
    return False


def _is_number(symbol: Symbol, statement: Statement, resolver: Resolver) -> bool:
    name = resolver.vocabulary.name(symbol)
    if symbol.dots or name in resolver.varying:
        return False
    if symbol.base == "R":
        is_coordinate = resolver.coordinate(name) and not (symbol.sub == "0" and name.count("_") == 1)
        return not is_coordinate and bool(symbol.sub or symbol.font or _NAMED.search(statement.lead))
    is_announced = re.search(rf"({_NAMED.pattern})\W+(is|as|adalah)( given by)?\W*$", statement.lead, re.IGNORECASE)
    return bool(is_announced) and name not in resolver.own and symbol.base != "rho"


def _is_coordinate(
    symbol: Symbol, statement: Statement, statements: list[Statement], starts: set[Symbol | None]
) -> bool:
    """A plain R_0 beside S_0, or given as R(0), is the value of a state."""
    if symbol.name != "R_0" or _THRESHOLD.search(statement.lead):
        return False
    near = statements[max(0, statement.position - 2) : statement.position + 3]
    beside = (
        whole_symbol(s.sides[0])
        for s in near
        if s is not statement and s.lead.strip(" $,") == statement.lead.strip(" $,")
    )
    if not symbol.font and sum(bool(s and s.sub == "0" and s.base != "R") for s in beside) > 1:
        return True
    written = joined(statement.sides[1])
    if symbol in starts and not re.search("[A-Za-z]", written):
        return True
    mentions_start = re.search(r"-[A-Z](_\{?0|\(0\))", written)
    return bool(mentions_start) and (
        symbol in starts or (not symbol.font and "/" not in written and "frac" not in written)
    )


def is_special_case(statement: Statement, statements: list[Statement], resolver: Resolver) -> bool:
    """As in "if p = 0, then R_0 = ...", or "R_0 = ... when p = 0"."""
    if _PARTIAL.search(statement.lead):
        return True
    for other in statements[max(0, statement.position - 2) : statement.position + 2]:
        symbol = whole_symbol(other.sides[0])
        earlier, later = sorted((other, statement), key=lambda s: s.position)
        in_sentence = later.lead.strip().startswith(earlier.lead.strip()[:40]) and "$" in later.lead
        # A display often ends its sentence with no full stop.
        in_sentence &= later.passage is earlier.passage or not later.passage.prose[:1].isupper()
        is_supposed = other.is_conditional or other.lead.rstrip().endswith("(")
        if (
            symbol
            and symbol.name in resolver.constants
            and other.relations[:1] == ["="]
            and in_sentence
            and is_supposed
        ):
            return joined(other.sides[1]) != "0" or not re.search("basic|absence|without", later.lead)
    return False


def _only_names_it(side: Tokens) -> bool:
    """As the spectral radius of a matrix does."""
    return bool(re.fullmatch(r"(\\rho|r)[(\[].*(\^\{-1\}|[(\[](\\math\w+)?\{?[A-Z]\}?(_.)?)[)\]]", joined(side)))
