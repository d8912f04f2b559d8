"""What is legal in a model, but more likely a slip than meant."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice

from symbolic_epi._errors import Place
from symbolic_epi._read.fields import Field, Formula, nearest
from symbolic_epi._read.scope import Scope
from symbolic_epi._syntax.tokens import GREEK
from symbolic_epi._syntax.tree import Add, Expr, Neg, Pow, Sym, names, walk

_MOST_OF_A_KIND = 20
_LONGEST_JOINED_NAME = 30


def unused_names(fields: Mapping[str, Field], used: Collection[str], scope: Scope) -> list[str]:
    unused = [name for name in fields if name not in used]
    known = [*scope.parameters, *scope.states]
    messages = [
        f"{fields[name].source.place(fields[name])}: the model does not use `{name}`. {nearest(name, known)}".rstrip()
        for name in unused[:_MOST_OF_A_KIND]
    ]
    if rest := unused[_MOST_OF_A_KIND:]:
        place = fields[rest[0]].source.place(fields[rest[0]])
        messages.append(f"{place}: the model does not use `{rest[0]}`, nor {len(rest) - 1} more names after it.")
    return messages


def new_parameters(formulas: Collection[Formula], parameters: Collection[str], scope: Scope) -> list[str]:
    """For new-infection terms, which should be made of the equations' own names."""
    used = ((formula, name) for formula in formulas for name in names(formula.expr))
    new = [(formula, name) for formula, name in used if name in scope.parameters and name not in parameters]
    return [
        f"{_place(formula)}: `{name}` is in no equation. {nearest(name, [*parameters, *scope.states])}".rstrip()
        for formula, name in new[:_MOST_OF_A_KIND]
    ]


def likely_misreadings(formulas: Collection[Formula], valued: Collection[str], scope: Scope) -> list[str]:
    found = [*islice(_joined_factors(formulas, valued, scope), _MOST_OF_A_KIND)]
    if "e" in scope.parameters and "e" not in valued:
        found += [
            f"{_place(formula)}: `e` is a parameter here. For the exponential, write exp(...)."
            for formula in formulas
            if any(map(_looks_exponential, walk(formula.expr)))
        ][:1]
    return found


def _looks_exponential(node: Expr) -> bool:
    if not isinstance(node, Pow) or node.base != Sym("e"):
        return False
    return bool(names(node.exponent)) or isinstance(node.exponent, Neg)


def _joined_factors(formulas: Collection[Formula], valued: Collection[str], scope: Scope) -> Iterator[str]:
    """Finds `beta*SI` and `muS`: a term with no state, but with a name that ends in one."""
    seen = set()
    rates = {*GREEK.values(), *scope.parameters, *valued}
    for formula in formulas:
        for term in formula.expr.terms if isinstance(formula.expr, Add) else (formula.expr,):
            for name in () if scope.varying(term) else names(term):
                if name in seen or name in valued or name not in scope.parameters:
                    continue
                seen.add(name)
                if product := _as_product(name, rates, scope.states):
                    yield f"{_place(formula)}: `{name}` is read as one parameter. For a product, write {product}."


def _as_product(name: str, rates: Collection[str], states: Collection[str]) -> str:
    if len(name) > _LONGEST_JOINED_NAME:
        return ""
    products = {end: name[:end] for end in range(1, len(name)) if name[:end] in rates or name[:end] in states}
    for start in range(1, len(name)):
        for end in range(start + 1, len(name) + 1):
            if start in products and name[start:end] in states:
                products.setdefault(end, f"{products[start]}*{name[start:end]}")
    return products.get(len(name), "")


def _place(formula: Formula) -> Place:
    return formula.field.source.place(formula.field, formula.start)
