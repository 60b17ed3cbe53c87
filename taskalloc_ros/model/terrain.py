"""What lies between places."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taskalloc_ros.model.point import Point

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid

FloatArray = NDArray[np.float64]

FAR = 1e40
"""The distance to a place that cannot be reached. No time limit allows it, and unlike infinity it makes no NaN."""


class Terrain:
    """Open ground, which robots cross in straight lines. `maps.floor.Floor` is the kind that has walls.

    An answer depends only on the question, and never on what was asked before: `exchange` needs all agents to time
    a route alike.
    """

    distance: Callable[[Point, Point], float] = math.dist
    """From one place to another, in metres; or `FAR`."""

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> FloatArray:
        """Return the `distance` from each of the `starts` (row) to each of the `ends` (column)."""
        rows, columns = np.reshape(starts, (-1, 3)).T[:, :, None], np.reshape(ends, (-1, 3)).T[:, None, :]
        metres: FloatArray = np.sqrt(np.square(np.subtract(rows, columns, order="C", dtype=float)).sum(axis=0))
        return metres

    def path(self, start: Point, end: Point) -> Sequence[Point]:
        """Return the corners of the way, with both its ends; or nothing, if there is none."""
        return start, end

    @property
    def grid(self) -> "Grid | None":
        """The cells on which its ways are found, if it has walls."""
        return None

    def fits(self, places: FloatArray) -> NDArray[np.bool_]:
        """Return whether the robot can stand at each of the places, whose last axis is (x, y)."""
        return np.ones(places.shape[:-1], bool)

    def berth(self, place: Point) -> Point:
        """Return where the robot stops for a place: there, unless that is too near a wall."""
        return place

    def onto_floor(self, place: Point) -> Point:
        """Return the free floor next to a place that is slightly inside a wall or unknown cells; any other as it is."""
        return place

    def covers(self, place: Point) -> bool:
        """Return whether a place is within the map's edges."""
        return True

    def obstacle(self, start: Point, end: Point) -> str:
        """Return what is wrong with `end`, if it cannot be reached: words such as "is inside a wall"."""
        return ""

    def strands(self, start: Point) -> bool:
        """Return whether a robot can go nowhere from there."""
        return False

    def for_radius(self, radius: float) -> "Terrain":
        """Return the same ground as another of the fleet's robots finds it."""
        return self

    def needs_search(self, end: Point) -> bool:
        """Return whether the first question about the way to a place would be slow."""
        return False

    def search(self, end: Point) -> None:
        """Do that slow part now."""


OPEN = Terrain()
