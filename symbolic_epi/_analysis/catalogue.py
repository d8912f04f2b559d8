"""Every result by its name: how to find it exactly, and how to compute it at given values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, TypeVar

from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._analysis import (
    bifurcation,
    control,
    equilibria,
    generation,
    reproduction,
    spectrum,
    stability,
    volterra,
)
from symbolic_epi._analysis.absorbing import extinction, perron, positivity, region
from symbolic_epi._analysis.endemic import Absent, absent_with_only
from symbolic_epi._analysis.final_size import final_size
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.invasion import invasion, residents
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.rescaling import rescaled
from symbolic_epi._analysis.results import Result, failed, formulas_in, proved
from symbolic_epi._analysis.sensitivity.elasticity import elasticity, elasticity_at
from symbolic_epi._analysis.series.named import is_series, series_result
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.uncontrolled import without_controls
from symbolic_epi._analysis.writing import writer
from symbolic_epi._errors import InputError
from symbolic_epi._proof import dynamics, theorem
from symbolic_epi._proof.naming import Vocabulary
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import Code, NoResult, Reason, Undecided, Undefined
from symbolic_epi._syntax.requests import Part, bracketed, malformed, parse_request
from symbolic_epi._syntax.tree import Expr, Sym, names

Found = TypeVar("Found")


@dataclass(frozen=True)
class Entry:
    """`numeric` is given the exact value, if there is one. With `at`, it gives one number for each branch of that
    equilibrium. `labels` are the states by which rows and columns can be picked.
    """

    exact: Callable[[], Theorem[Any]] | None
    numeric: Callable[[Numbers, Any], Any] | None = None
    labels: Sequence[str] = ()
    at: Absent | None = None
    is_point: bool = False


def _mapped(value: Any, numbers: Mapping[Expr, Any]) -> Any:
    if isinstance(value, Mapping):
        return {key: _mapped(item, numbers) for key, item in value.items()}
    return [_mapped(item, numbers) for item in value] if isinstance(value, list | tuple) else numbers[value]


def _evaluated(numbers: Numbers, value: Any) -> Any:
    return None if value is None else _mapped(value, {f: numbers.of(f) for f in dict.fromkeys(formulas_in(value))})


def _at_branches(absent: Absent) -> Callable[[Numbers, Any], Any]:
    def evaluate(numbers: Numbers, value: Any) -> Any:
        formulas = list(dict.fromkeys(formulas_in(value)))
        rows = numbers.at_points(absent, formulas) if formulas else None
        return rows and [_mapped(value, dict(zip(formulas, row, strict=True))) for row in rows]

    return evaluate


def _symbol(text: str) -> str:
    parsed = parse_expression(text)
    if not isinstance(parsed, Sym):
        raise InputError(f"{text!r} is not a name", "Give one state or parameter, such as I_1.")
    return parsed.name


def _strain(study: Study, text: str) -> int:
    if (state := _symbol(text)) not in study.model.states:
        raise InputError(f"the model has no state {state}", f"Its states are {', '.join(study.model.states)}.")
    return reproduction.strain_of(study, state)


def _reproduction(study: Study, with_controls: bool, state: str | None = None) -> Entry:
    strain = () if state is None else (_strain(study, state),)
    find = reproduction.controlled if with_controls else reproduction.basic

    def numeric(numbers: Numbers, formula: Expr | None) -> Any:
        if formula is not None and (found := optional(numbers.of, formula)) is not None:
            return found
        linear = (generation.generation(study).ngm if with_controls else without_controls(study)).value
        states = reproduction.strains(study)[strain[0]] if strain else linear.infected
        return numbers.radius(linear, [linear.infected.index(x) for x in states])

    return Entry(lambda: find(study, *strain).checked, numeric)


def _ngm_part(study: Study, part: str, formulas: Callable[[generation.Generation], Any]) -> Callable[[], Theorem[Any]]:
    return lambda: written(study.field, (found := generation.generation(study)).ngm, formulas(found), part)


def _ngm_matrix(study: Study, find: Callable[[], Theorem[Any]], part: str | None = None) -> Entry:
    def written_out() -> Theorem[Any]:
        rows: Rows = getattr(found.value, part) if (found := find()) and part else found.value
        return written(study.field, found, writer(study).matrix(rows), part)

    return Entry(written_out, _evaluated, infected(study).states)


@step
def _equations(study: Study) -> Theorem[dict[str, Expr]]:
    own = dynamics.equations(dynamics.Dynamics.of(study.field, study.model))
    return written(study.field, own, dict(study.model.equations))


def free_name(study: Study, name: str) -> str:
    """A symbol that the caller brings, which no later abbreviation may take."""
    if study.names.is_free(name):
        study.names.fresh(name)
        study.free_symbols.add(name)
    return name


def _of_polynomial(study: Study, find: Callable[..., Theorem[Any]], listed: str) -> Entry:
    items, end = bracketed(listed, 0, "[")
    if items is None or listed[end:].strip() or len(items) < 2:
        raise malformed(listed, "Give the coefficients in square brackets, highest first, as in routh([1, A, B, C]).")
    formulas = tuple(map(parse_expression, items))
    for name in names(*formulas):
        free_name(study, name)
    return Entry(lambda: find(study, [study.field.read(f) for f in formulas], formulas), _evaluated)


def _charpoly(study: Study, absent: Absent, variable: str | None = None) -> Entry:
    name = spectrum.eigenvalue_name(study) if variable is None else free_name(study, _symbol(variable))
    if name not in study.free_symbols:
        raise InputError(f"{name} already has a meaning in this model", "Choose another variable, as in charpoly(z).")
    return Entry(lambda: spectrum.characteristic_polynomial(study, absent, name), at=absent)


def _table(study: Study, absent: Absent, find: Callable[..., Theorem[Any]]) -> Entry:
    return Entry(lambda: find(study, spectrum.coefficients(study, absent), absent), _at_branches(absent), at=absent)


def _live(study: Study) -> Sequence[str]:
    return generation.setting(study).dynamics.live


def _critical(study: Study, parameter: str, state: str | None = None) -> Entry:
    strain = () if state is None else (_strain(study, state),)
    return Entry(lambda: control.critical(study, _symbol(parameter), *strain), _evaluated)


def _invasion(study: Study, state: str) -> Entry:
    absent = residents(study, _symbol(state))
    return Entry(lambda: invasion(study, _symbol(state)).checked, _at_branches(absent), at=absent)


def _globally_stable(study: Study, absent: Absent) -> Theorem[Any]:
    is_free = equilibria.is_free(study, absent)
    return extinction.globally_stable(study) if is_free else volterra.globally_stable(study, absent)


def _lyapunov(study: Study, absent: Absent) -> Theorem[Any]:
    return perron.lyapunov(study) if equilibria.is_free(study, absent) else volterra.lyapunov(study, absent)


# Each function takes the study and then the texts between the name's round brackets.
_RESULTS: dict[str, Callable[..., Entry]] = {
    "equations": lambda study: Entry(lambda: _equations(study)),
    "rescaled": lambda study: Entry(lambda: rescaled(study)),
    "nonnegative": lambda study: Entry(lambda: positivity.nonnegative(study)),
    "region": lambda study: Entry(lambda: region.region(study)),
    "Rc": lambda study, state=None: _reproduction(study, True, state),
    "R0": lambda study, state=None: _reproduction(study, False, state),
    "ngm.infected": lambda study: Entry(_ngm_part(study, "infected", lambda found: found.ngm.value.infected)),
    "ngm.new_infections": lambda study: Entry(_ngm_part(study, "gains", lambda found: found.split.new)),
    "ngm.transitions": lambda study: Entry(_ngm_part(study, "moves", lambda found: found.split.moves)),
    "ngm.F": lambda study: _ngm_matrix(study, lambda: generation.generation(study).ngm, "F"),
    "ngm.V": lambda study: _ngm_matrix(study, lambda: generation.generation(study).ngm, "V"),
    "ngm.V_inverse": lambda study: _ngm_matrix(study, lambda: generation.inverse(study)),
    "ngm.K": lambda study: _ngm_matrix(study, lambda: generation.generation_matrix(study)),
    "bifurcation": lambda study: Entry(lambda: bifurcation.bifurcation(study)),
    "saddle_node": lambda study: Entry(lambda: bifurcation.saddle_node(study), _evaluated),
    "final_size": lambda study: Entry(lambda: final_size(study).relation, lambda n, value: value and n.final_size()),
    "invasion": _invasion,
    "type_number": lambda study, state: Entry(lambda: control.type_number(study, _symbol(state)), _evaluated),
    "critical": _critical,
    "elasticity": lambda study, number, parameter: Entry(
        lambda: elasticity(study, number, parameter),
        lambda numbers, formula: elasticity_at(study, numbers, number, parameter, formula),
    ),
    "routh": lambda study, listed: _of_polynomial(study, spectrum.routh_formulas, listed),
    "hurwitz": lambda study, listed: _of_polynomial(study, spectrum.hurwitz_formulas, listed),
}
_RESULTS |= {"ngm.R0": _RESULTS["R0"], "ngm.Rc": _RESULTS["Rc"]}

_EQUILIBRIA: dict[str, Callable[..., Absent]] = {
    "dfe": lambda study: infected(study).states,
    "endemic": lambda study: (),
    "only": lambda study, state: absent_with_only(study, _strain(study, state)),
}

# Each takes the study, the equilibrium, and then the texts between the property's round brackets.
_PROPERTIES: dict[str, Callable[..., Entry]] = {
    "jacobian": lambda study, at: Entry(lambda: spectrum.jacobian(study, at), _at_branches(at), _live(study), at),
    "charpoly": _charpoly,
    "hurwitz": lambda study, at: _table(study, at, spectrum.hurwitz_formulas),
    "routh": lambda study, at: _table(study, at, spectrum.routh_formulas),
    "eigenvalues": lambda study, at: Entry(None, lambda numbers, _: numbers.eigenvalues(at), at=at),
    "exists": lambda study, at: Entry(lambda: equilibria.exists(study, at)),
    "stable": lambda study, at: Entry(lambda: stability.stable(study, at)),
    "unstable": lambda study, at: Entry(lambda: stability.unstable(study, at)),
    "globally_stable": lambda study, at: Entry(lambda: _globally_stable(study, at)),
    "lyapunov": lambda study, at: Entry(lambda: _lyapunov(study, at)),
}


def _lookup(table: Mapping[str, Callable[..., Found]], name: str, part: Part, given: int) -> Callable[..., Found]:
    """The table's function for this part, once the number of arguments is seen to fit it."""
    if part.word not in table:
        known = [*table, *([*_EQUILIBRIA, "series"] if "R0" in table else ())]
        close = get_close_matches(part.word, known, n=1)
        raise malformed(name, f"Did you mean {close[0]}?" if close else f"The choices are {', '.join(known)}.")
    function = table[part.word]
    most = function.__code__.co_argcount - given
    if not most - len(function.__defaults__ or ()) <= len(part.arguments or ()) <= most:
        wanted = ", ".join(function.__code__.co_varnames[given : given + most])
        raise malformed(name, f"Write {part.word}({wanted})." if most else f"{part.word} takes no round brackets.")
    return function


