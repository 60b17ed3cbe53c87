"""Where a robot that steers itself is on its lanes, how fast it may drive there, and how it gets back onto them."""

import math

from taskalloc_ros.driving.orca import LATENCY
from taskalloc_ros.driving.peers import XY
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.pursuit import BRAKING, DriveLimits
from taskalloc_ros.driving.stretch import JOIN, Stretch
from taskalloc_ros.model.lanes.layer import Layer
from taskalloc_ros.model.terrain import Terrain

SLIP = 0.5  # metres by which its mark may change more than the robot has moved, as it does inside a corner
MERGE = 2.0  # metres along the lane in which a robot comes back onto it, for each metre that it is off


class LaneKeeper:
    def __init__(self, lanes: Stretch, limits: DriveLimits) -> None:
        self._lanes, self._limits, self._mark = lanes, limits, 0.0
        self._here: XY | None = None

    @property
    def allowed_speed(self) -> float:
        limits = self._limits
        return self._lanes.allowed_speed(self._mark, BRAKING * limits.max_acceleration, LATENCY * limits.max_speed)

    def delay(self, speed: float) -> float:
        """Return the seconds that the speed limits ahead add to a drive at this speed."""
        return self._lanes.seconds_after(self._mark, speed) - (self._lanes.length - self._mark) / speed

    def locate(self, here: XY) -> None:
        reach = JOIN if self._here is None else SLIP + math.dist(here, self._here)
        self._mark, self._here = self._lanes.locate(here, self._mark - reach, self._mark + reach), here

    def way_from(self, here: XY, terrain: Terrain) -> Polyline:
        """Return the way back onto the lanes, before their next corner, and along the rest of them."""
        lanes, mark = self._lanes, self._mark
        mark = min(mark + MERGE * math.dist(here, lanes.at(mark)[:2]), lanes.next_corner(mark))
        onward = [lanes.at(mark), *lanes.corners_after(mark)]
        onward = [*(corner for corner in onward if corner != onward[-1]), terrain.berth(onward[-1])]
        if terrain.fits(Polyline([here, onward[0]]).samples.points[1:]).all():
            return Polyline([here, *onward])
        while isinstance(terrain, Layer):
            terrain = terrain.ground
        return Polyline([here, *terrain.path((*here, onward[0][2]), onward[0])[1:-1], *onward])
