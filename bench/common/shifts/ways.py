"""Bounds on the length of a robot's way between two places, from a visibility graph. Imports nothing of the product."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations, product
from typing import Any

Point = tuple[float, float]
Box = Sequence[float]  # left, bottom, right, top

RADIUS = 0.25  # metres that a robot keeps from walls
DETOUR, CELLS = 1.05, 3  # the product's roadmap may be longer than the shortest way by this factor and so many cells
TOUCH = 1e-6  # metres by which a way may cut into a box that it only runs along


class Ways:
    """Without a map both bounds are the straight line. With one, they are infinite where there is no way."""

    def __init__(self, floor: Mapping[str, Any] | None) -> None:
        self._cell = floor["resolution"] if floor else 0.0
        self._tight = floor and _Graph(floor, 0.0)
        self._wide = floor and _Graph(floor, RADIUS + self._cell)

    def at_least(self, start: Point, end: Point) -> float:
        """Return the way of a robot without width."""
        return self._tight.metres(start, end) if self._tight else math.dist(start, end)

    def at_most(self, start: Point, end: Point) -> float:
        """Return the way that keeps a cell more than the radius from the walls, plus what a roadmap may add."""
        if not self._wide or start == end:
            return math.dist(start, end)
        if self.at_least(start, end) == math.inf:
            return math.inf
        first, last = self._wide.nearest_clear(start), self._wide.nearest_clear(end)
        metres = math.dist(start, first) + self._wide.metres(first, last) + math.dist(last, end)
        return metres * DETOUR + CELLS * self._cell

    def crosses_a_wall(self, start: Point, end: Point) -> bool:
        return bool(self._tight) and not self._tight.sees(start, end)


class _Graph:
    """A shortest way round boxes bends only at their corners. The boxes are the walls, grown by `margin`."""

    def __init__(self, floor: Mapping[str, Any], margin: float) -> None:
        self._size = floor["size"]
        self._boxes = [(a - margin, b - margin, c + margin, d + margin) for a, b, c, d in floor["walls"]]
        corners = [corner for box in self._boxes for corner in product(box[::2], box[1::2]) if self._is_clear(corner)]
        self._between = dict.fromkeys(product(corners, corners), math.inf) | {(a, a): 0.0 for a in corners}
        for a, b in combinations(corners, 2):
            if self.sees(a, b):
                self._between[a, b] = self._between[b, a] = math.dist(a, b)
        for via, a, b in product(corners, repeat=3):  # Floyd and Warshall
            self._between[a, b] = min(self._between[a, b], self._between[a, via] + self._between[via, b])
        self._in_sight = cache(lambda place: [corner for corner in corners if self.sees(place, corner)])

    def metres(self, start: Point, end: Point) -> float:
        if self.sees(start, end):
            return math.dist(start, end)
        pairs = product(self._in_sight(start), self._in_sight(end))
        return min((math.dist(start, a) + self._between[a, b] + math.dist(b, end) for a, b in pairs), default=math.inf)

    def sees(self, start: Point, end: Point) -> bool:
        return not any(_cuts(box, start, end) for box in self._boxes)

    def nearest_clear(self, place: Point) -> Point:
        """Return the place, or the nearest point on a box's edge if it is inside one, as a robot at a corner may be."""
        if self._is_clear(place):
            return place
        xs, ys = ([place[axis], *(edge for box in self._boxes for edge in box[axis::2])] for axis in (0, 1))
        return min(filter(self._is_clear, product(xs, ys)), key=lambda point: math.dist(place, point))

    def _is_clear(self, place: Point) -> bool:
        return all(0 < axis < side for axis, side in zip(place, self._size, strict=True)) and self.sees(place, place)


def _cuts(box: Box, start: Point, end: Point) -> bool:
    """Return whether the segment enters the box, by Liang and Barsky's clipping."""
    enters, leaves = 0.0, 1.0
    for axis in 0, 1:
        low, high = box[axis] + TOUCH - start[axis], box[axis + 2] - TOUCH - start[axis]
        if step := end[axis] - start[axis]:
            first, last = sorted((low / step, high / step))
            enters, leaves = max(enters, first), min(leaves, last)
        elif not low < 0 < high:
            return False
    return enters < leaves
