"""One robot's part of a plan, timed from its state so that every agent comes to the same score."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.model.robot import ROUNDING
from taskalloc_ros.model.task import Task

OVERDUE_WEIGHT = 1000  # how many times the waiting of an overdue task counts


class Tour(NamedTuple):
    """The costs are whole numbers, which add up alike in any order. Each only breaks the ties of the one before."""

    tasks: tuple[str, ...] = ()
    starts: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    waiting: int = 0
    """The weighted sum of the waits, in milliseconds."""
    driving: int = 0
    """The millimetres that it drives without a load, beyond its way home from where it is next free."""
    unevenness: int = 0
    """The sum of the squares of the waits. Equal tasks make it least by starting in the order in which they came."""


IDLE = Tour()


def weight_of(task: Task, overdue_before: float) -> int:
    return OVERDUE_WEIGHT if task.ready_at < overdue_before else 1


def timed(
    state: RobotState, names: tuple[str, ...], tasks: Mapping[str, Task], overdue_before: float = -math.inf
) -> Tour:
    """Return the tour through those of the named tasks that exist, and that the robot can do in time.

    An idle robot's state grows old, but it cannot have set out for its first task before that was announced.
    """
    robot, (place, free), _ = state
    speed, distance = robot.speed, robot.terrain.distance
    kept: list[str] = []
    starts, values, waiting, driving, unevenness = [], [], 0, 0.0, 0
    for name in names:
        task = tasks.get(name)
        if task is None or not robot.can_do(task):
            continue
        ready, leaves = task.ready_at, free if kept else max(free, task.announce_at)
        metres = distance(place, task.position)
        start = max(leaves + metres / speed, ready)
        if start > robot.start_limit(task) + ROUNDING:
            continue
        end = start + (task.duration if task.dropoff is None else robot.service_time(task))
        kept.append(name)
        starts.append(start)
        values.append(task.value)
        wait = round(1e3 * start) - round(1e3 * ready)  # rounded apart, so that equal tasks swap at no cost at all
        waiting += wait * weight_of(task, overdue_before)
        place, free, driving, unevenness = task.exit, end, driving + metres, unevenness + wait * wait
    if kept and robot.home is not None:
        driving += robot.way_home(place) - robot.way_home(state.origin.place)
    whole = len(kept) == len(names)  # the same object is quicker to compare
    return Tour(
        names if whole else tuple(kept), tuple(starts), tuple(values), waiting, round(1e3 * driving), unevenness
    )
