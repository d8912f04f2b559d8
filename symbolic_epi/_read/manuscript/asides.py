"""Differential equations of the analysis, and not of the model: totals, Lyapunov functions, adjoints, general forms."""

import re
from collections import Counter

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.formulas import Context, parse
from symbolic_epi._read.manuscript.links import Equation, Group, Links, states_of
from symbolic_epi._read.manuscript.symbols import Vocabulary, read_symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined, split
from symbolic_epi._syntax.tree import Add, Div, Expr, Mul, Neg, Sym, children, names

_ADJOINT = re.compile(r"adjoi?nt?\b|co-?state|ko-?state|Hamilton|Pontryagin", re.IGNORECASE)
_DERIVED = re.compile(r"L[yij]apunov|\b(adding|summing|menjumlahkan)\b", re.IGNORECASE)


def asides(equations: Group, links: Links) -> dict[Equation, str]:
    """Each with what it seems to be. One whose state the model needs is not among them."""
    found: dict[Equation, str] = {}
    letters = {e.state.base for e in equations if _is_adjoint(e)} - {equations[0].state.base}
    for why, group in (
        ("an adjoint equation", [e for e in equations if e.state.base in letters]),
        ("a general form", [e for e in equations if _is_general(e)]),
    ):
        rest = [e for e in equations if e not in group and e not in found]
        needed = links.used(rest) - states_of(rest)
        found |= {e: why for e in group if len(rest) > 1 and e.state.name not in needed}
    rest = [e for e in equations if e not in found]
    crowds = Counter(e.statement.passage for e in rest)
    users = Counter(name for e in rest for name in links.uses[e] if name != e.state.name)
    for equation in rest:
        if _is_derived(equation, links, crowds[equation.statement.passage] == 1, equation.state.name in users):
            found[equation] = "about a total or another function of the states"
    return found if len(found) < len(equations) else {}


def steps(system: Group, others: list[Group], links: Links) -> list[Group]:
    """Later systems that are no model of an epidemic: those in a proof, and linear ones, as for totals or bounds."""
    later = [group for group in others if group[0].statement.position > system[0].statement.position]
    is_nonlinear = bool(later) and not _is_linear(system, links)
    return [g for g in later if g[0].statement.passage.is_in_proof or (is_nonlinear and _is_linear(g, links))]


def _is_linear(group: Group, links: Links) -> bool:
    context = Context(Vocabulary(links.states), lambda *_: None, is_model=False)
    try:
        rights = [parse(equation.right, context, equation.statement.start) for equation in group]
    except InputError:
        return False
    is_hidden = any(links.has_states(name, group[-1].statement) for name in set(names(*rights)) - links.states)
    return not is_hidden and all(_degree(right, links.states) < 2 for right in rights)


def _degree(expr: Expr, states: set[str]) -> int:
    """2 stands for anything that is not linear."""
    parts = [_degree(part, states) for part in children(expr)]
    match expr:
        case Sym(name):
            return int(name in states)
        case Add() | Neg():
            return max(parts)
        case Mul():
            return sum(parts)
        case Div():
            return parts[0] + 2 * parts[1]
    return 2 * any(parts)


def is_call(tokens: Tokens, arguments: int = 2) -> bool:
    found = read_symbol(tokens, 0)
    inner = inside(tokens[found[1] :], "(") if found else None
    return bool(inner) and len(split(inner or (), ",")) >= arguments


def _is_adjoint(equation: Equation) -> bool:
    statement = equation.statement
    is_gradient = any(r"\partial" in joined(side) for side in statement.sides[1:])
    is_named = _ADJOINT.search(statement.passage.prose[-500:] + statement.lead)
    return equation.state.base.islower() and bool(is_gradient or is_named)


def _is_general(equation: Equation) -> bool:
    has_gap = any(token.text == r"\dots" for token in equation.right)
    is_vector = equation.state.font == "bf" and equation.state.base.islower()
    return is_call(equation.right) or has_gap or is_vector or any(t.text == r"\matrix" for t in equation.right)


def _is_derived(equation: Equation, links: Links, is_alone: bool, is_used: bool) -> bool:
    name, statement = equation.state.name, equation.statement
    others, is_total = links.states - {name}, equation.state.base == "N"
    # A compartment decays, so its rate has its own name in it.
    is_compartment = name in links.uses[equation] and not is_total
    for source in links.formulas.get(name, ())[:20]:
        formula = source.sides[1]
        terms = [(symbol := whole_symbol(term)) and symbol.labelled() for term in split(formula, "+")]
        is_sum = len(terms) > 1 and all(term and term.name in others for term in terms)
        is_introduced = source.position < statement.position + 3
        if is_sum and (is_total or (is_alone and is_introduced)):
            return True
        if is_alone and is_introduced and not is_used and not is_compartment and links.names(formula) & others:
            return True
    is_said = _DERIVED.search(statement.passage.prose[-300:] + statement.lead)
    return is_alone and not is_used and not is_compartment and bool(is_total or is_said)
