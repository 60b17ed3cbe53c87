"""Distances and paths between places."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taskalloc_ros.model.point import Point
from taskalloc_ros.model.way import Way

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid

FloatArray = NDArray[np.float64]

FAR = 1e40
"""The distance to an unreachable place. It exceeds every time limit, and unlike infinity it never produces NaN."""

DIRECTIONS = 12  # in which a robot tries to step aside


class Terrain:
    """Open ground, which robots cross in straight lines. `maps.floor.Floor` has walls, and `lanes/` the other kinds.

    A distance is what a drive *costs*: the metres that the robot would cover at its full speed in the same time. So it
    includes speed limits and lifts, and the way back may cost more or less than the way there.

    An answer depends only on the question, and never on what was asked before: `exchange` needs all agents to time
    a route alike.
    """

    distance: Callable[[Point, Point], float] = math.dist
    """Returns the metres from one place to another, or `FAR` if there is no path."""

    has_lanes = False

    def least_distance(self, start: Point, end: Point) -> float:
        """Return a bound on the `distance` that needs no search. Maps ignore heights, so it must too."""
        return math.hypot(start[0] - end[0], start[1] - end[1])

    def distance_left(self, start: Point, place: Point, end: Point) -> float:
        """Return the `distance` from a place that a robot has reached on its way from `start` to `end`."""
        return self.distance(place, end)

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> FloatArray:
        """Return the `distance` from each of the `starts` (row) to each of the `ends` (column)."""
        rows, columns = np.reshape(starts, (-1, 3)).T[:, :, None], np.reshape(ends, (-1, 3)).T[:, None, :]
        metres: FloatArray = np.sqrt(np.square(np.subtract(rows, columns, order="C", dtype=float)).sum(axis=0))
        return metres

    def path(self, start: Point, end: Point) -> Sequence[Point]:
        """Return the waypoints of the path, including both ends. The result is empty if there is no path."""
        return start, end

    def way(self, start: Point, end: Point) -> Way | None:
        """Return the `path` with its speed limits and lifts, if there is one."""
        return Way.through(path) if (path := self.path(start, end)) else None

    def has_closed(self, before: "Terrain", start: Point, end: Point) -> bool:
        """Return whether the way that was planned on an earlier terrain uses a lane or a lift that has closed since."""
        return False

    def spots_around(self, place: Point, metres: float, bearing: float) -> Iterator[Point]:
        """Yield places about so far away to which a robot can step aside, beginning in the direction of `bearing`."""
        for angle in (bearing + math.tau * turn / DIRECTIONS for turn in range(DIRECTIONS)):
            x, y = metres * math.cos(angle), metres * math.sin(angle)
            if self.fits(np.add(place[:2], np.outer(np.linspace(0.25, 1, 16), (x, y)))).all():
                yield place[0] + x, place[1] + y, place[2]

    @property
    def grid(self) -> "Grid | None":
        """The occupancy grid on which paths are planned, or None on open ground."""
        return None

    def fits(self, places: FloatArray) -> NDArray[np.bool_]:
        """Return whether the robot can stand at each of the places, whose last axis is (x, y)."""
        return np.ones(places.shape[:-1], bool)

    def berth(self, place: Point) -> Point:
        """Return where the robot stops for a place: the place itself, or a point nearby if a wall is too close."""
        return place

    def onto_floor(self, place: Point) -> Point:
        """Move a place that is slightly inside a wall or unknown cells onto the free floor. Leave any other alone."""
        return place

    def covers(self, place: Point) -> bool:
        """Return whether a place is within the map's edges."""
        return True

    def obstacle(self, start: Point, end: Point) -> str:
        """Return what is wrong with `end`, if it cannot be reached: words such as "is inside a wall"."""
        return ""

    def strands(self, start: Point) -> bool:
        """Return whether a robot that starts at this place is unable to move."""
        return False

    def for_radius(self, radius: float) -> "Terrain":
        """Return the same terrain for a robot of another radius."""
        return self

    def needs_search(self, end: Point) -> bool:
        """Return whether the next distance or path to this place would need a slow search first."""
        return False

    def search(self, end: Point) -> None:
        """Do the search for this destination now, so that later distances and paths to it are quick."""


OPEN = Terrain()
