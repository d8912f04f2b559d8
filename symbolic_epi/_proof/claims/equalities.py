"""Claims that a formula, a point, a matrix or a polynomial equals another.

They are about the admissible points at which both sides are real numbers, and at which their equilibrium exists. If
that has several branches, a claimed formula may be the value on any one of them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import arb

from symbolic_epi._algebra.balls import NotReal, possible_signs, strictly
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL, NONZERO, Signs
from symbolic_epi._proof.claims.instance import Branch, Instance
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.identities import vanishes
from symbolic_epi._proof.theorem import Theorem, _conclude, require
from symbolic_epi._syntax.claims import Equality, Side, result_name
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Sym

_IMAGE = "·value"


@dataclass(frozen=True)
class Cell:
    """One entry of a result beside the formula that is claimed for it. An entry of a counter has no `formula`."""

    name: str
    formula: Expr | None
    true: Rat
    claimed: Expr


def cells(meaning: Meaning, name: str, claimed: Side) -> list[Cell] | None:
    """The entries side by side, or None if the shapes differ. Counters may be there or not."""
    true, states = meaning.result(name), meaning.dynamics.model.states
    about = meaning.subject(name)
    labels = meaning.words.labels(about)
    if not isinstance(claimed, list) or isinstance(true, Expr | str):
        return None
    if isinstance(true, Mapping):
        if len(claimed) == len(states) and set(true) <= set(states):
            claimed = [entry for state, entry in zip(states, claimed, strict=True) if state in true]
        true, labels = list(true.values()), list(true)
    elif about.word == "jacobian" and not about.keys and len(true) < len(states) == len(claimed):
        rest, rates = meaning.rest(meaning.place_of(name)), meaning.dynamics.rates
        true, labels = meaning.dynamics.derivatives(rest.point, rates.values(), states), states
    return _paired(meaning, true, claimed, labels, ())


def _paired(
    meaning: Meaning, true: Any, claimed: Side, labels: Sequence[str], path: tuple[str, ...]
) -> list[Cell] | None:
    if not isinstance(true, list | tuple):
        if isinstance(claimed, list):
            return None
        formula = None if isinstance(true, Rat) else Sym(true) if isinstance(true, str) else true
        return [Cell(f"[{', '.join(path)}]", formula, meaning.read(formula) if formula else true, claimed)]
    if not isinstance(claimed, list) or len(claimed) != len(true):
        return None
    keys = labels if len(labels) == len(true) else [str(position + 1) for position in range(len(true))]
    found = [_paired(meaning, a, b, labels, (*path, label)) for a, b, label in zip(true, claimed, keys, strict=True)]
    return None if None in found else [cell for part in found for cell in part or ()]


def is_polynomial(side: Side) -> bool:
    return ".charpoly(" in (result_name(side) or "")


def coefficients(meaning: Meaning, value: Rat) -> list[Rat] | None:
    """Lowest first, or None if the value is 0, or is not written as a polynomial in the claim's variable."""
    field, index = meaning.field, meaning.field.index(meaning.variables[-1])
    value = field.reveal(value, [index])
    is_hidden = any(index in field.atoms[other].symbols for other in value.variables - {index})
    if is_hidden or index in field.symbols(value.denominator):
        return None
    found = [c / value.denominator for c in value.coefficients(index)]
    while found and field.is_zero(found[-1]):
        found.pop()
    return found or None


def scaled(meaning: Meaning, monic: Rat, claimed: Rat) -> Rat | None:
    """The true polynomial as the claim scales it, with a root at 0 for each counter if the claim has those."""
    own, other = coefficients(meaning, monic), coefficients(meaning, claimed)
    if not own or not other:
        return None
    lead = other[-1]
    is_rational = all(meaning.field.atoms[i].kind in ("symbol", "defined") for i in meaning.field.closure(lead))
    if not is_rational and not meaning.signs_at(meaning.endemic).shows(lead, NONZERO):
        raise Undecided("the leading coefficient of the claim may be 0")
    counters = len(meaning.dynamics.rates) - len(meaning.dynamics.live)
    extra = counters if len(other) == len(own) + counters else 0
    return monic * lead * meaning.field[meaning.variables[-1]] ** extra


