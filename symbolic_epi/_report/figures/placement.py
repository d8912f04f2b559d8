"""Where the boxes of a compartment diagram go. Graphviz lays out each connected part, and the parts are stacked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from symbolic_epi._analysis.diagrams.arrows import connected
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._report.figures.graphviz import centres

Places = dict[str, Array]  # centres, in points, with y upwards
_INCH = 72
_SHORTEST_ARROW, _BETWEEN_ROWS, _BETWEEN_FOLDS, _BETWEEN_PARTS = 36, 30, 72, 84
_TURNED_FORK = np.array([230, 30])  # its width and height
_MOST_REORDERED = 3  # parts


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    label_width: float
    weight: int  # how much it matters that it runs straight


def placements(
    boxes: Mapping[str, Array],
    edges: Sequence[Edge],
    links: Sequence[tuple[str, Sequence[str]]],
    width: float,
    spread: float,
    may_turn: bool,
) -> list[Places]:
    """Those with the shortest `links` first. A link joins a state to an arrow's ends. `spread` scales the gaps."""
    parts = []
    for members in connected(list(boxes), [(edge.source, edge.target) for edge in edges]):
        own, inside = {state: boxes[state] for state in members}, [edge for edge in edges if edge.source in members]
        row, room = _ranked(own, inside, spread, spread**0.5), width - max(size[0] for size in own.values())
        if spread > 1 and _span(row)[0] > 0.8 * room:
            row = _ranked(own, inside, spread, 1)
        parts.append(_folded(row, room, _BETWEEN_FOLDS * spread**0.5))
    gap = _BETWEEN_PARTS * spread**0.5 if links else _BETWEEN_FOLDS
    if len(parts) > _MOST_REORDERED or not links:
        return [_stacked(parts, gap)]
    found = []
    for number, order in enumerate(permutations([_poses(part, may_turn and len(parts) > 1) for part in parts])):
        for poses in product(*order):
            places = _stacked([pose for pose, _ in poses], gap)
            spans = (places[state] - sum(places[end] for end in ends) / len(ends) for state, ends in links)
            length = sum(float(np.hypot(*span)) for span in spans)
            found.append((round(length * (1 + 0.15 * bool(number) + sum(price for _, price in poses))), places))
    return [places for _, places in sorted(found, key=lambda pair: pair[0])]


def _span(places: Places) -> Array:
    return np.array(np.ptp(list(places.values()), axis=0))


def _poses(part: Places, may_turn: bool) -> list[tuple[Places, float]]:
    """Each with a handicap. A fork may be turned to open up or down, so that each branch faces its own links."""
    if not _span(part)[1]:
        return [(part, 0)]
    poses = [(part, 0), ({state: point * (1, -1) for state, point in part.items()}, 0.05)]
    if may_turn and len({x for x, _ in part.values()}) == 2:
        stretch = _TURNED_FORK / _span(part)[::-1]
        for way in product((-1, 1), repeat=2):
            poses.append(({state: point[::-1] * stretch * way for state, point in part.items()}, 0))
    return poses


def _forward(states: Sequence[str], edges: Sequence[Edge]) -> list[tuple[Edge, bool]]:
    """The edges that close no cycle, each with whether it skips a state. Those nearest the first state prevail."""
    depth = {states[0]: 0}
    for _ in states:
        depth = {e.target: depth[e.source] + 1 for e in edges if e.source in depth} | depth
    rank = {state: (depth.get(state, 0), position) for position, state in enumerate(states)}
    after: dict[str, set[str]] = {state: set() for state in states}
    kept = []

    def is_against(edge: Edge) -> tuple[bool, bool]:
        return states.index(edge.source) > states.index(edge.target), rank[edge.source] > rank[edge.target]

    for edge in sorted(edges, key=lambda edge: (sum(is_against(edge)), is_against(edge))):
        if edge.source not in after[edge.target]:
            kept.append(edge)
            for state in states:
                if state == edge.source or edge.source in after[state]:
                    after[state] |= {edge.target, *after[edge.target]}
    return [(edge, any(edge.target in after[state] for state in after[edge.source])) for edge in kept]


def _ranked(boxes: Mapping[str, Array], edges: Sequence[Edge], spread: float, stretch: float) -> Places:
    """From left to right. Each label is a node of its own size, and no text is set, so no font plays a part."""
    statements = [
        f"graph [rankdir=LR, ranksep=0.02, nodesep={_BETWEEN_ROWS * spread / _INCH}, splines=none]",
        'node [shape=box, fixedsize=true, label=""]',
    ]
    nodes = {state: f"state{position}" for position, state in enumerate(boxes)}
    for state, (width, height) in boxes.items():
        statements.append(f"{nodes[state]} [width={width / _INCH}, height={height / _INCH}]")
    for position, (edge, skips) in enumerate(_forward(list(boxes), edges)):
        widest = max(e.label_width for e in edges if {e.source, e.target} == {edge.source, edge.target})
        room = max(_SHORTEST_ARROW, 0 if skips else widest + 16) * stretch  # a long arrow has room for its label
        label, weight = f"label{position}", 1 if skips else edge.weight
        statements.append(f"{label} [width={room / _INCH}, height={0.05 if skips else 0.3}]")
        statements.append(f"{nodes[edge.source]} -> {label} -> {nodes[edge.target]} [weight={weight}]")
    found = centres("digraph {" + "; ".join(statements) + "}")
    places = {state: found[node] for state, node in nodes.items()}
    # Earlier equations go above later ones.
    heights = np.array([y for _, y in places.values()])
    trend = round(np.arange(len(heights)) @ (heights - heights.mean()))
    return {state: point * (1, -1 if trend > 0 else 1) for state, point in places.items()}


def _folded(places: Places, width: float, gap: float) -> Places:
    """A part that is too wide turns back beneath itself."""
    columns = sorted({point[0] for point in places.values()})
    rows = [[columns[0]]]
    for x in columns[1:]:
        if x - rows[-1][0] > width:
            rows.append([])
        rows[-1].append(x)
    found, top, turn = dict[str, Array](), 0.0, 0.0
    for number, row in enumerate(rows):
        inside = {state: point for state, point in places.items() if point[0] in row}
        heights, way, span = [y for _, y in inside.values()], (-1) ** number, row[-1] - row[0]
        turn = max(turn, span) if way < 0 else min(turn, width - span)
        found |= {
            state: np.array([turn + way * (x - row[0]), top + y - max(heights)]) for state, (x, y) in inside.items()
        }
        top, turn = top + min(heights) - max(heights) - gap, turn + way * span
    return found


def _stacked(parts: Sequence[Places], gap: float) -> Places:
    found, top = dict[str, Array](), 0.0
    for part in parts:
        points = np.array(list(part.values()))
        low, high = points.min(axis=0), points.max(axis=0)
        found |= dict(zip(part, points - ((low[0] + high[0]) / 2, high[1] - top), strict=True))
        top -= high[1] - low[1] + gap
    return found
