"""Forces of infection as unknowns of their own. With them given, the equilibrium equations are mostly linear."""

from dataclasses import dataclass

from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import Contact, network
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import Flow, Term, monomial_value, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.tree import Expr

Vector = dict[Monomial, Rat]  # a rate per head, by the part of each term that depends on the states


@dataclass(frozen=True)
class Force:
    """`name` is the user's own where there is one, and `symbol` is the unknown that stands for it."""

    name: str
    symbol: Rat
    value: Rat
    formula: Expr | None  # None if the user has defined the name


@dataclass(frozen=True)
class Forces:
    forces: tuple[Force, ...]
    equations: dict[str, Rat]


@step
def forces(study: Study) -> Forces:
    field, dynamics, sick = study.field, written_setting(study).dynamics, set(infected(study).states)
    contacts = [c for c in network(study).contacts if c.substrate and sick.issuperset(c.agents)]
    groups: dict[tuple[str, str, bool], list[Term]] = {}
    for term in (term for state in dynamics.live for term in terms(study)[state]):
        found = {_substrate(study, contacts, term, flow) for flow in term.flows}
        substrate = found.pop() if len(found) == 1 and term.value.length == 1 else None
        if substrate and term.value.numerator.degree(field.index(substrate)) == 1:
            groups.setdefault((term.state, substrate, term.gain), []).append(term)

    vectors = {key: _vector(study, members, key[1]) for key, members in groups.items()}
    known: list[tuple[Vector, Force]] = []
    equations = {state: dynamics.rates[state] for state in dynamics.live}

    def rank(key: tuple[str, str, bool]) -> tuple[object, ...]:
        state, substrate, gain = key
        return len(vectors[key]), gain, substrate in sick, [places(study)(field.index(x)) for x in (state, substrate)]

    for key in sorted(vectors, key=rank):
        (state, substrate, _), rest = key, dict(vectors[key])
        rate = field.ring.sum(_take(study, rest, vector) * force.symbol for vector, force in known)
        if rest:
            known.append(_new_force(study, rest, key, len(known)))
            rate += _take(study, rest, known[-1][0]) * known[-1][1].symbol
        equations[state] += rate * field[substrate] - field.ring.sum(term.value for term in groups[key])
    return Forces(tuple(force for _, force in known), equations)


def _substrate(study: Study, contacts: list[Contact], term: Term, flow: Flow) -> str | None:
    """When two strains meet, each may infect the other's host, so one product of states can have two substrates."""
    alike = [contact for contact in contacts if contact.key == flow.key]
    own = [contact for contact in alike if contact.term is term or (not term.gain and contact.substrate == term.state)]
    return next(iter(in_order(study, {contact.substrate for contact in own or alike if contact.substrate})), None)


def _vector(study: Study, members: list[Term], substrate: str) -> Vector:
    vector: Vector = {}
    for term in members:
        rate = term.value / study.field[substrate]
        varying = tuple(
            (i, e) for f, e in rate.factor()[1] for i in f.variables if study.field.symbols(f) & {*study.states}
        )
        key = tuple(sorted(varying))
        vector[key] = vector.get(key, study.field.zero) + rate / monomial_value(study, key)
    return {key: coefficient for key, coefficient in vector.items() if coefficient}


def _take(study: Study, rest: Vector, vector: Vector) -> Rat:
    """Remove a multiple of `vector` from `rest`, if it holds one, and return the multiplier."""
    if not vector.keys() <= rest.keys() or len(ratios := {rest[key] / vector[key] for key in vector}) > 1:
        return study.field.zero
    for key in vector:
        del rest[key]
    return ratios.pop()


def _new_force(study: Study, vector: Vector, key: tuple[str, str, bool], position: int) -> tuple[Vector, Force]:
    field, (first, *others), (state, _, gain) = study.field, vector, key
    symbol = field[f"·force{position}"]
    writer(study).state_like[min(symbol.variables)] = -1
    if not others and len(first) == 1 and first[0][1] == 1 and field.atoms[first[0][0]].name in study.model.where:
        atom = field.atoms[first[0][0]]
        return {first: field.one}, Force(atom.name, symbol, atom.value, None)
    vector = {part: coefficient if gain else -coefficient for part, coefficient in vector.items()}
    value = field.ring.sum(coefficient * monomial_value(study, part) for part, coefficient in vector.items())
    letter = study.names.stem("force", ["lambda", "phi", "psi", "Lambda", "g"])
    agent = next((x for index, _ in first for i, x in study.states.items() if i == index), state)
    owners = [agent] if state in infected(study).states else [state, agent]
    name = study.names.fresh(*(f"{letter}_{owner.replace('_', '')}" for owner in owners))
    return vector, Force(name, symbol, value, writer(study)(value))
