"""Which states are infected, from the shape of the equations.

Infection is a cycle that runs through a contact: its product leads, by changes that need no partner, back to the
contact's agent. Those cycles, with the states that they alone keep filled, form a siphon: empty once, empty for ever.
"""

from dataclasses import dataclass

from symbolic_epi._algebra.graphs import components, reach, reverse
from symbolic_epi._analysis.network import Contact, Edges, Network, network, total_rate
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import terms
from symbolic_epi._syntax.reasons import Code, Undecided
from symbolic_epi._syntax.tree import reachable

_UNCONSUMED, _CONSUMED, _BALANCED = range(3)


@dataclass(frozen=True)
class Infected:
    """`transmitting` lie on a cycle of infection; the rest are downstream. It is empty if the user gave the list."""

    states: tuple[str, ...]
    given: bool
    transmitting: tuple[str, ...] = ()


@step
def infected(study: Study) -> Infected:
    model = study.model
    used = set(reachable(model.equations.values(), model.where))
    if model.infected is not None and used.intersection(model.infected):
        return Infected(tuple(state for state in model.infected if state in used), True)
    net = network(study)
    hosts = _hosts(study, net)
    core = _cycles(study, net, hosts) or _growing(net) - hosts
    found = _with_dependants(study, net, hosts, core | set(model.new_infections or ())) & used
    if not found:
        raise Undecided("no cycle of infection was found in the equations: list the states under {}", Code("infected"))
    return Infected(tuple(x for x in model.states if x in found), False, tuple(x for x in model.states if x in core))


def _evidence(study: Study, net: Network, contact: Contact) -> int:
    """How much a contact looks like infection. At best, all that the substrate loses in it arrives somewhere."""
    lost = [flow for term, flow in net.losses.get(contact.key, ()) if term.state == contact.substrate]
    if not lost:
        return _UNCONSUMED
    gained = [flow for term, flow in net.gains[contact.key] if term.state != contact.substrate]
    if any((a.rate, a.number) == (b.rate, -b.number) for a in gained for b in lost):
        return _BALANCED
    return _BALANCED if study.field.equal(total_rate(study, lost), total_rate(study, gained)) else _CONSUMED


def _is_breeding(study: Study, net: Network, contact: Contact) -> bool:
    """Whether both are populations that breed by themselves, and the contact draws on neither, as in mating."""
    mate = contact.substrate
    return (
        mate is not None
        and all(x in net.feeds[x] for x in (mate, contact.product))
        and _evidence(study, net, contact) == _UNCONSUMED
    )


def _hosts(study: Study, net: Network) -> set[str]:
    """The states that contacts draw on, and that the likeliest contacts neither make nor use as agents."""
    breeding = [contact for contact in net.contacts if _is_breeding(study, net, contact)]
    rated = [(_evidence(study, net, c), c) for c in net.contacts if c.substrate and c not in breeding]
    if not rated:
        return {contact.product for contact in breeding}
    best = max(evidence for evidence, _ in rated)
    # A predator breeds from its prey directly; an infection that needs a further stage to spread is no predator.
    direct = {contact.product for _, contact in rated if contact.product in contact.agents}
    likely = [c for evidence, c in rated if evidence == best or (evidence and c.product not in direct)]
    active = {x for contact in likely for x in (contact.product, *contact.agents)} - net.supplied
    drawn = {c.substrate for evidence, c in rated if evidence >= min(best, _CONSUMED) and c.substrate}
    return drawn - active


