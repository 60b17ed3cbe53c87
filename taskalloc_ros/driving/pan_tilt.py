"""Where a pan-tilt head must turn to look at a place."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.point import Point


class Angles(NamedTuple):
    """Radians. A positive pan is to the left and a positive tilt is down, as for a ROS frame's yaw and pitch."""

    pan: float = 0.0
    tilt: float = 0.0

    def away_from(self, other: "Angles") -> float:
        """Return the radians that the joint which has further to go must turn."""
        return max(abs(self.pan - other.pan), abs(self.tilt - other.tilt))


@dataclass(frozen=True)
class Head:
    position: Point
    mount_yaw: float = 0.0
    """The direction in which it looks at a pan of zero."""
    max_pan: float = math.inf
    """How far it can pan to either side."""
    max_turn_rate: float = 1.5

    def __post_init__(self) -> None:
        if not math.isfinite(self.mount_yaw):
            raise InputError(f"mount_yaw must be finite, not {self.mount_yaw}")
        require_number("max_pan", self.max_pan, positive=True, may_be_infinite=True)
        require_number("max_turn_rate", self.max_turn_rate, positive=True)

    def aim(self, target: Point, present: Angles) -> Angles | None:
        """Return the angles that look at a place after the shortest turn; or nothing, if it cannot pan so far."""
        east, north, up = (there - here for there, here in zip(target, self.position, strict=True))
        tilt = math.atan2(-up, math.hypot(east, north))
        if not (east or north):
            return Angles(present.pan, tilt)
        nearest = present.pan + math.remainder(math.atan2(north, east) - self.mount_yaw - present.pan, math.tau)
        pans = [pan for pan in (nearest, nearest - math.copysign(math.tau, nearest)) if abs(pan) <= self.max_pan]
        return Angles(pans[0], tilt) if pans else None

    def turn_time(self, start: Angles, end: Angles) -> float:
        return start.away_from(end) / self.max_turn_rate
