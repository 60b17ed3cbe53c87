"""Converts an agent's goal for its robot to the goal of `ExecuteTask` or `ExecuteFullTask`, and back."""

import json
import math
from typing import Any, NamedTuple

from rclpy.parameter import Parameter

from taskalloc_ros import msg
from taskalloc_ros.action import ExecuteFullTask, ExecuteTask
from taskalloc_ros.driving.stretch import speed_limit
from taskalloc_ros.fleet.messages import Execute, Step
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.wire.validation import named, require_times
from taskalloc_ros.ros.conversions.tasks import from_full_task, from_task, to_full_task, to_task

GOAL_KEYS = "step", "closed", "floor", "way"
"""The further keys that belong to a goal, and not to its task."""


class Directions(NamedTuple):
    """What a server that does not read the graph needs to know of it."""

    floor: str = ""
    way: str = ""
    """JSON, as `ExecuteFullTask.action` describes it."""


def directions(robot: Robot, position: Point, goal: Execute) -> Directions:
    """Return how a robot gets from a position to its goal's. Without lanes there is nothing to tell."""
    terrain, building = robot.avoiding(goal.closed).terrain, robot.site.building
    if building is None or not terrain.has_lanes:
        return Directions()
    floors, way = building.floors, terrain.way(position, goal.task.position)
    waypoints = []
    for leg in way.legs if way else ():
        waypoint: dict[str, object] = {"x": round(leg.end[0], 3), "y": round(leg.end[1], 3)}
        if floors.names:
            waypoint["floor"] = floors.name_at(leg.end)
        if leg.lift:
            waypoint["lift"] = leg.lift
        elif (limit := speed_limit(leg, robot.speed)) < math.inf:
            waypoint["speed_limit"] = round(limit, 6)
        waypoints.append(waypoint)
    return Directions(floors.name_at(goal.task.position), json.dumps(waypoints) if way else "")


def to_goal(goal: Execute) -> Any:
    return ExecuteTask.Goal(task=to_task(goal.task), start_by=float(goal.start_by), going_home=goal.going_home)


def to_full_goal(goal: Execute, told: Directions | None = None) -> Any:
    task = to_full_task(goal.task)
    values = {"step": goal.step.value, "closed": sorted(goal.closed), **(told or Directions())._asdict()}
    task.keys = [
        *task.keys,
        *(Parameter(key, value=value).to_parameter_msg() for key, value in values.items() if value),
    ]
    return ExecuteFullTask.Goal(task=task, start_by=float(goal.start_by), going_home=goal.going_home)


def from_goal(request: Any) -> Execute:
    """Return the goal of either action. The directions are left out, since they follow from the rest."""
    require_times("the goal", request.start_by, may_be_infinite=True)
    if not isinstance(request, ExecuteFullTask.Goal):
        return Execute(from_task(request.task), request.start_by, request.going_home)
    full = request.task
    values = {key.name: key.value for key in full.keys if key.name in GOAL_KEYS}
    task = from_full_task(msg.FullTask(task=full.task, keys=[key for key in full.keys if key.name not in values]))
    goal = Execute(task, request.start_by, request.going_home)
    if (step := values.get("step")) is not None:
        goal = goal._replace(step=named(Step, step.string_value))
    if (closed := values.get("closed")) is not None:
        if closed.type != Parameter.Type.STRING_ARRAY.value:
            raise InputError("the key closed must be an array of strings")
        goal = goal._replace(closed=frozenset(closed.string_array_value))
    return goal
