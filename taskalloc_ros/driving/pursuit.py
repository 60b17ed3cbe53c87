"""Steers a robot that can turn on the spot along a path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import accumulate, pairwise
from typing import NamedTuple

from taskalloc_ros.model.errors import require_number
from taskalloc_ros.model.point import Point, along
from taskalloc_ros.model.pose import Pose

GAIN = 3.0  # radians a second, for each radian by which it faces away from where it aims
FACING = 0.5  # radians, beyond which it turns on the spot
BEHIND = 2.5  # radians, beyond which it keeps turning the way that it began to, though the other may be shorter
LOOKAHEAD = 0.5  # seconds of driving; with less, a robot that answers late would weave
HEADING_TOLERANCE = 0.03  # radians
BRAKING = 0.5  # the share of its acceleration on which it counts for slowing down


@dataclass(frozen=True)
class DriveLimits:
    max_speed: float
    max_turn_rate: float = 1.5
    max_acceleration: float = 1.0
    goal_tolerance: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            require_number(field.name, getattr(self, field.name), positive=True)


class Velocity(NamedTuple):
    forward: float = 0.0
    turn: float = 0.0


class Course(NamedTuple):
    """A velocity on the floor, which the robot must turn to before it can follow it."""

    heading: float
    speed: float


def turn_to(heading: float, pose: Pose, limits: DriveLimits) -> Velocity | None:
    """Return what turns a robot on the spot; or nothing, once it has that heading."""
    error = math.remainder(heading - pose.yaw, math.tau)
    if abs(error) <= HEADING_TOLERANCE:
        return None
    return Velocity(0.0, math.copysign(min(GAIN * abs(error), limits.max_turn_rate), error))


class Steering:
    """Turns a robot onto a course, and gathers speed no faster than it can."""

    def __init__(self, limits: DriveLimits) -> None:
        self._limits, self._speed, self._stamp, self._error = limits, 0.0, math.inf, 0.0

    def follow(self, course: Course, pose: Pose, stamp: float, most: float = math.inf) -> Velocity:
        """Return what to command at a pose of that time, with a speed of no more than `most`."""
        limits, error = self._limits, math.remainder(course.heading - pose.yaw, math.tau)
        if min(abs(error), abs(self._error)) > BEHIND:
            error = math.copysign(error, self._error)
        self._error = error
        gained = limits.max_acceleration * min(max(stamp - self._stamp, 0.0), LOOKAHEAD)
        speed = min(course.speed, limits.max_speed) * max(1 - abs(error) / FACING, 0.0)
        self._speed, self._stamp = min(speed, self._speed + gained, most), stamp
        return Velocity(self._speed, math.copysign(min(GAIN * abs(error), limits.max_turn_rate), error))

    def halted(self) -> None:
        """The robot was stopped, and must gather speed anew."""
        self._speed, self._stamp = 0.0, math.inf


class Pursuit:
    """Aims at a point a little way ahead, and slows for corners so that it cuts them by a fraction of its `radius`."""

    def __init__(self, path: Sequence[Point], radius: float, limits: DriveLimits, tolerance: float = math.inf) -> None:
        """The robot is there within the lesser of `tolerance` and that of its `limits`."""
        self._path = [(path[0][0], path[0][1]), *((b[0], b[1]) for a, b in pairwise(path) if a[:2] != b[:2])]
        self._limits, self._nearest = limits, 0.4 * radius
        self._legs = [Pose(a[0], a[1], math.atan2(b[1] - a[1], b[0] - a[0])) for a, b in pairwise(self._path)]
        self._marks = [0.0, *accumulate(map(math.dist, self._path, self._path[1:]))]
        turns = (abs(math.remainder(after.yaw - before.yaw, math.tau)) for before, after in pairwise(self._legs))
        self._corner_speeds = [limits.max_turn_rate * self._nearest / max(turn, 1e-6) for turn in turns]
        self._leg, self._steering, self._tolerance = 0, Steering(limits), min(tolerance, limits.goal_tolerance)
        self.remaining = self._marks[-1]
        """Metres of the path."""
        self.astray = 0.0
        """How far the robot is from it."""

    @property
    def end(self) -> tuple[float, float]:
        return self._path[-1]

    @property
    def corners_ahead(self) -> tuple[tuple[float, float], ...]:
        return tuple(self._path[self._leg + 1 :] or self._path)

    def steer(self, pose: Pose, stamp: float) -> Velocity | None:
        """Return what a robot that is alone commands at a pose of that time; or nothing, once it is there."""
        course = self.aim(pose)
        return None if course is None else self._steering.follow(course, pose, stamp)

    def halted(self) -> None:
        self._steering.halted()

    def aim(self, pose: Pose) -> Course | None:
        """Return the course that follows the path; or nothing, once the robot is there."""
        place = pose.x, pose.y
        done, left = self._locate(pose) if self._legs else 0.0, math.dist(place, self._path[-1])
        self.remaining, self.astray = max(self._marks[-1] - done, left), math.dist(place, along(self._path, done))
        if self.remaining <= self._tolerance:
            return None
        allowed = self._allowed_speed(done)
        aim = along(self._path, done + max(self._nearest, LOOKAHEAD * allowed))
        return Course(math.atan2(aim[1] - pose.y, aim[0] - pose.x), allowed)

    def _locate(self, pose: Pose) -> float:
        """Return how far along the path the robot is. It never goes back to an earlier leg."""
        while True:
            begin, end = self._marks[self._leg : self._leg + 2]
            done = begin + max(self._legs[self._leg].inner(pose.x, pose.y)[0], 0.0)
            if done < end - self._nearest / 2 or self._leg + 1 == len(self._legs):
                return min(done, end)
            self._leg += 1

    def _allowed_speed(self, done: float) -> float:
        limits = self._limits
        braking = 2 * BRAKING * limits.max_acceleration
        corners = zip(self._marks[self._leg + 1 : -1], self._corner_speeds[self._leg :], strict=True)
        bounds = [math.sqrt(speed**2 + braking * max(mark - done - self._nearest, 0.0)) for mark, speed in corners]
        return min(limits.max_speed, math.sqrt(braking * self.remaining), self.remaining / LOOKAHEAD, *bounds)