def pairs(meaning: Meaning) -> list[tuple[Rat, Rat]] | None:
    """Each true value with the one that is claimed for it. None if the two sides do not have the same shape."""
    form = meaning.claim.form
    require(isinstance(form, Equality) and not form.printed, "the claim is an identity")
    assert isinstance(form, Equality)
    left, right, name = form.left, form.right, result_name(form.left)
    if name and (isinstance(right, list) or not isinstance(meaning.result(name), Expr)):
        every = cells(meaning, name, right)
        return None if every is None else [(cell.true, meaning.value(cell.claimed)) for cell in every]
    require(not isinstance(left, list) and not isinstance(right, list), "a list is compared with a result")
    assert not isinstance(left, list) and not isinstance(right, list)
    true, claimed = meaning.value(left), meaning.value(right)
    if not is_polynomial(left):
        return [(true, claimed)]
    return None if (multiple := scaled(meaning, true, claimed)) is None else [(multiple, claimed)]


def root_in(meaning: Meaning, value: Rat) -> int | None:
    """The root that tells the branches of the claim's equilibrium apart, if the value rests on it."""
    root = None if meaning.endemic is None else meaning.rest(meaning.endemic).root
    return root[0] if root and root[0] in meaning.field.algebraic(value) else None


@dataclass(frozen=True)
class Equal:
    """The two values are equal on every branch, or with `images`, at some root of the equilibrium's polynomial.

    `images` is then the polynomial of which the true value at each root is a zero. `is_attained` says that the root in
    question was seen to be a branch that exists.
    """

    meaning: Meaning
    true: Rat
    claimed: Rat
    images: Rat | None = None
    is_attained: bool = False


def equal(meaning: Meaning, true: Rat, claimed: Rat) -> Theorem[Equal]:
    field, signs, root = meaning.field, meaning.signs_at(meaning.endemic), root_in(meaning, true)
    root = None if field.equal(true, claimed) else root
    depends = true if root is None else field.expand(true, lambda index: root in field.atoms[index].algebraic)
    if root is None or root_in(meaning, claimed) is not None or root not in field.algebraic(depends):
        require(vanishes(signs, true - claimed), "the two sides are related as claimed")
        return _conclude(Equal(meaning, true, claimed))
    require(not any(root in field.atoms[i].algebraic for i in depends.variables - {root}), "the root is exposed")
    relation = field.ring.sum(c * field.atoms[root].value ** k for k, c in enumerate(field.atoms[root].relation))
    images = (depends - field[_IMAGE]).numerator.resultant(relation.numerator, root)
    require(images.degree(field.index(_IMAGE)) > 0, "the value is defined at the roots")
    at_claim = field.plain(images).substitute_cleared(field.index(_IMAGE), _rationalised(signs, claimed))
    require(vanishes(signs, at_claim), "the two sides are related as claimed")
    return _conclude(Equal(meaning, true, claimed, images))


def _rationalised(signs: Signs, value: Rat) -> Rat:
    """With no square root below the line, which lets a good deal cancel."""
    field, value = signs.field, signs.field.plain(value)
    index = field.newest(value.denominator, lambda i: field.atoms[i].kind == "radical" and field.atoms[i].order == 2)
    if index is None:
        return value
    conjugate = value.denominator.substitute(index, -field.atoms[index].value)
    return field.divide(field.plain(value.numerator * conjugate), field.plain(value.denominator * conjugate))


