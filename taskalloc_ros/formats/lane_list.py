"""A building's floors, places, lifts and lanes, under the names by which an operator gives them to commands."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from taskalloc_ros.formats.replay import DIGITS
from taskalloc_ros.formats.results import dump
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.lanes.graph import LaneGraph, Vertex
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.scenario import Scenario

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.building import Building


class ListedLane(NamedTuple):
    """One direction; or both, if they have the same limits."""

    start: str
    end: str
    one_way: bool
    floor: str
    ends: tuple[tuple[float, float], tuple[float, float]]
    speed_limit: float
    speed_share: float

    @property
    def metres(self) -> float:
        return math.dist(*self.ends)


class ListedGraph(NamedTuple):
    name: str
    robots: Sequence[str]
    lifts: dict[str, list[str]]
    """The floors at which each stops, from the lowest."""
    lanes: Sequence[ListedLane]


class LaneList(NamedTuple):
    floors: Sequence[str]
    places: Sequence[Place]
    graphs: Sequence[ListedGraph]


def list_lanes(scenario: Scenario, floor: str = "") -> LaneList:
    """Return all of a building, or what is on one `floor`."""
    building = scenario.require_lanes()
    if floor and not building.floors.names:
        raise InputError("its graph has no floors; leave out --floor")
    building.floors.height(floor)  # or refuse it
    graphs = [
        ListedGraph(
            graph.name,
            [robot.id for robot in scenario.robots if building.graph_of(robot.id) == graph],
            {lift: stops for lift, stops in _lifts(building, graph).items() if floor in ("", *stops)},
            [lane for lane in _lanes(graph, qualified=len(building.graphs) > 1) if floor in ("", lane.floor)],
        )
        for graph in building.graphs
    ]
    return LaneList(building.floors.names, [place for place in scenario.places if floor in ("", place.floor)], graphs)


def dump_lane_list(listed: LaneList) -> str:
    places = [
        {"id": place.id, "position": _rounded(place.position[:2]), "floor": place.floor, "charger": place.charger}
        for place in listed.places
    ]
    graphs = [
        {
            "name": graph.name,
            "robots": graph.robots,
            "lifts": [{"name": lift, "floors": floors} for lift, floors in graph.lifts.items()],
            "lanes": list(map(_lane, graph.lanes)),
        }
        for graph in listed.graphs
    ]
    return dump({"floors": listed.floors, "places": places, "graphs": graphs})


def _lifts(building: "Building", graph: LaneGraph) -> dict[str, list[str]]:
    cabins = sorted({(v.lift, building.floors.height(v.floor), v.floor) for v in graph.vertices if v.lift})
    lifts: dict[str, list[str]] = {}
    for lift, _, floor in cabins:
        lifts.setdefault(lift, []).append(floor)
    return lifts


def _lanes(graph: LaneGraph, *, qualified: bool) -> Iterator[ListedLane]:
    """Where there are several graphs, a label is `qualified` by its graph's name, since each has its own numbers."""

    def name(vertex: Vertex) -> str:
        return vertex.name or (f"{graph.name}/{vertex.label}" if qualified else vertex.label)

    lanes = dict.fromkeys(graph.lanes)
    for lane in lanes:
        is_paired = lane._replace(start=lane.end, end=lane.start) in lanes
        if lane.start <= lane.end or not is_paired:
            start, end = graph.vertices[lane.start], graph.vertices[lane.end]
            ends = (start.x, start.y), (end.x, end.y)
            yield ListedLane(name(start), name(end), not is_paired, start.floor, ends, *lane[2:])


def _lane(lane: ListedLane) -> dict[str, object]:
    return {
        "from": lane.start,
        "to": lane.end,
        "one_way": lane.one_way,
        "floor": lane.floor,
        "ends": list(map(_rounded, lane.ends)),
        "length": round(lane.metres, DIGITS),
        "speed_limit": lane.speed_limit if lane.speed_limit < math.inf else None,
        "speed_share": lane.speed_share,
    }


def _rounded(numbers: Sequence[float]) -> list[float]:
    return [round(number, DIGITS) for number in numbers]
