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
    if model.infected is not None:
        if idle := [state for state in model.infected if state not in used]:
            raise Undecided("{} is listed as infected, but no equation uses it: leave it out", Code(idle[0]))
        return Infected(model.infected, True)
    net = network(study)
    core = _cycles(study, net) or _growing(net)
    if not core and not model.new_infections:
        raise Undecided("no cycle of infection was found in the equations: list the states under {}", Code("infected"))
    found = _with_dependants(study, net, core | set(model.new_infections or ())) & used
    return Infected(tuple(x for x in model.states if x in found), False, tuple(x for x in model.states if x in core))


def _susceptibles(net: Network) -> set[str]:
    explicit = [contact for contact in net.contacts if contact.substrate]
    active = {x for contact in explicit for x in (contact.product, *contact.agents) if x not in net.supplied}
    return {contact.substrate for contact in explicit if contact.substrate and contact.substrate not in active}


def _cycles(study: Study, net: Network) -> set[str]:
    hosts = _susceptibles(net)
    # A susceptible state may feed an infected one directly, through an outside force of infection.
    for cut in (hosts & net.supplied, hosts):
        edges: Edges = {x: [] if x in cut else list(targets) for x, targets in net.feeds.items()}
        for contact in net.contacts:
            for agent in contact.agents:
                edges[agent].append(contact.product)
        groups = components(edges)
        group_of = {x: position for position, group in enumerate(groups) for x in group}
        closing: dict[int, list[Contact]] = {}
        for contact in net.contacts:
            if any(group_of[agent] == group_of[contact.product] for agent in contact.agents):
                closing.setdefault(group_of[contact.product], []).append(contact)
        explicit = {
            position: named
            for position, contacts in closing.items()
            if (named := [c for c in contacts if c.substrate and c.substrate not in groups[position]])
        }
        if explicit or not hosts:
            break
    if not explicit:
        return {x for position in closing for x in groups[position] if x not in hosts}
    core = {x for position, cs in explicit.items() if _is_balanced(study, net, cs[0]) for x in groups[position]}
    for group in (set(groups[position]) for position in explicit):
        if not group <= core and not _preys_on(net, group, core):
            core |= group
    return core


def _is_balanced(study: Study, net: Network, contact: Contact) -> bool:
    """Whether all that the substrate loses in this contact arrives somewhere."""
    lost = total_rate(
        study, (flow for term, flow in net.losses.get(contact.key, ()) if term.state == contact.substrate)
    )
    return study.field.equal(lost, total_rate(study, (flow for _, flow in net.gains[contact.key])))


def _preys_on(net: Network, group: set[str], core: set[str]) -> bool:
    """Predators and immune responses grow by contact too, but they remove infected states without taking them in."""
    return any(
        term.state in core - group and not group.isdisjoint(flow.carriers)
        for pairs in net.losses.values()
        for term, flow in pairs
    )


def _growing(net: Network) -> set[str]:
    """In a model with no contact, such as a linearised one: cycles that nothing supplies."""
    fed = reach(net.feeds, net.supplied)
    cycles = (group for group in components(net.feeds) if len(group) > 1 or group[0] in net.feeds[group[0]])
    return {x for group in cycles for x in group if x not in fed}


def _with_dependants(study: Study, net: Network, core: set[str]) -> set[str]:
    hosts, found = _susceptibles(net), set(core)
    substrates = {contact.substrate for contact in net.contacts}
    at_risk = {contact.substrate for contact in net.contacts if contact.product in core}
    dead_ends = set()
    for contact in net.contacts:
        product = contact.product
        if product in found or product in hosts or product in net.supplied or not set(contact.agents) <= core:
            continue
        warned = contact.substrate in at_risk and (product in substrates or hosts & set(net.transfers[product]))
        if not warned and (product in net.transfers[contact.substrate] if contact.substrate else not hosts):
            dead_ends.add(product)
    found |= dead_ends
    sources = reverse(net.feeds)
    upstream = {x for y in found for x in sources[y]} - reach(net.feeds, net.supplied) - substrates
    found |= upstream
    made = {contact.product for contact in net.contacts}
    for state in (x for group in reversed(components(net.feeds)) for x in group):
        if state in found or state in substrates or state in made or state in net.supplied:
            continue
        if sources[state] and set(sources[state]) <= found and _is_still_ill(study, net, state, found, dead_ends):
            found.add(state)
    return found


def _is_still_ill(study: Study, net: Network, state: str, found: set[str], dead_ends: set[str]) -> bool:
    """A state that passes nothing on is infected if it recovers as the others do, or dies faster than the hosts."""
    hosts, every = _susceptibles(net), terms(study)
    onward = [x for x in net.transfers[state] if x not in hosts]
    if net.transfers[state]:
        in_dead_end_host = any(state in net.transfers[first] for first in dead_ends)
        return any(in_dead_end_host or any(x in net.transfers[y] for y in found) for x in onward)
    crowded = any(state in flow.carriers for x in found for term in every[x] for flow in term.crowding)
    natural = {flow.rate for x in hosts for term in every[x] if not term.gain for flow in term.flows}
    deaths = {flow.rate for term in every[state] if not term.gain for flow in term.flows}
    return not crowded and bool(deaths & natural) and bool(deaths - natural)
