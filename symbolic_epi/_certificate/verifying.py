"""Checking a certificate, and the results.json beside it. Nothing here is taken on trust from either file."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from symbolic_epi._algebra.signs import NONNEGATIVE
from symbolic_epi._certificate import format
from symbolic_epi._certificate.replay import Replay, typed
from symbolic_epi._certificate.statements import Speaker
from symbolic_epi._errors import InputError
from symbolic_epi._proof.conditions import check_proviso
from symbolic_epi._proof.existence import Branches
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import require
from symbolic_epi._syntax.reasons import NoResult
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import TRUE, Add, Compare, Condition, Sym, polynomial, reachable

_SLACK = 4  # a replay starts with nothing factored, where the analysis had much of it at hand
_KEYS = ["format", "model", "results", "steps", format.SEAL]


class NotConfirmed(Exception):
    """Where a certificate fails, and why."""


@dataclass(frozen=True)
class Statement:
    name: str
    sentence: str
    value: Any
    provisos: list[str]


@dataclass(frozen=True)
class Confirmed:
    equations: list[str]
    assumptions: list[str]
    definitions: list[str]
    statements: list[Statement]


@contextmanager
def _checking(place: str) -> Iterator[None]:
    try:
        yield
    except NoResult as failure:
        raise NotConfirmed(f"{place}: {failure}") from None
    except InputError as error:
        raise NotConfirmed(f"{place}: {error.args[0]}") from None
    # Evidence of the wrong shape can trip any line of a rule, and whichever it trips, nothing was proved.
    except Exception:
        raise NotConfirmed(f"{place}: it is damaged, or does not fit the steps before it") from None


def _parsed(content: bytes, place: str) -> dict[str, Any]:
    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "no key is repeated")
        return dict(pairs)

    try:
        return dict(typed(json.loads(content, object_pairs_hook=unrepeated), dict))
    except (ValueError, RecursionError, NoResult):
        raise NotConfirmed(f"{place} is damaged: it is not a JSON object") from None


def verify(content: bytes, results: bytes | None = None, budget: float = 1.0) -> Confirmed:
    document = _parsed(content, "the file")
    if format.SEAL not in document:
        raise NotConfirmed("the file is not a certificate, or has lost its checksum")
    if document[format.SEAL] != format.digest(document):
        raise NotConfirmed("the file was changed or reordered after it was written: its checksum does not match")
    if (version := document.get("format")) != format.FORMAT:
        raise NotConfirmed(f"the file has format {version!r}, and this release reads format {format.FORMAT}")
    with _checking("the model"):
        require(list(document) == _KEYS, "the file has the parts of a certificate")
        replay, steps = Replay(document["model"], budget * _SLACK), typed(document["steps"], list)
    for step in steps:
        with _checking(f"step {len(replay.theorems) + 1}"), replay.field.meter.step():
            replay.take(step)
    with _checking("the results"), replay.field.meter.step():
        speaker, statements = Speaker(replay.dynamics(len(replay.assumed))), []
        names = [typed(entry["name"], str) for entry in typed(document["results"], list)]
        require(len({*names}) == len(names) > 0, "there are results, each with a name of its own")
    for name, entry in zip(names, document["results"], strict=True):
        with _checking(f"the result {name!r}"), replay.field.meter.step():
            statements.append(_statement(replay, speaker, **entry))
    if results is not None:
        reported = _parsed(results, "results.json")
        with _checking("results.json"), replay.field.meter.step():
            _compare(replay, dict(zip(names, document["results"], strict=True)), reported)
    equations = [f"{state}' = {text(rate)}" for state, rate in replay.model.equations.items()]
    return Confirmed(equations, list(map(text, replay.assumed)), _definitions(replay, statements), statements)


def _radii(replay: Replay) -> list[Any]:
    return [theorem for theorem in replay.theorems.values() if isinstance(theorem.value, Radius)]


def _largest_roots(replay: Replay) -> set[int | None]:
    return {theorem.value.value.as_variable() for theorem in _radii(replay)}


def _statement(replay: Replay, speaker: Speaker, name: str, step: int, value: Any, provided: str = "") -> Statement:
    theorem, field, dynamics = replay.theorems[typed(step, int)], replay.field, replay.dynamics(len(replay.assumed))
    sentence = speaker.sentence(name, theorem.subject, theorem.value)
    require(value == format.formula_data(theorem.value), "the value is the one that was proved")
    condition = replay.read(provided, Condition) if provided else TRUE
    check_proviso(dynamics, theorem, condition, _radii(replay))
    provisos = [text(condition)] * bool(provided)
    known = _largest_roots(replay).union(*map(field.algebraic, replay.written.rates.values()))
    for found in (other.value for other in replay.theorems.values() if isinstance(other.value, Branches)):
        known |= {found.root} if found.rest.kind == theorem.subject.at else set()  # real where the point exists
    for index in sorted(replay.roots[step] - known):
        if field.atoms[index].kind == "root" or not dynamics.signs.shows(field.atoms[index].parts[0], NONNEGATIVE):
            provisos.append(f"{speaker.atom(index)} is real")
    return Statement(name, sentence, value, provisos)


def _definitions(replay: Replay, statements: list[Statement]) -> list[str]:
    """Of the names that the model and the statements use."""
    field, model = replay.field, replay.model
    sides = [side for comparison in replay.assumed for side in (comparison.left, comparison.right)]
    words = re.findall(r"\w+", repr([(s.sentence, s.value, s.provisos) for s in statements]))
    uses = field.definitions | {name: Add(coefficients) for name, coefficients in field.root_coefficients.items()}
    found = [f"{name} = {text(formula)}" for name, formula in model.rescale.items()]
    for name in reachable([*model.equations.values(), *sides, *model.rescale.values(), *map(Sym, words)], uses):
        if name in field.definitions:
            found.append(f"{name} = {text(field.definitions[name])}")
        elif name in uses:
            which = "the largest real root" if field.index(name) in _largest_roots(replay) else "a root"
            found.append(f"{name} is {which} of {text(polynomial(field.root_coefficients[name], Sym(name)))}")
    return found


def _compare(replay: Replay, entries: Mapping[str, Any], reported: Mapping[str, Any]) -> None:
    field, signs = replay.field, replay.written.signs
    assumed = [replay.read(written, Compare) for written in reported["assume"]]
    for one, other in zip(assumed, replay.assumed, strict=True):
        is_same = one.relation == other.relation and field.equal(signs.difference(one), signs.difference(other))
        require(is_same, "its assumptions are those of the certificate")
    for name, result in reported["results"].items():
        if result["status"] == "proved":
            entry, root = entries.get(name, {}), result.get("root")
            said = [result["value"], result.get("provided"), *result.get("where", {}).values()]
            meant = [entry.get("value"), entry.get("provided")]
            meant += [text(field.definitions[key]) for key in result.get("where", ()) if key in field.definitions]
            said += [root["coefficients"]] if root else []
            meant += [format.formula_data(field.root_coefficients.get(root["name"], ()))] if root else []
            require(said == meant, f"its {name.replace('{', '').replace('}', '')} is the one in the certificate")
