"""The goals by which a navigator that plans its own paths, such as Nav2, is led along lanes."""

import math
from itertools import pairwise

from taskalloc_ros.driving.stretch import JOIN, ON_LANE, Stretch
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.pose import Pose

EARLY = 1.0  # metres before a lane at which its speed limit begins to hold, so that the robot can slow down


class Waypoints:
    """Every vertex is one, and long lanes have more, at most `spacing` metres apart.

    One has been passed once the robot is within `tolerance` metres of it. Only the navigator can end the last.
    """

    def __init__(self, lanes: Stretch, here: Point, spacing: float, tolerance: float) -> None:
        self._lanes, self._tolerance = lanes, tolerance
        self._mark = self._passed = lanes.locate(here, 0.0, JOIN)
        marks: list[float] = []
        for start, end in pairwise(lanes.marks):
            pieces = math.ceil((end - start) / spacing - 1e-9)
            marks += [end - (end - start) * piece / pieces for piece in reversed(range(pieces))]
        self._ahead = [mark for mark in reversed(marks) if mark > self._mark] or [lanes.length]  # the next is last
        self.locate(here)

    @property
    def is_last(self) -> bool:
        return len(self._ahead) == 1

    @property
    def place(self) -> Point:
        """That of the next waypoint."""
        return self._lanes.at(self._ahead[-1])

    def pose(self, yaw: float) -> Pose:
        """Return the next waypoint, facing along the lane that leads to it; or with this `yaw`, if none does."""
        (x, y, _), before = self.place, self._lanes.at(self._ahead[-1] - 1e-3)
        return Pose(x, y, math.atan2(y - before[1], x - before[0]) if self._lanes.length > ON_LANE else yaw)

    @property
    def speed_limit(self) -> float:
        """The lowest from where the robot is to the next waypoint, or infinity."""
        return self._lanes.lowest_limit(self._mark, max(self._ahead[-1], self._mark + EARLY))

    def seconds_beyond(self, speed: float) -> float:
        """Return the time from the next waypoint to the end."""
        return self._lanes.seconds_after(self._ahead[-1], speed)

    def is_short(self, here: Point) -> bool:
        """Return whether a robot is nearer to the waypoint that it has passed than to the next."""
        return math.dist(here[:2], self._lanes.at(self._passed)[:2]) < math.dist(here[:2], self.place[:2])

    def locate(self, here: Point) -> bool:
        """Take the robot's position, and return whether it has passed a waypoint."""
        self._mark, before = self._lanes.locate(here, self._mark, self._ahead[-1]), len(self._ahead)
        while not self.is_last and math.dist(here[:2], self.place[:2]) <= self._tolerance:
            self._passed = self._ahead.pop()
        return len(self._ahead) < before

    def advance(self) -> None:
        """Go on to the waypoint after the next, wherever the robot is."""
        self._mark = self._passed = self._ahead.pop()