def _cycles(study: Study, net: Network, hosts: set[str]) -> set[str]:
    # A susceptible state may feed an infected one directly, through an outside force of infection.
    for cut in (hosts & net.supplied, hosts):
        edges: Edges = {x: set() if x in cut else set(targets) for x, targets in net.feeds.items()}
        for contact in net.contacts:
            for agent in contact.agents if contact.product not in hosts else ():
                edges[agent] |= set() if agent in hosts else {contact.product}
        groups = components(edges)
        group_of = {x: position for position, group in enumerate(groups) for x in group}
        closing: dict[int, list[Contact]] = {}
        for contact in (contact for contact in net.contacts if contact.product not in hosts):
            if any(group_of[agent] == group_of[contact.product] for agent in contact.agents):
                closing.setdefault(group_of[contact.product], []).append(contact)
        drawing = [
            (set(groups[position]), outside)
            for position, contacts in closing.items()
            if (outside := [c for c in contacts if c.substrate and group_of[c.substrate] != position])
        ]
        if drawing or not hosts:
            break
    if not drawing:
        return {x for position in closing for x in groups[position]} - hosts

    # A group that feeds on hosts is a strain. One that feeds only on infected states needs more to count as one.
    first = [(group, contacts) for group, contacts in drawing if any(c.substrate in hosts for c in contacts)] or drawing
    best = max(_evidence(study, net, contact) for _, contacts in first for contact in contacts)
    core = {x for group, contacts in first if any(_evidence(study, net, c) == best for c in contacts) for x in group}
    for group, contacts in drawing:
        if any(contact.substrate in hosts for contact in contacts):
            counts = not _removes(net, group, core)
        else:
            is_fed = any(not group.isdisjoint(net.feeds[x]) for x in core - group)
            counts = not is_fed and any(_evidence(study, net, contact) == _BALANCED for contact in contacts)
        core |= group if counts else set()
    return core


def _removes(net: Network, group: set[str], core: set[str]) -> bool:
    """Predators and immune responses grow by contact too, but they remove infected states without taking them in."""
    losses = (pair for pairs in net.losses.values() for pair in pairs)
    return not group <= core and any(term.state in core and group.intersection(flow.carriers) for term, flow in losses)


def _growing(net: Network) -> set[str]:
    """In a model with no contact, such as a linearised one: cycles that nothing supplies."""
    fed = reach(net.feeds, net.supplied)
    cycles = (group for group in components(net.feeds) if len(group) > 1 or group[0] in net.feeds[group[0]])
    return {x for group in cycles for x in group if x not in fed}


def _with_dependants(study: Study, net: Network, hosts: set[str], core: set[str]) -> set[str]:
    substrates = {contact.substrate for contact in net.contacts}
    at_risk = {contact.substrate for contact in net.contacts if contact.product in core}
    recovered = reach(net.transfers, core) - at_risk - net.supplied
    dead_ends = set()  # infections of hosts who pass nothing on
    for contact in net.contacts:
        product, substrate = contact.product, contact.substrate
        if product in core or product in hosts or product in net.supplied or not core.issuperset(contact.agents):
            continue
        warned = substrate in at_risk and (product in substrates or hosts & net.transfers[product])
        if not warned and (
            product in net.transfers[substrate] and substrate not in recovered if substrate else not hosts
        ):
            dead_ends.add(product)
    found, sources = core | dead_ends, reverse(net.feeds)
    found |= {x for y in found for x in sources[y]} - reach(net.feeds, net.supplied) - substrates - hosts
    origins = reverse(net.transfers)
    for state in (x for group in reversed(components(net.transfers)) for x in group):
        if state in found or state in substrates or state in net.supplied or not origins[state]:
            continue
        if found.issuperset([*sources[state], *origins[state]]) and _is_still_ill(
            study, hosts, state, found, dead_ends
        ):
            found.add(state)
    return found


def _is_still_ill(study: Study, hosts: set[str], state: str, found: set[str], dead_ends: set[str]) -> bool:
    """A state that passes nothing on is infected if it recovers as the others do, or dies faster than the hosts."""
    net, every = network(study), terms(study)
    natural = {flow.rate for x in hosts for term in every[x] if not term.gain for flow in term.flows}
    own = {flow.rate for term in every[state] if not term.gain for flow in term.flows}
    if not own - natural:
        return False
    if net.transfers[state]:
        in_dead_end_host = any(state in net.transfers[first] for first in dead_ends)
        onward = net.transfers[state] - hosts
        return any(in_dead_end_host or any(x in net.transfers[y] for y in found) for x in onward)
    crowded = any(state in flow.carriers for x in found for term in every[x] for flow in term.crowding)
    return not crowded and bool(own & natural)
