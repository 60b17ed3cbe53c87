"""How a run went, moment by moment: what a replay needs beyond its outcome. Times count from the scenario's start."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from taskalloc_ros.fleet.manager.listing import with_distance
from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.fleet.tracks import BLINK, Closure, Fix, Track, through_work
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Run, State
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.topology import Range

STRAY = 0.01  # metres by which a track may miss a place that it was given
CHARGE_STRAY = 0.005  # the same for a share of a full charge
RELINK = 1.0  # seconds between two looks at the links of robots that roam

ALIVE, SILENT, RETIRED = "alive", "silent", "retired"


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
        self._tracks: dict[str, Track] = defaultdict(partial(Track, STRAY, keep, axes))
        self._levels: dict[str, Track] = defaultdict(partial(Track, CHARGE_STRAY, keep))
        self._activities: dict[str, deque[Activity]] = defaultdict(partial(deque, maxlen=keep))
        self._links: dict[str, deque[Linking]] = defaultdict(partial(deque, maxlen=keep))
        self._unreached: dict[str, set[str]] = {}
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
        doing = (
            status.task,
            status.plan,
            status.visits,
            status.aboard,
            status.waits_for,
            status.charges_at,
        )
        self.note_doing(status.robot, Activity(at, ALIVE, *doing, is_charging(status)))
        if status.charge is not None:
            self.note_level(status.robot, min(status.stamp, at), (status.charge,))

    def note_doing(self, robot: str, activity: Activity) -> None:
        """Take what a robot does. The activity's `status` and `closed` are ignored, since they have other sources."""
        self._note_activity(robot, activity._replace(status=self._latest(robot).status, closed=self._closed))

    def note_level(self, robot: str, at: float, level: Point) -> None:
        """Take the share of its charge that a robot has, as a point with one axis."""
        self._levels[robot].add(at, level)

    def note_unreached(self, at: float, robot: str, others: Collection[str]) -> None:
        """Take the live robots that this one cannot reach. It has no links to those."""
        if set(others) != self._unreached.get(robot, set()):
            self._unreached[robot] = set(others)
            self._note_links(at)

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
            self._note_links(at)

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
            tracks = through_work(setting, run, tracks, closures)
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

    def _note_links(self, at: float) -> None:
        self._linked_at = at
        for robot in self.discovery.scenario.robots:
            links, neighbours = self._links[robot.id], self.discovery.neighbours(robot.id)
            if unreached := self._unreached.get(robot.id):
                neighbours = tuple(name for name in neighbours if name not in unreached)
            if not links or links[-1].neighbours != neighbours:
                links.append(Linking(at, neighbours))

    def _latest(self, robot: str) -> Activity:
        activities = self._activities[robot]
        return activities[-1] if activities else Activity(0.0)

    def _note_activity(self, robot: str, activity: Activity) -> None:
        activities = self._activities[robot]
        if activities and (_gist(activities[-1]) == _gist(activity) or activity.at - activities[-1].at < BLINK):
            activity = activity._replace(at=activities.pop().at)
        activities.append(activity)


def is_charging(status: Status) -> bool:
    return bool(status.charges_at and status.charges) and status.charges[-1].end >= status.stamp


def _gist(activity: Activity) -> object:
    return activity._replace(at=0.0, plan=()), [stop.task for stop in activity.plan]
