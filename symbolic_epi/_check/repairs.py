"""The smallest edit of a formula's own text that gives it the right value."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.edits import Edit, Editor
from symbolic_epi._check.floats import Floats, close
from symbolic_epi._check.reading import Reading, parser_for
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.reasons import sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Add, Call, Expr, Sym, names, reachable, size, walk

_SAMPLES = 8
_MOST_TRIED = 40
_LONGEST = 500  # symbols; the search grows with their square


def mend(reading: Reading, snippet: str, target: Rat, is_right: Callable[[Expr], bool]) -> Edit | None:
    """An edit that `is_right` has confirmed. To mend a slip inside a definition, the definition is written out."""
    parser = parser_for(reading.study, snippet, reading.question)
    formula, where = parser.expression(), reading.study.model.where
    if size(formula) > _LONGEST:
        return None
    points = list(_points(reading, snippet, target))
    if not target and not isinstance(formula, Add):  # making one factor cancel would be true, but no help
        return Edit(0, (((0, len(snippet)), "0"),), sentence("{} should be {}", text(formula), 0))
    if edit := _mend(reading, snippet, points, is_right):
        return edit
    used = set(reachable(reading.study.model.equations.values(), where))  # these are right by definition
    for name in (name for name in names(formula) if name in where and name not in used):
        places = [parser.span(node) for node in walk(formula) if node == Sym(name)]
        opened = Edit(0, tuple((span, f"({text(where[name])})") for span in places), "")
        inner = _mend(reading, opened.apply(snippet), points, is_right) if len(places) == 1 else None
        if inner:
            start, end = places[0]
            mended = inner.apply(opened.apply(snippet))
            if mended.startswith(snippet[:start]) and mended.endswith(snippet[end:]):
                new = mended[start : len(mended) - len(snippet[end:])]
                return Edit(inner.cost, ((places[0], new),), sentence("in {}, {}", name, inner.says))
    return None


def _points(reading: Reading, snippet: str, target: Rat) -> Iterator[tuple[Floats, list[float]]]:
    """Sample points with the right value at each: one for each branch that exists there."""
    formula = parser_for(reading.study, snippet, reading.question).expression()
    results = {name: optional(reading.value, Sym(name)) for name in names(formula) if name.startswith("@")}
    sampler = reading.sampler(
        [target, *map(reading.field.__getitem__, [*reading.meaning.variables, *reading.lacking()])]
    )
    extremes = [node for node in walk(formula) if isinstance(node, Call) and node.function in ("max", "min")]
    draws = _SAMPLES * (15 if extremes else 1 if reading.meaning.endemic is None else 5)
    kept: Counter[tuple[object, ...]] = Counter()
    for sample in sampler.generic(draws):
        if kept[()] < _SAMPLES and (targets := optional(reading.floats_at, sampler, sample, target)):
            floats = sampler.floats(sample)
            for name, value in results.items():
                floats.point[name] = ((value and optional(reading.floats_at, sampler, sample, value)) or [0])[-1]
            kept[sort := _deciders(extremes, floats, targets)] += 1
            if kept[sort] <= (_SAMPLES // 2 if extremes else _SAMPLES):
                yield floats, targets


def _deciders(extremes: list[Call], floats: Floats, targets: list[float]) -> tuple[object, ...]:
    """Which argument of each maximum decides it, and which is the right value.

    A slip shows only where its argument decides, which may be seldom. So some points of each sort are kept.
    """
    found = []
    for extreme in extremes:
        for argument in extreme.arguments:
            value = floats(argument)
            found.append((close(value, floats(extreme)), any(close(value, x) for x in targets)))
    return tuple(found)


def _mend(
    reading: Reading, snippet: str, points: list[tuple[Floats, list[float]]], is_right: Callable[[Expr], bool]
) -> Edit | None:
    study, model = reading.study, reading.study.model
    parser = parser_for(study, snippet, reading.question)
    formula = parser.expression()
    offered = [*parameters(study), *reading.meaning.variables, *model.rescale, *model.states, *model.where]
    known = [name for name in offered if points and (x := points[0][0](Sym(name))) == x]  # NaN has no value
    editor, edits = Editor(parser, formula, known), list[Edit]()
    wrong = [(floats, targets) for floats, targets in points if not any(close(floats(formula), x) for x in targets)]
    # One point is enough, unless a maximum hides the slip at some.
    for floats, targets in wrong[: None if "max" in snippet or "min" in snippet else 1]:
        for target in targets:
            edits += [*editor.at(floats, target), *editor.renamings(floats, target)]
    ordered = sorted(dict.fromkeys(edits if wrong else editor.constants()), key=lambda edit: edit.cost)
    for edit in ordered[:_MOST_TRIED]:
        try:
            again = parser_for(study, edit.apply(snippet), reading.question)
            mended = again.expression()
            again.finish()
        except InputError:
            continue
        if all(any(close(floats(mended), x) for x in targets) for floats, targets in points) and is_right(mended):
            return edit
    return None


def shifted(edit: Edit, offset: int) -> Edit:
    return replace(edit, changes=tuple(((start + offset, end + offset), new) for (start, end), new in edit.changes))
