"""A way on the floor as straight legs, and how near it comes to places."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taskalloc_ros.driving.peers import XY
from taskalloc_ros.model.maps.lines import lengths
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import FloatArray

STEP = 0.1  # the most metres between two samples


class Samples(NamedTuple):
    """Points along a way."""

    marks: FloatArray
    """The metres from its start to each."""
    points: FloatArray
    directions: FloatArray


class Polyline:
    def __init__(self, corners: Sequence[Point]) -> None:
        flat = [(float(corner[0]), float(corner[1])) for corner in corners]
        self.corners: tuple[XY, ...] = (flat[0], *(b for a, b in pairwise(flat) if a != b))
        self._points = np.array(self.corners if len(self.corners) > 1 else self.corners * 2)
        legs = np.diff(self._points, axis=0)
        self._lengths = lengths(legs)
        self._directions = legs / np.maximum(self._lengths, 1e-12)[:, None]
        self._marks = np.concatenate([[0.0], np.cumsum(self._lengths)])
        self.length = float(self._marks[-1])

    @cached_property
    def samples(self) -> Samples:
        marks = np.linspace(0.0, self.length, min(math.ceil(self.length / STEP), 10_000) + 1)
        return Samples(marks, self._at(marks), self._directions[self._legs_at(marks)])

    def part(self, start: float, end: float = math.inf) -> "Polyline":
        """Return what lies between so many metres from its start."""
        start, end = np.clip([start, max(start, end)], 0.0, self.length).tolist()
        inner = self._marks[(self._marks > start) & (self._marks < end)]
        return Polyline(self._at(np.array([start, *inner, end])).tolist())

    def nearest(self, places: ArrayLike) -> Samples:
        """Return the point of the way that is nearest to each place."""
        offsets = np.reshape(places, (-1, 1, 2)) - self._points[:-1]
        along = np.clip((offsets * self._directions).sum(axis=-1), 0.0, self._lengths)
        legs = lengths(offsets - along[..., None] * self._directions).argmin(axis=1)
        metres, directions = along[np.arange(len(legs)), legs], self._directions[legs]
        return Samples(self._marks[legs] + metres, self._points[legs] + metres[:, None] * directions, directions)

    def distances(self, places: ArrayLike) -> FloatArray:
        return lengths(self.nearest(places).points - np.reshape(places, (-1, 2)))

    def runs_into(self, place: XY, radius: float) -> bool:
        """Return whether it enters a disc. One that begins inside it and leads straight out does not."""
        return bool(self.distances(place)[0] < min(radius, math.dist(self.corners[0], place) - 0.02))

    def _legs_at(self, marks: FloatArray) -> NDArray[np.intp]:
        return np.clip(np.searchsorted(self._marks, marks, side="right") - 1, 0, len(self._lengths) - 1)

    def _at(self, marks: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(marks, self._marks, axis) for axis in self._points.T])
