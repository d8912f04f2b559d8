"""The linearisation at an equilibrium, and the argument for its stability."""

from dataclasses import dataclass

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import POSITIVE
from symbolic_epi._analysis.derivation.families import Example, FamilySteps, example_steps, family_steps
from symbolic_epi._analysis.derivation.generation import NumberSteps, number_steps
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.everywhere import Pruning, stable_blocks
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.spectrum import blocks, factored, hurwitz_formulas, minor_symbols, routh_formulas
from symbolic_epi._analysis.stability import argument, arguments, is_stable_within, refutations, signs_where_it_exists
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.tree import ZERO, Expr, Matrix, Sym, negate, polynomial, size

_WORK = 400_000
_LONGEST_SHOWN = 40


@dataclass(frozen=True)
class Determinant:
    """With its coefficients written out it is `expanded` if that is short, and has `terms` terms if that is known."""

    order: int
    symbol: Expr | None
    formula: Expr | None
    expanded: Expr | None = None
    terms: int | None = None
    mixed: bool = False


@dataclass(frozen=True)
class Factor:
    degree: int
    formula: Expr
    last: Expr
    symbol: Expr  # of the last determinant
    determinants: list[Determinant]
    routh: Matrix | None


@dataclass(frozen=True)
class BlockSteps:
    """`roots` are the eigenvalues from linear factors that are always negative."""

    states: list[Expr]
    method: str | None
    roots: list[Expr]
    doubtful_roots: list[Expr]
    factors: list[Factor]
    zeros: int
    always: bool
    number: NumberSteps | None


@dataclass(frozen=True)
class StabilitySection:
    """`is_open` if the states that are present were neither proved always stable nor seen to be unstable."""

    jacobian: Result
    polynomial: Result
    stable: Result
    unstable: Result
    blocks: list[BlockSteps]
    families: list[FamilySteps]
    examples: list[Example]
    has_zeros: bool
    is_open: bool


def stability_section(desk: Desk, name: str, absent: Absent, variable: Sym) -> StabilitySection:
    """With no formula for the equilibrium, there are only the proofs that need none, and counterexamples."""
    study = desk.study
    results = [desk(f"{name}.{part}") for part in ("jacobian", f"charpoly({variable.name})", "stable", "unstable")]
    steps = [_block(study, absent, block, variable) for block in optional(blocks, study, absent) or ()]
    is_proved, examples = results[2].status == "proved", []
    found = optional(arguments, study, absent)
    prunings = {x.pruning: _pruned(study, absent, x.block, x.pruning) for x in found or () if x.pruning}
    if found:
        proofs = [argument.proof for argument in found if argument.proof]
    else:
        proofs, steps = (stable_blocks(study, absent), []) if is_proved else ([], steps)
    is_open = not is_free(study, absent) and not (is_proved and results[2].value.cases in ((), ((),)))
    for findings in refutations(study, absent) if is_open else ():
        examples += [example_steps(study, example, variable) for example in findings.confirmed]
    is_open = is_open and not is_stable_within(study, absent) and all(x.cause == "invasion" for x in examples)
    has_zeros = any(block.zeros for block in steps) or any(proof.block.value.zeros for proof in proofs)
    return StabilitySection(
        results[0],
        results[1],
        results[2],
        results[3],
        steps,
        family_steps(study, proofs, prunings, variable),
        examples,
        has_zeros,
        is_open,
    )


def _pruned(study: Study, absent: Absent, block: tuple[int, ...], pruning: Pruning) -> list[Expr]:
    factor = factored(study, absent, block).formulas[-1]
    return [
        *(factor[k] for k in pruning.coefficients),
        *(minor_symbols(study, absent, factor)[k - 1] for k in pruning.orders),
    ]


def _block(study: Study, absent: Absent, block: tuple[int, ...], variable: Sym) -> BlockSteps:
    parts, found = optional(factored, study, absent, block), optional(argument, study, absent, block)
    factors = parts.formulas if parts else ()
    signs = signs_where_it_exists(study, absent)
    constants = (factor[1] for factor in factors if len(factor) == 2 and factor[1] != ZERO)
    linear = {c: signs.shows(study.field.read(c), POSITIVE) for c in constants}
    return BlockSteps(
        symbols(setting(study).dynamics.live[i] for i in block),
        found.method if found else None,
        [negate(c) for c, positive in linear.items() if positive],
        [negate(c) for c, positive in linear.items() if not positive],
        [_factor(study, absent, factor, variable) for factor in factors if len(factor) > 2],
        found.verdict.value.zeros if found else 0,
        bool(found and all(signs.shows(need, POSITIVE) for need in found.verdict.value.needs)),
        number_steps(study, found.number, variable) if found and found.number else None,
    )


def _factor(study: Study, absent: Absent, formulas: tuple[Expr, ...], variable: Sym) -> Factor:
    values = [study.field.read(formula) for formula in formulas]
    purpose = formulas if len(formulas) > 3 else None
    table, minors = optional(routh_formulas, study, values, purpose), optional(hurwitz_formulas, study, values, purpose)
    named = {index for value in values if (index := value.as_variable()) is not None} & writer(study).tidy.closed
    determinants, labels = [], minor_symbols(study, absent, formulas)
    for order, formula in enumerate(minors.value[:-1] if minors else (), start=1):
        expanded = optional(_written_out, study, formula, named) if order > 1 and len(formulas) < 8 else None
        determinants.append(_described(study, order, labels[order - 1], formula, expanded))
    return Factor(
        len(formulas) - 1,
        polynomial(formulas, variable),
        formulas[-1],
        labels[-1],
        determinants,
        table.value if table else None,
    )


def _written_out(study: Study, formula: Expr, named: set[int]) -> Rat:
    with study.field.meter.attempt(_WORK):
        return study.field.expand(study.field.read(formula, whole=False), named.__contains__)


def _described(study: Study, order: int, symbol: Expr | None, formula: Expr | None, value: Rat | None) -> Determinant:
    if not value:
        return Determinant(order, symbol, formula)
    short = optional(writer(study).checked, value) if value.length <= 12 else None
    mixed = writer(study).signs.glance(value.numerator) != POSITIVE
    expanded = short if short and size(short) <= _LONGEST_SHOWN else None
    return Determinant(order, symbol, formula, expanded, value.numerator.length, mixed)
