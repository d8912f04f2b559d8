"""Rational functions in atoms: free symbols, abbreviations, radicals, roots and values of other functions.

Arithmetic treats atoms as independent, which keeps formulas small. An identity found that way still holds once the
atoms are given their meaning; `is_zero` also finds those that need the meaning.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import fmpz

from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.probe import Probe
from symbolic_epi._algebra.rational import Rat, Ring
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym

Kind = Literal["symbol", "defined", "radical", "root", "exp", "log", "pow", "max", "min"]
_PROBES, _MANY = 40, 20
_HIGHEST_ORDER = 999  # of a radical; x^0.9731 is a general power, as its relation would have 10,000 terms


@dataclass
class Atom:
    """`parts` hold its meaning: a definition, a radicand, a root's coefficients (lowest first), or arguments."""

    kind: Kind
    value: Rat
    parts: tuple[Rat, ...] = ()
    name: str = ""
    order: int = 1  # of a radical
    written: Expr | None = None  # of a sum in the user's own formulas
    symbols: frozenset[int] = frozenset()  # the free symbols that it depends on
    algebraic: frozenset[int] = frozenset()  # the radicals and roots that it depends on

    @property
    def relation(self) -> tuple[Rat, ...]:
        """The polynomial that a radical or a root satisfies, lowest power first."""
        ring = self.value.ring
        return self.parts if self.kind == "root" else (-self.parts[0], *[ring.zero] * (self.order - 1), ring.one)


