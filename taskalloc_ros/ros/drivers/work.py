"""The user's own work at a task or its drop-off, behind an action of the type `ExecuteTask` or `ExecuteFullTask`."""

import math

from taskalloc_ros.driving.sequence import Activity, Pause, SetbackError
from taskalloc_ros.fleet.messages import Ended, Execute, Lost, Report
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.drivers.action_client import GoalClient
from taskalloc_ros.ros.drivers.base import DriverContext

CHECK = 0.5  # seconds between two checks of the action server


class Worker:
    """Does the work through the user's `action`, and is then itself the `Activity` of the latest goal.

    Without an action, the robot only stands still for the work's duration.
    """

    remaining = None

    def __init__(self, context: DriverContext, action: str, *, full: bool) -> None:
        """If `full`, the action's type is `ExecuteFullTask`, whose goals have the task's labels and further keys."""
        self._client = GoalClient(context.node, action, context.timeout, self._take, full=full) if action else None
        self._boot, self._goals = context.node.boot, 0
        self._end: Ended | Lost | None = None
        self._checked_at, self._trouble = -math.inf, ""

    def begin(self, task: Task, seconds: float, now: Now) -> Activity:
        if self._client is None:
            return Pause(now.mission + seconds)
        self._end, self._goals = None, self._goals + 1
        self._client.execute(Execute(task, math.inf, key=f"{self._boot} {self._goals}", since=now.mission))
        return self

    def check(self, now: Now) -> str:
        if self._client is not None and now.steady >= self._checked_at + CHECK:
            self._checked_at, self._trouble = now.steady, self._client.check()
        return self._trouble

    def poll(self, now: Now) -> bool:
        self.check(now)
        if isinstance(self._end, Ended) and self._end.outcome is State.COMPLETED:
            return True
        if self._end is not None:
            raise SetbackError(self._end.reason or "the work failed, and no reason was given")
        return False

    def stop(self, now: Now) -> None:
        if self._client is not None:
            self._client.abort()

    def _take(self, report: Report) -> None:
        if isinstance(report, Ended | Lost):
            self._end = report