def _entry(study: Study, name: str, parts: Sequence[Part]) -> Entry:
    first, *more = parts
    if first.word not in _EQUILIBRIA:
        if any(part.arguments for part in parts[:-1]):
            raise malformed(name)
        whole = Part(".".join(part.word for part in parts), parts[-1].arguments)
        return _lookup(_RESULTS, name, whole, 1)(study, *whole.arguments or ())
    if len(more) > 1:
        raise malformed(name)
    find = _lookup(_PROPERTIES, name, more[0], 2) if more else None
    absent = _lookup(_EQUILIBRIA, name, first, 1)(study, *first.arguments or ())
    if find:
        return find(study, absent, *more[0].arguments or ())
    return Entry(
        lambda: equilibria.equilibrium(study, absent).formulas, lambda n, _: n.points(absent), at=absent, is_point=True
    )


def _keys(study: Study, name: str, value: Any, indices: Sequence[str], labels: Sequence[str]) -> list[str | int]:
    keys: list[str | int] = []
    for index in indices:
        if not isinstance(value, Mapping | list | tuple):
            raise malformed(name, "It has more indices than the result has dimensions.")
        known = list(value) if isinstance(value, Mapping) else list(labels)
        if index.isascii() and index.isdigit() and len(index) < 6 and 1 <= int(index) <= len(value):
            position = int(index) - 1
        elif not index.isdigit() and (state := _symbol(index)) in known:
            position = known.index(state)
        elif index in study.model.states and index not in _live(study):
            raise Undefined("no equation uses {}, so it is a counter and is left out", Sym(index))
        else:
            listed = f"one of {', '.join(known)}, or " if known else ""
            raise InputError(f"{name} has no entry {index}", f"Give {listed}a position from 1 to {len(value)}.")
        keys.append(known[position] if isinstance(value, Mapping) else position)
        value = list(value.values() if isinstance(value, Mapping) else value)[position]
    return keys


