"""Volterra functions at any equilibrium of a kind. Only its balance relations are used, and no formula for it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, NONZERO, POSITIVE, Signs, is_defined, within
from symbolic_epi._proof.dynamics import Dynamics, Rest, check_kind
from symbolic_epi._proof.theorem import Index, Kind, Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted


@dataclass(frozen=True)
class Piece:
    """`weight` times `x - x* - x* log(x/x*)`, `(x - x*)^2/2` or `x`, for a weighted sum of states `x`."""

    weight: Rat
    form: Rat
    shape: str  # "log", "square" or "linear"


@dataclass(frozen=True)
class Grouping:
    """A function, and its derivative as a sum of `weight*(1 - ratio)` over each mean, less the `losses`.

    That holds where each of `totals` has its value at the equilibrium, if each of `assumed` is positive. `pivots` solve
    the balance relations, and then those of the totals. Each of `facts` is a value and a plainly positive form of it.
    """

    pieces: tuple[Piece, ...]
    means: tuple[tuple[tuple[Rat, Rat], ...], ...]
    losses: tuple[Rat, ...]
    totals: tuple[Rat, ...]
    pivots: tuple[tuple[int, Index], ...]
    facts: tuple[tuple[Rat, Rat], ...] = ()
    assumed: tuple[Rat, ...] = ()


@dataclass(frozen=True)
class Generic:
    """Any equilibrium of a kind, with a free symbol for each coordinate. `solved` atoms have these values there."""

    dynamics: Dynamics
    kind: Kind
    stars: Mapping[str, Rat]
    signs: Signs
    solved: tuple[tuple[int, Rat], ...] = ()

    @staticmethod
    def of(dynamics: Dynamics, kind: Kind, symbols: Mapping[str, Index]) -> Generic:
        field, present = dynamics.field, [x for x in dynamics.live if x not in kind.absent]
        used = {*map(field.index, dynamics.rates)}.union(*map(field.symbols, [*dynamics.rates.values(), *kind.totals]))
        fresh = {i for i in symbols.values() if field.atoms[i].kind == "symbol" and not dynamics.signs.facts_about(i)}
        require(list(symbols) == present and len(fresh - used) == len(present), "each coordinate has a new symbol")
        stars = {x: field.atoms[symbols[x]].value if x in symbols else field.zero for x in dynamics.live}
        signs = dynamics.signs.declaring({symbols[x]: POSITIVE if x in kind.positive else NONNEGATIVE for x in present})
        rates = [dynamics.point(stars)(dynamics.rates[x]) for x in dynamics.live]
        while doubtful := [i for i in symbols.values() if not signs.shows(field.atoms[i].value, POSITIVE)]:
            # A coordinate is positive if a balance relation cannot hold without it.
            faces = ((i, field.reveal(r, [i]).numerator) for i in doubtful for r in rates if i in field.symbols(r))
            if not (forced := [i for i, rate in faces if signs.shows(rate.at_zero([i]), NONZERO)]):
                break
            signs = signs.declaring(dict.fromkeys(forced, POSITIVE))
        return Generic(dynamics, kind, stars, signs)

    def states_in(self, *values: Rat) -> set[str]:
        field = self.dynamics.field
        return self.dynamics.rates.keys() & {field.atoms[i].name for value in values for i in field.symbols(value)}

    def revealed(self, value: Rat) -> Rat:
        """With no abbreviation that hides a state or a coordinate."""
        field, stars = self.dynamics.field, (index for star in self.stars.values() for index in star.variables)
        return field.reveal(value, [*map(field.index, self.dynamics.rates), *stars])

    def at_rest(self, value: Rat) -> Rat:
        return self.dynamics.point({x: self.stars[x] for x in self.states_in(value)})(self.revealed(value))

    def slopes(self, value: Rat) -> dict[str, Rat]:
        states = list(filter(self.states_in(value).__contains__, self.dynamics.live))
        return dict(zip(states, self.dynamics.derivatives(self.dynamics.point({}), [value], states)[0], strict=True))

    def change(self, value: Rat) -> Rat:
        """The derivative along solutions."""
        return self.dynamics.field.ring.sum(w * self.dynamics.rates[x] for x, w in self.slopes(value).items())

    def relations(self, totals: Iterable[Rat]) -> list[Rat]:
        balances = [self.at_rest(self.dynamics.rates[state]) for state in self.dynamics.live]
        return [*balances, *(self.revealed(total) - self.at_rest(total) for total in totals)]

    def reduced(self, value: Rat) -> Rat:
        """A polynomial that is 0 exactly when the value is, given the relations that have been solved."""
        for index, solution in self.solved:
            if index in value.variables or index in self.dynamics.field.symbols(value):
                value = self.dynamics.field.reveal(value, [index]).substitute_cleared(index, solution)
        return value.numerator

    def vanishes(self, value: Rat) -> bool:
        return self.dynamics.field.is_zero(self.reduced(value))

    def simplest(self, relation: Rat) -> Rat:
        """Reduced, and without the factors that cannot vanish."""
        field, reduced = self.dynamics.field, self.reduced(relation)
        positive = (x for index, x in self.solved if self.signs.glance(field.atoms[index].value) == POSITIVE)
        known = {factor for x in positive for factor, _ in x.factor()[1]}
        kept = (f for f, _ in reduced.factor()[1] if f not in known and not within(self.signs.glance(f), NONZERO))
        return field.ring.product(kept) if reduced else reduced

    def solving(self, relation: Rat, index: int) -> Generic:
        terms = self.dynamics.field.reveal(self.simplest(relation), [index]).coefficients(index)
        require(len(terms) == 2 and self.signs.shows(terms[1], NONZERO), "the relation is linear in its pivot")
        return replace(self, solved=(*self.solved, (index, -terms[0] / terms[1])))

    def where_positive(self, states: Collection[str]) -> Signs:
        return self.signs.declaring({self.dynamics.field.index(state): POSITIVE for state in states})

    def is_smooth(self, signs: Signs, value: Rat) -> bool:
        """Whether it has derivatives in the states wherever these signs hold."""
        field = self.dynamics.field
        atoms = [field.atoms[i] for i in sorted(field.closure(value)) if self.states_in(field.atoms[i].value)]
        return (
            all(atom.kind in ("symbol", "defined", "exp", "log") for atom in atoms)
            and all(signs.shows(atom.parts[0], POSITIVE) for atom in atoms if atom.kind == "log")
            and all(signs.shows(x.denominator, NONZERO) for x in [value, *(x for a in atoms for x in a.parts)])
        )


@dataclass(frozen=True)
class Descent:
    """The function does not grow where the `inner` states are positive, and each total is at its level.

    `decay` is the rate at which each total tends there, which is 0 if it is conserved.
    """

    generic: Generic
    grouping: Grouping
    inner: frozenset[str]
    decay: tuple[Rat, ...]

    def gradients(self) -> Iterable[tuple[Rat, Rat]]:
        """Each piece's sum of states, and its derivative in that sum."""
        for piece in self.grouping.pieces:
            form, one = self.generic.revealed(piece.form), self.generic.dynamics.field.one
            gap = form - self.generic.at_rest(form)
            yield form, piece.weight * {"log": gap / form, "square": gap, "linear": one}[piece.shape]


