"""Travel along the lanes of a graph."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from taskalloc_ros.model.lanes.closures import arcs_closed_by, describe
from taskalloc_ros.model.lanes.layer import Layer
from taskalloc_ros.model.lanes.network import IntArray, Join, Network
from taskalloc_ros.model.lanes.trees import TREES, Router, Tree
from taskalloc_ros.model.point import Point, between
from taskalloc_ros.model.terrain import FAR, OPEN, FloatArray, Terrain
from taskalloc_ros.model.way import Leg, Way

SLACK = 0.3  # metres by which a robot may have overshot a place, and still need not go round a one-way loop to it
MOST_DISTANCES = 50_000  # that are remembered
MOST_BATCHES = 8

_serial_numbers = count()

_Step = tuple[int, float, int]
"""Between a position and a vertex: the vertex, the cost, and the arc that is used for a part of it, or -1."""


@dataclass(frozen=True)
class Rules:
    """All that makes one robot's travel on a graph differ from another's."""

    speed: float
    lift_time: float
    """Infinity for a robot that takes no lift."""
    reach: float
    """How far off the lanes a position may be."""
    closed: frozenset[str] = frozenset()
    barred: frozenset[Point] = frozenset()
    """The places of other graphs that are not for this robot."""


class _Batch(NamedTuple):
    """Places, and what a table of distances needs to know of each."""

    places: list[Point]
    vertices: IntArray
    costs: FloatArray
    """The vertices by which a robot may leave the place, and what it costs to get to them: a column for each place."""
    levels: FloatArray
    """The place at its floor's height."""
    spurs: FloatArray
    reaches: FloatArray
    """How far from the place its spur and its arc may lead."""