class Field:
    """Atoms and definitions are only ever added, so nothing that was true of a formula stops being true."""

    def __init__(self, meter: Meter, where: Mapping[str, Expr], expected: int = 0) -> None:
        self.meter, self.ring = meter, Ring(meter, expected)
        self.zero, self.one, self.constant = self.ring.zero, self.ring.one, self.ring.constant
        self.atoms: list[Atom] = []
        self.definitions = dict(where)
        self.root_coefficients: dict[str, tuple[Expr, ...]] = {}
        self._named: dict[str, Rat] = {}
        self._by_meaning: dict[tuple[Kind, tuple[Rat, ...], int], Rat] = {}
        self._probes = [Probe(self.atoms, 0)]
        self._first_usable: dict[frozenset[int], int] = {}

    def _new(self, kind: Kind, parts: tuple[Rat, ...] = (), name: str = "", order: int = 1) -> Rat:
        index, value = self.ring.count, self.ring.new_variable()
        symbols = frozenset((index,)) if kind == "symbol" else frozenset[int]().union(*map(self.symbols, parts))
        algebraic = frozenset([index] if kind in ("radical", "root") else []).union(*map(self.algebraic, parts))
        self.atoms.append(Atom(kind, value, parts, name, order, None, symbols, algebraic))
        if name:
            self._named[name] = value
        self._by_meaning.setdefault((kind, parts, order), value)
        return value

    def atom(self, kind: Kind, parts: tuple[Rat, ...], order: int = 1) -> Rat:
        return self._by_meaning.get((kind, parts, order)) or self._new(kind, parts, order=order)

    def abbreviation(self, value: Rat) -> Rat | None:
        return self._by_meaning.get(("defined", (value,), 1))

    def __getitem__(self, name: str) -> Rat:
        if name in self._named:
            return self._named[name]
        if name not in self.definitions:
            return self._new("symbol", name=name)
        return self._name(name, self.read_terms(self.definitions[name]))

    def index(self, name: str) -> int:
        return min(self[name].variables)

    def define(self, name: str, formula: Expr) -> Rat:
        if name in self._named or name in self.definitions:
            raise KeyError(f"{name} is taken")
        meaning = self.read(formula, whole=False)
        self.definitions[name] = formula
        return self._name(name, meaning)

    def _name(self, name: str, meaning: Rat) -> Rat:
        if number := meaning.as_number():
            self.ring.hold_size(0, (number.numerator * number.denominator).bit_length())
            self._named[name] = meaning
        elif self.is_zero(meaning):
            self._named[name] = self.zero
        elif (known := self.abbreviation(meaning)) and not self.atoms[min(known.variables)].name:
            self.atoms[min(known.variables)].name, self._named[name] = name, known
        else:
            self._new("defined", (meaning,), name)
        return self._named[name]

    def define_root(self, name: str, coefficients: tuple[Expr, ...]) -> Rat:
        """A name for a root of the polynomial with these coefficients, highest first."""
        if name in self._named or name in self.definitions:
            raise KeyError(f"{name} is taken")
        self.root_coefficients[name] = coefficients
        return self._new("root", tuple(self.read(c) for c in reversed(coefficients)), name)

    def read(self, expr: Expr, keep_sums: bool = False, whole: bool = True) -> Rat:
        """The value of a formula. With `keep_sums`, each bracketed sum becomes an atom."""
        match expr:
            case Sym():
                return self[expr.name]
            case Mul():
                return self.ring.product(self.read(factor, keep_sums) for factor in expr.factors)
            case Num():
                return self.constant(expr.value)
            case Neg():
                return -self.read(expr.operand, keep_sums)
            case Add():
                total = self.ring.sum(self.read(term, keep_sums) for term in expr.terms)
                if not whole or total.length < 2:
                    return total
                if known := self.abbreviation(total):
                    return known
                if not keep_sums and (known := self.abbreviation(-total)):
                    return -known
                if not keep_sums or self.is_zero(total):
                    return total
                self._new("defined", (total,))
                self.atoms[-1].written = expr
                return self.atoms[-1].value
            case Div():
                return self.divide(self.read(expr.top, keep_sums), self.read(expr.bottom, keep_sums))
            case Pow():
                return self.apply("pow", (self.read(expr.base, keep_sums), self.read(expr.exponent, keep_sums)))
            case Call():
                arguments = tuple(self.read(argument, keep_sums, whole=False) for argument in expr.arguments)
                return (
                    self.radical(arguments[0], 2) if expr.function == "sqrt" else self.apply(expr.function, arguments)
                )

    def read_terms(self, expr: Expr) -> Rat:
        """A sum of terms, each of which keeps its brackets as atoms."""
        return self.read(expr, keep_sums=True, whole=False)

    def divide(self, top: Rat, bottom: Rat) -> Rat:
        if self.is_zero(bottom):
            raise Undecided("a formula divides by zero")
        return top / bottom

    def radical(self, radicand: Rat, order: int) -> Rat:
        """The root that is not negative."""
        if self.is_zero(radicand):
            return self.zero
        if order > _HIGHEST_ORDER:
            return self.apply("pow", (radicand, self.constant(Fraction(1, order))))
        if (value := radicand.as_number()) is not None and value >= 0:
            root = Fraction(int(fmpz(value.numerator).root(order)), int(fmpz(value.denominator).root(order)))
            if root**order == value:
                return self.constant(root)
        # A formula that is read again may have gained an abbreviation, and two atoms could not be seen to be equal.
        known = (atom for atom in self.atoms if atom.kind == "radical" and atom.order == order)
        same = (atom.value for atom in known if self.equal(atom.parts[0], radicand))
        exact = self._by_meaning.get(("radical", (radicand,), order))
        return exact or next(same, None) or self._new("radical", (radicand,), order=order)

    def apply(self, kind: Kind, arguments: tuple[Rat, ...]) -> Rat:
        first, numbers = arguments[0], [n for argument in arguments if (n := argument.as_number()) is not None]
        exponent = arguments[1].as_number() if kind == "pow" else None
        if exponent is not None and (exponent.denominator <= _HIGHEST_ORDER or self.is_zero(first)):
            base = first if exponent.denominator == 1 else self.radical(first, exponent.denominator)
            return base**exponent.numerator if exponent >= 0 else self.divide(self.one, base**-exponent.numerator)
        if (kind == "pow" and first == self.one) or (kind == "exp" and self.is_zero(first)):
            return self.one
        if kind == "log" and self.is_zero(first - self.one):
            return self.zero
        if kind == "log" and self.is_zero(first):
            raise Undecided("a formula takes the logarithm of zero")
        if kind in ("max", "min") and len(numbers) == len(arguments):
            return self.constant(max(numbers) if kind == "max" else min(numbers))
        return self.atom(kind, arguments)

    def symbols(self, value: Rat) -> frozenset[int]:
        return frozenset[int]().union(*(self.atoms[index].symbols for index in value.variables))

    def algebraic(self, value: Rat) -> frozenset[int]:
        return frozenset[int]().union(*(self.atoms[index].algebraic for index in value.variables))

    def closure(self, value: Rat) -> set[int]:
        """Every atom that the value rests on."""
        found, todo = set(value.variables), list(value.variables)
        while todo:
            fresh = {index for part in self.atoms[todo.pop()].parts for index in part.variables} - found
            found |= fresh
            todo += fresh
        return found

    def newest(self, value: Rat, wanted: Callable[[int], bool]) -> int | None:
        return max(filter(wanted, value.variables), default=None)

    def would_swell(self, value: Rat) -> bool:
        """Whether it multiplies so many abbreviations that writing them out is hopeless."""
        return value.total_degree > _MANY and sum(self.atoms[i].kind == "defined" for i in value.variables) > _MANY

    def expand(self, value: Rat, only: Callable[[int], bool] = lambda _: True) -> Rat:
        """With abbreviations replaced by what they stand for."""
        while (index := self.newest(value, lambda i: self.atoms[i].kind == "defined" and only(i))) is not None:
            value = value.substitute(index, self.atoms[index].parts[0])
        return value

    def reveal(self, value: Rat, symbols: Iterable[int]) -> Rat:
        """With no abbreviation left that hides one of these symbols."""
        hidden = frozenset(symbols)
        return self.expand(value, lambda index: not hidden.isdisjoint(self.atoms[index].symbols))

    def reduce(self, polynomial: Rat, index: int) -> list[Rat]:
        """A polynomial's coefficients in a radical or root, lowest first, once its higher powers are removed."""
        relation, coefficients = self.atoms[index].relation, polynomial.coefficients(index)
        while len(coefficients) >= len(relation):
            quotient = coefficients.pop() / relation[-1]
            for offset, c in enumerate(reversed(relation[:-1]), start=1):
                coefficients[-offset] -= quotient * c
        return coefficients

    def plain(self, value: Rat) -> Rat:
        """With no abbreviation, and no radical raised as high as its order."""
        value = self.expand(value)
        for index in sorted(value.variables, reverse=True):
            atom = self.atoms[index]
            if atom.kind == "radical" and max(value.degree(index), value.denominator.degree(index)) >= atom.order:
                top, bottom = (
                    self.ring.sum(c * atom.value**power for power, c in enumerate(self.reduce(part, index)))
                    for part in (value.numerator, value.denominator)
                )
                return self.plain(top / bottom)
        return value

    def is_zero(self, value: Rat) -> bool:
        """True is a proof. False means only that none was found."""
        top = value.numerator
        if not top:
            return True
        # No atom is made for zero, but two can vanish on different roots of one polynomial.
        if (top.length == 1 and not self.algebraic(top)) or self.fingerprint(top):
            return False
        return self._vanishes(top)

    def _vanishes(self, top: Rat) -> bool:
        while top:
            index = self.newest(top, lambda i: self.atoms[i].kind in ("defined", "radical", "root"))
            if index is None:
                return False
            if self.atoms[index].kind != "defined":
                return all(map(self.is_zero, self.reduce(top, index)))
            coefficients = sorted(filter(None, top.coefficients(index)), key=lambda c: c.length)
            if all(self.fingerprint(c) == 0 for c in coefficients) and all(map(self._vanishes, coefficients)):
                return True  # this atom's meaning played no part
            top = top.substitute_cleared(index, self.atoms[index].parts[0])
        return True

    def equal(self, left: Rat, right: Rat) -> bool:
        return left == right or self.is_zero(left - right)

    def fingerprint(self, value: Rat) -> int | None:
        """Equal for equal rational functions, and 0 for the zero function. None if no probe could be found."""
        algebraic = self.algebraic(value)
        for position in range(self._first_usable.get(algebraic, 0), _PROBES):
            if position == len(self._probes):
                self._probes.append(Probe(self.atoms, position))
            try:
                return self._probes[position](value)
            except ValueError:
                self._first_usable[algebraic] = position + 1
        return None
