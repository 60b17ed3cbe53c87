"""One robot's part of a plan. It is timed from the robot's published state, so every agent finds the same score."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.score import Score, score
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import timetable


class Tour(NamedTuple):
    """The ids of a route's tasks, when each starts, and the route's score."""

    tasks: tuple[str, ...] = ()
    starts: tuple[float, ...] = ()
    score: Score = Score()


IDLE = Tour()


def timed(
    state: RobotState, names: tuple[str, ...], tasks: Mapping[str, Task], overdue_before: float = -math.inf
) -> Tour:
    """Return the tour through those of the named tasks that exist, and that the robot can do in time."""
    robot, (place, time), _ = state
    route = timetable(robot, place, time, [tasks[name] for name in names if name in tasks], idle=True)
    if len(route.tasks) < len(names):  # otherwise `names` itself is kept, since the same object is quicker to compare
        names = tuple([task.id for task in route.tasks])
    return Tour(names, tuple(route.starts), score(robot, place, route, overdue_before))
