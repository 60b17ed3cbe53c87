"""A path, with what each of its legs costs."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from taskalloc_ros.model.point import Point


class Leg(NamedTuple):
    start: Point
    end: Point
    cost: float
    """The metres that the robot would drive at its full speed in the time that this leg takes."""
    lift: str = ""
    """The lift that it rides, if it does not drive."""
    speed_limit: float = math.inf
    """Its lane's, in metres a second. One above the robot's planned speed costs nothing, but still binds a driver."""

    @property
    def metres(self) -> float:
        """How far the robot drives."""
        return 0.0 if self.lift else math.dist(self.start, self.end)

    @property
    def speed_share(self) -> float:
        """The share of its full speed at which the robot may drive here."""
        return min(self.metres / self.cost, 1.0) if self.cost else 1.0


class Way:
    """One or more legs, each of which starts where the one before ends."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        self.legs = legs
        self.costs = list(accumulate((leg.cost for leg in legs), initial=0.0))
        """The cost up to each of the `points`."""

    @classmethod
    def through(cls, path: Sequence[Point]) -> "Way":
        """Return the way of a robot that drives through these points at its full speed."""
        return cls([Leg(a, b, math.dist(a, b)) for a, b in pairwise(path if path[1:] else [*path, *path])])

    @property
    def cost(self) -> float:
        return self.costs[-1]

    @property
    def points(self) -> list[Point]:
        return [self.legs[0].start, *(leg.end for leg in self.legs)]

    def place_after(self, cost: float) -> Point:
        if cost >= self.cost:
            return self.legs[-1].end
        number, spent = self._progress(cost)
        start, end, whole, *_ = self.legs[number]
        return tuple(a + (b - a) * spent / whole for a, b in zip(start, end, strict=True))

    def metres_after(self, cost: float) -> float:
        """Return how far the robot has driven by then."""
        if cost >= self.cost:
            return sum(leg.metres for leg in self.legs)
        number, spent = self._progress(cost)
        return sum(leg.metres for leg in self.legs[:number]) + self.legs[number].metres * spent / self.legs[number].cost

    def _progress(self, cost: float) -> tuple[int, float]:
        """Return the leg that the robot is on by then, and the cost that it has spent on that."""
        number = bisect_right(self.costs, max(cost, 0.0)) - 1
        return number, max(cost, 0.0) - self.costs[number]
