"""Values and derivatives at a point, by the chain rule through the atoms."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from symbolic_epi._algebra.field import Atom
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs
from symbolic_epi._syntax.reasons import Undecided


class Point:
    """Some free symbols replaced by values, which may not use those symbols."""

    def __init__(self, signs: Signs, values: Mapping[int, Rat], longest_sum: int = 6) -> None:
        self.signs, self.field = signs, signs.field
        self._longest_sum = longest_sum  # an abbreviation whose value here has more terms becomes a new one
        self._bound = frozenset(values)
        self._values = dict(values)
        self._gradients: dict[tuple[int, frozenset[int]], dict[int, Rat]] = {}

    def __call__(self, value: Rat) -> Rat:
        moving = {i: self._atom(i) for i in sorted(value.variables) if not self._bound.isdisjoint(self._symbols(i))}
        if not moving:
            return value
        parts = []
        for part in (value.numerator, value.denominator):
            part = part.at_zero(index for index, new in moving.items() if not new)
            for index, new in moving.items():
                part = part.substitute(index, new)
            parts.append(part)
        return self.field.divide(*parts)

    def name(self, index: int, abbreviation: Rat) -> None:
        """Use an abbreviation for the value here of an atom."""
        if self.field.equal(self._atom(index), abbreviation):
            self._values[index] = abbreviation

    def _symbols(self, index: int) -> frozenset[int]:
        return self.field.atoms[index].symbols

    def _atom(self, index: int) -> Rat:
        if index not in self._values:
            atom = self.field.atoms[index]
            if self._bound.isdisjoint(atom.symbols):
                return atom.value
            self._values[index] = self._rebuild(atom, tuple(map(self, atom.parts)))
        return self._values[index]

    def _rebuild(self, atom: Atom, parts: tuple[Rat, ...]) -> Rat:
        first = parts[0]
        if atom.kind == "defined":
            if self.field.is_zero(first):
                return self.field.zero
            return self.field.atom("defined", parts) if first.length > self._longest_sum else first
        if atom.kind == "radical":
            return simplest_radical(self.signs, first, atom.order)
        if atom.kind == "root":
            raise Undecided("a root of a polynomial would have to be followed as its coefficients change")
        if atom.kind == "pow" and not first:
            if self.signs(parts[1]) != POSITIVE:
                raise Undecided("a power of zero has an exponent of unknown sign")
            return first
        if atom.kind in ("max", "min"):
            winner = self._winner(atom, parts, NONNEGATIVE if atom.kind == "max" else NONPOSITIVE)
            if winner is not None:
                return parts[winner]
        return self.field.apply(atom.kind, parts)

    def _winner(self, atom: Atom, parts: Sequence[Rat], lead: int) -> int | None:
        for position, part in enumerate(parts):
            if all(self.signs.shows(part - other, lead) for other in (*parts[:position], *parts[position + 1 :])):
                return position
        return None

    def gradient(self, value: Rat, symbols: frozenset[int]) -> dict[int, Rat]:
        """The partial derivatives here, with zeros left out."""
        total: dict[int, Rat] = {}
        self(value.denominator**-1)  # refuses a pole
        for index in sorted(value.variables):
            if not symbols.isdisjoint(self._symbols(index)):
                inner = self._atom_gradient(index, symbols)
                self._accumulate(total, self(value.derivative(index)) if inner else self.field.zero, inner)
        return total

    def _accumulate(self, total: dict[int, Rat], slope: Rat, inner: Mapping[int, Rat]) -> None:
        for symbol, part in inner.items() if slope else ():
            total[symbol] = total.get(symbol, self.field.zero) + slope * part
            if not total[symbol]:
                del total[symbol]

    def _atom_gradient(self, index: int, symbols: frozenset[int]) -> dict[int, Rat]:
        if (index, symbols) not in self._gradients:
            atom = self.field.atoms[index]
            total = {index: self.field.one} if atom.kind == "symbol" else {}
            for position, part in enumerate(atom.parts):
                if not symbols.isdisjoint(self.field.symbols(part)):
                    self._accumulate(total, self._slope(index, position), self.gradient(part, symbols))
            self._gradients[index, symbols] = total
        return self._gradients[index, symbols]

    def _slope(self, index: int, position: int) -> Rat:
        """The derivative of an atom in one of its parts."""
        field, atom = self.field, self.field.atoms[index]
        if atom.kind == "defined":
            return field.one
        value, parts = self._atom(index), [self(part) for part in atom.parts]
        if atom.kind == "exp":
            return value
        if atom.kind == "log":
            return field.divide(field.one, parts[0])
        if atom.kind == "radical" and parts[0]:
            return value / (parts[0] * field.constant(atom.order))
        if atom.kind == "pow" and parts[0]:
            return value * (field.apply("log", (parts[0],)) if position else parts[1] / parts[0])
        if atom.kind == "pow" and self.signs(parts[1] - field.one) == POSITIVE:
            return field.zero
        if atom.kind in ("max", "min"):
            winner = self._winner(atom, parts, POSITIVE if atom.kind == "max" else NEGATIVE)
            if winner is not None:
                return field.one if winner == position else field.zero
        raise Undecided("the equations hold a root, a power, a max or a min that may have no derivative at this point")


def simplest_radical(signs: Signs, radicand: Rat, order: int) -> Rat:
    """The root without its radical sign, if the radicand is a power of something that is not negative."""
    field = signs.field
    number, factors = radicand.factor()
    if number > 0 and all(exponent % order == 0 for _, exponent in factors):
        root = field.ring.product(factor ** (exponent // order) for factor, exponent in factors)
        for candidate in (root, -root) if order % 2 == 0 else (root,):
            if signs.shows(candidate, NONNEGATIVE):
                return field.radical(field.constant(Fraction(number)), order) * candidate
    return field.radical(radicand, order)
