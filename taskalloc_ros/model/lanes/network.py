"""A graph's geometry on a building's floors: its lanes, its lift rides, and where a position joins them."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taskalloc_ros.model.lanes.floors import STOREY, Floors
from taskalloc_ros.model.lanes.graph import LaneGraph, cabins_of
from taskalloc_ros.model.point import Point, between
from taskalloc_ros.model.terrain import FloatArray

IntArray = NDArray[np.intp]

AT_VERTEX = 0.05  # metres along a lane within which a position joins at the vertex, as rounded coordinates should
IN_CABIN = 0.3  # metres from a lift's shaft within which a position between two floors is in that lift
TIE = 1e-6  # metres by which lanes may differ and still be equally near, as the two directions of a corridor are
MOST_JOINS = 20_000  # that are remembered


class Join(NamedTuple):
    """Where a position meets the graph."""

    place: Point
    """The position itself, at its floor's height."""
    foot: Point
    """The nearest point of any lane on that floor."""
    spur: float
    """The metres between the two."""
    vertex: int = -1
    """The vertex at the foot, if there is one."""
    arcs: tuple[tuple[int, float], ...] = ()
    """Otherwise, each arc through the foot, with the share of it that comes before."""
    span: float = 0.0
    """The length of the longest of those."""


class Network:
    """An *arc* is a lane, or a ride in a lift from one of its floors to the next. The lanes come first."""

    def __init__(self, graph: LaneGraph, floors: Floors) -> None:
        self.graph, self.floors = graph, floors
        heights = {name: floors.height(name) for name in ("", *graph.floors)}
        self.points: list[Point] = [(vertex.x, vertex.y, heights[vertex.floor]) for vertex in graph.vertices]
        rides = self._rides()
        self.lifts = {arc: lift for arc, (lift, _) in enumerate(rides, len(graph.lanes))}
        """The lift of each arc that is a ride."""
        pairs = np.array([*(lane[:2] for lane in graph.lanes), *(pair for _, pair in rides)], np.intp).reshape(-1, 2)
        self.starts: IntArray = pairs[:, 0]
        self.ends: IntArray = pairs[:, 1]
        self.tails: FloatArray = np.array(self.points)[self.starts]
        self.steps: FloatArray = np.array(self.points)[self.ends] - self.tails
        self.lengths: FloatArray = np.hypot(self.steps[:, 0], self.steps[:, 1])
        self.storeys: FloatArray = np.abs(self.steps[:, 2]) / STOREY
        self.vertices_at: dict[Point, list[int]] = {}
        """Those that have an arc. Real graphs have several on one spot, and a robot there may use any."""
        for vertex in np.unique(pairs).tolist():
            self.vertices_at.setdefault(self.points[vertex], []).append(vertex)
        self._joins: dict[Point, Join | None] = {}

    def join(self, place: Point) -> Join | None:
        """Return how a position joins the graph. It does not if it is on no floor, or on one without lanes."""
        if (place := tuple(place)) not in self._joins:
            if len(self._joins) >= MOST_JOINS:
                self._joins.clear()
            self._joins[place] = self._join(place)
        return self._joins[place]

    def ends_of(self, arc: int) -> tuple[Point, Point]:
        return self.points[self.starts[arc]], self.points[self.ends[arc]]

    def label(self, vertex: int) -> str:
        return self.graph.vertices[vertex].name or self.graph.vertices[vertex].label

    def lanes_at(self, height: float) -> IntArray:
        return np.flatnonzero(self.tails[: len(self.graph.lanes), 2] == height)

    def project(self, place: Point, arcs: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return how far along each arc's line a place is, as a share of the arc; and how far it is from the arc."""
        offsets, steps = np.subtract(place, self.tails[arcs]), self.steps[arcs]
        shares = np.einsum("ij,ij->i", offsets, steps) / np.maximum(np.einsum("ij,ij->i", steps, steps), 1e-18)
        offsets -= shares.clip(0, 1)[:, None] * steps
        return shares, np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def _rides(self) -> list[tuple[str, tuple[int, int]]]:
        return [
            (lift, pair)
            for lift, stops in cabins_of(self.graph.vertices).items()
            for low, high in pairwise(sorted(stops, key=lambda vertex: self.points[vertex][2]))
            for pair in ((low, high), (high, low))
        ]

    def _join(self, place: Point) -> Join | None:
        level = place[0], place[1], STOREY * self.floors.number_at(place)
        if self.lifts and place != level:
            riding = self._nearest(place, np.array(list(self.lifts)))
            if riding.spur <= IN_CABIN and riding.arcs:
                return riding
        if not self.floors.has(place):
            return None
        if level in self.vertices_at:
            return Join(level, level, 0.0, self.vertices_at[level][0])
        lanes = self.lanes_at(level[2])
        return self._nearest(level, lanes) if len(lanes) else None

    def _nearest(self, place: Point, arcs: IntArray) -> Join:
        shares, distances = self.project(place, arcs)
        shares, best = shares.clip(0, 1), int(distances.argmin())
        foot = between(*self.ends_of(arcs[best]), float(shares[best]))
        for vertex in int(self.starts[arcs[best]]), int(self.ends[arcs[best]]):
            if math.dist(foot, self.points[vertex]) <= AT_VERTEX:
                return Join(place, self.points[vertex], math.dist(place, self.points[vertex]), vertex)
        tied = [(int(arcs[at]), float(shares[at])) for at in np.flatnonzero(distances <= distances[best] + TIE)]
        through = [(arc, share) for arc, share in tied if math.dist(between(*self.ends_of(arc), share), foot) <= TIE]
        span = max(math.dist(*self.ends_of(arc)) for arc, _ in through)
        return Join(place, foot, math.dist(place, foot), arcs=tuple(through), span=span)


@lru_cache(maxsize=16)
def network_of(graph: LaneGraph, floors: Floors) -> Network:
    return Network(graph, floors)
