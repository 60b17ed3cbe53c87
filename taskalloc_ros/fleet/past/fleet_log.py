"""The task manager's log of its robots, from which a real shift can be replayed. `docs/history.md` describes it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from typing import Any, NamedTuple

from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import WHOLE_FLEET, Presence, Status
from taskalloc_ros.fleet.recording import ALIVE, RETIRED, SILENT, is_charging
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.fleet.tracks import Fix, Track

SAMPLE_PERIOD = 0.5  # seconds between two looks at the robots, which bounds the entries of a robot-hour
SEGMENT_PERIOD = 5.0  # seconds between two writes, and so the most that a kill loses
SNAPSHOT_PERIOD = 300.0
STRAY = 0.05  # metres by which a decimated track may miss a place that the robot reported
CHARGE_STRAY = 0.005  # the same for a share of a full charge
MOST_PLANNED = 16  # of the tasks in a plan


class Fact(str, Enum):
    """What an entry is about."""

    PLACE = "place"
    CHARGE = "charge"
    DOING = "doing"
    STATUS = "status"
    UNREACHED = "unreached"
    PRESENCE = "presence"
    CLOSED = "closed"
    PAUSED = "paused"


class Entry(NamedTuple):
    """A fact about a robot or the `WHOLE_FLEET`, from a time on. The value is plain data."""

    at: float
    fact: str
    robot: str
    value: Any


class Kind(str, Enum):
    START = "start"
    """A snapshot with which the task manager has started. It was last alive at the end of the segment before."""
    SNAPSHOT = "snapshot"
    """It has every fact that holds, so a reader needs no earlier segment."""
    CHANGES = "changes"


class Segment(NamedTuple):
    start: float
    end: float
    kind: Kind
    entries: list[Entry]
    last_event: int = 0
    """The sequence number of the last event before the `start`. The journal fills it in."""


class _Series:
    """The corners of a decimated track, handed out once each."""

    def __init__(self, stray: float) -> None:
        self.track, self._stray = Track(stray, None), stray
        self._taken: Fix | None = None

    def take(self, *, always: bool) -> list[Fix]:
        """Return the new corners. While nothing moves there is none, unless one is `always` wanted."""
        corners = self.track.corners
        new = [corner for corner in corners if self._taken is None or corner[0] > self._taken[0]]
        before = new[-2] if len(new) > 1 else self._taken
        if always:
            new = new or [corners[-1]]
        elif new and before and math.dist(new[-1][1], before[1]) <= self._stray:
            new.pop()
        self._taken = new[-1] if new else self._taken
        while len(corners) > 2:
            corners.popleft()
        return new


class FleetLog:
    """Looks at a task manager now and then, and keeps only what has changed. Its runtime stores the segments."""

    def __init__(self, manager: TaskManager, timing: Timing, now: Now) -> None:
        self._manager = manager
        self._series: dict[Fact, defaultdict[str, _Series]] = {
            Fact.PLACE: defaultdict(lambda: _Series(STRAY)),
            Fact.CHARGE: defaultdict(lambda: _Series(CHARGE_STRAY)),
        }
        self._facts: dict[tuple[Fact, str], tuple[object, Entry]] = {}  # the latest, each with its gist
        self._entries: list[Entry] = []
        self._seen: dict[str, Status] = {}
        self._kind, self._start = Kind.START, now.mission
        self._expects_all_at = now.steady + timing.silence
        self._sample_at = now.steady
        self._cut_at, self._snapshot_at = now.steady + SEGMENT_PERIOD, now.steady + SNAPSHOT_PERIOD

    def step(self, now: Now) -> Segment | None:
        """Call it after each step of the task manager. Return a segment if one is due."""
        if now.steady < self._sample_at:
            return None
        self._sample_at = now.steady + SAMPLE_PERIOD
        if now.steady >= self._cut_at:
            return self.cut(now)
        self._sample(now)
        return None

    def cut(self, now: Now) -> Segment:
        """End the segment with a last look, and begin the next."""
        self._sample(now)
        is_whole = self._kind is not Kind.CHANGES
        segment = Segment(self._start, now.mission, self._kind, [*self._entries, *self._corners(always=is_whole)])
        self._kind, self._start, self._entries = Kind.CHANGES, now.mission, []
        self._cut_at = now.steady + SEGMENT_PERIOD
        if now.steady >= self._snapshot_at:
            self.begin_anew(now)
        return segment

    def begin_anew(self, now: Now, kind: Kind = Kind.SNAPSHOT) -> None:
        """Make the present segment a snapshot. Call it right after a `cut` whose segment could not be stored."""
        self._kind, self._snapshot_at = kind, now.steady + SNAPSHOT_PERIOD
        self._entries = [entry for _, entry in self._facts.values()]

    def _sample(self, now: Now) -> None:
        monitor, ledger, at = self._manager.monitor, self._manager.ledger, now.mission
        for name, presence in monitor.discovery.presences.items():
            value = _presence(presence)
            self._note(Entry(at, Fact.PRESENCE, name, value), value[1:])
        for name in monitor.known():
            status = monitor.statuses.get(name)
            said_at = at if status is None else min(status.stamp, at)
            if status is not None and status is not self._seen.get(name):
                self._seen[name] = status
                self._note_status(said_at, status)
            if name in ledger.retired:
                self._note(Entry(at, Fact.STATUS, name, RETIRED))
            elif status is not None or now.steady >= self._expects_all_at:
                self._note(Entry(said_at, Fact.STATUS, name, ALIVE if name in monitor.hears else SILENT))
        self._note(Entry(at, Fact.CLOSED, WHOLE_FLEET, sorted(ledger.closed)))
        self._note(Entry(at, Fact.PAUSED, WHOLE_FLEET, sorted(ledger.paused)))

    def _note_status(self, at: float, status: Status) -> None:
        name, plan = status.robot, status.plan[:MOST_PLANNED]
        self._series[Fact.PLACE][name].track.add(at, status.position)
        if status.charge is not None:
            self._series[Fact.CHARGE][name].track.add(at, (status.charge,))
        tasks = [stop.task for stop in plan]
        visits = [
            visit for visit in status.visits if len(status.plan) == len(plan) or visit[0] in (status.task, *tasks)
        ]
        rest = visits, status.aboard, status.waits_for, status.charges_at, is_charging(status)
        starts = [(task, round(start - at, 1) if start < math.inf else None) for task, start in plan]
        began = [] if status.started is None else [round(status.started - at, 1)]
        self._note(
            Entry(at, Fact.DOING, name, (status.task, starts, *rest, *began)),
            (status.task, tasks, rest, status.started),
        )
        self._note(Entry(at, Fact.UNREACHED, name, sorted(self._manager.monitor.hears.intersection(status.silent))))

    def _note(self, entry: Entry, gist: object = None) -> None:
        """Keep an entry unless its `gist`, or else its value, is that of the last."""
        key, gist = (Fact(entry.fact), entry.robot), entry.value if gist is None else gist
        if (last := self._facts.get(key)) is None or last[0] != gist:
            entry = entry._replace(at=max(entry.at, last[1].at)) if last else entry
            self._facts[key] = gist, entry
            self._entries.append(entry)

    def _corners(self, *, always: bool) -> Iterator[Entry]:
        for fact, robots in self._series.items():
            for name, series in robots.items():
                for at, values in series.take(always=always):
                    yield Entry(at, fact, name, [round(value, 2 if fact is Fact.PLACE else 3) for value in values])


def _presence(presence: Presence) -> list[object]:
    robot = presence.robot
    capabilities = None if robot.capabilities is None else sorted(robot.capabilities)
    return [robot.position, robot.speed, robot.radius, capabilities, sorted(robot.areas), presence.links]
