"""All that decides how a scenario's robots travel, where there is more to that than a map."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from taskalloc_ros.model.errors import InputError, about, unknown
from taskalloc_ros.model.lanes.closures import arcs_closed_by, at_position, between_vertices, describe, lift_closure
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.lanes.network import AT_VERTEX, Network, network_of
from taskalloc_ros.model.lanes.places import places_of, read_position, unnamed_place
from taskalloc_ros.model.lanes.terrain import Lanes, Rules
from taskalloc_ros.model.lanes.travel_times import Measured, Table
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import OPEN, Terrain
from taskalloc_ros.model.wire import stable_hash

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.floor import Map
    from taskalloc_ros.model.robot import Robot

PASSES = 1.0  # metres within which a graph's lanes must pass another graph's place for its robots to serve that


@dataclass(frozen=True, kw_only=True)
class Building:
    """Equal buildings give the very same terrains, so that what has been searched outlasts a copy of the scenario."""

    graph: LaneGraph | None
    """For the robots that have none of their own, those that the scenario does not list included."""
    own_graphs: Mapping[str, LaneGraph] = field(hash=False)
    """By the ids of the robots."""
    floors: Floors
    lift_time: float
    lane_reach: float
    map: "Map | None" = None
    table: Table = field(default_factory=dict, hash=False)
    closed: frozenset[str] = frozenset()

    @cached_property
    def graphs(self) -> tuple[LaneGraph, ...]:
        return distinct_graphs(self.graph, self.own_graphs.values())

    @cached_property
    def networks(self) -> tuple[Network, ...]:
        return tuple(network_of(graph, self.floors) for graph in self.graphs)

    @cached_property
    def places(self) -> Mapping[str, Place]:
        return places_of(self.graphs, self.floors)

    @cached_property
    def digest(self) -> int:
        """A hash of all but the map and the closures, by which agents can tell that they time routes differently."""
        graphs = self.graph and self.graph.digest, sorted((name, g.digest) for name, g in self.own_graphs.items())
        table = sorted((start, sorted(row.items())) for start, row in self.table.items())
        return stable_hash(repr((graphs, self.floors.names, float(self.lift_time), float(self.lane_reach), table)))

    def with_places(self, listed: Sequence[Place]) -> tuple[Place, ...]:
        """Return a scenario's own places on their floors, and then the graphs' places that have other ids."""
        names = {place.id for place in listed}
        return *map(self._on_floor, listed), *(place for place in self.places.values() if place.id not in names)

    def unnamed_place(self, text: str) -> Place | None:
        return unnamed_place(text, self.graphs, self.floors)

    def graph_of(self, robot: str) -> LaneGraph | None:
        return self.own_graphs.get(robot, self.graph)

    def terrain(self, robot: "Robot") -> Terrain:
        key = self.graph_of(robot.id), robot.speed, robot.lifts, robot.radius
        if key not in self._terrains:
            self._terrains[key] = self._make_terrain(*key)
        return self._terrains[key]

    def with_closed(self, closed: frozenset[str]) -> "Building":
        return self if closed == self.closed else _shared(replace(self, closed=closed))

    def closures_named(self, words: Sequence[str], *, one_way: bool = False) -> list[str]:
        """Return the closures for the two ends of a lane, or for one word: a lift, or a position such as `3, 4, L2`."""
        if len(words) == 2:
            return between_vertices(self.networks, words[0], words[1], one_way=one_way)
        if len(words) != 1 or one_way:
            raise InputError(
                f"name a lane by its two ends{'' if one_way else ' or by a position on it, or name a lift'}"
            )
        lifts = {lift: None for network in self.networks for lift in network.lifts.values()}
        if words[0] in lifts:
            return [lift_closure(words[0])]
        if (position := read_position(words[0], self.floors)) is None:
            raise InputError(f"a lane needs both its ends, and this is no lift: {unknown('lift', words[0], lifts)}")
        return at_position(self.networks, position)

    def overlapping(self, closures: Collection[str], among: Collection[str]) -> list[str]:
        """Return those of the other closures that close any lane or lift which these do."""

        def arcs(closure: str) -> set[tuple[Network, int]]:
            return {(network, arc) for network in self.networks for arc in arcs_closed_by(network, closure)}

        named = set[tuple[Network, int]]().union(*map(arcs, closures))
        return sorted(closure for closure in among if closure in closures or named & arcs(closure))

    def describe(self, closure: str) -> str:
        return describe(self.networks, closure)

    @cached_property
    def _terrains(self) -> dict[object, Terrain]:
        return {} if (shared := _shared(self)) is self else shared._terrains

    def _on_floor(self, place: Place) -> Place:
        if not place.floor:
            return replace(place, floor=self.floors.name_at(place.position))
        with about(f"place {place.id!r}"):
            return replace(place, position=(*place.position[:2], self.floors.height(place.floor)))

    def _make_terrain(self, graph: LaneGraph | None, speed: float, lifts: bool, radius: float) -> Terrain:
        terrain: Terrain = self.map.floor(radius) if self.map else OPEN
        if graph is not None:
            network = network_of(graph, self.floors)
            has_limits = bool(network.lifts) or any(lane.speed_limit < math.inf for lane in graph.lanes)
            lift_time = self.lift_time if lifts or not network.lifts else math.inf
            rules = Rules(speed if has_limits else 1.0, lift_time, self.lane_reach, self.closed, self._barred(graph))
            if (key := (graph, rules, terrain)) not in self._terrains:
                self._terrains[key] = Lanes(network, rules, terrain)
            terrain = self._terrains[key]
        return Measured(self.table, speed, terrain) if self.table else terrain

    def _barred(self, graph: LaneGraph) -> frozenset[Point]:
        """Return the places that are for another make of robot: those of other graphs that this one does not pass.

        Another graph's charger is barred unless this one has a vertex there too.
        """
        names, network = {vertex.name for vertex in graph.vertices}, network_of(graph, self.floors)
        joins = ((place, network.join(place.position)) for place in self.places.values() if place.id not in names)
        return frozenset(
            place.position
            for place, join in joins
            if join is None or join.spur > PASSES or (place.charger and (join.arcs or join.spur > AT_VERTEX))
        )


def distinct_graphs(shared: LaneGraph | None, own: Iterable[LaneGraph | None]) -> tuple[LaneGraph, ...]:
    return tuple(dict.fromkeys(graph for graph in (shared, *own) if graph is not None))


@lru_cache(maxsize=8)
def _shared(building: Building) -> Building:
    """Return the first of all equal buildings."""
    return building
