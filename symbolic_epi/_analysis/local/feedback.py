"""A block of the Jacobian as a feedback loop: forces of infection move the states, which in turn make the forces.

Changes are relative, so a force's terms feed it with weights that add up to 1. Infection uses up susceptibles, so a
state mostly responds less than in proportion to a force, at every frequency. The loop's gain is then below 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.forces import Force, forces
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof.families import Family, Signal
from symbolic_epi._syntax.reasons import Undecided


@dataclass(frozen=True)
class Loop:
    """Each signal is the relative change of one of `shapes`, which is a term of a force without its constants."""

    forces: list[Force]
    inputs: list[list[Rat]]
    shapes: list[Rat]
    signals: list[Signal]


def force_terms(study: Study, force: Rat) -> dict[Rat, Rat]:
    """The force's terms, by the part of each that depends on the states."""
    field = study.field

    def varies(index: int) -> bool:
        return not field.atoms[index].symbols.isdisjoint(study.states)

    def is_open_sum(index: int) -> bool:
        atom = field.atoms[index]
        return atom.kind == "defined" and varies(index) and False not in atom.parts[0].coefficient_signs()

    def opened(value: Rat) -> list[Rat]:
        parts = [field.ring.polynomial([term]) / value.denominator for term in value.terms()]
        if len(parts) > 1:
            return [piece for part in parts for piece in opened(part)]
        index = next((i for i in sorted(value.numerator.variables) if is_open_sum(i) and value.degree(i) == 1), None)
        return parts if index is None else opened(value.substitute(index, field.atoms[index].parts[0]))

    found: dict[Rat, Rat] = {}
    for term in opened(force):
        shape = field.ring.product(f**e for f, e in term.factor()[1] if any(map(varies, f.variables)))
        found[shape] = found.get(shape, field.zero) + term
    place = places(study)
    return {shape: found[shape] for shape in sorted(found, key=lambda shape: sorted(map(place, shape.variables)))}


def _pieces(family: Family, block: Sequence[int], shape: Rat) -> list[Rat]:
    """With the divisor apart if it is a total that infection does not change. Its response is then seen to be 0."""
    field, states = family.signs.field, [family.dynamics.live[i] for i in block]
    (slopes,) = family.dynamics.derivatives(family.point, [shape.denominator], states)
    (change,) = matrices.product(field, [slopes], matrices.part(family.jacobian, block))
    rate = next((a / b for a, b in zip(change, slopes, strict=True) if b), None)
    is_apart = rate is not None and matrices.equal(field, [change], [[rate * slope for slope in slopes]])
    return [shape.numerator, field.one / shape.denominator] if is_apart else [shape]


def loop(study: Study, family: Family, block: Sequence[int]) -> Loop:
    field, dynamics, point = study.field, family.dynamics, family.point
    states, every = [dynamics.live[i] for i in block], forces(study)
    meaning = Point(dynamics.signs, {min(force.symbol.variables): force.value for force in every.forces})
    found = Loop([], [], [], [])
    parts: list[tuple[tuple[Rat, ...], int, Rat]] = []
    for force in every.forces:
        size, index = point(force.value), min(force.symbol.variables)
        column = [point(meaning(every.equations[state].derivative(index))) * size for state in states]
        terms = {shape: share for shape, term in force_terms(study, force.value).items() if (share := point(term))}
        pieces = [(piece, share) for shape, share in terms.items() for piece in _pieces(family, block, shape)]
        rows = dynamics.derivatives(point, (piece for piece, _ in pieces), states)
        if any(column) and any(map(any, rows)):
            for (piece, share), row in compress(zip(pieces, rows, strict=True), map(any, rows)):
                parts.append((tuple(x / point(piece) for x in row), len(found.inputs), share / size))
                found.shapes.append(piece)
            found.forces.append(force)
            found.inputs.append(column)
    if not parts:
        raise Undecided("the block has no force of infection")
    shares = _shares(study, family, block, found.inputs, parts)
    for shape, part in zip(found.shapes, parts, strict=True):
        carriers = [x for x in in_order(study, shares) if field.index(x) in field.symbols(shape.numerator)]
        found.signals.append(Signal(*part, shares[carriers[0]] if carriers else (field.one,) * len(found.inputs)))
    return found


def _shares(
    study: Study,
    family: Family,
    block: Sequence[int],
    inputs: Sequence[Sequence[Rat]],
    parts: Sequence[tuple[tuple[Rat, ...], int, Rat]],
) -> dict[str, tuple[Rat, ...]]:
    """For each infected state, the share of it that each force brought in."""
    field, live = study.field, family.dynamics.live
    sick = [k for k, i in enumerate(block) if live[i] in infected(study).states]
    if len(inputs) == 1:
        return {live[block[k]]: (field.one,) for k in sick}
    losses = [
        [
            field.ring.sum(inputs[feeds][i] * weight * row[j] for row, feeds, weight in parts)
            - family.jacobian[block[i]][block[j]]
            for j in sick
        ]
        for i in sick
    ]
    losses = [[field.zero if field.is_zero(entry) else entry for entry in row] for row in losses]
    brought = matrices.solve(field, losses, [[column[i] for column in inputs] for i in sick])
    return {
        live[block[k]]: tuple(x / field.ring.sum(row) if x else x for x in row)
        for k, row in zip(sick, brought, strict=True)
    }
