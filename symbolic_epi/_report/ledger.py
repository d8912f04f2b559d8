"""Which abbreviations a report has defined so far, so that each is defined once, before it is used."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._syntax.tree import Add, Expr, Sym, names, reachable, size

LONGEST_PRINTED = 160  # symbols


@dataclass(frozen=True)
class Pending:
    """`rows` are to be printed, and `long` are to be described by their size."""

    rows: list[tuple[Expr, Expr]]
    long: list[tuple[Expr, int]]


class Ledger:
    def __init__(self, definitions: Mapping[str, Expr], roots: Mapping[str, tuple[Expr, ...]]) -> None:
        self._definitions = definitions
        self._uses = {**definitions, **{name: Add(coefficients) for name, coefficients in roots.items()}}
        self._order = {name: place for place, name in enumerate(reachable(map(Sym, definitions), self._uses))}
        self._shown: set[str] = set()

    def pending(self, things: Any, later: Collection[Expr | None] = ()) -> Pending:
        """Take what these formulas need. The `later` symbols, and all that rests on them, are left for another time."""
        needed = [name for name in reachable(formulas_in(things), self._uses) if name in self._uses]
        held = {symbol.name for symbol in later if isinstance(symbol, Sym)}
        for name in needed:
            if not held.isdisjoint(names(self._uses[name])):
                held.add(name)
        due = sorted((n for n in needed if n not in held and n not in self._shown), key=lambda n: self._order.get(n, 0))
        self._shown.update(due)
        pairs = [(Sym(name), self._definitions[name]) for name in due if name in self._definitions]
        return Pending(
            [(symbol, formula) for symbol, formula in pairs if size(formula) <= LONGEST_PRINTED],
            [(symbol, size(formula)) for symbol, formula in pairs if size(formula) > LONGEST_PRINTED],
        )

    def introduce(self, symbol: Expr) -> str:
        """Note that the text itself defines this symbol. It prints nothing."""
        self._shown.update(names(symbol))
        return ""

    def is_known(self, symbol: Expr) -> bool:
        return self._shown.issuperset(names(symbol))
