"""The final-size relation of a closed epidemic."""

from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import Flow, monomial_value, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import thresholds
from symbolic_epi._proof.theorem import Rejected, Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import ONE, Call, Compare, Condition, Sym, add, divide, multiply, subtract

_SCOPE = "the relation needs susceptibles that only infection changes, at a rate that is linear in the infected states"


@dataclass(frozen=True)
class FinalSize:
    """With `start` the disease-free values, log(start/S) = `exposure` (1 - S/start), one row for each host."""

    hosts: tuple[str, ...]
    start: tuple[Rat, ...]
    exposure: Rows
    relation: Theorem[Condition]


@step
def final_size(study: Study) -> FinalSize:
    field, write, found = study.field, writer(study), generation(study)
    rest, sick, every = found.rest.value, found.ngm.value.infected, terms(study)
    hosts = [x for x, size in rest.coordinates.items() if size and every[x]]
    if not hosts or any(term.gain for x in hosts for term in every[x]):
        raise Undecided(_SCOPE)

    def rate(state: str, carriers: set[str]) -> Rat:
        """The coefficient of the product of these states in an equation."""
        flows: list[Flow] = [f for term in every[state] for f in term.flows if set(f.carriers) == carriers]
        total = field.ring.sum(monomial_value(study, (*flow.rate, *flow.key), flow.number) for flow in flows)
        return total / field.ring.product(field[x] for x in carriers)

    B = [[-rate(host, {host, x}) for x in sick] for host in hosts]
    if not all(map(any, B)):
        raise Undecided(_SCOPE)
    agents = [next((x, b) for x, b in zip(sick, row, strict=True) if b) for row in B]
    P = [[rate(x, {host, agent}) / b for host, (agent, b) in zip(hosts, agents, strict=True)] for x in sick]
    V = found.ngm.value.V
    start = [rest.coordinates[host] for host in hosts]
    at_start = ([[rest.point(entry) for entry in row] for row in matrix] for matrix in (B, P))
    per_head = matrices.product(field, next(at_start), matrices.solve(field, V, next(at_start)))
    exposure = [[entry * size for entry, size in zip(row, start, strict=True)] for row in per_head]

    whole, relations = controlled(study), {}
    sizes = [write(size) for size in start]
    spent = [subtract(ONE, divide(Sym(host), size)) for host, size in zip(hosts, sizes, strict=True)]
    for host, size, row in zip(hosts, sizes, exposure, strict=True):
        weights = [whole.symbol if field.equal(x, whole.radius.value.value) else write(x) for x in row]
        relations[host] = Compare(Call("log", (divide(size, Sym(host)),)), "=", add(*map(multiply, weights, spent)))
    try:
        relation = thresholds.final_size(found.rest, sick, (B, P, V), relations)
    except Rejected:
        raise Undecided(_SCOPE) from None
    return FinalSize(tuple(hosts), tuple(start), exposure, relation)
