"""One order of the states and parameters, found from the equations' structure alone.

A search that must choose between equals chooses by this order. So what it finds does not depend on how the equations
and their terms are arranged, nor on any name. It is the order in which a model is usually written: the largest
population first, and in each the susceptibles and then the states that their members pass through.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cache

from symbolic_epi._algebra.graphs import components, reverse
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow, every_term

Place = tuple[int, ...]

_ROUNDS = 12  # links; symbols whose surroundings agree this far are taken as interchangeable


class _Graph:
    """The equations with nothing but their shape: a node for each atom, term and product, and labelled links."""

    def __init__(self, study: Study) -> None:
        self._field = study.field
        self._labels: dict[Hashable, str] = {}
        self._links: dict[Hashable, list[tuple[int, Hashable]]] = {}
        for index in study.states:
            self._add(index, "state")
        for name in study.model.parameters:
            self._add(study.field.index(name), "control" if name in study.model.controls else "parameter")
        for term in every_term(study):
            self._add(term, "term")
            self._link(study.field.index(term.state), term, 1)
            self._add_value(term, term.value, 0)

    def _add(self, node: Hashable, label: str) -> None:
        self._labels[node], self._links[node] = label, []

    def _link(self, whole: Hashable, part: Hashable, power: int) -> None:
        self._links[whole].append((power, part))
        self._links[part].append((-power, whole))

    def _add_value(self, owner: Hashable, value: Rat, argument: int) -> None:
        for side, polynomial in enumerate((value.numerator, value.denominator)):
            for monomial, coefficient in polynomial.terms():
                product = (owner, argument, side, monomial)
                self._add(product, f"product {argument} {side} {coefficient:x}")
                self._link(owner, product, 1)
                for index, exponent in monomial:
                    self._add_atom(index)
                    self._link(product, index, exponent)

    def _add_atom(self, index: int) -> None:
        if index not in self._labels:
            atom = self._field.atoms[index]
            self._add(index, f"{atom.kind} {atom.order}")
            for argument, part in enumerate(atom.parts):
                self._add_value(index, part, argument if atom.kind == "pow" else 0)

    def colours(self, known: Mapping[int, int]) -> dict[Hashable, int]:
        """Colour refinement: two nodes keep one colour only while their neighbours' colours agree."""
        colours = _numbered({node: (known.get(node, -1), label) for node, label in self._labels.items()})  # type: ignore[call-overload]
        for _ in range(_ROUNDS):
            self._field.meter.spend(10 * len(colours))
            around = {node: sorted((power, colours[x]) for power, x in links) for node, links in self._links.items()}
            finer = _numbered({node: (colours[node], *around[node]) for node in colours})
            if finer == colours:
                break
            colours = finer
        return colours


def _numbered(signatures: Mapping[Hashable, tuple[object, ...]]) -> dict[Hashable, int]:
    numbers = {signature: number for number, signature in enumerate(sorted(set(signatures.values())))}
    return {node: numbers[signature] for node, signature in signatures.items()}


def _moves(study: Study) -> dict[str, dict[str, bool]]:
    """The states to which each one's members pass, and whether that takes a contact."""
    losses: dict[Monomial, list[tuple[str, Flow]]] = {}
    for term in (term for term in every_term(study) if not term.gain):
        for flow in (flow for flow in term.flows if term.state in flow.carriers):
            losses.setdefault(flow.key, []).append((term.state, flow))

    def symbols(flow: Flow) -> set[int]:
        return {symbol for index, _ in flow.rate for symbol in study.field.atoms[index].symbols}

    moves: dict[str, dict[str, bool]] = {state: {} for state in study.model.states}
    for term in (term for term in every_term(study) if term.gain):
        for gain in term.flows:
            is_contact = len(gain.carriers) > 1
            for source, loss in losses.get(gain.key, ()):
                if source != term.state and (is_contact or loss.rate == gain.rate or symbols(loss) & symbols(gain)):
                    moves[source][term.state] = is_contact or moves[source].get(term.state, False)
    return moves


def _downstream(moves: Mapping[str, Mapping[str, bool]], heads: list[str], colour: Mapping[str, int]) -> list[str]:
    """Depth first and reversed, so that a state comes after those that feed it, unless they lie on a cycle."""
    seen, finished = set[str](), list[str]()
    todo = [(state, False) for state in reversed(heads)]
    while todo:
        state, is_done = todo.pop()
        if is_done:
            finished.append(state)
        elif state not in seen:
            seen.add(state)
            onward = sorted(moves[state], key=lambda target: (moves[state][target], colour[target]))
            todo += [(state, True), *((target, False) for target in onward)]
    return finished[::-1]


def _states(study: Study, colours: Mapping[Hashable, int]) -> list[str]:
    moves, colour = _moves(study), {state: colours[index] for index, state in study.states.items()}
    sources = reverse(moves)
    supplied = {term.state for term in every_term(study) if term.gain and any(not f.carriers for f in term.flows)}

    def as_head(state: str) -> tuple[object, ...]:
        is_at_risk, is_result = any(moves[state].values()), any(moves[source][state] for source in sources[state])
        return not is_at_risk, is_result, state not in supplied, bool(sources[state]), -len(moves[state]), colour[state]

    groups = components({state: [*moves[state], *sources[state]] for state in moves})
    groups.sort(key=lambda group: (-len(group), sorted(map(as_head, group))))
    return [state for group in groups for state in _downstream(moves, sorted(group, key=as_head), colour)]


@step
def _ranks(study: Study) -> dict[int, int]:
    """By atom: the states, and then the parameters by the first equation that uses them."""
    field, graph = study.field, _Graph(study)
    ranks = {field.index(state): rank for rank, state in enumerate(_states(study, graph.colours({})))}
    first: dict[int, int] = {}
    for term in sorted(every_term(study), key=lambda term: ranks[field.index(term.state)]):
        for symbol in field.symbols(term.value):
            first.setdefault(symbol, ranks[field.index(term.state)])
    colours = graph.colours(ranks)
    parameters = sorted(map(field.index, study.model.parameters), key=lambda i: (first.get(i, len(ranks)), colours[i]))
    return {index: rank for rank, index in enumerate([*ranks, *parameters])}


@step
def places(study: Study) -> Callable[[int], Place]:
    """A key for sorting atoms. Symbols that the analysis brings in follow the model's, and all other atoms those."""
    ranks, atoms = optional(_ranks, study) or {}, study.field.atoms

    @cache
    def place(index: int) -> Place:
        if index < 0:  # no atom, as the origin of an equation that is no state's
            return ()
        if atoms[index].kind == "symbol":
            return (ranks.get(index, len(ranks) + index),)
        inside = sorted(place(symbol)[0] for symbol in atoms[index].symbols)
        return (2**31, *inside, -1, sum(part.length for part in atoms[index].parts), index)

    return place


def in_order(study: Study, names: Iterable[str]) -> list[str]:
    """States or parameters."""
    place = places(study)
    return sorted(names, key=lambda name: place(study.field.index(name)))
