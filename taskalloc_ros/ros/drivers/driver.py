"""Serves `execute_task` with a base that drives, and the user's own work in between."""

import math
from collections.abc import Callable
from typing import NamedTuple

from taskalloc_ros.driving.sequence import Activity, GoalSequence
from taskalloc_ros.fleet.messages import Ended, Execute
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.drivers.action_server import GoalServer
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.drivers.nav2 import Nav2
from taskalloc_ros.ros.drivers.work import Worker

TICK = 0.05  # seconds between two steps of a sequence
OWN = "own"


class Choice(NamedTuple):
    base: Callable[[DriverContext], Base] | None
    pose_source: str
    steps_on_poses: bool = False


def _cmd_vel(context: DriverContext) -> Base:
    from taskalloc_ros.ros.drivers.cmd_vel import CmdVel  # it needs SciPy, which is slow to load

    return CmdVel(context)


def _ptz(context: DriverContext) -> Base:
    from taskalloc_ros.ros.drivers.ptz import Ptz

    return Ptz(context)


DRIVERS = {
    OWN: Choice(None, "pose"),
    "nav2": Choice(Nav2, "amcl"),
    "cmd_vel": Choice(_cmd_vel, "odom", True),
    "ptz": Choice(_ptz, "pose"),
}


class Driver:
    """Its node calls `step` when the steady clock reaches `wake_at`."""

    def __init__(self, context: DriverContext, base: Base, *, steps_on_poses: bool) -> None:
        self.wake_at = 0.0
        self._node, self._base = context.node, base
        work = context.node.parameter("work_action", "", "An action for the work at a task. Empty: it waits")
        unload = context.node.parameter("dropoff_action", "", "An action for the work at a drop-off. Empty: none")
        self._worker, self._unloader = Worker(context, work), Worker(context, unload)
        self._sequence: GoalSequence | None = None
        self._server = GoalServer(context.node, context.name, self._execute, self._abort)
        if steps_on_poses:
            context.poses.listeners.append(lambda _: self._hurry())

    @property
    def committed(self) -> bool:
        """Whether the work has begun, so that the task cannot simply pass to another robot."""
        return self._sequence is not None and self._sequence.started is not None

    def check(self) -> str:
        """Return why the robot cannot carry out a goal, if so."""
        now = self._node.now
        return self._base.check(now) or self._worker.check(now) or self._unloader.check(now)

    def step(self) -> None:
        now = self._node.now
        for report in self._sequence.advance(now) if self._sequence else ():
            self._server.tell(report)
            if isinstance(report, Ended) and report.outcome is State.FAILED:
                self._node.get_logger().warning(plain(f"Gave up its goal: {report.reason}"))
            if isinstance(report, Ended):
                self._sequence = None
        pause = self._base.tick(now, self._sequence.busy_until if self._sequence else None)
        self.wake_at = now.steady + min(pause, TICK if self._sequence else math.inf)

    def halt(self) -> None:
        self._abort()
        self._base.halt()

    def drive(self, target: Point) -> Activity:
        return self._base.drive(target)

    def aim(self, task: Task) -> Activity:
        return self._base.aim(task)

    def work(self, task: Task, now: Now) -> Activity:
        return self._worker.begin(task, task.duration, now)

    def unload(self, task: Task, now: Now) -> Activity:
        return self._unloader.begin(task, 0.0, now)

    def _execute(self, goal: Execute) -> None:
        self._sequence = GoalSequence(goal, self)
        self._hurry()

    def _abort(self) -> None:
        if self._sequence is not None:
            self._sequence.cancel(self._node.now)
            self._hurry()

    def _hurry(self) -> None:
        if self._sequence is not None:
            self.wake_at = 0.0
