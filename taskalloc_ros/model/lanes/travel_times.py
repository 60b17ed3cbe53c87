"""Travel times that someone has measured between named places."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from taskalloc_ros.model.errors import about, require_number
from taskalloc_ros.model.lanes.layer import Layer
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import FAR, FloatArray, Terrain
from taskalloc_ros.model.way import Way

Table = Mapping[Point, Mapping[Point, float]]
"""The seconds from one position to another. Infinity means that there is no way."""


@dataclass(frozen=True)
class TravelTimes:
    """The `seconds` from one place to another, by their ids. A pair that is listed in one direction holds for both."""

    seconds: Mapping[tuple[str, str], float] = field(hash=False)
    source: str = field(default="", compare=False)
    """Its file, if it has one."""

    def __post_init__(self) -> None:
        for (start, end), seconds in self.seconds.items():
            with about(f"from {start!r} to {end!r}"):
                require_number("the travel time", seconds, may_be_infinite=True)

    def table(self, positions: Mapping[str, Point]) -> Table:
        table: dict[Point, dict[Point, float]] = {}
        mirrored = {(end, start): seconds for (start, end), seconds in self.seconds.items()}
        for (start, end), seconds in (mirrored | dict(self.seconds)).items():
            if positions[start] != positions[end]:
                table.setdefault(positions[start], {})[positions[end]] = seconds
        return table


class Measured(Layer):
    """A robot takes the same way as on the ground below, in the table's time. Other drives are timed as there."""

    def __init__(self, table: Table, speed: float, ground: Terrain) -> None:
        super().__init__(ground)
        self._table, self._speed, self.has_lanes = table, speed, ground.has_lanes

    def distance(self, start: Point, end: Point) -> float:
        cost = self.ground.distance(start, end)
        seconds = self._table.get(start, {}).get(end)
        return cost if seconds is None or cost >= FAR else min(seconds * self._speed, FAR)

    def least_distance(self, start: Point, end: Point) -> float:
        return 0.0  # even a detour by other places may be quicker than the straight line

    def distance_left(self, start: Point, place: Point, end: Point) -> float:
        whole, usual, left = self.distance(start, end), *(self.ground.distance(at, end) for at in (start, place))
        return left * whole / usual if usual > 0 and max(whole, usual, left) < FAR else left

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> FloatArray:
        costs = self.ground.distances(starts, ends)
        rows, columns = ([*map(tuple, np.reshape(places, (-1, 3)).tolist())] for places in (starts, ends))
        for row, start in enumerate(rows):
            if known := self._table.get(start):
                measured = np.array([known.get(end, np.nan) for end in columns]) * self._speed
                np.copyto(costs[row], measured.clip(max=FAR), where=~np.isnan(measured) & (costs[row] < FAR))
        return costs

    def path(self, start: Point, end: Point) -> Sequence[Point]:
        return self.ground.path(start, end) if self.distance(tuple(start), tuple(end)) < FAR else ()

    def way(self, start: Point, end: Point) -> Way | None:
        return self.ground.way(start, end) if self.distance(tuple(start), tuple(end)) < FAR else None

    def has_closed(self, before: Terrain, start: Point, end: Point) -> bool:
        return isinstance(before, Measured) and self.ground.has_closed(before.ground, start, end)

    def spots_around(self, place: Point, metres: float, bearing: float) -> Iterator[Point]:
        return self.ground.spots_around(place, metres, bearing)

    def onto_floor(self, place: Point) -> Point:
        return self.ground.onto_floor(place)

    def obstacle(self, start: Point, end: Point) -> str:
        if (fault := self.ground.obstacle(start, end)) or self.distance(start, end) < FAR:
            return fault
        return "has no way to it in the table of travel times"

    def strands(self, start: Point) -> bool:
        return self.ground.strands(start)

    def needs_search(self, end: Point) -> bool:
        return self.ground.needs_search(end)

    def search(self, end: Point) -> None:
        self.ground.search(end)
