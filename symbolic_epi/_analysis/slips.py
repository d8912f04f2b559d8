"""Warnings about what is probably a slip in the equations. None of them changes a result."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from symbolic_epi._algebra.rational import Monomial
from symbolic_epi._analysis.hypotheses import drains_when_empty
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.lost_factors import products_for_sums, unequal_ends, without_infectives
from symbolic_epi._analysis.network import is_transfer, network, total_rate
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow, Term, terms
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
    products = list(products_for_sums(study))
    odd = [Slip(term.state, reason) for term, reason in (*products, *without_infectives(study))]
    multiplied = {term for term, _ in products}
    ends = (*_unbalanced(study), *unequal_ends(study))
    unequal = [_unequal(lost, gained) for lost, gained in ends if multiplied.isdisjoint((lost, gained))]
    found = [*odd, *unequal, *(Slip(*item) for item in reversed(negative.items())), *_misspelt(study)]
    return list({str(slip.reason): slip for slip in found}.values())


def _unequal(lost: Term, gained: Term) -> Slip:
    pattern = "{} leaves {}, but {} enters {}: check that they should differ"
    return Slip(gained.state, Reason(pattern, lost.size, Sym(lost.state), gained.size, Sym(gained.state)))


def _unbalanced(study: Study) -> Iterator[tuple[Term, Term]]:
    net, found = network(study), optional(infected, study)
    sick = found.states if found else ()
    for key, gains in net.gains.items():
        for gained, gain in gains:
            if len(gain.carriers) == 1:
                lost = _odd_transfer(study, gained, gain)
            else:
                lost = _odd_contact(study, key, gained, gain) if gained.state in sick else None
            if lost:
                yield lost, gained


def _odd_contact(study: Study, key: Monomial, gained: Term, gain: Flow) -> Term | None:
    """The loss that a contact's gains should add up to, if they do not."""
    net = network(study)
    losses = [(term, flow) for term, flow in net.losses.get(key, ()) if term.state != gained.state]
    if not losses:  # perhaps the same rate leaves another pair of states, and arrives nowhere
        strays = (pair for other, pairs in net.losses.items() if other not in net.gains for pair in pairs)
        return next(
            (t for t, f in strays if f.rate == gain.rate and len(f.carriers) > 1 and t.state != gained.state), None
        )
    if any((flow.rate, -flow.number) == (gain.rate, gain.number) for _, flow in losses):
        return None
    total = total_rate(study, (flow for _, flow in net.gains[key]))
    sources = [[flow for term, flow in losses if term.state == state] for state in gain.carriers]
    groups = [*filter(None, sources), [flow for _, flow in losses], *([flow] for _, flow in losses)]
    return None if any(study.field.equal(total_rate(study, group), total) for group in groups) else losses[0][0]


def _odd_transfer(study: Study, gained: Term, gain: Flow) -> Term | None:
    """A linear gain may be shedding or birth, so it is suspect only if it nearly repeats a loss."""
    net, (source,) = network(study), gain.carriers
    own = [(term, flow) for term, flow in net.losses.get(gain.key, ()) if term.state == source]
    if source == gained.state or gained.crowding:
        return None
    if same := [(term, flow) for term, flow in own if flow.rate == gain.rate]:
        return same[0][0] if gain.number > -sum(flow.number for _, flow in same) and gain.number < 2 else None
    if is_transfer(study, net, gain):
        return None
    # In `a*(I - M)`, M follows I with a lag, and takes nothing from it.
    if any(term.whole is gained.whole and not term.gain for term in terms(study)[gained.state]):
        return None

    def stems(flow: Flow) -> list[str]:
        return [study.field.atoms[index].name.split("_")[0] for index, _ in flow.rate]

    others = [pair for pairs in net.losses.values() for pair in pairs if pair[0].state != source]
    arriving = {index for _, flow in net.gains[gain.key] for index, _ in flow.rate}
    unclaimed = [
        (term, flow)
        for term, flow in own
        if arriving.isdisjoint(dict(flow.rate)) and not any(other.rate == flow.rate for _, other in others)
    ]
    for term, flow in unclaimed:
        if stems(flow) == stems(gain):
            return term
    # The rate of another state's loss, where that loss arrives nowhere or this state has a loss to spare.
    for term, flow in others:
        if gain.rate and flow.rate == gain.rate and flow.carriers == (term.state,):
            if not any(other.rate == flow.rate for _, other in net.gains.get(flow.key, ())):
                return term if term.state != gained.state else unclaimed[0][0] if unclaimed else None
            if unclaimed and term.state == gained.state:
                return unclaimed[0][0]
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
