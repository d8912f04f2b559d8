"""Warnings about what is probably a slip in the equations. None of them changes a result."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from symbolic_epi._analysis.hypotheses import drains_when_empty
from symbolic_epi._analysis.network import network, total_rate
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import Flow, Term
from symbolic_epi._analysis.writing import GREEK
from symbolic_epi._syntax.reasons import Code, Reason
from symbolic_epi._syntax.tree import Sym, reachable, walk


@dataclass(frozen=True)
class Slip:
    state: str | None  # whose equation it is in
    reason: Reason


@step
def slips(study: Study) -> list[Slip]:
    negative = {
        term.state: Reason(
            "{} can become negative, as the term {} leaves it even when it is 0", Sym(term.state), term.size
        )
        for term in reversed(drains_when_empty(study))
    }
    found = [*_unbalanced(study), *(Slip(*item) for item in reversed(negative.items())), *_misspelt(study)]
    return list({str(slip.reason): slip for slip in found}.values())


def _unbalanced(study: Study) -> Iterator[Slip]:
    net = network(study)
    for key, losses in net.losses.items():
        gains = net.gains.get(key, [])
        for source in dict.fromkeys(term.state for term, flow in losses if term.state in flow.carriers):
            out = [(term, flow) for term, flow in losses if term.state == source]
            into = [(term, flow) for term, flow in gains if term.state != source]
            pair = _mismatch(study, out, into) if len(out[0][1].carriers) > 1 else _near_miss(study, out, into)
            if pair:
                lost, gained = pair
                pattern = "{} leaves {}, but {} enters {}: check that the rates should differ"
                yield Slip(gained.state, Reason(pattern, lost.size, Sym(source), gained.size, Sym(gained.state)))
    # A contact whose two ends do not even name the same states.
    lost_alone = [pair for key, pairs in net.losses.items() if key not in net.gains for pair in pairs]
    for gained, gain in (pair for key, pairs in net.gains.items() if key not in net.losses for pair in pairs):
        for lost, loss in lost_alone if len(gain.carriers) > 1 else ():
            if loss.rate == gain.rate and len(loss.carriers) > 1 and lost.state != gained.state and not gained.crowding:
                pattern = "{} leaves {}, but {} enters {}: check that they should differ"
                yield Slip(gained.state, Reason(pattern, lost.size, Sym(lost.state), gained.size, Sym(gained.state)))
                break


def _mismatch(study: Study, out: list[tuple[Term, Flow]], into: list[tuple[Term, Flow]]) -> tuple[Term, Term] | None:
    """A contact whose gains do not add up to its loss, unless they are a plain multiple of it, as with a yield."""
    if not into:
        return None
    lost, gained = (total_rate(study, (flow for _, flow in side)) for side in (out, into))
    if study.field.equal(lost, gained) or any(study.field.equal(total_rate(study, [flow]), gained) for _, flow in out):
        return None
    ratio = gained / lost
    is_yield = ratio.is_polynomial and ratio.length == 1 and bool(ratio.variables) and len(into) == 1
    return None if is_yield and into[0][0].state in into[0][1].carriers else (out[0][0], into[0][0])


def _near_miss(study: Study, out: list[tuple[Term, Flow]], into: list[tuple[Term, Flow]]) -> tuple[Term, Term] | None:
    """A linear gain may be shedding, so it is suspect only if its rate nearly repeats one that arrives nowhere."""
    net = network(study)

    def letters(flow: Flow) -> list[str]:
        return [study.field.atoms[index].name for index, _ in flow.rate]

    lost_elsewhere = {
        flow.rate for pairs in net.losses.values() for term, flow in pairs if term.state != out[0][0].state
    }
    for gained, gain in into:
        if not any(loss.rate == gain.rate for _, loss in out) or all(
            loss.number != -gain.number for _, loss in out if loss.rate == gain.rate
        ):
            for lost, loss in out:
                arrives = any(set(other.rate) & set(loss.rate) for _, other in into if other is not gain)
                if (
                    arrives
                    or (loss.rate in lost_elsewhere and loss.rate != gain.rate)
                    or len(loss.rate) != len(gain.rate)
                ):
                    continue
                differing = [(a, b) for a, b in zip(letters(loss), letters(gain), strict=True) if a != b]
                if not differing or (
                    len(differing) == 1 and differing[0][0].split("_")[0] == differing[0][1].split("_")[0]
                ):
                    return lost, gained
    return None


def _misspelt(study: Study) -> Iterator[Slip]:
    model = study.model
    used = [name for name in reachable(model.equations.values(), model.where) if name in model.where]
    formulas = {**model.equations, **{name: model.where[name] for name in used}}
    uses = [(owner, node.name) for owner, f in formulas.items() for node in walk(f) if isinstance(node, Sym)]
    counts = Counter(name for _, name in uses)
    neighbours: dict[str, list[str]] = {}
    for name in dict.fromkeys([*counts, *model.states, *model.values]):
        for variant in _shortened(name):
            neighbours.setdefault(variant, []).append(name)
    for owner, name in uses:
        if counts[name] == 1 and name in model.parameters and name not in model.values:
            close = (other for variant in _shortened(name) for other in neighbours[variant] if other != name)
            if other := next((other for other in close if _looks_like(name, other, other in model.values)), None):
                reason = Reason("{} is used only once, and is one letter from {}", Code(name), Code(other))
                yield Slip(owner if owner in model.equations else None, reason)


def _shortened(name: str) -> list[str]:
    """Two names are one edit apart only if they share one of these."""
    return list(dict.fromkeys([name, *(name[:i] + name[i + 1 :] for i in range(len(name)))]))


def _looks_like(name: str, other: str, has_value: bool) -> bool:
    """Names in a family, such as `beta_1` and `beta_2`, or `eta` and `beta`, are one letter apart on purpose."""
    if name.replace("_", "").lower() == other.replace("_", "").lower():
        return "_" in name + other and name.split("_")[0][0] == other[0]
    (stem, *_), (other_stem, *_) = (re.split(r"[_\d]", word) for word in (name, other))
    if stem == other_stem:
        return has_value
    return len(other_stem) > 1 and len(stem) > 1 and stem.lower() not in GREEK and stem.lower() != other_stem.lower()
