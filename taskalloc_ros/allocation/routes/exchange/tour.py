"""One robot's part of a plan. It is timed from the robot's published state, so every agent finds the same score."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.score import Score, score
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import follow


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
    kept, starts, metres = [], [], 0.0
    for task, after in follow(state.setting_out(), [tasks[name] for name in names if name in tasks]):
        kept.append(task)
        starts.append(after.start)
        metres = after.empty_metres
    if len(kept) < len(names):  # otherwise `names` itself is kept, since the same object is quicker to compare
        names = tuple([task.id for task in kept])
    return Tour(names, tuple(starts), score(state.robot, state.origin.place, kept, starts, metres, overdue_before))
