"""The geometry of a compartment diagram: its boxes, then arrows, labels and links in the room between them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from symbolic_epi._analysis.derivation.compartments import Arrow
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._report.figures.placement import Edge, placements
from symbolic_epi._report.figures.sheet import Box, NoRoom, Port, Sheet, beside, bezier, straight
from symbolic_epi._syntax.reasons import Undecided

SMALLEST_SCALE = 0.86  # at which a subscript is 6 points high
_TALLEST = 560  # points, which leaves a page room for the caption
_FEW_LINKS = 5
_MOST_WORK = 110  # arrows routed, over all the layouts that are tried
# Scales for the gaps. Those of a group compete, and the next group is tried only if none of them fits.
_SPREADS, _BUSY_SPREADS = [(1.0,), (1.5,), (2.2,)], [(1.5,), (1.0, 2.2)]
_STUB = 22  # the length of an arrow with one free end
# The ways in which such an arrow may stand out from its box, the most usual first.
_WAYS = {
    "inflow": [(-1, 0), (0, 1), (0, -1), (-1, 1), (-1, -1), (1, 0), (1, 1), (1, -1)],
    "loss": [(0, -1), (0, 1), (1, 0), (1, -1), (1, 1), (-1, 0), (-1, -1), (-1, 1)],
}


class Chart:
    """`curves` and `labels` go with the arrows, by position.

    With `labels_first`, later arrows go round the labels of earlier ones, which is less neat but leaves them room.
    """

    def __init__(
        self, boxes: Mapping[str, Box], arrows: Sequence[Arrow], sizes: Sequence[Array], labels_first: bool
    ) -> None:
        self.boxes, self._arrows, self._sizes, self._sheet = boxes, arrows, sizes, Sheet(boxes.values())
        self.curves: dict[int, Array] = {}
        self.labels: dict[int, Box] = {}
        joins = [i for i, arrow in enumerate(arrows) if arrow.source and arrow.target]
        joins.sort(key=lambda i: round(float(np.hypot(*np.subtract(*(box.centre for box in self._ends(i)))))))
        for first in joins:
            parallel = [i for i in joins if _states(arrows[i]) == _states(arrows[first]) and i not in self.curves]
            for i in parallel:
                ports = (box.ports(middles=len(parallel) == 1) for box in self._ends(i))
                self.curves[i] = self._sheet.add_line(*self._sheet.route(*ports))
            for i in parallel if labels_first else ():
                self._label(i)
        for i in joins if not labels_first else ():
            self._label(i)
        for i in sorted(set(range(len(arrows))) - {*joins}, key=lambda i: (arrows[i].kind, i)):
            self._stub(i)
        self._sheet.open_aprons()
        pairs = [(boxes[state], self.curves[i]) for i, arrow in enumerate(arrows) for state in arrow.drivers]
        pairs.sort(key=lambda pair: round(float(np.hypot(*(pair[0].centre - pair[1].mean(axis=0))))))
        links = [self._link(box, curve) for box, curve in pairs]
        for position, (box, curve) in enumerate(pairs[:-1]):  # again, now that each can see the later ones
            self._sheet.lift_line(*links[position])
            links[position] = self._link(box, curve)
        self.links = [curve for curve, _ in links]
        self.price = self._sheet.price

    def _ends(self, position: int) -> list[Box]:
        arrow = self._arrows[position]
        return [self.boxes[state] for state in (arrow.source, arrow.target) if state]

    def _facing_drivers(self, position: int, port: Port) -> float:
        """The price of a place that links will want."""
        gaps = [self.boxes[state].centre - port.point for state in self._arrows[position].drivers]
        return sum(12.0 for gap in gaps if gap @ port.way > 10)

    def _label(self, position: int) -> None:
        ports = [
            replace(port, price=port.price + self._facing_drivers(position, port) - float(port.way @ (0.5, 2)))
            for port in beside(self.curves[position], (0.5, 0.42, 0.58, 0.33, 0.67, 0.25, 0.75, 0.15, 0.85))
        ]
        if not (found := self._sheet.spot(self._sizes[position], ports, self.curves[position])):
            raise NoRoom
        self._sheet.add_label(found[1], found[0])
        self.labels[position] = found[1]

    def _stub(self, position: int) -> None:
        arrow, (box,), options = self._arrows[position], self._ends(position), []
        for preference, direction in enumerate(np.array(_WAYS[arrow.kind], float)):
            way = direction / np.hypot(*direction)
            start = box.centre + direction * (box.size / 2 - (1 if direction.all() else 0))
            end = start + way * (_STUB + 8 * bool(arrow.drivers))
            curve = straight(start, end)
            price = 5 * preference + self._sheet.line_prices(straight(start, end + 6 * way)[None])[0]
            ports = [Port(end, way), *(replace(p, price=6) for p in beside(curve, (0.6,)))]
            if np.isfinite(price) and (found := self._sheet.spot(self._sizes[position], ports, curve)):
                options.append((round(price + found[0], 3), curve, found[1]))
        if not options:
            raise NoRoom
        price, curve, self.labels[position] = min(options, key=lambda option: option[0])
        self.curves[position] = curve if arrow.source else curve[::-1]
        self._sheet.add_line(curve, price)
        self._sheet.add_label(self.labels[position], 0)

    def _link(self, box: Box, curve: Array) -> tuple[Array, float]:
        ends = [
            replace(port, point=port.point + 1.5 * port.way) for port in beside(curve, (0.47, 0.32, 0.64, 0.17, 0.78))
        ]
        # A link from an arrow's own end would be a mere speck beside its head.
        starts = [port for port in box.ports() if np.hypot(*(curve[[0, -1]] - port.point).T).min() > 15]
        self._sheet.add_line(*(found := self._sheet.route(starts, ends)))
        return found

    @property
    def extent(self) -> Array:
        """The lower left corner and the upper right one."""
        points = [box.corners() for box in (*self.boxes.values(), *self.labels.values())]
        every = np.concatenate([*points, *map(bezier, (*self.curves.values(), *self.links))])
        return np.array([every.min(axis=0) - 3, every.max(axis=0) + 3])

    def scale(self, width: float) -> float:
        return float(min(1, *((width, _TALLEST) / np.diff(self.extent, axis=0)[0])))


def _states(arrow: Arrow) -> set[str]:
    return {state for state in (arrow.source, arrow.target) if state}


def chart(boxes: Mapping[str, Array], arrows: Sequence[Arrow], sizes: Sequence[Array], width: float) -> Chart:
    """The closest layout in which all finds room. `sizes` are those of the labels."""
    edges = [
        Edge(arrow.source, arrow.target, size[0], 20 if arrow.kind == "transfer" else 4)
        for arrow, size in zip(arrows, sizes, strict=True)
        if arrow.source and arrow.target
    ]
    links = [(state, sorted(_states(arrow))) for arrow in arrows for state in arrow.drivers]
    has_many_links, work = len(links) > _FEW_LINKS, 0
    is_busy = has_many_links or len(edges) >= 1.3 * len(boxes)
    for room, spreads in product((width / SMALLEST_SCALE - 60, width - 80), _BUSY_SPREADS if is_busy else _SPREADS):
        found = []
        for spread in spreads:
            for places in placements(boxes, edges, links, room, spread, has_many_links)[: 1 + 2 * has_many_links]:
                placed = {state: Box(places[state], size) for state, size in boxes.items()}
                fits = (np.ptp(list(places.values()), axis=0) * SMALLEST_SCALE < (width - 20, _TALLEST - 20)).all()
                for labels_first in (False, True) if fits and work < _MOST_WORK else ():
                    work += len(edges)
                    with suppress(NoRoom):
                        found.append(Chart(placed, arrows, sizes, labels_first))
                        break
        if fitting := [option for option in found if option.scale(width) >= SMALLEST_SCALE]:
            return min(fitting, key=lambda option: round(option.price))
    raise Undecided("its arrows and their labels do not fit on a page at a legible size")
