"""Where a robot stands so as to be clear of every station."""

import math
from collections.abc import Mapping
from itertools import takewhile

from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point, along, length
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.wire import stable_hash

CLEARANCE = 2.0  # metres between a station and a robot that waits; for a large robot, `RADII` of its radius
RADII = 4
CABIN = 1.5  # metres from the middle of a lift to beyond its door
TOLERANCE = 0.75  # the share of that at which a robot that has stopped short or long still counts as clear


class WaitingSpots:
    def __init__(self, stations: Mapping[Point, Place], robot: Robot) -> None:
        self.clearance = max(CLEARANCE, RADII * robot.radius)
        self._stations = stations
        self._bearing = stable_hash(robot.id) % 360 * math.pi / 180  # so that robots step aside to different spots

    def obstructs(self, place: Point, share: float = TOLERANCE) -> bool:
        """Return whether a robot that stands at a place is in the way at some station."""
        return any(math.dist(place, station) < share * self.clearance for station in self._stations)

    def on_the_way(self, robot: Robot, position: Point, station: Point, rank: int) -> Point | None:
        """Return the last clear spot on the way to a station, behind so many robots. None: the robot is that near.

        The spot is on the station's floor, and clear of the lift by which the robot comes.
        """
        legs = found.legs[::-1] if (found := robot.terrain.way(position, station)) else ()
        way = [station, *(leg.start for leg in takewhile(lambda leg: not leg.lift, legs))]
        metres, whole = self.clearance + 3 * robot.radius * rank, length(way) - CABIN * (len(way) <= len(legs))
        while metres < whole - robot.radius:
            if not self.obstructs(spot := along(way, metres), 0.999):
                return spot
            metres += robot.radius
        return None

    def aside(self, robot: Robot, position: Point) -> Point | None:
        """Return a clear spot nearby, to which the robot can drive in a straight line or along the lanes."""
        for metres in (self.clearance * rings for rings in (1, 1.5, 2)):
            for spot in robot.terrain.spots_around(position, metres, self._bearing):
                if not self.obstructs(spot, 0.999):
                    return spot
        return None