def _has_sign(signs: Signs, value: Rat, sign: int) -> bool:
    return is_defined(signs, value) and signs.shows(value, sign)


def _check_sum(generic: Generic, form: Rat, sign: int) -> None:
    """It is a weighted sum of live states, and the weights have this sign."""
    field, slopes = generic.dynamics.field, generic.slopes(form)
    require(bool(slopes) and generic.dynamics.is_constant(slopes.values()), "the sum is linear")
    require(field.equal(form, field.ring.sum(w * field[x] for x, w in slopes.items())), "the sum is one of states")
    require(all(_has_sign(generic.signs, w, sign) for w in slopes.values()), "the sum's weights have their signs")


def decay_of(generic: Generic, total: Rat) -> Rat:
    _check_sum(generic, total, POSITIVE)
    field, change = generic.dynamics.field, generic.revealed(generic.change(total))
    state, weight = next(iter(generic.slopes(total).items()))
    rate = -generic.slopes(change).get(state, field.zero) / weight
    settles = field.is_zero(change - generic.at_rest(change) + rate * (total - generic.at_rest(total)))
    require(settles and generic.dynamics.is_constant([rate]), "the total obeys a linear equation")
    require(field.is_zero(rate) or generic.signs.shows(rate, POSITIVE), "the total is conserved, or settles")
    return field.zero if field.is_zero(rate) else rate


def _check_mean(generic: Generic, signs: Signs, mean: Sequence[tuple[Rat, Rat]]) -> None:
    """The weighted geometric mean of the ratios is 1."""
    field, exponents = generic.dynamics.field, dict[Rat, Rat]()
    for weight, ratio in mean:
        require(_has_sign(signs, weight, NONNEGATIVE) and _has_sign(signs, ratio, POSITIVE), "a mean is of positives")
        number, factors = ratio.factor()
        for factor, exponent in [(field.constant(abs(number)), int(abs(number) != 1)), *factors]:
            exponents[factor] = exponents.get(factor, field.zero) + weight * field.constant(exponent)
    require(all(map(generic.vanishes, exponents.values())), "the product of the ratios is 1")


