"""A goal that a robot is carrying out, and when it will be done with it."""

import math
from dataclasses import dataclass, field

from taskalloc_ros.fleet.messages import Execute, Expects
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.model.visits import drive_time, finish, is_late

ARRIVED = 1.0  # metres from a task within which a robot may have begun without saying so
PROGRESS = 1.0  # seconds by which the remaining time must fall to count as progress
OVERRUN = 5.0  # seconds past its expected end after which a robot has stalled
BLOCKED = 15.0  # seconds without progress after which it has stalled, even before that end
INDEFINITE = 1800.0  # a stalled robot is taken to need one to two times so many seconds more


@dataclass(slots=True)
class Job:
    """A goal, with an estimate of its end: from the robot's own reports, or else from its poses, or else the plan.

    A robot whose time left has stopped falling has *stalled*. It would look free at any moment, and nobody knows when
    it really will be. So it is taken to be busy for long, and other robots win its queue.
    """

    goal: Execute
    start: float
    """When the work started; or, until it has `begun`, when it is expected to."""
    begun: bool = False
    arrived: bool = False
    aborted: bool = False
    served: bool = False
    resumed: bool = False
    """Whether it is known from the journal, after a restart."""
    in_doubt: bool = False
    """Whether the robot has yet to show that it is still at a goal that was resumed."""
    overruns_at: float = math.inf
    """When it counts as stalled at the latest, unless the estimate changes before."""
    taken: Task | None = None
    """The whole task as it was when the robot set out for it. A task in hand has that in its `Begun`."""
    departure: Point | None = None
    """Where the robot set out, unless the goal is resumed."""
    _foretold_start: bool = field(default=False, init=False)
    _foretold_end: float | None = field(default=None, init=False)
    _carries_until: float = field(default=-math.inf, init=False)
    _least_left: float = field(default=math.inf, init=False)
    _progressed_at: float = field(default=math.inf, init=False)

    def begin(self, started: float) -> None:
        self.start, self.begun, self._least_left = started, True, math.inf

    def expect(self, report: Expects) -> None:
        if report.is_excused or (self._foretold_end is None and report.end is not None):
            self._least_left = math.inf
        self._foretold_end = report.end
        if report.start is not None and not self.begun:
            self.start, self._foretold_start = max(report.start, self.goal.task.ready_at), True

    def locate(self, robot: Robot, place: Point, stamp: float, margin: float = PROGRESS) -> None:
        """Take a pose. If it shows the robot behind on its way to the task or to the drop-off, the end slips.

        With a load aboard, it must be behind by more than `margin` seconds, so that plans are not renewed for nothing.
        """
        task = self.goal.task
        if not (self.begun or self.arrived or self.resumed):
            self.arrived = math.dist(place, task.position) <= ARRIVED
            arrival = stamp + _time_left(robot, self.departure or place, place, task.position)
            if is_late(arrival, self.start) and not self._foretold_start:
                self.start = arrival
        elif (self.begun or self.arrived) and task.dropoff is not None and stamp > self.start + task.duration:
            arrival = stamp + _time_left(robot, task.position, place, task.dropoff)
            if arrival > self._end(robot) + margin:
                self._carries_until = arrival

    def review(self, robot: Robot, now: float) -> None:
        """Note whether the robot has made progress. A much longer estimate counts as a new one, and not as a stall."""
        end = self._end(robot)
        left = max(end - now, 0.0)
        if not self._least_left - PROGRESS < left < self._least_left + BLOCKED:
            self._least_left, self._progressed_at = left, min(now, end)
        self.overruns_at = end + OVERRUN

    def free_at(self, robot: Robot, now: float) -> float:
        """Return when the robot is next free. For a stalled one that seldom changes, so the fleet can agree."""
        if now < min(self._progressed_at + BLOCKED, self.overruns_at):
            return self.expected_end(robot, now)
        return self._progressed_at + self._least_left + INDEFINITE * (2 + (now - self._progressed_at) // INDEFINITE)

    def expected_end(self, robot: Robot, now: float) -> float:
        """Return the best estimate of the goal's end, even for a robot that has stalled."""
        return max(now, self._end(robot))

    def _end(self, robot: Robot) -> float:
        if self._foretold_end is not None:
            return self._foretold_end
        return max(finish(robot, self.goal.task, self.start).time, self._carries_until)


def _time_left(robot: Robot, start: Point, place: Point, end: Point) -> float:
    metres = robot.terrain.distance_left(start, place, end)
    return metres / robot.speed if metres < FAR else drive_time(robot, place, end)
