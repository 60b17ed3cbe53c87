"""Serves `execute_task` with a base that drives, and the user's own work in between."""

import math
from collections.abc import Callable
from typing import NamedTuple

from taskalloc_ros.driving.sequence import ASSUMED_DURATION, Activity, GoalSequence, Leg
from taskalloc_ros.fleet.messages import Ended, Execute
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.drivers.action_server import GoalServer
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.drivers.docking import DriveFromDock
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

    def __init__(
        self, context: DriverContext, base: Base, in_full: Callable[[Task], Task], *, steps_on_poses: bool
    ) -> None:
        """`in_full` gives a goal's task the keys that `execute_task` has no room for."""
        self.wake_at = 0.0
        self._node, self._base, self._docking, self._in_full = context.node, base, context.docking, in_full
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
        troubles = [part.check(now) for part in (self._docking, self._base, self._worker, self._unloader)]
        return next(filter(None, troubles), "")

    def step(self) -> None:
        now = self._node.now
        for report in self._sequence.advance(now) if self._sequence else ():
            self._server.tell(report)
            if isinstance(report, Ended) and report.outcome is State.FAILED:
                self._node.get_logger().warning(plain(f"Gave up its goal: {report.reason}"))
            if isinstance(report, Ended):
                self._sequence = None
        is_held = self._docking.is_docked or self._docking.is_under_way
        idle_until = now.mission + ASSUMED_DURATION if is_held else None
        pause = self._base.tick(now, self._sequence.busy_until if self._sequence else idle_until)
        self.wake_at = now.steady + min(pause, TICK if self._sequence else math.inf)

    def halt(self) -> None:
        self._abort()
        self._docking.halt()
        self._base.halt()

    @property
    def is_docked(self) -> bool:
        return self._docking.is_docked

    def drive(self, leg: Leg) -> Activity:
        return DriveFromDock(self._docking, lambda: self._base.drive(leg))

    def dock(self) -> Activity:
        return self._docking.dock()

    def aim(self, task: Task) -> Activity:
        return self._base.aim(task)

    def work(self, task: Task, now: Now) -> Activity:
        return self._worker.begin(task, task.duration, now)

    def unload(self, task: Task, now: Now) -> Activity:
        return self._unloader.begin(task, 0.0, now)

    def _execute(self, goal: Execute) -> None:
        self._sequence = GoalSequence(goal._replace(task=self._in_full(goal.task)), self)
        self._hurry()

    def _abort(self) -> None:
        if self._sequence is not None:
            self._sequence.cancel(self._node.now)
            self._hurry()

    def _hurry(self) -> None:
        if self._sequence is not None:
            self.wake_at = 0.0
