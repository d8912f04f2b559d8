"""The proofs that hold at every equilibrium of a kind, and the points at which there can be none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from math import lcm

from symbolic_epi._algebra.hurwitz import lienard_chipart_orders
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import POSITIVE, Signs
from symbolic_epi._analysis.derivation.shared import symbols
from symbolic_epi._analysis.forces import forces
from symbolic_epi._analysis.local.causes import MEANINGS, Cause
from symbolic_epi._analysis.local.everywhere import Proof, Pruning
from symbolic_epi._analysis.local.families import ratios
from symbolic_epi._analysis.local.instability import Counterexample
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.families import NEEDS_OF_A_RESPONSE
from symbolic_epi._proof.spectral import spectral_variable
from symbolic_epi._syntax.reasons import Reason, approximately
from symbolic_epi._syntax.tree import Expr, Sym, add, names, number, polynomial, size, substitute

_MOST_TERMS, _MOST_DIGITS = 400, 12
_LONGEST_SHOWN, _LONGEST_INLINE = 110, 40  # symbols


@dataclass(frozen=True)
class Positive:
    """How a value was seen to be positive: by its terms alone if `is_plain`, or after taking away some `squares`."""

    terms: int
    is_plain: bool
    squares: int
    is_multiplied: bool


@dataclass(frozen=True)
class StableFactor:
    degree: int
    formula: Expr | None
    coefficients: list[Positive]
    determinants: list[tuple[int, Positive]]


@dataclass(frozen=True)
class Response:
    """Of `shape` to `force`. `margin` is the square of `bound` less that of the modulus."""

    symbol: Expr
    shape: Expr
    force: Expr
    formula: Expr | None
    bound: Expr | None
    margin: Positive


@dataclass(frozen=True)
class BlockProof:
    """With `forces`, the factors are those of the block with the forces held fixed."""

    method: str
    totals: list[tuple[Expr, Expr]]  # each state that gives way to a sum
    states: list[Expr]
    factors: list[StableFactor]
    zeros: int
    forces: list[Expr]
    responses: list[Response]
    still: list[Expr]  # the quantities in the forces that do not respond
    frequency: Expr | None
    bounds_functions: bool  # whether a sign rests on the bounds for exp and log


@dataclass(frozen=True)
class FamilySteps:
    helpers: list[tuple[Expr, Expr | None]]  # with their formulas, unless the model defines them
    solved: list[tuple[Expr, Expr]]
    too_long: list[Expr]
    is_constrained: bool
    blocks: list[BlockProof]
    positive: list[Expr]  # coefficients and determinants of blocks that are not always stable


@dataclass(frozen=True)
class Example:
    """`polynomial` is the characteristic one of the block of `states`, times a number, unless it is too long."""

    cause: Cause
    meaning: Reason
    parameters: list[tuple[Expr, Expr]]
    point: list[tuple[Expr, Expr]]
    states: list[Expr]
    is_whole: bool
    polynomial: Expr | None
    real: Expr
    imaginary: Expr | None


@step
def _helper_name(study: Study, index: int) -> Sym:
    named = (force.name for force in forces(study).forces if index in force.symbol.variables)
    return Sym(next(named, None) or study.names.numbered("ratio", ["rho", "eta", "zeta", "chi"]))


def _with_helper_names(study: Study, formula: Expr) -> Expr:
    helpers = {*ratios(study), *(index for force in forces(study).forces for index in force.symbol.variables)}
    used = (name for name in names(formula) if study.field.index(name) in helpers)
    return substitute(formula, {name: _helper_name(study, study.field.index(name)) for name in used})


def _short(study: Study, value: Rat, variable: Sym | None = None) -> Expr | None:
    write = writer(study)
    if value.length > _MOST_TERMS:
        return None
    if variable:
        value = value.substitute(min(spectral_variable(write.signs).variables), study.field.read(variable))
    formula = optional(write.checked, value)
    return _with_helper_names(study, formula) if formula and size(formula) <= _LONGEST_SHOWN else None


def family_steps(
    study: Study, proofs: Sequence[Proof], prunings: Mapping[Pruning, list[Expr]], variable: Sym
) -> list[FamilySteps]:
    """`prunings` come with the names of what they show to be positive."""
    found, families = (
        [],
        [(p.cases, p.block.value.family) for p in proofs] + [(p.cases, p.family.value) for p in prunings],
    )
    for cases in dict.fromkeys(cases for cases, _ in families):
        (system,), own = cases.value.systems, [proof for proof in proofs if proof.cases is cases]
        solved = {_with_helper_names(study, Sym(study.field.atoms[i].name)): _short(study, x) for i, x in system.solved}
        helpers = cases.value.problem.helpers or {}
        used = forces(study).forces if helpers or any(proof.loop for proof in own) else ()
        defined: list[tuple[Expr, Expr | None]] = [(Sym(force.name), force.formula) for force in used]
        defined += [(_helper_name(study, i), writer(study)(x)) for i, x in ratios(study).items() if i in helpers]
        found.append(
            FamilySteps(
                defined,
                [(symbol, formula) for symbol, formula in solved.items() if formula],
                [symbol for symbol, formula in solved.items() if not formula],
                any(family.signs is not system.signs for source, family in families if source is cases),
                [_block(study, proof, variable) for proof in own],
                [name for pruning, shown in prunings.items() if pruning.cases is cases for name in shown],
            )
        )
    return found


@step
def _frequency(study: Study) -> Expr:
    return Sym(study.names.fresh("omega", "xi", "y", "w"))


def _rests_on_bounds(signs: Signs, need: Rat) -> bool:
    has_functions = any(signs.field.atoms[index].kind in ("exp", "log") for index in signs.field.closure(need))
    return has_functions and not signs.shows(need, POSITIVE)


def _block(study: Study, proof: Proof, variable: Sym) -> BlockProof:
    criterion = proof.block.value

    def positive(position: int) -> Positive:
        need, hint = criterion.needs[position].numerator, proof.squares.get(criterion.needs[position])
        is_plain = criterion.family.signs.glance(need) == POSITIVE
        return Positive(need.length, is_plain, len(hint.terms) if hint else 0, bool(hint and hint.multiplier.variables))

    position, factors, responses, loop = 0, [], [], proof.loop
    for shape, signal, row in zip(loop.shapes, loop.signals, criterion.responses, strict=True) if loop else ():
        for force, bound, response in zip(loop.forces if loop else (), signal.bounds, row, strict=True):
            if response:
                symbol, position = Sym(study.names.numbered("response", "HGTQ")), position + NEEDS_OF_A_RESPONSE
                formulas = (_short(study, response, variable), _short(study, bound))
                responses.append(
                    Response(symbol, writer(study)(shape), Sym(force.name), *formulas, positive(position - 1))
                )
    for factor in criterion.factors:
        degree, orders = len(factor) - 1, lienard_chipart_orders(len(factor) - 1)
        shown = [_short(study, c) for c in factor] if degree < 4 else [None]
        formula = polynomial([c for c in shown if c], variable) if all(shown) else None
        coefficients = [positive(position + k) for k in range(degree)]
        minors = [(order, positive(position + degree + k)) for k, order in enumerate(orders)]
        factors.append(
            StableFactor(
                degree, formula if formula and size(formula) <= _LONGEST_INLINE else None, coefficients, minors
            )
        )
        position += degree + len(orders)
    states = symbols(criterion.family.dynamics.live[i] for i in criterion.states)
    held = symbols(force.name for force in (loop.forces if loop else ()))
    still = compress(loop.shapes if loop else (), (not any(row) for row in criterion.responses))
    sums = [add(*compress(states, row)) for row in proof.change]
    return BlockProof(
        proof.method,
        [(state, total) for state, total in zip(states, sums, strict=False) if total != state],
        states,
        factors,
        criterion.zeros,
        held,
        responses,
        [writer(study)(shape) for shape in dict.fromkeys(still)],
        _frequency(study) if loop else None,
        any(_rests_on_bounds(criterion.family.signs, need) for need in criterion.needs),
    )


def example_steps(study: Study, example: Counterexample, variable: Sym) -> Example:
    growth, (real, imaginary) = example.theorem.value, example.eigenvalue
    scale = lcm(*(c.denominator for c in growth.polynomial))
    whole = [c * scale for c in growth.polynomial]
    return Example(
        example.cause,
        MEANINGS[example.cause],
        [(Sym(name), writer(study).checked(growth.values[name])) for name in example.parameters],
        [(Sym(name), writer(study).checked(growth.values[name])) for name in example.point],
        symbols(growth.states),
        len(growth.states) == len(example.point),
        polynomial(list(map(number, whole)), variable) if max(map(abs, whole)) < 10**_MOST_DIGITS else None,
        approximately(real, 4),
        approximately(abs(imaginary), 4) if imaginary else None,
    )