def is_result_word(word: str) -> bool:
    return word in (*_EQUILIBRIA, "series") or any(name.partition(".")[0] == word for name in _RESULTS)


def vocabulary(study: Study) -> Vocabulary:
    def absent(part: Part) -> Absent:
        if part.word == "invasion":
            return residents(study, _symbol((part.arguments or ("",))[0]))
        return _lookup(_EQUILIBRIA, part.word, part, 1)(study, *part.arguments or ())

    return Vocabulary(generation.setting(study).dynamics, lambda: infected(study).states, absent)


def entry_of(study: Study, name: str) -> Entry:
    return _entry(study, name, parse_request(name).parts)


def exact(study: Study, name: str) -> Theorem[Any]:
    entry = entry_of(study, name)
    if entry.exact is None:
        raise Undecided("{} is known only as numbers", Code(name))
    found = entry.exact()
    return theorem.entry(found, _keys(study, name, found.value, parse_request(name).indices, entry.labels))


def result(study: Study, numbers: Numbers, name: str) -> Result:
    """It raises InputError for a bad name, and nothing else."""
    request = parse_request(name)
    try:
        with study.field.meter.step():
            if is_series(name):
                return series_result(study, numbers, name)
            return _result(study, numbers, name, _entry(study, name, request.parts), request.indices)
    except NoResult as failure:
        return failed(study, name, failure)


