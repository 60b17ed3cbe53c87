"""How a run went, moment by moment: what a replay needs beyond its outcome. Times count from the scenario's start."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice, pairwise
from operator import itemgetter
from typing import NamedTuple

from taskalloc_ros.fleet.manager.listing import with_distance
from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point, between
from taskalloc_ros.model.record import Outcome, Run, State
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.model.terrain import Terrain
from taskalloc_ros.model.topology import Range
from taskalloc_ros.model.way import Way

BLINK = 0.1  # seconds. What a robot plans for less is part of a negotiation, and not worth keeping
STRAY = 0.01  # metres by which a track may miss a place that it was given
CHARGE_STRAY = 0.005  # the same for a share of a full charge
AT_STOP = 0.5  # metres within which a track has made a stop
LEEWAY = 1.1  # times the gap between two fixes that a way along the lanes may take, and still be the one taken
MOST_SKIPPED = 16  # of the places along one leg of a track, beyond which every other one is no longer checked
RELINK = 1.0  # seconds between two looks at the links of robots that roam

ALIVE, SILENT, RETIRED = "alive", "silent", "retired"

Fix = tuple[float, Point]
"""When a robot was where. Between two, it drove in a straight line at one speed."""


class Change(NamedTuple):
    """A task's state, from a time on."""

    at: float
    state: State
    robot: str = ""
    reason: str = ""


class Activity(NamedTuple):
    """What a robot does and means to do, from a time on. One that is not `ALIVE` keeps its last word."""

    at: float
    status: str = SILENT
    task: str = ""
    plan: tuple[Stop, ...] = ()
    visits: tuple[tuple[str, int], ...] = ()
    """This and the next three are as in a `Status`."""
    aboard: tuple[str, ...] = ()
    waits_for: str = ""
    charges_at: str = ""
    is_charging: bool = False
    """Whether it has reached that charger."""
    closed: frozenset[str] = frozenset()
    """The closures that its route has to avoid."""


class Closure(NamedTuple):
    """A time for which a lane or a lift was closed. The `end` is infinite while it still is."""

    key: str
    start: float
    end: float = math.inf


class Linking(NamedTuple):
    """A robot's neighbours, from a time on."""

    at: float
    neighbours: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Recording(Run):
    """A run, and how it went. Each series is in the order of time, and under the id of its task or robot."""

    setting: Scenario
    """With the robots that joined."""
    end: float
    changes: Mapping[str, Sequence[Change]]
    tracks: Mapping[str, Sequence[Fix]]
    activities: Mapping[str, Sequence[Activity]]
    links: Mapping[str, Sequence[Linking]]
    charge_levels: Mapping[str, Sequence[tuple[float, float]]]
    """When each robot that has an endurance had what share of it left, with straight lines between."""
    closures: Sequence[Closure] = ()
    is_live: bool = False
    """Whether only its last moment will be shown, so that the routes which robots had before need not be searched."""


class _Track:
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


