"""The lines of a run record that go along lanes or round walls."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

from taskalloc_ros.fleet.tracks import way_avoiding
from taskalloc_ros.formats.replay_building import floors_key
from taskalloc_ros.model.point import Point, length
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import Terrain

STRAIGHT = 1e-6  # metres by which a corner must lengthen a way to be written


def on_plan(point: Point) -> list[float]:
    """Return a position as a run record has it: x and y, to a centimetre."""
    return [round(axis, 2) for axis in point[:2]]


def places_of(task: Task) -> list[Point]:
    """Return where a task's visits are, in order."""
    return [task.position, *(stop.position for stop in task.stops), *filter(None, [task.dropoff])]


def has_ways(setting: Scenario, robot: Robot) -> bool:
    return bool(setting.map or robot.terrain.has_lanes)


def way_keys(setting: Scenario, robot: Robot, closed: frozenset[str], places: Sequence[Point]) -> dict[str, object]:
    """Return the corners of a robot's way through some places."""
    stops = [place for place, _ in groupby(places)]
    way = _along_lanes(robot, closed, stops) if robot.terrain.has_lanes else [*_round_walls(robot, stops)]
    return {"way": list(map(on_plan, way)), **floors_key(setting, "way_floors", way)}


def task_way_keys(setting: Scenario, record: TaskRecord) -> dict[str, object]:
    """Return the way through a task's visits while nothing is closed, for its robot or else for one that can do it."""
    if len(places := places_of(record.task)) < 2 or not (setting.map or setting.building):
        return {}
    own = (robot for robot in setting.robots if robot.id == record.robot)
    robot = next(own, None) or next((each for each in setting.robots if each.can_do(record.task)), None)
    return way_keys(setting, robot, frozenset(), places) if robot and has_ways(setting, robot) else {}


def _along_lanes(robot: Robot, closed: frozenset[str], stops: Sequence[Point]) -> list[Point]:
    """A stop that is cut off is left out, and so is each vertex at which the way goes straight on."""
    corners = [stops[0]]
    for stop in stops[1:]:
        way = way_avoiding(robot, closed, corners[-1], stop)
        for point in way.points[1:] if way else ():
            if len(corners) > 1 and length([*corners[-2:], point]) - math.dist(corners[-2], point) < STRAIGHT:
                corners.pop()
            corners.append(point)
    return corners


def _round_walls(robot: Robot, stops: Sequence[Point]) -> Iterator[Point]:
    yield stops[0]
    for start, end in pairwise(stops):
        yield from _leg(robot.terrain, start, end)[1:]


@lru_cache(10_000)
def _leg(terrain: Terrain, start: Point, end: Point) -> Sequence[Point]:
    return terrain.path(start, end) or (start, end)
