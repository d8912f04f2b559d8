r"""What `\epi`, `\epiwhere` and `\epinumber` give for each name."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from symbolic_epi._analysis.derivation.whole import Derivation
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._model import ModelData
from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.escape import latex_text
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.values import entries_of, in_latex, number_in_latex
from symbolic_epi._syntax.tree import Add, Compare, Condition, Expr, Sym, names, reachable, size, substitute, walk

_MOST_WRITTEN_OUT = 40  # symbols
_LONGEST_LINE = 50_000  # characters; TeX reads no longer line than 200,000
_MOST_DIGITS = 7


def macro_entries(
    model: ModelData,
    derivation: Derivation,
    values: Mapping[str | None, Mapping[str, Fraction]],
    notation: Notation,
    language: Language,
) -> list[tuple[str, str, str]]:
    """Each is a kind of entry, a name, and LaTeX. `values` are those of the parameters, by scenario."""
    thresholds = set(names(*(symbol for _, symbol, _ in derivation.scalars if symbol)))
    found: dict[tuple[str, str], str] = {}
    remark = cache(notation.inline)  # many results share each abbreviation
    for result in _with_entries(list(derivation.results.values()), model):
        # A paper defines its reproduction numbers itself.
        bare = replace(result, where={name: f for name, f in result.where.items() if name not in thresholds})
        found |= {
            (kind, result.name): latex for kind, latex in _formula(bare, set(model.where), remark, notation, language)
        }
    for scenario in derivation.scenarios:
        own = scenario.results if scenario.name is not None else list(derivation.results.values())
        numbers = {**values[scenario.name], **{result.name: result.number for result in _with_entries(own, model)}}
        for name, number in numbers.items():
            if isinstance(number, Fraction | tuple):
                kind = f"number/{_as_key(scenario.name or '')}"
                # Two scenarios whose names have one key must not pass for each other.
                found[kind, name] = "" if (kind, name) in found else _rounded(number, notation)
    return [(kind, name.replace(" ", ""), latex) for (kind, name), latex in found.items() if latex]


def _as_key(scenario: str) -> str:
    """With a hyphen for each character that TeX might act on."""
    return re.sub(r"[^A-Za-z0-9_ .+-]", "-", scenario)


def _with_entries(results: Sequence[Result], model: ModelData) -> Iterator[Result]:
    for result in results:
        yield result
        yield from entries_of(result)
        if not model.controls and result.name.startswith("R0"):
            yield replace(result, name=result.name.replace("R0", "Rc", 1))


def _formula(
    result: Result, kept: set[str], remark: Callable[[Compare], str], notation: Notation, language: Language
) -> Iterator[tuple[str, str]]:
    if result.status != "proved" or len(result.branches or ()) > 1:
        yield "why", f"it is {result.status}" if result.status != "proved" else "it has several branches"
    if result.status != "proved":
        return
    value = _written_out(result, kept)
    roots = {result.root.name: Add(result.root.coefficients)} if result.root else {}
    used = reachable(formulas_in([value, result.provided]), {**result.where, **roots})
    remarks: list[Compare] = [
        result.root.equation if result.root and name in roots else Compare(Sym(name), "=", result.where[name])
        for name in used
        if name in result.where or name in roots
    ]
    latex = in_latex(replace(result, value=value), notation, language)
    listed = [rf"\ensuremath{{{remark(equation)}}}" for equation in remarks]
    if result.provided:
        proviso = latex_text(language.say("provided that"))
        listed.append(rf"\mbox{{{proviso}}}\ \ensuremath{{{notation.inline(result.provided)}}}")
    where = "\\epi@comma\n".join(listed)
    if max(map(len, [latex, *where.split("\n")])) > _LONGEST_LINE:
        yield "why", "it is too long to print"
        return
    is_explained = not result.provided and kept.issuperset(name for name in used if name in {**result.where, **roots})
    yield "formula", latex if is_explained else rf"\epi@needs{{{result.name.replace(' ', '')}}}{latex}"
    # A paper's "where" stands before it whether or not the model leaves anything to explain.
    yield "where", where or _in_words(language.say("all symbols are as defined above"))


def _in_words(text: str) -> str:
    return rf"\epi@words{{{latex_text(text)}}}"


def _written_out(result: Result, kept: set[str]) -> Any:
    """In the model's own symbols, if it then stays short. Only sums are put in, as a product might need cancelling."""
    plain: dict[str, Expr] = {}
    for name, formula in result.where.items():
        if name not in kept:
            plain[name] = substitute(formula, plain)
            if size(plain[name]) > _MOST_WRITTEN_OUT or not isinstance(formula, Add):
                del plain[name]

    def expanded(value: Any) -> Any:
        match value:
            case Mapping():
                return {state: expanded(formula) for state, formula in value.items()}
            case list() | tuple():
                return tuple(map(expanded, value))
            case Condition(cases):
                return Condition(expanded(cases))
            case Compare(left, relation, right):
                return Compare(expanded(left), relation, expanded(right))
        return value if isinstance(value, str) else substitute(value, plain)

    longer = expanded(result.value)
    is_matrix = isinstance(longer, tuple) and all(isinstance(row, tuple) for row in longer)
    widths = (sum(map(size, formulas_in(row))) for row in (longer if is_matrix else [longer]))
    is_whole = kept.issuperset(name for name in names(*formulas_in(longer)) if name in result.where)
    is_tidy = all(map(_has_no_like_terms, formulas_in(longer)))
    return longer if is_whole and is_tidy and max(widths, default=0) <= _MOST_WRITTEN_OUT else result.value


def _has_no_like_terms(formula: Expr) -> bool:
    sums = [node.terms for node in walk(formula) if isinstance(node, Add)]
    return all(len({frozenset(names(term)) for term in terms}) == len(terms) for terms in sums)


def _rounded(number: Any, notation: Notation) -> str:
    forms = [number_in_latex(number, digits, notation) for digits in range(1, _MOST_DIGITS + 1)]
    return forms[0] if len(set(forms)) == 1 else r"\epi@rounded" + "".join(f"{{{form}}}" for form in forms)
