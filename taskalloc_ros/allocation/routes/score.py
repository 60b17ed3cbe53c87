"""How good a route is, and which of two sets of routes is the better.

The kernel's `Score` is a twin of this one. It works in floating point, and leaves out the unevenness.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import Timetable

OVERDUE_WEIGHT = 1000  # how many times the waiting of an overdue task counts


class Score(NamedTuple):
    """More value is better. Each of the costs after it only breaks the ties of the field before.

    The costs are whole numbers, so that their sums are the same in any order and on every agent.
    """

    values: tuple[float, ...] = ()
    """The value of each task. They are not summed here, so that `gain` can sum them exactly."""
    waiting: int = 0
    """The sum of `weight * (start - ready_at)` over the tasks, in milliseconds."""
    driving: int = 0
    """The millimetres driven without a load, the way home included, less the way home that an empty route has."""
    unevenness: int = 0
    """The sum of the squares of the waits. For equal tasks it is least if they start in the order of their arrival."""


class Gain(NamedTuple):
    """The value that a change adds, and what it saves of each cost. It is an improvement if it exceeds `NO_GAIN`."""

    value: float = 0.0
    waiting: int = 0
    driving: int = 0
    unevenness: int = 0


NO_GAIN = Gain()


def weight_of(task: Task, overdue_before: float) -> int:
    """Return how many times a task's waiting counts, if the tasks that were ready before that time are overdue."""
    return OVERDUE_WEIGHT if task.ready_at < overdue_before else 1


def score(robot: Robot, place: Point, route: Timetable, overdue_before: float = -math.inf) -> Score:
    """Return the score of a timed route that begins at `place`."""
    tasks, _, starts, _, empty_metres = route
    values, waiting, unevenness = [], 0, 0
    for task, start in zip(tasks, starts, strict=True):
        # The two times are rounded separately, so that swapping two equal tasks leaves the sum exactly as it was.
        wait = round(1e3 * start) - round(1e3 * task.ready_at)
        values.append(task.value)
        waiting += wait * weight_of(task, overdue_before)
        unevenness += wait * wait
    if tasks and robot.home is not None:
        empty_metres += robot.way_home(tasks[-1].exit) - robot.way_home(place)
    return Score(tuple(values), waiting, round(1e3 * empty_metres), unevenness)


def gain(changes: Iterable[tuple[Score, Score]]) -> Gain:
    """Return what is gained if each old score gives way to its new one. The sign of every field is exact."""
    values: list[float] = []
    waiting = driving = unevenness = 0
    for old, new in changes:
        values += new.values
        values += [-value for value in old.values]
        waiting += old.waiting - new.waiting
        driving += old.driving - new.driving
        unevenness += old.unevenness - new.unevenness
    return Gain(math.fsum(values), waiting, driving, unevenness)
