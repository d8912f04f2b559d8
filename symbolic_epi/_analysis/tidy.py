"""Choosing among equal forms of a rational function: with the model's own sums put back, or cancelled out."""

from collections import Counter
from functools import cached_property

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._syntax.tree import names, reachable, size

_WORK = 400_000
_LONGEST = 300  # terms; a longer polynomial is left as it is
_MINUS_PENALTY = 2.0  # a form whose sign is plain is worth this much extra length


class Tidier:
    """`closed` abbreviations are never opened: the coordinates of an equilibrium, say."""

    def __init__(self, study: Study) -> None:
        self._study, self._field = study, study.field
        self.closed: set[int] = set()
        self._done: dict[Rat, Rat] = {}
        self._opened: dict[int, Rat] = {}

    def __call__(self, value: Rat) -> Rat:
        value = self._cancelled(value)
        if value.length == 1 or value.length > _LONGEST:
            return value
        try:
            with self._field.meter.attempt(10 * _WORK):
                number, factors = value.factor()
                parts = [self._factor(factor) ** exponent for factor, exponent in factors]
                return self._field.ring.product([self._field.constant(number), *parts])
        except OverBudget:
            return value

    def _cancelled(self, value: Rat) -> Rat:
        """With the user's names for products opened, where their factors then cancel."""
        for index in sorted(value.variables & self._products, reverse=True):
            opened = value.substitute(index, self._field.atoms[index].parts[0])
            value = opened if len(opened.variables) < len(value.variables) else value
        return value

    @cached_property
    def _products(self) -> set[int]:
        atoms = enumerate(self._field.atoms)
        return {i for i, atom in atoms if atom.name in self._study.model.where and atom.parts[0].length == 1}

    def is_sum(self, index: int) -> bool:
        """Whether an atom abbreviates a plain sum of parameters."""
        atom = self._field.atoms[index]
        return (
            atom.kind == "defined"
            and index not in self.closed
            and atom.parts[0].is_polynomial
            and atom.parts[0].length > 1
            and self._study.states.keys().isdisjoint(atom.symbols)
            and self.closed.isdisjoint(atom.parts[0].variables)
        )

    def opened(self, value: Rat) -> Rat:
        return self._field.expand(value, self.is_sum)

    def _factor(self, polynomial: Rat) -> Rat:
        if polynomial.length == 1:
            return polynomial
        if polynomial not in self._done:
            forms = [self._contracted(polynomial)]
            if any(map(self.is_sum, polynomial.variables)) and not self._field.would_swell(polynomial):
                forms += filter(None, [optional(self._reopened, polynomial)])
            self._done[polynomial] = min(forms, key=self.cost)
        return self._done[polynomial]

    def _reopened(self, polynomial: Rat) -> Rat | None:
        with self._field.meter.attempt(_WORK):
            opened = self.opened(polynomial)
            if not opened or opened.length > _LONGEST:
                return None
            number, factors = opened.factor()
        parts = [self._contracted(factor) ** exponent for factor, exponent in factors]
        return self._field.ring.product([self._field.constant(number), *parts])

    def cost(self, value: Rat) -> float:
        """About how much a reader must take in."""
        total = 0.0
        for factor, _ in value.factor()[1]:
            terms = factor.terms()
            uses = Counter(index for monomial, _ in terms for index, _ in monomial)
            length = sum(self._weight(index) * count**0.7 for index, count in uses.items()) + len(terms) - 1
            total += length * (_MINUS_PENALTY if len(factor.coefficient_signs()) > 1 else 1)
        return total

    def _weight(self, index: int) -> float:
        atom = self._field.atoms[index]
        return 1 if atom.name else 0.8 * size(atom.written) if atom.written else 3

    @cached_property
    def _user_sums(self) -> dict[int | None, str]:
        """The user's definitions that no equation needs, by fingerprint. They are used where one fits exactly."""
        model, found = self._study.model, {}
        for name, definition in model.where.items():
            leaves = set(reachable([definition], model.where)) - model.where.keys()
            if leaves <= set(model.parameters) and len(names(definition)) > 1:
                value = optional(self._field.read, definition, whole=False)
                if value and value.is_polynomial and value.length > 1:
                    found[self._field.fingerprint(value)] = name
        return found

    def _contracted(self, polynomial: Rat) -> Rat:
        """With each multiple of a known sum written as one. No term changes sign, so a plain sign stays plain."""
        if polynomial.length == 1:
            return polynomial
        for sign in (self._field.one, -self._field.one) if self._user_sums else ():
            name = self._user_sums.get(self._field.fingerprint(sign * polynomial))
            if name and self._field.equal(self._field[name], sign * polynomial):
                return sign * self._field[name]
        terms = dict(polynomial.terms())
        sums = [(self._sum(i), i) for i, atom in enumerate(self._field.atoms) if self._is_known_sum(i, polynomial)]
        for divisor, index in sorted(sums, key=lambda pair: -pair[0].length):
            parts = divisor.terms()
            while _extract(terms, parts, index):
                self._field.meter.spend(100 * len(terms))
        return self._field.ring.polynomial(terms.items())

    def _is_known_sum(self, index: int, inside: Rat) -> bool:
        atom = self._field.atoms[index]
        return bool(atom.name or atom.written) and self.is_sum(index) and self._sum(index).variables <= inside.variables

    def _sum(self, index: int) -> Rat:
        if index not in self._opened:
            self._opened[index] = self.opened(self._field.atoms[index].value)
        return self._opened[index]


def _scaled(monomial: Monomial, by: Monomial, way: int = 1) -> Monomial:
    powers = dict(monomial)
    for index, exponent in by:
        powers[index] = powers.get(index, 0) + way * exponent
    return tuple(sorted(item for item in powers.items() if item[1]))


def _extract(terms: dict[Monomial, int], divisor: list[tuple[Monomial, int]], index: int) -> bool:
    """Replace multiples of the divisor by its abbreviation, in place. Whether any was found."""
    found = False
    for monomial in list(terms):
        quotient = _scaled(monomial, divisor[0][0], -1)
        if monomial not in terms or any(exponent < 0 for _, exponent in quotient):
            continue
        needed = [(_scaled(quotient, part), coefficient) for part, coefficient in divisor]
        multiples = [int(terms.get(part, 0) / c) if abs(terms.get(part, 0)) < 2**50 else 0 for part, c in needed]
        if min(multiples) > 0 or max(multiples) < 0:
            multiple = min(multiples, key=abs)
            for part, change in [*((part, -c) for part, c in needed), (_scaled(quotient, ((index, 1),)), 1)]:
                terms[part] = terms.get(part, 0) + multiple * change
                if not terms[part]:
                    del terms[part]
            found = True
    return found