@rule
def descent(dynamics: Dynamics, kind: Kind, symbols: Mapping[str, Index], grouping: Grouping) -> Theorem[Descent]:
    """No piece is negative, and their sum does not grow. It trusts the weighted inequality of the means."""
    check_kind(dynamics, kind)
    field, generic = dynamics.field, Generic.of(dynamics, kind, symbols)
    relations, decay = generic.relations(grouping.totals), tuple(decay_of(generic, x) for x in grouping.totals)
    for position, index in grouping.pivots:
        generic = generic.solving(relations[position], index)
    weights = [piece.weight for piece in grouping.pieces]
    require(dynamics.is_constant([*weights, *grouping.assumed, *sum(grouping.facts, ())]), "the weights are constant")
    signs = generic.signs
    for value, form in grouping.facts:
        is_positive = is_defined(signs, value) and _has_sign(signs, form, POSITIVE)
        require(is_positive and generic.vanishes(value - form), "the balance relations give the sign")
        signs = signs.assuming(value, POSITIVE)
    for value in grouping.assumed:
        require(is_defined(signs, value), "the condition has a meaning")
        signs = signs.assuming(value, POSITIVE)
    require(not signs.impossible, "the conditions can hold")

    logs = [generic.states_in(piece.form) for piece in grouping.pieces if piece.shape == "log"]
    inner = frozenset(min(states) for states in logs if len(states) == 1)
    found = Descent(generic := replace(generic, signs=signs), grouping, inner, decay)
    signs = generic.where_positive(inner)
    require(all(generic.is_smooth(signs, dynamics.rates[x]) for x in dynamics.live), "the equations are smooth")
    for piece in grouping.pieces:
        _check_sum(generic, piece.form, NONZERO if piece.shape == "square" else POSITIVE)
        level = generic.at_rest(piece.form)
        fits = {"log": signs.shows(level * piece.form, POSITIVE), "square": True, "linear": not level}
        require(fits.get(piece.shape, False) and _has_sign(signs, piece.weight, POSITIVE), "no piece is negative")
    for mean in grouping.means:
        _check_mean(generic, signs, mean)
    for loss in grouping.losses:
        require(_has_sign(signs, generic.revealed(loss), NONNEGATIVE), "no loss is negative")
    parts = [slope * generic.change(form) for form, slope in found.gradients()]
    parts += [*grouping.losses, *(w * (ratio - field.one) for mean in grouping.means for w, ratio in mean)]
    require(generic.vanishes(field.ring.sum(parts)), "the groups add up to the derivative")
    return _conclude(found, trusts=[Trusted.MEANS])


def at_coordinates(generic: Generic, rest: Rest, values: Iterable[Rat]) -> tuple[Signs, list[Rat]]:
    """The signs that hold at the equilibrium, and the values with its formulas in place of the symbols."""
    require(rest.dynamics is generic.dynamics and rest.kind == generic.kind, "it is the same equilibrium")
    field, pairs = generic.dynamics.field, [(star, rest.coordinates[x]) for x, star in generic.stars.items() if star]
    symbols = {min(star.variables): x for star, x in pairs}
    require(all(symbols.keys().isdisjoint(field.symbols(x)) for _, x in pairs), "the symbols are new")
    positive = (x.as_variable() for star, x in pairs if generic.signs.glance(star) == POSITIVE)
    signs = rest.signs.declaring({index: POSITIVE for index in positive if index is not None})
    return signs, list(map(Point(signs, symbols), values))


@rule
def lyapunov(found: Theorem[Descent], rest: Theorem[Rest], function: Rat) -> Theorem[Rat]:
    """The function differs from the sum of the pieces by a constant.

    So where the states in the subject's details are positive, no other is negative, and the conserved totals are those
    of the equilibrium, it is least at the equilibrium and does not grow along solutions. The details also name each
    total that must have settled.
    """
    generic, grouping, field = found.value.generic, found.value.grouping, found.value.generic.dynamics.field
    settling = [generic.slopes(total) for total, rate in zip(grouping.totals, found.value.decay, strict=True) if rate]
    require(all(len({*weights.values()}) == 1 for weights in settling), "each total that settles is a plain sum")
    gradient, inner = dict.fromkeys(generic.dynamics.live, field.zero), found.value.inner
    for form, slope in found.value.gradients():
        for state, weight in generic.slopes(form).items():
            gradient[state] += slope * weight
    signs, values = at_coordinates(generic, rest.value, [*grouping.assumed, *gradient.values()])
    assumed, wanted, slopes = values[: -len(gradient)], values[-len(gradient) :], generic.slopes(function)
    signs = signs.declaring({field.index(state): POSITIVE for state in inner})
    for value in assumed:
        signs = signs.assuming(value, POSITIVE)
    require(generic.states_in(function) <= gradient.keys() and generic.is_smooth(signs, function), "it is smooth")
    pairs = zip(gradient, wanted, strict=True)
    require(all(field.equal(slopes.get(x, field.zero), slope) for x, slope in pairs), "the function is the one checked")
    domain = [f"{state} > 0" for state in gradient if state in inner]
    domain += [f"{' + '.join(weights)} as at the equilibrium" for weights in settling]
    about = Subject("lyapunov", generic.kind, tuple(domain))
    return _conclude(function, found, rest, provided=[(x, POSITIVE) for x in assumed], about=about)
