"""Places, in metres."""

import math
from collections.abc import Sequence
from itertools import pairwise

from taskalloc_ros.model.errors import InputError

Point = Sequence[float]
"""(x, y, z). Tasks and robots also accept (x, y), and store it with z = 0."""

NOWHERE: Point = (0.0, 0.0, 0.0)  # the default position, kept by things that have no place, such as a camera's task
FARTHEST = 1e12  # beyond this, sums of squares lose all meaning


def as_point(name: str, coordinates: Point) -> Point:
    """Return the coordinates as three floats, or raise an `InputError` that calls them `name`."""
    if isinstance(coordinates, str):
        raise InputError(f"{name} must be coordinates here, and not the name {coordinates[:40]!r}")
    if len(coordinates) not in (2, 3) or not all(abs(value) <= FARTHEST for value in coordinates):
        raise InputError(f"{name} must be two or three finite numbers, not {list(coordinates)}")
    return tuple(float(value) for value in (*coordinates, 0.0)[:3])


def length(path: Sequence[Point]) -> float:
    return sum(map(math.dist, path, path[1:]))


def between(start: Point, end: Point, share: float) -> Point:
    """Return the place that is a share of the way along a straight line."""
    return tuple(a + (b - a) * share for a, b in zip(start, end, strict=True))


def along(path: Sequence[Point], metres: float) -> Point:
    """Return the place so many metres along a path of straight lines, and no farther than its end."""
    for start, end in pairwise(path):
        if metres < (leg := math.dist(start, end)):
            return tuple(a + (b - a) * metres / leg for a, b in zip(start, end, strict=True))
        metres -= leg
    return path[-1]