class Recorder:
    """Is told of a fleet as often as its driver likes, and keeps only what changes.

    With `keep`, it holds only so many of the latest entries of each series, and so may watch a fleet for good.
    """

    def __init__(self, scenario: Scenario, keep: int | None = None) -> None:
        self.discovery = Discovery(scenario, Timing.of(scenario))
        """Give it the robots' presences."""
        self._keep = keep
        self._changes: dict[str, deque[Change]] = defaultdict(partial(deque, maxlen=keep))
        axes = 2 if scenario.building and scenario.building.floors.are_several else 3  # a ride in a lift is no drive
        self._tracks: dict[str, _Track] = defaultdict(partial(_Track, STRAY, keep, axes))
        self._levels: dict[str, _Track] = defaultdict(partial(_Track, CHARGE_STRAY, keep))
        self._activities: dict[str, deque[Activity]] = defaultdict(partial(deque, maxlen=keep))
        self._links: dict[str, deque[Linking]] = defaultdict(partial(deque, maxlen=keep))
        self._ended: deque[str] = deque()
        self._linked_at = -math.inf
        self._closed: frozenset[str] = frozenset()
        self._closed_since: dict[str, float] = {}
        self._reopened: deque[Closure] = deque(maxlen=keep)

    def note_task(self, task: str, change: Change) -> None:
        changes = self._changes[task]
        if changes and changes[-1][1:3] == change[1:3]:
            return
        at = max(change.at, changes[-1].at) if changes else change.at
        if changes and changes[-1].state.waiting and not changes[-1].reason and at - changes[-1].at < BLINK:
            changes.pop()
        changes.append(change._replace(at=at))
        if self._keep is not None and change.state.ended:
            self._ended.append(task)
            if len(self._ended) > self._keep:
                self._changes.pop(self._ended.popleft(), None)

    def note_place(self, robot: str, at: float, place: Point) -> None:
        self._tracks[robot].add(at, place)

    def note_status(self, at: float, status: Status) -> None:
        """Take a status that was heard at this time. Its `stamp` may be earlier."""
        is_charging = bool(status.charges_at and status.charges) and status.charges[-1].end >= status.stamp
        doing = (
            status.task,
            status.plan,
            status.visits,
            status.aboard,
            status.waits_for,
            status.charges_at,
        )
        activity = Activity(at, self._latest(status.robot).status, *doing, is_charging, self._closed)
        self._note_activity(status.robot, activity)
        if status.charge is not None:
            self._levels[status.robot].add(min(status.stamp, at), (status.charge,))

    def note_closed(self, at: float, closed: frozenset[str]) -> None:
        """Take all the closures that hold now. A change gives each robot that is under way a new route."""
        if closed == self._closed:
            return
        self._reopened += (Closure(key, self._closed_since.pop(key), at) for key in sorted(self._closed - closed))
        self._closed_since |= dict.fromkeys(closed - self._closed, at)
        self._closed = closed
        for robot in self._activities:
            if (latest := self._latest(robot)).status == ALIVE:
                self._note_activity(robot, latest._replace(at=at, closed=closed))

    def note_fleet(self, at: float, silent: Collection[str], retired: Collection[str]) -> None:
        """Take who is missing. All other robots are alive."""
        discovery = self.discovery
        for robot in discovery.scenario.robots:
            status = RETIRED if robot.id in retired else SILENT if robot.id in silent else ALIVE
            if status != (latest := self._latest(robot.id)).status:
                self._note_activity(robot.id, latest._replace(at=at, status=status))
        roams = isinstance(discovery.scenario.topology, Range)
        if discovery.changed or not self._links or (roams and at >= self._linked_at + RELINK):
            self._linked_at = at
            for robot in discovery.scenario.robots:
                links, neighbours = self._links[robot.id], discovery.neighbours(robot.id)
                if not links or links[-1].neighbours != neighbours:
                    links.append(Linking(at, neighbours))

    def recording(self, run: Run, end: float, *, exact: bool = False) -> Recording:
        """Return all that is known. Unless the tracks are `exact`, they are led through the places of the work.

        They also give the run its `distance`, if it lacks that.
        """
        setting = self.discovery.scenario
        changes = {}
        for name, record in run.tasks.items():
            last = Change(record.changed_at, record.state, record.robot, record.reason)
            known = list(self._changes.get(name, ()))
            if known and known[-1][1:3] == last[1:3]:
                heard = known.pop()
                last = last._replace(at=min(heard.at, last.at), reason=(last if last.state.ended else heard).reason)
            changes[name] = [*(change for change in known if change.at <= last.at), last]
        tracks = {r.id: list(self._tracks[r.id].corners) or [(0.0, r.position)] for r in setting.robots}
        lasting = (Closure(key, since) for key, since in self._closed_since.items())
        closures = sorted([*self._reopened, *lasting], key=lambda closure: (closure.start, closure.key))
        if not exact:
            tracks = _through_work(setting, run, tracks, closures)
        if "distance" not in run.metrics:
            metres = sum(self._tracks[name].length(track) for name, track in tracks.items())
            run = with_distance(setting, run, metres + sum(track.unkept_length for track in self._tracks.values()))
        return Recording(
            **vars(run),
            setting=setting,
            end=end,
            changes=changes,
            tracks=tracks,
            activities={robot.id: list(self._activities[robot.id]) for robot in setting.robots},
            links={robot.id: list(self._links.get(robot.id, ())) for robot in setting.robots},
            charge_levels={name: [(at, level) for at, (level,) in t.corners] for name, t in self._levels.items()},
            closures=closures,
        )

    def _latest(self, robot: str) -> Activity:
        activities = self._activities[robot]
        return activities[-1] if activities else Activity(0.0)

    def _note_activity(self, robot: str, activity: Activity) -> None:
        activities = self._activities[robot]
        if activities and (_gist(activities[-1]) == _gist(activity) or activity.at - activities[-1].at < BLINK):
            activity = activity._replace(at=activities.pop().at)
        activities.append(activity)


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


def _gist(activity: Activity) -> object:
    return activity._replace(at=0.0, plan=()), [stop.task for stop in activity.plan]


def _through_work(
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
