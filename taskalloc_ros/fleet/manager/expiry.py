"""When the task manager gives up on a task whose time has passed."""

import math
from collections.abc import Callable, Collection, Iterable

from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.task import Task

GRACE = 10  # publish intervals
LONGEST_WAIT = 10  # heartbeats for which a drop waits for a silent robot


class Expiry:
    """Word of a start may be on its way, hence a grace. It is longer while a robot that could do the task is silent."""

    def __init__(self, timing: Timing) -> None:
        self.review_at = math.inf
        self._timing = timing
        self._overdue_since: dict[str, float] = {}

    def due(self, overdue: Iterable[Task], all_heard: Callable[[Task], bool], steady: float) -> Collection[Task]:
        """Return those of the `overdue` tasks whose grace is over."""
        interval = self._timing.publish_interval
        grace, longest = GRACE * interval, LONGEST_WAIT * self._timing.heartbeat_period
        since, self._overdue_since, due = self._overdue_since, {}, []
        for task in overdue:
            first = since.get(task.id, steady)
            if steady < first + (grace if all_heard(task) else longest):
                self._overdue_since[task.id] = first
            else:
                due.append(task)
        later = steady + max(interval, self._timing.heartbeat_period / GRACE)
        reviews = (first + grace if steady < first + grace else later for first in self._overdue_since.values())
        self.review_at = min(reviews, default=math.inf)
        return due
