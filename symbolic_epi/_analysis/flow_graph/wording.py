"""A Volterra function and its derivative as formulas, with the names by which a reader knows the coordinates."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.flow_graph.frames import Frame, Population
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.volterra import Descent, Piece
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import (
    ZERO,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Sym,
    add,
    all_of,
    divide,
    multiply,
    negate,
    number,
    power,
    size,
    substitute,
    subtract,
)

_SHORT_WEIGHT = 2  # symbols; a longer weight gets a name
_LONG_BRACKET = 20  # symbols
_LONGEST_TIDIED = 12  # terms


class Wording:
    """Calling it writes a value in the kernel's symbols as a formula in the reader's."""

    def __init__(self, study: Study, descent: Descent, frame: Frame, names: Mapping[str, str], mark: tuple[str, str]):
        self._study, self._field, self._write = study, study.field, writer(study)
        self._descent, self._mark = descent, mark
        self.coordinates = list(map(Sym, names.values()))
        self.named_weights: list[tuple[Expr, Expr]] = []
        self._groups = list(dict.fromkeys([*frame.fixed, *frame.replaced]))
        stars = {state: min(star.variables) for state, star in descent.generic.stars.items() if star}
        self._names: dict[str, Expr] = {self._field.atoms[index].name: Sym(names[x]) for x, index in stars.items()}
        self._write.state_like.update({index: self._field.index(state) for state, index in stars.items()})

    @cached_property
    def _levels(self) -> dict[Population, Rat]:
        """A symbol for each population's level. It names the total and the level, if they have no names yet."""
        study, field, found = self._study, self._field, {}
        for group in self._groups:
            total = field.atoms[min(group.size.variables)]
            if not total.name:
                field.define(study.names.fresh("N", "T", "P"), add(*map(Sym, group.members)))
            marked = f"{total.name}_{self._mark[0]}"
            if study.names.marks.get(marked, ("",))[0] != total.name:
                marked = study.names.marked(total.name, *self._mark)
            if marked not in field.definitions:
                stars = (self._write(self._descent.generic.stars[state]) for state in group.members)
                self._write.name(marked, substitute(add(*stars), self._names))
            found[group], self._names[f"·{marked}"] = field[f"·{marked}"], Sym(marked)
            self._write.state_like[min(found[group].variables)] = min(group.size.variables)
        return found

    def __call__(self, value: Rat) -> Expr:
        """The formula is read back, as no theorem of the kernel covers it."""
        field, levels = self._field, {min(group.level.variables): x for group, x in self._levels.items()}
        value = min(value, field.expand(value, levels.__contains__), key=lambda form: form.length)
        for index, symbol in levels.items():
            value = value.substitute(index, symbol)
        for positive, _ in self._descent.grouping.facts:  # so that 1 - x* is not turned round
            exponent = sum(e for factor, e in value.factor()[1] if factor in (positive, -positive))
            value *= (field.atom("defined", (positive,)) / positive) ** exponent
        for atom in (field.atoms[index] for index in sorted(field.closure(value))):
            if atom.kind == "defined" and not atom.name and not atom.written:
                # The writer would give it a name, whose definition would then show the kernel's symbols.
                formula = self._write.factored(atom.parts[0])
                atom.written = formula if size(formula) < _LONG_BRACKET else None
        value = field.expand(value, lambda i: not field.atoms[i].name and not field.atoms[i].written)
        formula = (
            ZERO if not value else (self._write if value.length <= _LONGEST_TIDIED else self._write.factored)(value)
        )
        if not field.equal(field.read(formula), value):
            raise Undecided("a step could not be written out")
        return substitute(formula, self._names)

    def condition(self) -> Condition:
        signs = self._descent.generic.dynamics.signs
        found = (self._write.comparison(self._write.tidy(signs.core(x)), ">") for x in self._descent.grouping.assumed)
        return all_of(Compare(self._again(c.left), c.relation, self._again(c.right)) for c in found)

    def _again(self, formula: Expr) -> Expr:
        return self(self._field.read(formula))

    @cached_property
    def weights(self) -> dict[Rat, Expr]:
        found: dict[Rat, Expr] = {}
        for weight in dict.fromkeys(piece.weight for piece in self._descent.grouping.pieces):
            last = next(reversed(found), None)
            if last and weight.length > _LONGEST_TIDIED and (times := _multiple_within(weight, last)):
                formula = add(self(weight - times * last), multiply(self(times), found[last]))
            else:
                formula = self(weight)
            if size(formula) > _SHORT_WEIGHT:
                self._write.name(name := self._study.names.numbered("volterra", "wvuz"), formula)
                self.named_weights.append((Sym(name), formula))
                formula = Sym(name)
            found[weight] = formula
        return found

    def weighted(self, value: Rat) -> Expr:
        """As a multiple of one of the weights, if that is shorter."""
        near = (
            weight for weight in self.weights if weight.variables and not value.variables.isdisjoint(weight.variables)
        )
        options = [(self._field.one, value), *((weight, value / weight) for weight in near)]
        weight, rest = min(
            options, key=lambda pair: (pair[1].length, len(pair[1].variables) + 3 * bool(pair[0].variables))
        )
        return multiply(self.weights[weight], self(rest)) if weight.variables else self(rest)

    def function(self) -> Expr:
        return add(*(self._term(self.weights[piece.weight], piece) for piece in self._descent.grouping.pieces))

    def loss(self, value: Rat) -> Expr:
        """Factored, and each square with the state before its coordinate."""
        field, generic, above = self._field, self._descent.generic, list[Expr]()
        whole = {index for group in self._groups for index in group.size.variables | group.level.variables}
        rest = field.expand(value, lambda i: i not in whole and generic.revealed(x := field.atoms[i].value) != x)
        for factor, exponent in rest.factor()[1]:
            if exponent == 2 and len(factor.coefficient_signs()) > 1:
                rising = (field.ring.polynomial([term]) for term in factor.terms() if term[1] > 0)
                above.append(power(self(factor if generic.states_in(*rising) else -factor), 2))
                rest /= factor**2
        return multiply(self.weighted(rest), *above)

    def at_rest(self, value: Rat) -> Rat:
        for group, symbol in self._levels.items():
            value = value.substitute(min(group.size.variables), symbol)
        return self._descent.generic.at_rest(value)

    def level(self, form: Rat) -> Expr:
        """The value at the equilibrium of a state or a total."""
        return self(self.at_rest(form))

    def _term(self, weight: Expr, piece: Piece) -> Expr:
        x, star = self(piece.form), self.level(piece.form)
        if piece.shape == "square":
            half = divide(weight, number(2)) if size(weight) == 1 else self(piece.weight / self._field.constant(2))
            return multiply(half, power(subtract(x, star), 2))
        if piece.shape == "linear":
            return multiply(weight, x)
        return multiply(weight, add(x, negate(star), negate(multiply(star, Call("log", (Div(x, star),))))))


def _multiple_within(whole: Rat, part: Rat) -> Rat | None:
    """A product m such that `whole` has every term of `m*part`, as where a stage's weight holds the one before."""
    ring = whole.ring
    terms, (first, *_, last) = {ring.polynomial([term]) for term in whole.terms()}, 2 * part.terms()
    lead, ratio = ring.polynomial([first]), ring.polynomial([last]) / ring.polynomial([first])
    for term in sorted((term for term in terms if term * ratio in terms), key=repr):
        times = term / lead * part.denominator / whole.denominator
        if (whole - times * part).length <= whole.length - part.length:
            return times
    return None
