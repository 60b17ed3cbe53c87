"""Puts a scenario's building together, and refuses keys that do not fit each other."""

from dataclasses import replace
from typing import TYPE_CHECKING

from taskalloc_ros.model.errors import InputError, about, unknown
from taskalloc_ros.model.lanes.building import Building, distinct_graphs
from taskalloc_ros.model.lanes.floors import Floors

if TYPE_CHECKING:
    from taskalloc_ros.model.scenario import Scenario


def building_of(scenario: "Scenario") -> Building:
    if scenario.kind != "routes":
        raise InputError(f"graphs and travel_times are for routes, and not for {scenario.kind}")
    own = {robot.id: robot.graph for robot in scenario.robots if robot.graph is not None}
    graphs = distinct_graphs(scenario.graph, own.values())
    if scenario.floors and not graphs:
        raise InputError("floors are those of a graph; add the key 'graph'")
    floors, graph = Floors.of(graphs, scenario.floors), scenario.graph
    if floors.are_several and scenario.map is not None:
        raise InputError(f"a map shows one floor, and there are {len(floors.names)}; leave the map out")
    if graph is None and floors.are_several:
        if free := [robot.id for robot in scenario.robots if robot.graph is None]:
            raise InputError(f"there are several floors, so robot {free[0]!r} needs a graph too, or the scenario does")
        graph = graphs[0]  # for the robots that join later
    building = Building(
        graph=graph,
        own_graphs=own,
        floors=floors,
        lift_time=scenario.lift_time,
        lane_reach=scenario.lane_reach,
        map=scenario.map,
    )
    if (times := scenario.travel_times) is None:
        return building
    positions = {place.id: place.position for place in building.with_places(scenario.places)}
    with about(times.source or "travel_times"):
        for name in (name for pair in times.seconds for name in pair if name not in positions):
            raise unknown("place", name, positions)
    return replace(building, table=times.table(positions))
