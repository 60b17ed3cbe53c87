"""A place and a heading on the floor."""

import math
from typing import NamedTuple


class Pose(NamedTuple):
    """A position in metres, and a heading in radians from the x axis towards the y axis.

    A pose also defines a coordinate frame, whose x axis points along the heading.
    """

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def outer(self, x: float, y: float) -> tuple[float, float]:
        """Convert a point from this pose's frame to the frame in which the pose is given."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.x + cos * x - sin * y, self.y + sin * x + cos * y

    def inner(self, x: float, y: float) -> tuple[float, float]:
        """Convert a point to this pose's frame: return how far ahead it is, and how far to the left."""
        cos, sin, x, y = math.cos(self.yaw), math.sin(self.yaw), x - self.x, y - self.y
        return cos * x + sin * y, cos * y - sin * x
