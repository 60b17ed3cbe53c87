"""Warns of what is valid in a scenario with graphs, but will keep robots from working."""

import math

from taskalloc_ros.formats.text import some, warn
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario

APART = 0.5  # metres between two graphs' vertices of one name, beyond which they are hardly the same place


def warn_of_building(scenario: Scenario, source: object) -> None:
    if faults := [fault for robot in scenario.robots if (fault := _fault_of(robot))]:
        warn(f"{source}: {some(faults)}")
    listed = [place for place in scenario.places if not scenario.is_vertex(place)]
    terrains = list(dict.fromkeys(robot.terrain for robot in scenario.robots))
    faults = [
        f"the place {place.id!r} {terrains[0].obstacle(place.position, place.position)}"
        for place in listed
        if all(terrain.strands(place.position) for terrain in terrains)
    ]
    if faults:
        warn(f"{source}: {some(faults)}; no robot can get there, so move it, or raise the lane_reach")
    building = scenario.building
    faults = [
        f"{vertex.name!r} is {metres:.1f} m further away in {graph.name}"
        for graph in (building.graphs[1:] if building else ())
        for vertex in graph.vertices
        if building and vertex.name
        if (metres := math.dist(vertex[:2], building.places[vertex.name].position[:2])) > APART
    ]
    if faults:
        warn(f"{source}: a name is one place, where the first graph has it, but {some(faults)}; rename one of the two")


def _fault_of(robot: Robot) -> str:
    terrain, start = robot.terrain, robot.position
    if terrain.strands(start):
        return f"the position of robot {robot.id!r} {terrain.obstacle(start, start)}, so it can go nowhere"
    if robot.home is not None and (fault := terrain.obstacle(start, robot.home)):
        return f"the home of robot {robot.id!r} {fault}"
    chargers = robot.site.chargers if robot.endurance < math.inf else ()
    if chargers and all(terrain.obstacle(start, charger.position) for charger in chargers):
        fault = terrain.obstacle(start, chargers[0].position)
        return f"robot {robot.id!r} can reach no charger, and so takes no task: {chargers[0].id!r} {fault}"
    return ""
