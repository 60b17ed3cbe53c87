"""How good a route is, and which of two sets of routes is the better.

The kernel's `Score` is a twin of this one. It works in floating point, and leaves out the unevenness.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from taskalloc_ros.model.plan import Commitment, Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import Schedule
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import DROP_OFF, Timetable, Visit

OVERDUE_WEIGHT = 1000  # how many times the waiting of an overdue task counts


class Score(NamedTuple):
    """More value is better. Each of the costs after it only breaks the ties of the field before.

    The costs are whole numbers, so that their sums are the same in any order and on every agent.
    """

    values: tuple[float, ...] = ()
    """The value of each task. They are not summed here, so that `gain` can sum them exactly."""
    waiting: int = 0
    """The sum of `weight * (start - ready_at)` over the tasks, in milliseconds.

    In a fleet that pools loads, the start of a delivery is that of its drop-off.
    """
    driving: int = 0
    """The millimetres driven without a load, the way home included, less the way home that an empty route has.

    In a fleet that pools loads, all driving counts.
    """
    unevenness: int = 0
    """The sum of the squares of the waits. For equal tasks it is least if they start in the order of their arrival."""


class Gain(NamedTuple):
    """The value that a change adds, and what it saves of each cost. It is an improvement if it exceeds `NO_GAIN`."""

    value: float = 0.0
    waiting: int = 0
    driving: int = 0
    unevenness: int = 0


NO_GAIN = Gain()


class Overdue(NamedTuple):
    """Which tasks go ahead of all others."""

    before: float = -math.inf
    """Those that were ready before this."""
    above: float = math.inf
    """And those with a greater priority than this, so that a backlog does not hold up what is more urgent."""

    @classmethod
    def among(cls, tasks: Iterable[Task], before: float) -> "Overdue":
        return cls(before, min([task.priority for task in tasks if task.ready_at < before], default=math.inf))


NONE_OVERDUE = Overdue()


def weight_of(task: Task | Commitment, overdue: Overdue) -> float:
    """Return how many times a task's waiting counts."""
    priority = task.priority
    return priority * OVERDUE_WEIGHT if task.ready_at < overdue[0] or priority > overdue[1] else priority


def ends_waiting(robot: Robot, task: Task | None, number: int, visit: Visit) -> bool:
    """Return whether a task's waiting counts until this visit. A task that is begun already is given as None."""
    if robot.counts_delivery and (task is None or task.dropoff is not None):
        return visit.purpose is DROP_OFF
    return not number


def score(robot: Robot, place: Point, route: Timetable, overdue: Overdue = NONE_OVERDUE) -> Score:
    """Return the score of a plain route that begins at `place`."""
    tasks, _, starts, _, empty_metres = route
    values, waiting, unevenness = [], 0, 0
    for task, start in zip(tasks, starts, strict=True):
        # The two times are rounded separately, so that swapping two equal tasks leaves the sum exactly as it was.
        wait = round(1e3 * start) - round(1e3 * task.ready_at)
        values.append(task.value)
        waiting += round(wait * weight_of(task, overdue))
        unevenness += wait * wait
    if tasks and robot.home is not None:
        empty_metres += robot.way_home(tasks[-1].exit) - robot.way_home(place)
    return Score(tuple(values), waiting, round(1e3 * empty_metres), unevenness)


def score_schedule(
    robot: Robot, origin: Origin, route: Schedule, tasks: Mapping[str, Task], overdue: Overdue = NONE_OVERDUE
) -> Score:
    """Return the score of any route. For a plain one, that is its `score`."""
    kept = {commitment.task: commitment for commitment in origin.commitments}
    values, waiting, unevenness = [], 0, 0
    for (name, number, visit, _), state in zip(route.calls, route.states, strict=True):
        task = None if name in kept else tasks[name]
        if task is not None and not number:
            values.append(task.value)
        if ends_waiting(robot, task, number, visit):
            waiter = task or kept[name]
            wait = round(1e3 * state.began) - round(1e3 * waiter.ready_at)
            waiting += round(wait * weight_of(waiter, overdue))
            unevenness += wait * wait
    if not route.states:
        return Score()
    end = route.states[-1]
    metres = end.empty_metres + (robot.way_home(end.place) - robot.way_home(origin.place))
    return Score(tuple(values), waiting, round(1e3 * metres), unevenness)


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
