"""The flow network: who passes to whom, and which meetings of two states make a third. Names play no part."""

from collections.abc import Iterable
from dataclasses import dataclass

from symbolic_epi._algebra.graphs import reach
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import Flow, Term, monomial_value, terms

Edges = dict[str, set[str]]


@dataclass(frozen=True, eq=False)
class Contact:
    """The agents turn the substrate into the product. A substrate such as `1 - x` has no name."""

    term: Term
    key: Monomial
    substrate: str | None
    agents: tuple[str, ...]

    @property
    def product(self) -> str:
        return self.term.state


@dataclass(frozen=True)
class Network:
    """`feeds` are gains that need one state alone; `transfers` are gains that match a loss of their source."""

    gains: dict[Monomial, list[tuple[Term, Flow]]]
    losses: dict[Monomial, list[tuple[Term, Flow]]]
    supplied: set[str]
    feeds: Edges
    transfers: Edges
    contacts: list[Contact]

    def consumed(self, flow: Flow) -> list[str]:
        losers = {term.state for term, _ in self.losses.get(flow.key, ())}
        return [state for state in flow.carriers if state in losers]


def total_rate(study: Study, flows: Iterable[Flow]) -> Rat:
    return study.field.ring.sum(monomial_value(study, flow.rate, abs(flow.number)) for flow in flows)


@step
def network(study: Study) -> Network:
    states, every = study.model.states, terms(study)
    net = Network({}, {}, set(), {x: set() for x in states}, {x: set() for x in states}, [])
    for term in (term for state in states for term in every[state]):
        for flow in term.flows:
            (net.gains if term.gain else net.losses).setdefault(flow.key, []).append((term, flow))
    gains = [pair for pairs in net.gains.values() for pair in pairs]
    for term, flow in gains:
        if not flow.carriers:
            net.supplied.add(term.state)
        elif len(flow.carriers) == 1:
            net.feeds[flow.carriers[0]].add(term.state)
        for source in net.consumed(flow) if len(flow.carriers) > 1 or is_transfer(study, net, flow) else ():
            if source != term.state:
                net.transfers[source].add(term.state)
    pairs = {(term.state, frozenset(flow.carriers)) for term, flow in gains if len(flow.carriers) == 2}
    for term, flow in gains:
        if len(flow.carriers) == 1 and _is_crowded(study, net, term, flow):
            net.contacts.append(Contact(term, flow.key, None, flow.carriers))
        elif len(flow.carriers) == 2 or (
            len(flow.carriers) > 2 and not any(x == term.state and pair < set(flow.carriers) for x, pair in pairs)
        ):
            substrate = _substrate(study, net, term.state, flow)
            net.contacts.append(Contact(term, flow.key, substrate, tuple(x for x in flow.carriers if x != substrate)))
    return net


def is_transfer(study: Study, net: Network, gain: Flow) -> bool:
    """Whether a carrier of this gain loses members at a rate that has something in common with it."""

    def symbols(flow: Flow) -> set[int]:
        return {symbol for index, _ in flow.rate for symbol in study.field.atoms[index].symbols}

    losses = (loss for term, loss in net.losses.get(gain.key, ()) if term.state in gain.carriers)
    return any(loss.rate == gain.rate or symbols(loss) & symbols(gain) for loss in losses)


def _is_crowded(study: Study, net: Network, term: Term, flow: Flow) -> bool:
    """Whether the gain is `(1 - y)*z` in y's equation, with the bracket written or multiplied out."""
    if any(term.state in other.carriers for other in term.crowding):
        return True
    powers, own = dict(flow.key), study.field.index(term.state)
    key = tuple(sorted((powers | {own: powers.get(own, 0) + 1}).items()))
    return key not in net.gains and any(
        loser.state == term.state and set(loss.rate) & set(flow.rate) for loser, loss in net.losses.get(key, ())
    )


def _substrate(study: Study, net: Network, product: str, flow: Flow) -> str:
    """The carrier that is used up. Failing that, the one least likely to descend from the product."""
    consumed = [state for state in net.consumed(flow) if state != product]
    if len(consumed) == 1:
        return consumed[0]
    descendants = reach({x: targets for x, targets in net.feeds.items() if x not in net.supplied}, [product])
    return max(
        in_order(study, consumed or flow.carriers),
        key=lambda x: (x != product, x in net.supplied, x not in descendants, x not in net.feeds[product]),
    )
