"""A sheet that finds room for lines and labels. No line meets a label or a box; lines cross only at a price."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symbolic_epi._numeric.vector_field import Array

_MARGIN = 150  # points around the boxes
_AROUND = np.mgrid[-4:5, -4:5].reshape(2, -1).T  # the cells near a line, where another one pays
_CROWDING, _BENDING, _SLANTING = 7.0, 22.0, 30.0  # prices, in points of length
_REACHES = ((14, 0.0), (8, 0.3), (30, 0.05), (48, 0.1), (85, 0.1))  # of a curve's handles: fixed, and per length
_TIMES = np.linspace(0, 1, 56)
_HEAD = np.array([10.0, 10])  # around the end of a line, which no other should seem to continue
_BATCH = 150  # curves priced at once, the most promising first
_GAP, _APRON = 3.5, 5.5  # from a label to its line, and at least to any other arrow


class NoRoom(Exception):
    """For a line or a label."""


@dataclass(frozen=True)
class Port:
    """Where a line may end, the way that it leaves, and the price of using it."""

    point: Array
    way: Array
    price: float = 0.0


@dataclass(frozen=True)
class Box:
    centre: Array
    size: Array

    def corners(self, margin: float = 0.0) -> Array:
        return np.array([self.centre - self.size / 2 - margin, self.centre + self.size / 2 + margin])

    def distance(self, points: Array) -> float:
        """To the nearest of them."""
        return float(np.hypot(*(abs(points - self.centre) - self.size / 2).clip(0).T).min(initial=np.inf))

    def ports(self, middles: bool = True) -> list[Port]:
        found = []
        for way in np.array([(1.0, 0), (-1, 0), (0, 1), (0, -1)]):
            for shift in (0, 0.55, -0.55) if middles else (0.42, -0.42):
                point = self.centre + (way + shift * abs(way[::-1])) * self.size / 2
                found.append(Port(point, way, 2.0 if shift else 0.0))
        return found


def bezier(controls: Array, times: Array = _TIMES) -> Array:
    """The points of a cubic curve, or of each of several."""
    weights = np.stack([(1 - times) ** 3, 3 * times * (1 - times) ** 2, 3 * times**2 * (1 - times), times**3], axis=1)
    return weights @ controls


def straight(start: Array, end: Array) -> Array:
    return np.linspace(start, end, 4)


def beside(curve: Array, times: Sequence[float]) -> list[Port]:
    """On both sides of a curve, dearer towards its ends."""
    found = []
    for time in times:
        point, ahead = bezier(curve, np.array([time, time + 1e-3]))
        way = (ahead - point)[::-1] * (-1, 1) / np.hypot(*(ahead - point))
        found += [Port(point, side * way, 40 * abs(time - 0.5)) for side in (1, -1)]
    return found


class Sheet:
    """Curves are four control points. `price` is what all that is on the sheet has cost."""

    def __init__(self, boxes: Iterable[Box]) -> None:
        every = list(boxes)
        corners = np.concatenate([box.corners(_MARGIN) for box in every])
        self._origin = corners.min(axis=0)
        self._shape = np.ceil(corners.max(axis=0) - self._origin).astype(int)
        self._boxes, self._labels, self._aprons, self._ink = (np.zeros(self._shape, bool) for _ in range(4))
        self._near = np.zeros(self._shape, np.int8)  # how many lines pass close by
        for box in every:
            self._boxes[self._area(box, 3)] = True
        self._lines: list[tuple[Array, Array]] = []
        self.price = 0.0

    def open_aprons(self) -> None:
        """Lines that carry no label may pass closer to the labels of others."""
        self._aprons = self._labels

    def _cells(self, points: Array) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        cells = (points - self._origin).astype(int)
        return cells[..., 0].clip(0, self._shape[0] - 1), cells[..., 1].clip(0, self._shape[1] - 1)

    def _area(self, box: Box, margin: float) -> tuple[slice, slice]:
        (left, right), (bottom, top) = self._cells(box.corners(margin))
        return slice(left, right + 1), slice(bottom, top + 1)

    def line_prices(self, curves: Array, times: Array = _TIMES) -> Array:
        """Infinite for a curve that meets a label, or a box other than at its ends."""
        points = bezier(curves, times)
        steps = np.hypot(*np.diff(points, axis=1, prepend=points[:, :1]).transpose(2, 0, 1))
        along, cells = steps.cumsum(axis=1), self._cells(points)
        is_inner = (along > 9) & (along < along[:, -1:] - 9)
        is_blocked = (self._aprons[cells] | (self._boxes[cells] & is_inner)).any(axis=1)
        return np.where(is_blocked, np.inf, along[:, -1] + _CROWDING * (steps * self._near[cells]).sum(axis=1))

    def route(self, starts: Sequence[Port], ends: Sequence[Port]) -> tuple[Array, float]:
        """The cheapest line between any two of these ports, and its price."""
        pairs = [(a, b) for a in starts for b in ends]
        start, out, end, back = np.array([(a.point, a.way, b.point, b.way) for a, b in pairs]).transpose(1, 0, 2)
        distance = np.hypot(*(end - start).T)[:, None].clip(1e-6)
        facing = np.array([((end - start) * way / distance).sum(axis=1) for way in (out, -back)])
        curves = [np.linspace(start, end, 4, axis=1)]
        extras = [np.where(facing.min(axis=0) > 0.45, _SLANTING * (2 - facing.sum(axis=0)), np.inf)]
        for fixed, share in _REACHES:
            reach = fixed + share * distance
            curves.append(np.stack([start, start + reach * out, end + reach * back, end], axis=1))
            # Short handles on a long curve would leave it with a hook at each end.
            hooks = (1 - facing).clip(0).sum(axis=0) * (distance / reach)[:, 0].clip(2)
            doubling_back = np.where(facing[1] < -0.6, np.inf, 60 * (-facing).clip(0).sum(axis=0))
            extras.append(_BENDING + 2.5 * hooks + doubling_back)
        every, extra = np.concatenate(curves), (np.array(extras) + [a.price + b.price for a, b in pairs]).ravel()
        least = extra + np.hypot(*np.diff(bezier(every, np.linspace(0, 1, 4)), axis=1).T).sum(axis=0)
        order, best = np.argsort(least.round(3), kind="stable"), (every[0], np.inf)
        for batch in np.split(order, range(_BATCH, len(order), _BATCH)):
            if least[batch[0]] >= best[1]:
                break
            prices = (extra[batch] + self.line_prices(every[batch])).round(3)
            for i in np.argsort(prices, kind="stable")[: (prices < best[1]).sum()]:
                if np.isfinite(self.line_prices(every[batch[i]][None], _fine(every[batch[i]]))[0]):
                    best = every[batch[i]], prices[i]
                    break
        if np.isinf(best[1]):
            raise NoRoom
        return best

    def add_line(self, curve: Array, price: float) -> Array:
        self._lines.append((curve, bezier(curve, _fine(curve))))
        self._ink[self._cells(self._lines[-1][1])] = True
        self._near[self._around(curve)] += 1
        self._near[self._area(Box(curve[-1], _HEAD), 0)] += 2
        self.price += price
        return curve

    def lift_line(self, curve: Array, price: float) -> None:
        """So that it can be routed again. Its place stays closed to labels."""
        self._near[self._around(curve)] -= 1
        self._near[self._area(Box(curve[-1], _HEAD), 0)] -= 2
        self.price -= price

    def _around(self, curve: Array) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        return self._cells(bezier(curve, _fine(curve))[::2, None] + _AROUND)

    def spot(self, size: Array, ports: Iterable[Port], own: Array) -> tuple[float, Box] | None:
        """The cheapest free place for a label next to one of these ports of its own line.

        A reader must see which line it belongs to, so every other one must be farther away.
        """
        others = np.concatenate([np.empty((0, 2)), *(points for curve, points in self._lines if curve is not own)])
        mine, found = bezier(own), []
        for port in ports:
            box = Box(port.point + port.way * (abs(port.way) @ size / 2 + _GAP), size)
            area = self._area(box, 1.5)
            if self._ink[area].any() or self._boxes[area].any() or self._labels[area].any():
                continue
            if (clearance := box.distance(others)) > _APRON:
                centre = Box(box.centre, 0 * size)
                doubt = max(centre.distance(mine) - centre.distance(others), 0)
                price = port.price + 3 * max(12 - clearance, 0) + 6 * doubt
                found.append((round(price + 0.2 * self._labels[self._area(box, 5)].sum(), 3), box))
        return min(found, key=lambda pair: pair[0], default=None)

    def add_label(self, box: Box, price: float) -> None:
        self._labels[self._area(box, 2)] = self._aprons[self._area(box, _APRON - 1)] = True
        self._near[self._area(box, 4)] += 1
        self.price += price


def _fine(curve: Array) -> Array:
    """Times at which the points are under two points of length apart."""
    return np.linspace(0, 1, 2 + int(2 * np.hypot(*np.diff(curve, axis=0).T).max()))
