"""Checking a certificate, and the results.json beside it. Nothing here is taken on trust from either file."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, NONZERO, POSITIVE
from symbolic_epi._certificate import format
from symbolic_epi._certificate.doubts import Doubts
from symbolic_epi._certificate.replay import Replay, typed
from symbolic_epi._certificate.statements import Speaker
from symbolic_epi._errors import InputError, Place
from symbolic_epi._proof.conditions import check_proviso
from symbolic_epi._proof.existence import Branches
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Subject, Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.reasons import NoResult
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import TRUE, Add, Compare, Condition, Expr, Sym, polynomial, reachable

_SLACK = 4  # a replay starts with nothing factored, where the analysis had much of it at hand
_WHOLE_SECONDS = 30
_MAX_BYTES = 10_000_000
_KEYS = ["format", "model", "results", "steps", format.SEAL]


class NotConfirmed(Exception):
    """Where a certificate fails, and why."""


@dataclass(frozen=True)
class Statement:
    name: str
    sentence: str
    value: Any
    provisos: list[str]
    trusts: list[str]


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


def file_content(path: Path, budget: float) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("this is not an ordinary file", "Give the file that report wrote.", Place(str(path)))
    if path.stat().st_size > (most := _MAX_BYTES * max(budget, 1)):
        remedy = "If you trust it, raise the limit with --budget."
        raise InputError(f"this file is larger than {most:,.0f} bytes", remedy, Place(str(path)))
    return path.read_bytes()


def _parsed(content: bytes, place: str) -> dict[str, Any]:
    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "no key is repeated")
        return dict(pairs)

    try:
        return dict(typed(json.loads(content, object_pairs_hook=unrepeated), dict))
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise NotConfirmed(f"{place} is damaged: it is not valid JSON at {where}. Write the report again") from None
    except (ValueError, RecursionError, NoResult):
        raise NotConfirmed(f"{place} is damaged: it is not a JSON object") from None


def verify(content: bytes, results: bytes | None = None, budget: float = 1.0) -> Confirmed:
    document = _parsed(content, "the file")
    if format.SEAL not in document:
        raise NotConfirmed("the file is not a certificate, or has lost its checksum")
    if document[format.SEAL] != format.digest(document):
        raise NotConfirmed("the file was changed or reordered after it was written: its checksum does not match")
    if (version := document.get("format")) != format.FORMAT:
        raise NotConfirmed(f"the file has format {version!r:.20}, and this release reads format {format.FORMAT}")
    with _checking("the model"):
        require(list(document) == _KEYS, "the file has the parts of a certificate")
        meter = Meter(budget, _SLACK, _WHOLE_SECONDS)
        with meter.step():
            replay, steps = Replay(document["model"], meter), typed(document["steps"], list)
    for step in steps:
        with _checking(f"step {len(replay.theorems) + 1}"), replay.field.meter.step():
            replay.take(step)
    with _checking("the results"), replay.field.meter.step():
        speaker, statements = Speaker(replay.dynamics(len(replay.assumed))), []
        names = [typed(entry["name"], str) for entry in typed(document["results"], list)]
        require(len({*names}) == len(names) > 0, "there are results, each with a name of its own")
    for name, entry in zip(names, document["results"], strict=True):
        with _checking(f"the result {name!r:.100}"), replay.field.meter.step():
            statements.append(_statement(replay, speaker, **entry))
    if results is not None:
        reported = _parsed(results, "results.json")
        with _checking("results.json"), replay.field.meter.step():
            _compare(replay, dict(zip(names, document["results"], strict=True)), reported)
    with _checking("the model"), replay.field.meter.step():
        equations = [f"{state}' = {text(rate)}" for state, rate in replay.model.equations.items()]
        definitions = _definitions(replay, speaker, statements)
        return Confirmed(equations, list(map(text, replay.assumed)), definitions, statements)


def _radii(replay: Replay) -> list[Theorem[Radius]]:
    return [theorem for theorem in replay.theorems.values() if isinstance(theorem.value, Radius)]


def _largest_roots(replay: Replay) -> set[int]:
    indices = (theorem.value.value.as_variable() for theorem in _radii(replay))
    return {index for index in indices if index is not None and replay.field.atoms[index].kind == "root"}


def _open(replay: Replay, doubts: Doubts, real: set[int]) -> Doubts:
    """Those that neither the model itself, the assumptions, nor the roots known to be `real` put to rest."""
    field, signs = replay.field, replay.dynamics(len(replay.assumed)).signs
    own = reduce(or_, map(replay.doubts_of, replay.written.rates.values()), Doubts())
    atoms = {index: field.atoms[index] for index in sorted(doubts.roots - own.roots - real)}
    roots = (i for i, atom in atoms.items() if atom.kind == "root" or not signs.shows(atom.parts[0], NONNEGATIVE))
    return Doubts(frozenset(roots), doubts.divisors - own.divisors)


def _vanishing(replay: Replay, divisors: frozenset[Rat], about: Subject, given: Condition = TRUE) -> set[Rat]:
    """Their factors that may be 0 where the statement is made."""
    signs = replay.dynamics(len(replay.assumed)).signs
    for found in (theorem.value for theorem in replay.theorems.values() if isinstance(theorem.value, Branches)):
        if found.rest.kind == about.at and about.word != "exists":  # its states are then positive
            points = (found.coordinates[state].as_variable() for state in found.rest.positive)
            signs = signs.declaring({index: POSITIVE for index in points if index is not None})
    if divisors and len(given.cases) == 1:
        signs = signs.given(comparison for comparison in given.cases[0] if comparison.relation == "!=")
    factors = {factor for x in divisors if not signs.shows(x, NONZERO) for factor, _ in x.factor()[1]}
    return {factor for factor in factors if not signs.shows(factor, NONZERO)}


def _vouched(replay: Replay, by: Theorem[Any], about: Subject) -> set[int]:
    """A Perron root is real, and so is the root that gives an equilibrium, wherever that equilibrium exists."""
    field, found, at = replay.field, by.value, by.subject.at
    if isinstance(found, Branches) and found.root is not None:
        require(found.root not in _largest_roots(replay), "no root has two meanings")
        # A statement of existence speaks also of the values with no such point, and may read a radius there.
        free = (r for r in _radii(replay) if about.word == "exists" and not (r.subject.at and r.subject.at.positive))
        is_used = any(found.root in replay.doubts[radius].roots for radius in free)
        return {found.root} if at == about.at and not is_used else set()
    if not (by.origin and by.origin.rule == "spectral.perron_root" and at):
        return set()
    if (index := found.value.as_variable()) is None or (at.positive and (at != about.at or about.word == "exists")):
        return set()
    atom = field.atoms[index]
    is_radical = atom.kind == "radical" and found.source.signs.shows(atom.parts[0], NONNEGATIVE)
    return {index} if atom.kind == "root" or is_radical else set()


def _real_roots(replay: Replay, theorem: Theorem[Any]) -> set[int]:
    """Only a step whose premise is sure, wherever the theorem holds, can vouch for a root."""
    real = set[int]()
    for other in replay.theorems.values():
        if other.origin and (roots := _vouched(replay, other, theorem.subject)):
            premise = other.origin.arguments[0]
            doubts = _open(replay, replay.doubts[premise], real)
            is_sure = not doubts.roots and {*premise.provided} <= {*theorem.provided}
            if is_sure and not _vanishing(replay, doubts.divisors - replay.doubts[theorem].divisors, theorem.subject):
                real |= roots
    return real


def _statement(replay: Replay, speaker: Speaker, name: str, step: int, value: Any, provided: str = "") -> Statement:
    theorem, field, dynamics = replay.theorems[typed(step, int)], replay.field, replay.dynamics(len(replay.assumed))
    sentence = speaker.sentence(name, theorem.subject, theorem.value)
    require(value == format.formula_data(theorem.value), "the value is the one that was proved")
    if theorem.subject.word == "value" and name in field.definitions:
        require(field.equal(field[name], field.read(theorem.value)), "the abbreviation of that name has this value")
    condition = replay.read(provided, Condition) if provided else TRUE
    sides = [field.read(comparison.left) for case in condition.cases for comparison in case]
    radii = [radius for radius in _radii(replay) if any(field.equal(x, radius.value.value) for x in sides)]
    check_proviso(dynamics, theorem, condition, radii)
    doubts = _open(replay, reduce(or_, map(replay.doubts.__getitem__, [theorem, *radii])), _real_roots(replay, theorem))
    others = list(map(speaker.reality, sorted(doubts.roots)))
    others += sorted(
        f"{speaker.value(divisor)} != 0" for divisor in _vanishing(replay, doubts.divisors, theorem.subject, condition)
    )
    stated = f"({text(condition)})" if others and len(condition.cases) > 1 else text(condition)
    trusts = [result.value for result in Trusted if result in theorem.statement.trusts]
    statement = Statement(name, sentence, value, [stated] * bool(provided) + others, trusts)
    printed = [
        statement.provisos,
        speaker.context(),
        speaker.formulas,
        None if theorem.subject.word == "rescaled" else value,
    ]
    used = reachable(_symbols(replay, printed), _uses(replay)) if replay.model.rescale else []
    require(replay.model.rescale.keys().isdisjoint(used), "only the rescaled system has rescaled states")
    return statement


def _uses(replay: Replay) -> dict[str, Expr]:
    field = replay.field
    return field.definitions | {name: Add(coefficients) for name, coefficients in field.root_coefficients.items()}


def _symbols(replay: Replay, printed: Any) -> list[Sym]:
    """The words that name something in the field, without the prose around them."""
    known = {atom.name for atom in replay.field.atoms}.union(replay.field.definitions)
    return [Sym(word) for word in re.findall(r"·?\w+", repr(printed)) if word in known]


def _definitions(replay: Replay, speaker: Speaker, statements: list[Statement]) -> list[str]:
    """Of the names that the model and the statements use."""
    field, model, context, uses = replay.field, replay.model, speaker.context(), _uses(replay)
    sides = [side for comparison in replay.assumed for side in (comparison.left, comparison.right)]
    words = _symbols(replay, [[(s.value, s.provisos) for s in statements], speaker.formulas])
    found = [f"{name} = {text(formula)}" for name, formula in model.rescale.items()]
    declared = {*model.states, *model.parameters, *model.rescale}
    variables = {t.subject.details[0] for t in replay.theorems.values() if t.subject.word == "charpoly"}
    others = [[(s.value, s.provisos) for s in statements if ".charpoly(" not in s.name.replace(" ", "")], context]
    declared |= {*map(str, variables)}.difference(reachable(_symbols(replay, others), uses))
    for name in reachable([*model.equations.values(), *sides, *model.rescale.values(), *words], uses):
        if name in field.definitions:
            found.append(f"{name} = {text(field.definitions[name])}")
        elif name in uses:
            which = "the largest real root" if field.index(name) in _largest_roots(replay) else "a root"
            found.append(f"{name} is {which} of {text(polynomial(field.root_coefficients[name], Sym(name)))}")
        elif name not in declared:
            found.append(f"{name} is any positive number")
    return found + context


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