def attained(theorem: Theorem[Equal], instance: Instance) -> Theorem[Equal]:
    """At this point the claimed value is that of a branch which exists.

    Both values are zeros of `images`. By Rolle's theorem they are the same zero if its slope is not 0 between them.
    """
    found, meaning = theorem.value, instance.meaning
    require(found.meaning is meaning and found.images is not None, "the value is that at some root")
    assert found.images is not None and meaning.endemic is not None
    image = meaning.field.index(_IMAGE)
    slope = found.images.derivative(image)

    def is_same(branch: Branch) -> bool:
        here = instance.values(branch)
        between = arb(here(found.true)).union(arb(here(found.claimed)))
        return not possible_signs(here.with_atoms({image: between})(slope)) & NIL

    def is_its_value(branch: Branch) -> bool:
        sign = instance.sign(found.true - found.claimed, branch)
        return sign == NIL or (bool(sign & NIL) and strictly(lambda: is_same(branch)))

    require(any(map(is_its_value, instance.branches(meaning.endemic).found)), "a branch has that value")
    return _conclude(replace(found, is_attained=True), theorem)


def holds(meaning: Meaning, entries: Sequence[Theorem[Equal]]) -> Theorem[Judgement]:
    proved = [theorem.value for theorem in entries]
    is_all = all(x.meaning is meaning for x in proved) and [(x.true, x.claimed) for x in proved] == pairs(meaning)
    require(is_all and all(x.images is None or x.is_attained for x in proved), "every entry is proved")
    if any(x.images is not None for x in proved):
        form = meaning.claim.form
        assert isinstance(form, Equality)
        # The coefficients of a polynomial are several entries too.
        if len(proved) > 1 or is_polynomial(form.left):
            _require_one_branch(meaning, result_name(form.left) or "", [x.claimed for x in proved])
    return meaning._judged("holds", *entries)


def _require_one_branch(meaning: Meaning, name: str, claimed: Sequence[Rat]) -> None:
    """The claimed point is an equilibrium, and is empty in the same states."""
    require(meaning.subject(name).word == "coordinates", "the entries are those of one branch")
    dynamics, rest = meaning.dynamics, meaning.rest(meaning.place_of(name))
    coordinates = dict(zip(dynamics.live, claimed, strict=True))
    point, signs = dynamics.point(coordinates), dynamics.signs
    require(all(vanishes(signs, point(dynamics.rates[state])) for state in dynamics.live), "the point is at rest")
    require(not any(meaning.field.is_zero(coordinates[x]) for x in rest.positive), "its infected states are present")
    empty = (state for state, x in rest.coordinates.items() if not x)
    require(all(vanishes(signs, coordinates[state]) for state in empty), "the other infected states are absent")


def differs(instance: Instance, compared: Sequence[tuple[Rat, Rat]]) -> bool:
    """Whether on each branch some claimed value is not the true one. A formula for a result must also be real."""
    form = instance.meaning.claim.form
    is_for_a_result = isinstance(form, Equality) and result_name(form.left) is not None

    def is_wrong(true: Rat, claimed: Rat, branch: Branch | None) -> bool:
        if not instance.is_defined(true, branch):
            return False
        try:
            instance.sign(claimed, branch)
        except NotReal:
            return is_for_a_result
        return instance.is_defined(claimed, branch) and not instance.sign(claimed - true, branch) & NIL

    meaning = instance.meaning
    if meaning.endemic is None:
        return any(is_wrong(*pair, None) for pair in compared)
    branches = instance.branches(meaning.endemic)
    has_all = bool(branches.found) and (branches.is_complete or meaning.rest(meaning.endemic).root is None)
    return has_all and all(any(is_wrong(*pair, branch) for pair in compared) for branch in branches.found)


def fails(instance: Instance) -> Theorem[Judgement]:
    meaning = instance.meaning
    require(differs(instance, pairs(meaning) or ()), "the claim is false at the values")
    instance.require_provisos()
    return meaning._judged("fails", counterexample=instance.sample)


def has_another_shape(meaning: Meaning) -> Theorem[Judgement]:
    require(pairs(meaning) is None, "the shapes differ")
    return meaning._judged("fails")
