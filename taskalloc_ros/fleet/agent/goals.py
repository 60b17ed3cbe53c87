"""The goal with which a robot is sent to one of a task's visits."""

import math
from collections.abc import Container
from dataclasses import replace

from taskalloc_ros.fleet.messages import Execute, Step
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import WAYPOINT_PARTS
from taskalloc_ros.model.visits import is_late


def first_goal(robot: Robot, task: Task, stations: Container[Point]) -> Execute:
    """Return the goal with which a task begins. It is for the whole task, unless the robot must decide on the way."""
    is_simple = task.has_fixed_length and task.fits_one_goal and robot.capacity is None and not robot.terrain.has_lanes
    is_simple &= task.position not in stations and task.exit not in stations
    if is_simple or not robot.takes_visits or not (task.stops or task.dropoff):
        return Execute(task, robot.latest_start(task))
    step = Step.WORK if task.dropoff is None else Step.PICK_UP
    return Execute(_one_place(task), robot.latest_start(task), step=step)


def later_goal(robot: Robot, task: Task, number: int, position: Point) -> Execute:
    """Return the goal for a later visit, for a robot that is now at a `position`. It is made even if it is late."""
    if number <= len(task.stops):
        return Execute(_at(task, task.stops[number - 1]), math.inf, step=Step.STOP)
    if not robot.takes_visits:
        rest = replace(task, position=position, place="", heading=None, duration=0.0, earliest=0.0, deadline=math.inf)
        return Execute(rest, math.inf, step=Step.DROP_OFF)
    dropoff = Waypoint(
        task.exit,
        duration=task.dropoff_duration,
        earliest=task.dropoff_earliest,
        deadline=task.dropoff_deadline,
        heading=task.dropoff_heading,
        place=task.dropoff_place,
    )
    return Execute(_at(task, dropoff), math.inf, step=Step.DROP_OFF)


def places_of_work(goal: Execute) -> list[Point]:
    """Return the places at which a robot works for a goal."""
    task = goal.task
    return [task.exit] if goal.step is Step.DROP_OFF else list(dict.fromkeys([task.position, task.exit]))


def missed_deadline(robot: str, task: Task, number: int, began: float) -> str:
    """Return words for a later visit that began after its deadline, or nothing if it was in time."""
    is_stop = number <= len(task.stops)
    if not is_late(began, deadline := task.stops[number - 1].deadline if is_stop else task.dropoff_deadline):
        return ""
    if is_stop:
        return f"{robot} reached its stop {number} only {began - deadline:.1f} s after that stop's deadline"
    return f"{robot} delivered it {began - deadline:.1f} s after its dropoff_deadline"


def _one_place(task: Task) -> Task:
    return replace(
        task,
        stops=(),
        dropoff=None,
        dropoff_place="",
        dropoff_heading=None,
        dropoff_duration=0.0,
        dropoff_earliest=0.0,
        dropoff_deadline=math.inf,
    )


def _at(task: Task, stop: Waypoint) -> Task:
    return replace(_one_place(task), **{part.name: getattr(stop, part.name) for part in WAYPOINT_PARTS})
