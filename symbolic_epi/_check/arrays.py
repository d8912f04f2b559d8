"""Claims about whole points, lists and matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.equilibria import equilibrium, named_point
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._check import pairs
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.language import Side
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.scalars import Erratum, as_repair, edit_for, inherited
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Part, Repair, Verdict, holds
from symbolic_epi._proof import identities
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason, sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr, Sym, names, size


@dataclass(frozen=True)
class Cell:
    name: str
    true: Expr
    claimed: Expr


def cells(reading: Reading, name: str, claimed: Side) -> list[Cell] | None:
    """The entries side by side, or None if the shapes differ. Counters may be there or not."""
    true, states = reading.exact(name), reading.study.model.states
    labels: Sequence[str] = catalogue.entry_of(reading.study, name).labels
    if not isinstance(claimed, list) or isinstance(true, Expr | str):
        return None
    if isinstance(true, Mapping):
        if len(claimed) == len(states) and set(true) <= set(states):
            claimed = [entry for state, entry in zip(states, claimed, strict=True) if state in true]
        true, labels = list(true.values()), list(true)
    elif name.endswith(".jacobian") and len(true) < len(states) == len(claimed):
        true, labels = _with_counters(reading), states
    return _paired(true, claimed, labels, ())


def _with_counters(reading: Reading) -> list[list[Expr]]:
    rest, states = named_point(reading.study, reading.at or ()).value, reading.study.model.states
    rows = rest.dynamics.derivatives(rest.point, (rest.dynamics.rates[state] for state in states), states)
    return [list(map(writer(reading.study).checked, row)) for row in rows]


def _paired(true: Any, claimed: Side, labels: Sequence[str], path: tuple[str, ...]) -> list[Cell] | None:
    if not isinstance(true, list | tuple):
        formula = Sym(true) if isinstance(true, str) else true
        return None if isinstance(claimed, list) else [Cell(f"[{', '.join(path)}]", formula, claimed)]
    if not isinstance(claimed, list) or len(claimed) != len(true):
        return None
    keys = labels if len(labels) == len(true) else [str(position + 1) for position in range(len(true))]
    found = [_paired(a, b, labels, (*path, label)) for a, b, label in zip(true, claimed, keys, strict=True)]
    return None if None in found else [cell for part in found for cell in part or ()]


def _values(reading: Reading, cell: Cell) -> tuple[Rat, Rat]:
    return reading.field.read(cell.true), reading.value(cell.claimed)


def array_verdict(reading: Reading, name: str, claimed: Side) -> Verdict:
    every, correct = cells(reading, name, claimed), reading.exact(name)
    if every is None:
        rows = Reason("{} rows", len(correct)) if isinstance(correct, tuple) and isinstance(correct[0], tuple) else None
        shape = Reason("a single formula") if isinstance(correct, Expr) else rows or Reason("{} entries", len(correct))
        return Verdict("fails", Reason("the shapes differ: the result has {}", shape), correct=correct)
    settled = [pairs.settle(reading, *_values(reading, cell)) for cell in every]
    wrong = [(cell, found) for cell, found in zip(every, settled, strict=True) if isinstance(found, tuple)]
    if wrong:
        cell, (sample, difference) = wrong[0]
        parts = tuple(Part(cell.name, cell.true) for cell, _ in wrong)
        marks = tuple(reading.parser.span(cell.claimed) for cell, _ in wrong)
        shows = Reason("for the entry {} {}", cell.name, difference.reason())
        return Verdict("fails", None, sample, shows, correct, parts=parts, marks=marks)
    proofs = [found for found in settled if isinstance(found, Theorem)]
    if len(proofs) < len(every):
        cell = every[settled.index(None)]
        reason = Reason("neither a proof nor a counterexample was found for the entry {}", cell.name)
        return Verdict("undecided", reason, evidence=pairs.agreement(reading, *_values(reading, cell)))
    if not any(
        pairs.root_in(reading, _values(reading, cell)[0]) and not pairs.root_in(reading, _values(reading, cell)[1])
        for cell in every
    ):
        return holds(proofs)
    return _on_one_branch(reading, correct, every)


def _on_one_branch(reading: Reading, correct: Any, every: list[Cell]) -> Verdict:
    """Each entry is that of some branch, but they must all be of the same one."""
    if isinstance(correct, Mapping):
        point = {state: reading.value(cell.claimed) for state, cell in zip(correct, every, strict=True)}
        if theorem := optional(identities.is_at_rest, equilibrium(reading.study, reading.at or ()).rest, point):
            return holds(theorem)
    excesses = [claimed - true for true, claimed in (_values(reading, cell) for cell in every)]
    sampler = reading.sampler(excesses)

    def mixed(sample: Any) -> bool | None:
        rows = sampler.numbers(sample).at_points(reading.at or (), excesses)
        return (bool(rows) and all(map(any, rows))) or None

    if found := sampler.first(sampler.varied(pairs.THOROUGH), mixed):
        return Verdict("fails", None, found[0], Reason("no one branch has all of these entries"), correct)
    return Verdict("undecided", Reason("each entry is that of a branch, but it was not shown that they share one"))


def diagnosed_array(
    reading: Reading, name: str, claimed: Side, verdict: Verdict, earlier: Sequence[Erratum]
) -> Verdict:
    if repair := _transposed(reading, name, claimed):
        return replace(verdict, repair=repair)
    named = {part.name for part in verdict.parts}
    every = cells(reading, name, claimed) or []
    parts, edits = [], []
    for cell in (cell for cell in every if cell.name in named or set(reading.lacking()) & set(names(cell.claimed))):
        true, right = reading.field.read(cell.true), text(spelled_out(reading.study, cell.true))
        whole = Edit(0, ((reading.parser.span(cell.claimed), right),), sentence("{} should be {}", cell.name, right))
        small = edit_for(reading, cell.claimed, true) if size(cell.claimed) > 1 else None
        edits.append(replace(small, says=sentence("in {}, {}", cell.name, small.says)) if small else whole)
        source = None if reading.lacking() else inherited(reading, true, cell.claimed, earlier)
        parts.append(Part(cell.name, cell.true, edits[-1].says, source))
    sources = {part.follows_from for part in parts}
    repair = as_repair(reading, edits) if edits else None
    return replace(
        verdict, parts=tuple(parts), repair=repair, follows_from=sources.pop() if len(sources) == 1 else None
    )


def _transposed(reading: Reading, name: str, claimed: Side) -> Repair | None:
    rows = [row for row in claimed if isinstance(row, list)] if isinstance(claimed, list) else []
    if not rows or len({len(row) for row in rows}) > 1 or reading.lacking():
        return None
    columns: list[Side] = [list(column) for column in zip(*rows, strict=True)]
    every = cells(reading, name, columns)
    if not every or not all(pairs.proof(reading, *_values(reading, cell)) for cell in every):
        return None
    says, parser = sentence("the matrix should be transposed"), reading.parser
    if len(rows) == len(columns):  # each entry goes to its mirror's place, and the layout stays
        mirrored = zip((x for row in rows for x in row), (cell.claimed for cell in every), strict=True)
        changes = tuple((parser.span(old), parser.snippet(new)) for old, new in mirrored if old != new)
        return as_repair(reading, [Edit(0, changes, says)])
    lines = (f"[{', '.join(map(parser.snippet, column))}]" for column in zip(*rows, strict=True))
    return as_repair(reading, [Edit(0, ((parser.span(claimed), f"[{', '.join(lines)}]"),), says)])
