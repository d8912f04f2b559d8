"""Which gains of the infected states count as new infections, and why."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import Network, is_transfer, network
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow, Splitter, Term, regrouped, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.tree import ZERO, Expr, add, negate, size, summands

# New infections first, then transitions.
Role = Literal["contact", "share", "uptake", "birth", "growth", "outside", "transfer", "release", "regrowth"]
NEW: tuple[Role, ...] = ("contact", "share", "uptake", "birth", "growth")


@dataclass(frozen=True)
class Split:
    """Each infected state's rate is `new - moves`. `roles` is empty if the user gave the split."""

    new: dict[str, Expr]
    moves: dict[str, Expr]
    roles: list[tuple[str, Expr, Role]]


@step
def roles(study: Study) -> dict[Term, Role]:
    net, states = network(study), set(infected(study).states)
    shares = {contact.term for contact in net.contacts if contact.substrate is None}
    found: dict[Term, Role] = {}
    for term in (term for x in infected(study).states for term in terms(study)[x] if term.gain):
        candidates = [_role(study, net, states, term, flow) for flow in term.flows]
        found[term] = next((role for role in candidates if role in NEW), candidates[0])
        if term in shares and found[term] not in ("contact", "outside"):
            found[term] = "share"
    for state in states:  # a reservoir that is filled by shedding may also grow by itself
        own = [term for term in terms(study)[state] if term.gain]
        growing = [term for term in own if found[term] in ("birth", "share") and term.flows[0].carriers == (state,)]
        if {found[term] for term in own if term not in growing} == {"release"}:
            found |= dict.fromkeys(growing, "regrowth")
    return found


def _role(study: Study, net: Network, states: set[str], term: Term, flow: Flow) -> Role:
    consumed, lost = set(net.consumed(flow)), net.losses.get(flow.key, ())
    if states.isdisjoint(flow.carriers):
        return "outside"
    if not states.issuperset(flow.carriers):
        return "transfer" if consumed and consumed <= states - {term.state} else "contact"
    if any(loser.state not in states and loss.rate == flow.rate for loser, loss in lost):
        return "uptake"
    if flow.carriers == (term.state,):
        return "birth"
    return "transfer" if is_transfer(study, net, flow) else "release"


def split(study: Study, growth: Collection[Term] = ()) -> Split:
    """`growth` are releases that must count as new, since the infection could keep itself going through them."""
    states, every = infected(study).states, terms(study)
    if (given := study.model.new_infections) is not None:
        return Split({x: given.get(x, ZERO) for x in states}, {x: _rest(study, x, given.get(x)) for x in states}, [])
    role: dict[Term, Role] = {**roles(study), **dict.fromkeys(growth, "growth")}
    new, moves, listed = {}, {}, list[tuple[str, Expr, Role]]()
    for state in states:
        new[state] = add(*regrouped((term for term in every[state] if role.get(term) in NEW), every[state]))
        moves[state] = _outflow(regrouped((term for term in every[state] if role.get(term) not in NEW), every[state]))
        for kind in dict.fromkeys(role[term] for term in every[state] if term.gain):
            alike = regrouped((term for term in every[state] if role.get(term) == kind), every[state])
            listed.append((state, add(*alike), kind))
    return Split(new, moves, listed)


def _outflow(gains: list[Expr]) -> Expr:
    return add(*(negate(part) for gain in gains for part in summands(gain)))


def _rest(study: Study, state: str, new: Expr | None) -> Expr:
    own = terms(study)[state]
    kept, unmatched = list(own), []
    for term in Splitter(study).terms(state, new) if new else ():
        twin = next((other for other in kept if study.field.equal(other.value, term.value)), None)
        if twin:
            kept.remove(twin)
        else:
            unmatched.append(term.formula)
    rest = add(*unmatched, _outflow(regrouped(kept, own)))
    if unmatched:  # the user wrote the new infections in another form, so terms may cancel
        opened = optional(study.field.reveal, study.field.read(rest), study.states)
        return min(rest, writer(study).checked(opened), key=size) if opened is not None and opened.length < 20 else rest
    return rest
