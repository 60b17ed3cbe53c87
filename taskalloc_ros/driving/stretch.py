"""The part of a way along lanes that a robot drives on one floor, and the lift rides between such parts."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from taskalloc_ros.model.point import Point, between
from taskalloc_ros.model.way import Leg, Way

ON_LANE = 0.3  # metres from the lanes within which a robot steers onto them as it goes, and does not drive there first
JOIN = 4.0  # metres from the start of a stretch within which a robot may be when it begins that stretch


def speed_limit(leg: Leg, speed: float) -> float:
    """Return the metres a second that a robot with this planned `speed` may drive on a leg; or infinity."""
    return min(leg.speed_limit, leg.speed_share * speed if round(leg.speed_share, 6) < 1 else math.inf)


class Stretch:
    """Straight legs with their speed limits. A *mark* is a place on it, in metres from its start."""

    def __init__(self, corners: Sequence[Point], limits: Sequence[float] = ()) -> None:
        self.corners = [*corners] if corners[1:] else [*corners, *corners]
        self.limits = list(limits) or [math.inf] * (len(self.corners) - 1)
        flat = [corner[:2] for corner in self.corners]
        self.marks = list(accumulate(map(math.dist, flat, flat[1:]), initial=0.0))
        self.length = self.marks[-1]

    def at(self, mark: float) -> Point:
        leg = self._leg_at(mark)
        (a, b), (start, end) = self.corners[leg : leg + 2], self.marks[leg : leg + 2]
        return b if mark >= end else between(a, b, max(mark - start, 0.0) / (end - start or 1.0))

    def corners_after(self, mark: float) -> list[Point]:
        return self.corners[self._leg_at(mark) + 1 :]

    def until(self, mark: float) -> "Stretch":
        legs = self._leg_at(mark - 1e-9) + 1
        return Stretch([*self.corners[:legs], self.at(mark)], self.limits[:legs])

    def next_corner(self, mark: float) -> float:
        return self.marks[self._leg_at(mark) + 1]

    def locate(self, place: Point, first: float, last: float) -> float:
        """Return the mark nearest to a place, between two marks. The lanes may come near it again later."""
        best, least = 0.0, math.inf
        for leg in self._legs(first, last):
            (a, b), (start, end) = self.corners[leg : leg + 2], self.marks[leg : leg + 2]
            ahead = ((place[0] - a[0]) * (b[0] - a[0]) + (place[1] - a[1]) * (b[1] - a[1])) / (end - start or 1.0)
            mark = min(max(start + ahead, start, first), end, last)
            if (gap := math.dist(place[:2], self.at(mark)[:2])) < least - 1e-9:
                best, least = mark, gap
        return best

    def lowest_limit(self, first: float, last: float) -> float:
        return min(self.limits[leg] for leg in self._legs(first, last))

    def allowed_speed(self, mark: float, braking: float, lead: float) -> float:
        """Return the speed from which a robot that brakes by so many m/s² meets each limit `lead` metres early."""
        return min(
            math.sqrt(self.limits[leg] ** 2 + 2 * braking * max(self.marks[leg] - mark - lead, 0.0))
            for leg in self._legs(mark, self.length)
        )

    def seconds_after(self, mark: float, speed: float) -> float:
        return sum(
            max(self.marks[leg + 1] - max(self.marks[leg], mark), 0.0) / min(self.limits[leg], speed)
            for leg in self._legs(mark, self.length)
        )

    def _legs(self, first: float, last: float) -> range:
        return range(self._leg_at(first), self._leg_at(max(first, last - 1e-9)) + 1)

    def _leg_at(self, mark: float) -> int:
        return min(max(bisect_right(self.marks, mark) - 1, 0), len(self.limits) - 1)


class Ride(NamedTuple):
    lift: str
    start: Point
    """The middle of the cabin, on the floor that the robot leaves."""
    end: Point
    seconds: float
    """What the plan allows for it, from the place in front of the lift."""


def stages(way: Way, speed: float, lift_distance: float) -> list[Stretch | Ride]:
    """Split a way at its lifts. A stretch before a ride ends `lift_distance` metres short of the cabin.

    The last stage is always a stretch.
    """
    found: list[Stretch | Ride] = []
    legs = list(way.legs)
    if legs[1:] and not (legs[0].lift or legs[1].lift) and legs[0].metres < ON_LANE:
        del legs[0]
    corners, limits = [legs[0].start], list[float]()
    for leg in legs:
        if not leg.lift:
            corners.append(leg.end)
            limits.append(speed_limit(leg, speed))
            continue
        approach = Stretch(corners, limits)
        if (stop := max(approach.length - lift_distance, 0.0)) > 0:
            found.append(approach.until(stop))
        found.append(Ride(leg.lift, leg.start, leg.end, leg.cost / speed + approach.seconds_after(stop, speed)))
        corners, limits = [leg.end], []
    return [*found, Stretch(corners, limits)]
