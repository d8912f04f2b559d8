"""Terms that seem to have lost a factor, or to have a product where a sum was meant."""

from collections.abc import Iterator

from symbolic_epi._algebra.graphs import reach, reverse
from symbolic_epi._algebra.rational import Monomial
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import Network, network
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import Flow, Term
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Mul, Sym, add, walk

Pair = tuple[Term, Flow]
_MOST_NAMED = 3


def products_for_sums(study: Study) -> Iterator[tuple[Term, Reason]]:
    """A rate per head has the unit 1/time, so a product of two cannot be a third."""
    net = network(study)
    own = {state: _linear_flows(study, net, state) for state in study.model.states}
    per_head = {_lone(flow) for losses, _ in own.values() for _, flow in losses}
    for losses, moves in own.values():
        leaving, arriving = ({_lone(flow) for _, flow in pairs} for pairs in (losses, moves))
        suspects = [(term, flow) for term, flow in moves if len(flow.rate) > 1 and _factors(flow) <= leaving]
        for term, flow in losses:
            factors = _factors(flow)
            if len(factors) < 2 or factors & leaving or any(other.rate == flow.rate for _, other in moves):
                continue
            # A death rate times a new name is a usual way to write a higher mortality, so it takes more than that.
            is_split = bool(factors & arriving) and len(factors & (arriving | per_head)) > 1
            if is_split or (_has_idle_brackets(term) and (factors & (arriving | per_head) or len(losses) == 1)):
                suspects.append((term, flow))
        for term, flow in (pair for pair in suspects if _is_plain_product(study, pair[1])):
            rates = add(*(Sym(study.field.atoms[index].name) for index, _ in flow.rate))
            pattern = "the term {} in the equation of {} has a product of rates: check whether their sum {} is meant"
            yield term, Reason(pattern, term.size, Sym(term.state), rates)


def unequal_ends(study: Study) -> Iterator[tuple[Term, Term]]:
    """A loss that arrives nowhere, and a gain from nowhere that is the same but for one factor."""
    net = network(study)
    gains, losses = _by_rate(net.gains), _by_rate(net.losses)
    for rate, arriving in gains.items():
        leaving = losses.get(rate, [])
        # A rate at which several states are left is a death rate, and births may well equal it.
        if not rate or len({term.state for term, _ in leaving}) != 1:
            continue
        unpaid = [(term, flow) for term, flow in arriving if all(flow.key != loss.key for _, loss in leaving)]
        strays = [(term, flow) for term, flow in leaving if all(flow.key != gain.key for _, gain in arriving)]
        # In a model of proportions, the deaths of one state raise the share of each.
        if len({flow.key for _, flow in unpaid}) != 1 or unpaid[0][0].crowding:
            continue
        gained, gain = unpaid[0]
        for lost, loss in strays:
            if lost.state != gained.state and lost.state in loss.carriers and len({*gain.key} ^ {*loss.key}) == 1:
                yield lost, gained
    for state in study.model.states:
        yield from _with_further_factor(*_linear_flows(study, net, state))


def without_infectives(study: Study) -> Iterator[tuple[Term, Reason]]:
    """Where infection needs no infected state, the incidence has probably lost its factor I."""
    net = network(study)
    entries = [
        (term, flow)
        for pairs in net.gains.values()
        for term, flow in pairs
        if len(flow.carriers) == 1 and term.state in net.transfers[flow.carriers[0]]
    ]
    suspects = _beside_contacts(study, net, entries) or _in_place_of_contacts(study, net, entries)
    for term, _ in suspects[:_MOST_NAMED]:
        pattern = "{} enters {} even where nobody is infected: if it is an incidence, it lacks an infected state"
        yield term, Reason(pattern, term.size, Sym(term.state))


def _beside_contacts(study: Study, net: Network, entries: list[Pair]) -> list[Pair]:
    """Those with the transmission rate of a contact that fills the same state from another."""
    rates: dict[str, list[tuple[str | None, Monomial]]] = {}
    for contact in net.contacts:
        flows = (flow for flow in contact.term.flows if flow.key == contact.key)
        rates.setdefault(contact.product, []).extend((contact.substrate, flow.rate) for flow in flows)
    study.field.meter.spend(len(entries) * len(net.contacts))
    return [
        (term, flow)
        for term, flow in entries
        if flow.rate
        and flow.carriers[0] in net.supplied
        and any(source != flow.carriers[0] and {*flow.rate} <= {*rate} for source, rate in rates.get(term.state, ()))
    ]


