"""Claims about whole points, lists and matrices."""

from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._check import pairs
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.scalars import Erratum, as_repair, edit_for, inherited
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Part, Repair, Verdict, decided
from symbolic_epi._proof.claims import equalities
from symbolic_epi._proof.claims.equalities import Cell, cells
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.claims import Side
from symbolic_epi._syntax.reasons import Reason, sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr, names, size


def _values(reading: Reading, cell: Cell) -> tuple[Rat, Rat]:
    return cell.true, reading.value(cell.claimed)


def _formula(reading: Reading, cell: Cell) -> Expr:
    return cell.formula or writer(reading.study).checked(cell.true)


def array_verdict(reading: Reading, name: str, claimed: Side) -> Verdict:
    every, correct = cells(reading.meaning, name, claimed), reading.exact(name)
    if every is None:
        rows = Reason("{} rows", len(correct)) if isinstance(correct, tuple) and isinstance(correct[0], tuple) else None
        shape = Reason("a single formula") if isinstance(correct, Expr) else rows or Reason("{} entries", len(correct))
        reason = Reason("the shapes differ: the result has {}", shape)
        return decided(equalities.has_another_shape(reading.meaning), reason, correct=correct)
    settled = [pairs.settle(reading, *_values(reading, cell)) for cell in every]
    wrong = [(cell, found) for cell, found in zip(every, settled, strict=True) if isinstance(found, pairs.Difference)]
    if wrong:
        cell, difference = wrong[0]
        parts = tuple(Part(cell.name, _formula(reading, cell)) for cell, _ in wrong)
        marks = tuple(reading.parser.span(cell.claimed) for cell, _ in wrong)
        shows = Reason("for the entry {} {}", cell.name, difference.reason())
        return decided(difference.proof, shows=shows, correct=correct, parts=parts, marks=marks)
    proofs = [found for found in settled if isinstance(found, Theorem)]
    if len(proofs) < len(every):
        cell = every[settled.index(None)]
        reason = Reason("neither a proof nor a counterexample was found for the entry {}", cell.name)
        return Verdict("undecided", reason, evidence=pairs.agreement(reading, *_values(reading, cell)))
    if theorem := optional(equalities.holds, reading.meaning, proofs):
        return decided(theorem)
    # Each entry is that of some branch, but they must all be of the same one.
    sampler = pairs.sampler_for(reading)
    if found := sampler.first(sampler.varied(pairs.THOROUGH), lambda x: equalities.fails(Instance(reading.meaning, x))):
        return decided(found[1], shows=Reason("no one branch has all of these entries"), correct=correct)
    return Verdict("undecided", Reason("each entry is that of a branch, but it was not shown that they share one"))


def diagnosed_array(
    reading: Reading, name: str, claimed: Side, verdict: Verdict, earlier: Sequence[Erratum]
) -> Verdict:
    if repair := _transposed(reading, name, claimed):
        return replace(verdict, repair=repair)
    named = {part.name for part in verdict.parts}
    every = cells(reading.meaning, name, claimed) or []
    parts, edits = [], []
    for cell in (cell for cell in every if cell.name in named or set(reading.lacking()) & set(names(cell.claimed))):
        true, right = cell.true, text(spelled_out(reading.study, _formula(reading, cell)))
        whole = Edit(0, ((reading.parser.span(cell.claimed), right),), sentence("{} should be {}", cell.name, right))
        small = edit_for(reading, cell.claimed, true) if size(cell.claimed) > 1 else None
        edits.append(replace(small, says=sentence("in {}, {}", cell.name, small.says)) if small else whole)
        source = None if reading.lacking() else inherited(reading, true, cell.claimed, earlier)
        parts.append(Part(cell.name, _formula(reading, cell), edits[-1].says, source))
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
    every = cells(reading.meaning, name, columns)
    if not every or not all(pairs.proof(reading, *_values(reading, cell)) for cell in every):
        return None
    says, parser = sentence("the matrix should be transposed"), reading.parser
    if len(rows) == len(columns):  # each entry goes to its mirror's place, and the layout stays
        mirrored = zip((x for row in rows for x in row), (cell.claimed for cell in every), strict=True)
        changes = tuple((parser.span(old), parser.snippet(new)) for old, new in mirrored if old != new)
        return as_repair(reading, [Edit(0, changes, says)])
    lines = (f"[{', '.join(map(parser.snippet, column))}]" for column in zip(*rows, strict=True))
    return as_repair(reading, [Edit(0, ((parser.span(claimed), f"[{', '.join(lines)}]"),), says)])