class Lanes(Layer):
    """A position off the graph is reached in a straight line from the nearest point of the nearest lane."""

    has_lanes = True

    def __init__(self, network: Network, rules: Rules, ground: Terrain) -> None:
        super().__init__(ground)
        self.network, self.rules, self._serial = network, rules, next(_serial_numbers)
        lanes = len(network.graph.lanes)
        limits = np.array([lane[2:] for lane in network.graph.lanes]).reshape(-1, 2)
        self._costs = network.lengths.copy()
        self._costs[:lanes] /= np.minimum(limits[:, 0] / rules.speed, limits[:, 1]).clip(max=1)
        self._costs[lanes:] = network.storeys[lanes:] * min(rules.lift_time, FAR) * rules.speed
        self._closed = {arc: closure for closure in sorted(rules.closed) for arc in arcs_closed_by(network, closure)}
        self._unusable = {*self._closed, *(network.lifts if rules.lift_time == math.inf else ())}
        self._distances: dict[tuple[Point, Point], float] = {}
        self._batches: dict[bytes, _Batch] = {}
        self._last_way: tuple[object, tuple[Way, list[int]] | None] = None, None

    def distance(self, start: Point, end: Point) -> float:
        if (cost := self._distances.get((start, end))) is None:
            if len(self._distances) >= MOST_DISTANCES:
                self._distances.clear()
            cost = self._distances[start, end] = self._distance(start, end)
        return cost

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> FloatArray:
        rows, columns = (self._batch(np.asarray(places, float).tobytes()) for places in (starts, ends))
        onward = np.empty((len(columns.places), *rows.vertices.shape))
        for column, end in enumerate(columns.places):
            onward[column] = self._tree(end)[rows.vertices]
        table: FloatArray = np.ascontiguousarray((onward + rows.costs).min(axis=1, initial=FAR).T)
        # Two places that are close together may have a way that passes no vertex.
        is_near = OPEN.distances(rows.levels, columns.levels) <= rows.reaches[:, None] + columns.spurs + SLACK
        for row, column in np.argwhere(is_near).tolist():
            table[row, column] = self.distance(rows.places[row], columns.places[column])
        return table

    def path(self, start: Point, end: Point) -> Sequence[Point]:
        return way.points if (way := self.way(start, end)) else ()

    def way(self, start: Point, end: Point) -> Way | None:
        return found[0] if (found := self._way(start, end)) else None

    def has_closed(self, before: Terrain, start: Point, end: Point) -> bool:
        if not isinstance(before, Lanes) or not (closed := self._closed.keys() - before._closed.keys()):
            return False
        return (found := before._way(start, end)) is not None and not closed.isdisjoint(found[1])

    def spots_around(self, place: Point, metres: float, bearing: float) -> Iterator[Point]:
        """A robot steps aside along the lanes, on its floor, to where it can come back from."""
        if (join := self._join(place)) is None:
            return
        cabins = [self.network.points[self.network.starts[arc]] for arc in self.network.lifts]
        spots = [
            spot
            for spot in self._lanes_crossing(join.place, metres)
            if all(math.dist(spot, cabin) > metres / 2 for cabin in cabins)
            and self.distance(place, spot) <= 4 * metres
            and self.distance(spot, place) < FAR
        ]
        yield from sorted(spots, key=lambda at: (math.atan2(at[1] - place[1], at[0] - place[0]) - bearing) % math.tau)

    def obstacle(self, start: Point, end: Point) -> str:
        if fault := self._off_graph(end):
            return fault
        if self.distance(start, end) < FAR:
            return ""
        if end in self.rules.barred:
            return f"is a place of another graph than {self.network.graph.name}"
        if fault := self._off_graph(start):
            return f"cannot be reached by a robot that {fault}"
        if self.rules.closed and (found := self._when_open._way(start, end)) is not None:
            closure = next((self._closed[arc] for arc in found[1] if arc in self._closed), "")
            return f"is cut off, since {describe([self.network], closure) if closure else 'a lane'} is closed"
        if (floor := self.network.floors.name_at(end)) != self.network.floors.name_at(start):
            cause = "the robot takes no lift" if self.rules.lift_time == math.inf else "no lanes and lifts lead there"
            return f"is on the floor {floor}, and {cause}"
        return "cannot be reached along the lanes, in their directions"

    def strands(self, start: Point) -> bool:
        return self._join(start) is None

    def needs_search(self, end: Point) -> bool:
        return (self._serial, tuple(end)) not in TREES

    def search(self, end: Point) -> None:
        self._tree(tuple(end))

    @cached_property
    def _router(self) -> Router:
        costs = self._costs.copy()
        costs[list(self._unusable)] = np.inf
        return Router(self.network, costs)

    @cached_property
    def _when_open(self) -> "Lanes":
        return Lanes(self.network, replace(self.rules, closed=frozenset()), self.ground)

    def _join(self, place: Point) -> Join | None:
        join = self.network.join(place)
        return join if join is not None and join.spur <= self.rules.reach else None

    def _batch(self, coordinates: bytes) -> _Batch:
        """Planners ask about the same list of places many times over."""
        if (batch := self._batches.pop(coordinates, None)) is None:
            places: list[Point] = [*map(tuple, np.frombuffer(coordinates).reshape(-1, 3).tolist())]
            joins = [self._join(place) for place in places]
            exits = [self._exits(join) if join else [] for join in joins]
            width = max(map(len, exits), default=0)
            padded = [[step[:2] for step in steps] + [(0, math.inf)] * (width - len(steps)) for steps in exits]
            vertices, costs = np.array(padded, float).reshape(len(places), width, 2).T.copy()
            levels = np.array([join.place if join else place for join, place in zip(joins, places, strict=True)])
            spurs = np.array([join.spur if join else 0.0 for join in joins])
            reaches = spurs + [join.span if join else 0.0 for join in joins]
            batch = _Batch(places, vertices.astype(np.intp), costs, levels, spurs, reaches)
        self._batches = dict([*self._batches.items()][1 - MOST_BATCHES :]) | {coordinates: batch}
        return batch

    def _off_graph(self, place: Point) -> str:
        floors, join = self.network.floors, self.network.join(place)
        if join is None and not floors.has(place):
            return f"is at the height {place[2]:g}, which is that of no floor"
        if join is None:
            return f"is on the floor {floors.name_at(place)}, where {self.network.graph.name} has no lane"
        if join.spur > self.rules.reach:
            return f"is {join.spur:.1f} m from the nearest lane, and the lane_reach is {self.rules.reach:g} m"
        return ""

    def _exits(self, join: Join) -> list[_Step]:
        """A robot on a lane that has been closed leaves it by the nearer end to which it may drive."""
        if not join.arcs:
            return [(vertex, join.spur, -1) for vertex in self.network.vertices_at[join.foot]]
        network = self.network
        steps = [(int(network.ends[a]), join.spur + (1 - share) * float(self._costs[a]), a) for a, share in join.arcs]
        steps = [step for step in steps if step[2] not in self._unusable] or [min(steps, key=lambda step: step[1])]
        for vertex in (int(network.starts[arc]) for arc, _ in join.arcs if arc not in network.lifts):
            if math.dist(join.foot, network.points[vertex]) <= SLACK:
                steps.append((vertex, join.spur + math.dist(join.foot, network.points[vertex]), -1))
        return steps

    def _entries(self, end: Point) -> list[_Step]:
        if (join := self._join(end)) is None or end in self.rules.barred:
            return []
        if not join.arcs:
            return [(vertex, join.spur, -1) for vertex in self.network.vertices_at[join.foot]]
        usable = [(arc, share) for arc, share in join.arcs if arc not in self._unusable]
        return [(int(self.network.starts[a]), share * float(self._costs[a]) + join.spur, a) for a, share in usable]

    def _tree(self, end: Point) -> Tree:
        return TREES.get((self._serial, end), lambda: self._router.tree([step[:2] for step in self._entries(end)]))

    def _distance(self, start: Point, end: Point) -> float:
        if start == end:
            return 0.0
        if (first := self._join(start)) is None or (last := self._join(end)) is None or end in self.rules.barred:
            return FAR
        tree, short = self._tree(end), self._shortcut(first, last)
        costs = [float(tree[vertex]) + cost for vertex, cost, _ in self._exits(first)]
        return min(*costs, FAR if short is None else short[0].cost, FAR)

    def _shortcut(self, first: Join, last: Join) -> tuple[Way, list[int]] | None:
        """Return a way that passes no vertex: along one lane, or straight on for a robot that is nearly there."""
        if first.spur or first.arcs or last.spur or last.arcs:
            gaps = _gap(first.place, last.foot, last.place), _gap(last.place, first.place, first.foot)
            if min(gaps) <= SLACK:
                return Way.through([first.place, last.place]), []
        for arc, share in first.arcs:
            if arc not in self._unusable and (onward := dict(last.arcs).get(arc, -1.0) - share) >= 0:
                return _connect(first, [self._leg(first.foot, last.foot, arc, onward)], last), [arc]
        return None

    def _way(self, start: Point, end: Point) -> tuple[Way, list[int]] | None:
        """Return the way, and the arcs that it uses."""
        start, end = tuple(start), tuple(end)
        asked, found = self._last_way
        if asked != (start, end):
            found = (Way.through([start]), []) if start == end else self._find_way(start, end)
            if found is not None:  # a position's own height may differ from its floor's
                legs = list(found[0].legs)
                legs[0] = legs[0]._replace(start=start)
                legs[-1] = legs[-1]._replace(end=end)
                found = Way(legs), found[1]
            self._last_way = (start, end), found
        return found

    def _find_way(self, start: Point, end: Point) -> tuple[Way, list[int]] | None:
        first, last, cost = self._join(start), self._join(end), self.distance(start, end)
        if first is None or last is None or cost >= FAR:
            return None
        if (short := self._shortcut(first, last)) is not None and short[0].cost <= cost:
            return short
        tree, entries, points = self._tree(end), self._entries(end), self.network.points
        vertex, _, leaving = min(self._exits(first), key=lambda step: float(tree[step[0]]) + step[1])
        best, arcs = self._router.arcs(vertex, [step[:2] for step in entries])
        entry, _, entering = entries[best]
        legs = [
            self._leg(first.foot, points[vertex], leaving, 1 - dict(first.arcs).get(leaving, 1.0)),
            *(self._leg(*self.network.ends_of(arc), arc, 1.0) for arc in arcs),
            self._leg(points[entry], last.foot, entering, dict(last.arcs).get(entering, 0.0)),
        ]
        return _connect(first, legs, last), [arc for arc in (leaving, *arcs, entering) if arc >= 0]

    def _leg(self, start: Point, end: Point, arc: int, share: float) -> Leg:
        if arc < 0:
            return Leg(start, end, math.dist(start, end))
        cost, lift = share * float(self._costs[arc]), self.network.lifts.get(arc, "")
        limit = math.inf if lift else self.network.graph.lanes[arc].speed_limit
        return Leg(start, end, cost, lift * (start[2] != end[2]), limit)

    def _lanes_crossing(self, place: Point, radius: float) -> Iterator[Point]:
        """Yield the points at which lanes cross a circle."""
        network = self.network
        lanes = network.lanes_at(place[2])
        shares, distances = network.project(place, lanes)
        for at in np.flatnonzero((distances < radius) & (network.lengths[lanes] > 0)):
            ends, middle = network.ends_of(lanes[at]), float(shares[at])
            half = math.sqrt(max(radius**2 - math.dist(place, between(*ends, middle)) ** 2, 0)) / math.dist(*ends)
            yield from (between(*ends, share) for share in (middle - half, middle + half) if 0 <= share <= 1)


def _connect(first: Join, legs: Sequence[Leg], last: Join) -> Way:
    """Add the spurs at both ends, and make one leg of a ride that passes several floors."""
    joined: list[Leg] = []
    for leg in Leg(first.place, first.foot, first.spur), *legs, Leg(last.foot, last.place, last.spur):
        if joined and leg.lift and leg.lift == joined[-1].lift:
            joined[-1] = joined[-1]._replace(end=leg.end, cost=joined[-1].cost + leg.cost)
        elif math.dist(leg.start, leg.end) > 1e-9:
            joined.append(leg)
    return Way(joined or [Leg(first.place, last.place, 0.0)])


def _gap(place: Point, start: Point, end: Point) -> float:
    """Return the distance from a place to a line segment."""
    ahead = sum((p - a) * (b - a) for p, a, b in zip(place, start, end, strict=True))
    share = min(max(ahead / math.dist(start, end) ** 2, 0.0), 1.0) if math.dist(start, end) > 1e-9 else 0.0
    return math.dist(place, between(start, end, share))