def _result(study: Study, numbers: Numbers, name: str, entry: Entry, indices: Sequence[str]) -> Result:
    value, found = None, Result(name, "numeric")
    failure: NoResult | None = None
    try:
        if entry.exact:
            whole = entry.exact()
            value = whole.value
            asked = theorem.entry(whole, _keys(study, name, value, indices, entry.labels))
            found = proved(study, vocabulary(study), name, asked)
    except Undecided as undecided:
        value, failure = None, undecided
    try:
        applies = entry.at is not None or not found.provided or numbers.meet(found.provided)
        number = entry.numeric(numbers, value) if entry.numeric and applies else None
    except NoResult as no_number:
        number, failure = None, failure or no_number
    if number is None:
        if found.status == "proved":
            return found
        raise failure or Undecided("there is no number")
    if found.status != "proved" and failure:
        scanned = entry.at is not None and not numbers.is_complete(entry.at)
        caveat = ". The points come from a numerical search, which can miss one" if scanned else ""
        found = replace(found, reason=Reason("no formula was found: {}" + caveat, failure.reason))

    def picked(whole: Any) -> Any:
        for key in _keys(study, name, whole, indices, entry.labels):
            whole = whole[key]
        return whole

    if entry.at is None or (entry.is_point and not indices):
        return replace(found, number=picked(number))
    if len(number) == 1:
        return replace(found, number=picked(number[0]))
    return replace(found, branches=[picked(branch) for branch in number])
