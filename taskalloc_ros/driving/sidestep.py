"""A drive to a place that is out of another robot's way."""

import math

from taskalloc_ros.driving.peers import XY, Rank
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.pursuit import Course, DriveLimits, Pursuit
from taskalloc_ros.driving.trip import HELD
from taskalloc_ros.model.pose import Pose

TOLERANCE = 0.05  # metres


class Sidestep:
    def __init__(
        self, way: Polyline, rank: Rank, radius: float, limits: DriveLimits, now: float, after: "Sidestep | None"
    ) -> None:
        """`after` is the one that it replaces. That does not count as progress, or two robots could do it for ever."""
        self.rank = rank
        """With which it asks further robots to make room."""
        self.moved_at: float = -math.inf if after is None else after.moved_at
        """When the robot last got further."""
        self._pursuit, self._radius, self._limits = Pursuit(way.corners, radius, limits, TOLERANCE), radius, limits
        self._least_left, self._began_at = way.length, now
        self._since: float = now if after is None else after._since

    @property
    def end(self) -> XY:
        return self._pursuit.end

    @property
    def corners_ahead(self) -> tuple[XY, ...]:
        return self._pursuit.corners_ahead

    def aim(self, pose: Pose, now: float) -> Course | None:
        """Return the course; or nothing, once the robot is there."""
        course = self._pursuit.aim(pose)
        if self._pursuit.remaining < self._least_left - self._limits.goal_tolerance:
            self._least_left, self.moved_at = self._pursuit.remaining, now
        return course

    def is_held(self, now: float) -> bool:
        return now > max(self.moved_at, self._since) + HELD

    def has_failed(self, now: float) -> bool:
        """Return whether the robot has left the way, or has got no further for longer than it takes to turn round."""
        allowed = HELD + math.pi / self._limits.max_turn_rate
        return self._pursuit.astray > self._radius or now > max(self.moved_at, self._began_at) + allowed