def _in_place_of_contacts(study: Study, net: Network, entries: list[Pair]) -> list[Pair]:
    """Those that could close a cycle of infection, if the model has none."""
    found, products = optional(infected, study), {contact.product for contact in net.contacts}
    if found and found.given:
        if reach(net.feeds, products & {*found.states}):
            return []
        entries = [(t, flow) for t, flow in entries if t.state in found.states and flow.carriers[0] not in found.states]
    elif found and products:
        return []
    else:
        # With no contact, what was found is a cycle of births or of returns, or the model is a linearised one.
        heads = _heads(net) if not found or _only_moves(net) else _born_from_all(net)
        heads |= {flow.carriers[0] for _, flow in entries if _is_per_total(study, flow)}
        entries = [(term, flow) for term, flow in entries if flow.carriers[0] in heads]
    agents = {agent for contact in net.contacts for agent in contact.agents}
    per_total = [(term, flow) for term, flow in entries if _is_per_total(study, flow)]
    spreading = [(term, flow) for term, flow in entries if agents & reach(net.feeds, [term.state])]
    return per_total or spreading or entries


def _heads(net: Network) -> set[str]:
    """The states that could be the susceptibles: those that are born into or that nothing fills, or else a cycle."""
    sources = reverse(net.feeds)
    first = net.supplied | {state for state, fillers in sources.items() if not fillers or state in fillers}
    return first or (set(sources) if _only_moves(net) else set())


def _born_from_all(net: Network) -> set[str]:
    """The states with a gain such as `b*N`, to which every state adds at one rate."""
    parents: dict[tuple[str, Monomial], set[str]] = {}
    for term, flow in (pair for pairs in net.gains.values() for pair in pairs if len(pair[1].carriers) == 1):
        parents.setdefault((term.state, flow.rate), set()).update(flow.carriers)
    return {state for (state, _), sources in parents.items() if sources == net.feeds.keys()}


def _only_moves(net: Network) -> bool:
    """Whether each linear gain is another state's loss, so that nothing is born or shed."""
    return all(targets <= net.transfers[source] for source, targets in net.feeds.items())


def _with_further_factor(losses: list[Pair], moves: list[Pair]) -> Iterator[tuple[Term, Term]]:
    """As where `g*I` arrives, and only `g*d*I` leaves."""
    for gained, gain in moves:
        related = [(term, flow) for term, flow in losses if _factors(flow) & _factors(gain)]
        for lost, loss in related if len(related) == 1 else ():
            if _factors(gain) < _factors(loss) and all(other.rate != loss.rate for _, other in moves):
                yield lost, gained


def _linear_flows(study: Study, net: Network, state: str) -> tuple[list[Pair], list[Pair]]:
    """What this state loses in proportion to its size, and what other states gain so."""
    key = ((study.field.index(state), 1),)
    losses = [(term, flow) for term, flow in net.losses.get(key, ()) if term.state == state]
    return losses, [(term, flow) for term, flow in net.gains.get(key, ()) if term.state != state]


def _by_rate(flows: dict[Monomial, list[Pair]]) -> dict[Monomial, list[Pair]]:
    found: dict[Monomial, list[Pair]] = {}
    for term, flow in (pair for pairs in flows.values() for pair in pairs):
        found.setdefault(flow.rate, []).append((term, flow))
    return found


def _is_per_total(study: Study, flow: Flow) -> bool:
    """Whether it is divided by a sum of states, as standard incidence is."""
    below = (study.field.atoms[index] for index, exponent in flow.key if exponent < 0)
    return any(len(atom.symbols) > 1 and atom.symbols <= study.states.keys() for atom in below)


def _is_plain_product(study: Study, flow: Flow) -> bool:
    """Whether its rate is a product of the model's own names, each to the first power."""
    own = {*study.model.parameters, *study.model.where}
    return all(exponent == 1 and study.field.atoms[index].name in own for index, exponent in flow.rate)


def _factors(flow: Flow) -> set[tuple[int, int]]:
    return set(flow.rate)


def _lone(flow: Flow) -> tuple[int, int] | None:
    """The parameter that is the whole rate."""
    return flow.rate[0] if len(flow.rate) == 1 and flow.rate[0][1] == 1 and abs(flow.number) == 1 else None


def _has_idle_brackets(term: Term) -> bool:
    """As in `(a*b)*I`, where only a sum would have needed them."""
    factors = (factor for node in walk(term.whole) if isinstance(node, Mul) for factor in node.factors)
    inner = (factor.factors for factor in factors if isinstance(factor, Mul))
    return any(all(isinstance(x, Sym) and x.name != term.state for x in product) for product in inner)
