"""Serves `execute_task` with a base that drives, and the user's own work in between."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

from taskalloc_ros.driving.journey import Journey
from taskalloc_ros.driving.sequence import ASSUMED_DURATION, Activity, GoalSequence, Leg
from taskalloc_ros.driving.stretch import Ride
from taskalloc_ros.fleet.messages import Ended, Execute, Step
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR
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


class AgentView(Protocol):
    """What the agent knows, and `execute_task` has no room for."""

    def in_full(self, goal: Execute) -> Execute:
        """Return the goal with its key, its step and its closures, and with all its task's keys."""

    @property
    def deliveries(self) -> Mapping[str, Task]:
        """Those that the robot has set out for, and has not finished."""

    @property
    def is_charging(self) -> bool: ...

    @property
    def position(self) -> Point: ...


class Driver:
    """Its node calls `step` when the steady clock reaches `wake_at`."""

    def __init__(self, context: DriverContext, base: Base, agent: AgentView, *, steps_on_poses: bool) -> None:
        self.wake_at = 0.0
        self._node, self._base, self._docking, self._agent = context.node, base, context.docking, agent
        work = context.node.parameter("work_action", "", "An action for the work at a task. Empty: it waits")
        unload = context.node.parameter("dropoff_action", "", "An action for the work at a drop-off. Empty: none")
        full = context.node.parameter("full_work_goals", False, "Whether those two are ExecuteFullTask, with labels")
        self._worker, self._unloader = Worker(context, work, full=full), Worker(context, unload, full=full)
        self._context, self._lift = context, context.lift
        self._takes_lifts = context.lift.action is not None and context.robot().lifts
        self._sequence: GoalSequence | None = None
        self._goal_key, self._closed = "", frozenset[str]()
        self._dropoff: Point | None = None  # of the load that the present goal only picks up
        self._server = GoalServer(context.node, context.name, self._execute, self._abort)
        if steps_on_poses:
            context.poses.listeners.append(lambda _: self._hurry())

    @property
    def committed(self) -> bool:
        """Whether the work has begun, so that the task cannot simply pass to another robot."""
        return self._sequence is not None and self._sequence.is_committed

    def check(self) -> str:
        """Return why the robot cannot carry out a goal, if so."""
        now = self._node.now
        parts = self._lift, self._docking, self._base, self._worker, self._unloader
        excused = self._base if self._lift.excuses_base(now) else None
        troubles = [trouble for part in parts if (trouble := part.check(now)) and part is not excused]
        return next(iter(troubles), "")

    def step(self) -> None:
        now = self._node.now
        for report in self._sequence.advance(now) if self._sequence else ():
            self._server.tell(report)
            if isinstance(report, Ended) and report.outcome is State.FAILED:
                self._node.get_logger().warning(plain(f"Gave up its goal: {report.reason}"))
            if isinstance(report, Ended):
                self._sequence = None
        is_held = self._docking.is_docked or self._docking.is_under_way or self._agent.is_charging
        idle_until = now.mission + ASSUMED_DURATION if is_held or self._lift.is_under_way else None
        busy_until = self._sequence.busy_until if self._sequence else idle_until
        pause = self._base.tick(now, self._lift.expected_end(now) or busy_until)
        self.wake_at = now.steady + min(pause, TICK if self._sequence else math.inf)

    def halt(self) -> None:
        self._abort()
        self._lift.halt()
        self._docking.halt()
        self._base.halt()

    def is_docked_at(self, target: Point) -> bool:
        return self._docking.is_docked_at(target)

    def drive(self, leg: Leg) -> Activity:
        return DriveFromDock(self._docking, lambda: self._set_out(leg))

    @property
    def position(self) -> Point:
        return self._context.poses.floor.placed(self._agent.position)

    def follow(self, leg: Leg) -> Activity:
        return self._base.drive(leg)

    def ride(self, ride: Ride, leg: Leg) -> Activity:
        return self._lift.ride(ride, self._goal_key, delivers=leg.delivers)

    def dock(self, goal: Execute) -> Activity:
        return self._docking.dock(goal)

    def aim(self, task: Task) -> Activity:
        return self._base.aim(task)

    def work(self, task: Task, now: Now) -> Activity:
        """The user's action sees a load's drop-off, whether the goal is for the whole task or for its pick-up."""
        return self._worker.begin(replace(task, dropoff=task.dropoff or self._dropoff), task.duration, now)

    def unload(self, task: Task, seconds: float, now: Now) -> Activity:
        return self._unloader.begin(replace(task, dropoff=task.exit), seconds, now)

    def _set_out(self, leg: Leg) -> Activity:
        """A robot that has a load for another floor sets out even while the lift's server is away, and waits for it."""
        robot = self._context.robot().avoiding(self._closed)
        if not robot.terrain.has_lanes:
            return self._base.drive(leg)
        if self._takes_lifts and not robot.lifts and robot.terrain.distance(self.position, leg.target) >= FAR:
            robot = replace(robot, lifts=True).beside(robot)
        return Journey(leg, robot, self, self._lift.distance)

    def _execute(self, goal: Execute) -> None:
        goal, aboard = self._agent.in_full(goal), dict(self._agent.deliveries)
        self._goal_key, self._closed = goal.key, goal.closed
        is_first = not goal.going_home and goal.step not in (Step.STOP, Step.DROP_OFF)
        fetched = aboard.pop(goal.task.id, None) if is_first else None
        self._sequence, self._dropoff = GoalSequence(goal, self, aboard), fetched.dropoff if fetched else None
        self._hurry()

    def _abort(self) -> None:
        if self._sequence is not None:
            self._sequence.cancel(self._node.now)
            self._hurry()

    def _hurry(self) -> None:
        if self._sequence is not None:
            self.wake_at = 0.0
