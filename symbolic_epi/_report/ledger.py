"""Which abbreviations a report has defined so far, so that each is defined once, before it is used."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from symbolic_epi._analysis.results import Root, formulas_in
from symbolic_epi._syntax.tree import Add, Compare, Expr, Sym, names, reachable, size

LONGEST_PRINTED = 160  # symbols


@dataclass(frozen=True)
class Pending:
    """`rows` are to be printed, and `long` are to be described by their size. `roots` are the equations of roots."""

    rows: list[tuple[Expr, Expr]]
    long: list[tuple[Expr, int]]
    roots: list[tuple[Expr, Compare]]


class Ledger:
    """The two mappings may grow while it is in use. `section` is the one that is being written."""

    def __init__(self, definitions: Mapping[str, Expr], roots: Mapping[str, tuple[Expr, ...]]) -> None:
        self._definitions, self._roots = definitions, roots
        self._uses: dict[str, Expr] = {}
        self._order: dict[str, int] = {}
        self._shown: dict[str, str] = {}
        self.section = ""

    def pending(self, things: Any, later: Collection[Expr | None] = ()) -> Pending:
        """Take what these formulas need. The `later` symbols, and all that rests on them, are left for another time."""
        needed = self._needed(things)
        held = {symbol.name for symbol in later if isinstance(symbol, Sym)}
        for name in needed:
            if not held.isdisjoint(names(self._uses[name])):
                held.add(name)
        due = [name for name in needed if name not in held and name not in self._shown]
        self._shown |= dict.fromkeys(due, self.section)
        return self._listed(due)

    def borrowed(self, things: Any) -> dict[str, Pending]:
        """What these formulas need from other sections, by the section that defines it."""
        needed = self._needed(things)
        lent = {lender: [n for n in needed if self._shown.get(n) == lender] for lender in self._shown.values()}
        return {lender: self._listed(due) for lender, due in lent.items() if due and lender != self.section}

    def introduce(self, symbol: Expr) -> str:
        """Note that the text itself defines this symbol. It prints nothing."""
        self._shown |= {name: self.section for name in names(symbol) if name not in self._shown}
        return ""

    def is_known(self, symbol: Expr) -> bool:
        return self._shown.keys() >= set(names(symbol))

    def _needed(self, things: Any) -> list[str]:
        if len(self._uses) < len(self._definitions) + len(self._roots):
            self._uses = {**self._definitions, **{name: Add(parts) for name, parts in self._roots.items()}}
            self._order = {name: n for n, name in enumerate(reachable(map(Sym, self._definitions), self._uses))}
        return [name for name in reachable(formulas_in(things), self._uses) if name in self._uses]

    def _listed(self, due: Iterable[str]) -> Pending:
        due = sorted(due, key=lambda name: self._order.get(name, 0))
        pairs = [(Sym(name), self._definitions[name]) for name in due if name in self._definitions]
        return Pending(
            [(symbol, formula) for symbol, formula in pairs if size(formula) <= LONGEST_PRINTED],
            [(symbol, size(formula)) for symbol, formula in pairs if size(formula) > LONGEST_PRINTED],
            [(Sym(name), Root(name, self._roots[name]).equation) for name in due if name in self._roots],
        )
