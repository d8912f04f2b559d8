"""Claims about characteristic polynomials, which may differ by a factor that is free of their variable."""

from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._check import pairs
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.scalars import Erratum, as_repair, edit_for
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Part, Verdict, decided
from symbolic_epi._proof.claims import equalities
from symbolic_epi._proof.claims.equalities import coefficients, root_in, scaled
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Add, Expr, Mul, Neg, Sym, names


def polynomial_verdict(reading: Reading, left: Expr, right: Expr) -> Verdict:
    meaning, claimed, correct = reading.meaning, reading.value(right), reading.formula(left)
    if (true := scaled(meaning, reading.value(left), claimed)) is None:
        reason = Reason("the claim is not a polynomial in {}", Sym(meaning.variables[-1]))
        return decided(equalities.has_another_shape(meaning), reason, correct=correct)
    if root_in(meaning, true) is not None and root_in(meaning, claimed) is None:
        found = pairs.refutation(reading, true, claimed, pairs.THOROUGH)
    else:
        settled = pairs.settle(reading, true, claimed)
        if isinstance(settled, Theorem):
            return decided(equalities.holds(meaning, [settled]))
        found = settled
    if found is None:
        reason = Reason("neither a proof nor a counterexample was found")
        return Verdict("undecided", reason, evidence=pairs.agreement(reading, true, claimed))
    return decided(found.proof, shows=found.reason(), correct=correct)


def diagnosed_polynomial(
    reading: Reading, left: Expr, right: Expr, verdict: Verdict, earlier: Sequence[Erratum]
) -> Verdict:
    claimed = reading.value(right)
    if (true := scaled(reading.meaning, reading.value(left), claimed)) is None:
        return verdict
    assert isinstance(left, Sym)
    owner = left.name[1:].rpartition(".charpoly")[0]
    others = {e.label: optional(_from_jacobian, reading, e, claimed) for e in earlier if e.name == f"{owner}.jacobian"}
    whole = next((label for label, other in others.items() if other and pairs.proof(reading, other, claimed)), None)
    targets = optional(_coefficient_targets, reading, true, right) or {}
    parts, edits = [], []
    for node, (power, target) in targets.items():
        if pairs.proof(reading, target, reading.value(node)):
            continue
        name = node.name if isinstance(node, Sym) and node.name in reading.study.model.where else None
        name = name or sentence("the coefficient of {}", f"{reading.meaning.variables[-1]}^{power}")
        correct = writer(reading.study).checked(target)
        right_text = text(spelled_out(reading.study, correct))
        replacement = Edit(
            0, ((reading.parser.span(node), f"({right_text})"),), sentence("{} should be {}", name, right_text)
        )
        edits.append(edit_for(reading, node, target) or replacement)
        inherited = (
            label
            for label, other in others.items()
            if other and (theirs := (optional(_coefficient_targets, reading, other, right) or {}).get(node))
            if pairs.proof(reading, theirs[1], reading.value(node))
        )
        parts.append(Part(name, correct, edits[-1].says, next(inherited, None)))
    if not edits and (edit := edit_for(reading, right, true)):
        edits = [edit]
    return replace(verdict, parts=tuple(parts), repair=as_repair(reading, edits) if edits else None, follows_from=whole)


def _from_jacobian(reading: Reading, erratum: Erratum, claimed: Rat) -> Rat | None:
    """The polynomial of a wrong Jacobian."""
    rows = [row for row in erratum.claimed if isinstance(row, list)] if isinstance(erratum.claimed, list) else []
    matrix = [[reading.value(entry) for entry in row if not isinstance(entry, list)] for row in rows]
    if not matrix or any(len(row) != len(matrix) for row in matrix):
        return None
    return scaled(
        reading.meaning,
        matrices.characteristic(reading.field, matrix, reading.field[reading.meaning.variables[-1]]),
        claimed,
    )


def _coefficient_targets(reading: Reading, true: Rat, claimed: Expr) -> dict[Expr, tuple[int, Rat]]:
    """If just one of the claim's factors is wrong: the power and the right value of each of its coefficients."""
    field, variable = reading.field, reading.meaning.variables[-1]
    rest, wrong = field.plain(true), []
    for factor in claimed.factors if isinstance(claimed, Mul) else (claimed,):
        quotient = rest / field.plain(reading.value(factor))
        if coefficients(reading.meaning, quotient) is None:
            wrong.append(factor)
        else:
            rest = quotient
    right = coefficients(reading.meaning, rest)
    if len(wrong) != 1 or not isinstance(wrong[0], Add) or not right:
        return {}
    found: dict[Expr, tuple[int, Rat]] = {}
    powers = [len(coefficients(reading.meaning, reading.value(term)) or [0]) - 1 for term in wrong[0].terms]
    for term, power in zip(wrong[0].terms, powers, strict=True):
        size = term.operand if isinstance(term, Neg) else term
        free = [part for part in (size.factors if isinstance(size, Mul) else (size,)) if variable not in names(part)]
        if len(free) == 1 and powers.count(power) == 1 and power < len(right):
            found[free[0]] = (
                power,
                right[power] * field[variable] ** power * reading.value(free[0]) / reading.value(term),
            )
    return {node: (power, field.reveal(x, field[variable].variables)) for node, (power, x) in found.items()}
