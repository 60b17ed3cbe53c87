"""Where a robot stands so as to be clear of every station."""

import math
from collections.abc import Mapping

import numpy as np

from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point, along, length
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.wire import stable_hash

CLEARANCE = 2.0  # metres between a station and a robot that waits; for a large robot, `RADII` of its radius
RADII = 4
TOLERANCE = 0.75  # the share of that at which a robot that has stopped short or long still counts as clear
DIRECTIONS = 12  # in which a robot tries to step aside


class WaitingSpots:
    def __init__(self, stations: Mapping[Point, Place], robot: Robot) -> None:
        self.clearance = max(CLEARANCE, RADII * robot.radius)
        self._stations = stations
        self._bearing = stable_hash(robot.id) % 360 * math.pi / 180  # so that robots step aside to different spots

    def obstructs(self, place: Point, share: float = TOLERANCE) -> bool:
        """Return whether a robot that stands at a place is in the way at some station."""
        return any(math.dist(place, station) < share * self.clearance for station in self._stations)

    def on_the_way(self, robot: Robot, position: Point, station: Point, rank: int) -> Point | None:
        """Return the last clear spot on the way to a station, behind so many robots. None: the robot is that near."""
        way = robot.terrain.path(position, station)[::-1]
        metres, whole = self.clearance + 3 * robot.radius * rank, length(way)
        while metres < whole - robot.radius:
            if not self.obstructs(spot := along(way, metres), 0.999):
                return spot
            metres += robot.radius
        return None

    def aside(self, robot: Robot, position: Point) -> Point | None:
        """Return a clear spot nearby, to which the robot can drive in a straight line."""
        for metres in (self.clearance * rings for rings in (1, 1.5, 2)):
            for angle in (self._bearing + math.tau * turn / DIRECTIONS for turn in range(DIRECTIONS)):
                x, y = metres * math.cos(angle), metres * math.sin(angle)
                spot = position[0] + x, position[1] + y, position[2]
                line = np.add(position[:2], np.outer(np.linspace(0.25, 1, 16), (x, y)))
                if not self.obstructs(spot, 0.999) and robot.terrain.fits(line).all():
                    return spot
        return None
