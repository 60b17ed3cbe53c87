"""Where a robot was over time: a line through its fixes, filled in from what the run shows it to have done."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from operator import itemgetter
from typing import NamedTuple

from taskalloc_ros.model.point import Point, between
from taskalloc_ros.model.record import Outcome, Run
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.model.terrain import Terrain
from taskalloc_ros.model.way import Way

BLINK = 0.1  # seconds. What a robot plans for less is part of a negotiation, and not worth keeping
AT_STOP = 0.5  # metres within which a track has made a stop
LEEWAY = 1.1  # times the gap between two fixes that a way along the lanes may take, and still be the one taken
MOST_SKIPPED = 16  # of the places along one leg of a track, beyond which every other one is no longer checked

Fix = tuple[float, Point]
"""When a robot was where. Between two, it drove in a straight line at one speed."""


class Closure(NamedTuple):
    """A time for which a lane or a lift was closed. The `end` is infinite while it still is."""

    key: str
    start: float
    end: float = math.inf


class Track:
    """The corners of a line through fixes, which misses none of them by more than `stray`. It holds the last `keep`."""

    def __init__(self, stray: float, keep: int | None, axes: int = 3) -> None:
        """Only the first `axes` coordinates count towards its length."""
        self.corners: deque[Fix] = deque(maxlen=keep)
        self.unkept_length = 0.0
        """Of the legs that it has let go of."""
        self._stray, self._axes = stray, axes
        self._skipped: list[Fix] = []  # the fixes that its last leg stands for

    def length(self, fixes: Iterable[Fix]) -> float:
        return sum(math.dist(a[: self._axes], b[: self._axes]) for (_, a), (_, b) in pairwise(fixes))

    def add(self, at: float, place: Point) -> None:
        corners, skipped = self.corners, self._skipped
        if corners and (at < corners[-1][0] or (at, place) == corners[-1]):
            return
        skipped += islice(reversed(corners), 1)
        line = [corners[-2], (at, place)] if len(corners) > 1 else None
        if line and all(math.dist(place_at(line, then), there) <= self._stray for then, there in skipped):
            corners.pop()
            del skipped[: len(skipped) * (len(skipped) > MOST_SKIPPED) : 2]
        else:
            skipped.clear()
        if len(corners) == corners.maxlen:
            self.unkept_length += self.length([corners[0], corners[1] if len(corners) > 1 else (at, place)])
        corners.append((at, place))


def place_at(track: Sequence[Fix], at: float) -> Point:
    index = bisect_right(track, at, key=itemgetter(0))
    if index in (0, len(track)):
        return track[max(index - 1, 0)][1]
    (left, start), (arrives, end) = track[index - 1], track[index]
    return between(start, end, (at - left) / (arrives - left))


def way_avoiding(robot: Robot, closed: frozenset[str], start: Point, end: Point) -> Way | None:
    """Return a robot's way while these are closed. A live page asks for the same ways again and again."""
    return _remembered_way(robot.terrain, robot, closed, start, end)


@lru_cache(4_000)
def _remembered_way(_: Terrain, robot: Robot, closed: frozenset[str], start: Point, end: Point) -> Way | None:
    """The terrain is an argument because equal robots may be in different buildings."""
    return robot.avoiding(closed).terrain.way(start, end)


def through_work(
    setting: Scenario, run: Run, tracks: Mapping[str, Sequence[Fix]], closures: Sequence[Closure]
) -> dict[str, list[Fix]]:
    """Return sampled tracks, led through all the places at which the run shows their robots to have been."""
    robots, visits = {robot.id: robot for robot in setting.robots}, _visits(setting, run)
    known = {name: sorted([*tracks[name], *visits[name]], key=itemgetter(0)) for name in robots}
    for record in run.tasks.values():
        for name, start, end, outcome in record.executions if record.task.stops else ():
            if outcome is Outcome.COMPLETED and name in robots:
                first = bisect_left(known[name], start + record.task.duration, key=itemgetter(0))
                last = bisect_right(known[name], end, key=itemgetter(0))
                visits[name] += _missed_stops(robots[name], known[name][first:last], record.task.stops)
    return {name: _through(robot, tracks[name], visits[name], closures) for name, robot in robots.items()}


def _visits(setting: Scenario, run: Run) -> dict[str, list[Fix]]:
    visits: dict[str, list[Fix]] = defaultdict(list)
    for record in run.tasks.values():
        task = record.task
        for robot, start, end, outcome in () if task.area or task.camera else record.executions:
            visits[robot] += [(start, task.position), (min(start + task.duration, end), task.position)]
            if outcome is Outcome.COMPLETED:
                last = task.stops[-1].duration if task.stops and task.dropoff is None else task.dropoff_duration
                visits[robot] += [(max(end - last, start), task.exit), (end, task.exit)]
    chargers = {place.id: place.position for place in setting.places}
    for robot, place, start, end in run.charges:
        if place in chargers:
            visits[robot] += [(start, chargers[place]), (end, chargers[place])]
    return visits


def _through(robot: Robot, fixes: Sequence[Fix], visits: Iterable[Fix], closures: Sequence[Closure]) -> list[Fix]:
    """Return the track with the visits, for each of which the robot sets out no sooner than it must."""
    merged = [fixes[0]]
    entries = [(at, place, False) for at, place in fixes] + [(at, place, True) for at, place in visits]
    for at, place, is_visit in sorted(entries, key=itemgetter(0)):
        since, there = merged[-1]
        if robot.terrain.has_lanes and (is_visit or place[2] != there[2]) and math.dist(there[:2], place[:2]) > AT_STOP:
            closed = frozenset(key for key, start, end in closures if start <= since < end)
            merged += _along_lanes(robot, closed, merged[-1], (at, place))
        elif is_visit and since < (leaves := at - robot.travel_time(there, place)) < at:
            merged.append((leaves, there))
        if at >= since and (at, place) != merged[-1]:
            merged.append((at, place))
    return merged


def _along_lanes(robot: Robot, closed: frozenset[str], first: Fix, last: Fix) -> list[Fix]:
    """Return the fixes from the robot's setting out until just before the last, if its way fits between the two."""
    way, gap = way_avoiding(robot, closed, first[1], last[1]), last[0] - first[0]
    if way is None or not way.cost or (seconds := robot.travel_time(first[1], last[1])) > gap * LEEWAY:
        return []
    seconds = min(max(seconds, way.cost / robot.speed), gap)
    times = (last[0] - seconds * (1 - cost / way.cost) for cost in way.costs[:-1])
    return [(at, place) for at, place in zip(times, way.points, strict=False) if at > first[0]]


def _missed_stops(robot: Robot, fixes: list[Fix], stops: Sequence[Waypoint]) -> Iterator[Fix]:
    """Yield the arrival and the departure at each of a task's stops that the fixes during that task do not show.

    No record says when a stop was served, so each goes into the first gap between two fixes that has the time for it.
    """
    for stop in stops:
        if seen := [index for index, (_, place) in enumerate(fixes) if math.dist(place, stop.position) <= AT_STOP]:
            fixes = fixes[seen[0] :]
            continue
        for index, ((left, origin), (due, target)) in enumerate(pairwise(fixes), 1):
            arrives = left + robot.travel_time(origin, stop.position)
            leaves = max(arrives, stop.earliest) + stop.duration
            if leaves + robot.travel_time(stop.position, target) <= due + BLINK:
                yield from ((min(at, due), stop.position) for at in (arrives, leaves))
                fixes = [(leaves, stop.position), *fixes[index:]]
                break
