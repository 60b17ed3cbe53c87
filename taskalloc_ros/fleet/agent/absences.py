"""Tells a robot that is only out of reach from one that may be dead."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.topology import Range
from taskalloc_ros.model.visits import estimate, setting_out, visits_of


@dataclass(slots=True)
class _Trip:
    ends_at: float  # mission time, if the robot keeps to its schedule
    out_of_range: bool | None = None  # whether it was so when it fell silent; None while it is reached


class Absences:
    """A robot that no chain of links reaches is *excused*, and loses nothing, for as long as its silence is explained.

    It keeps all its tasks while the task manager hears it. On a range topology, one that fell silent at the edge of the
    range keeps its running task for as long as that should take, and for as long as its presence is heard.
    """

    def __init__(self, me: str, discovery: Discovery, timing: Timing, *, outlasts_range: bool) -> None:
        self.vouched_for: frozenset[str] = frozenset()
        """The robots that the task manager hears, if this agent hears the task manager."""
        self.excused: set[str] = set()
        """The tasks that silent robots keep."""
        self.due_at = math.inf
        """The steady time at which an excuse runs out, unless the task manager is heard again."""
        self.alarm_at = math.inf
        """The mission time at which a silent robot should have finished."""
        self._me, self._discovery, self._timing = me, discovery, timing
        topology = discovery.scenario.topology
        self._range = topology.metres if isinstance(topology, Range) and outlasts_range else math.inf
        self._contacts: tuple[int, frozenset[str]] = -1, frozenset()
        self._manager, self._manager_lapses_at = -1, -math.inf
        self._trips: dict[tuple[str, str], _Trip] = {}

    def hear_manager(self, boot: int, steady: float) -> None:
        self._manager, self._manager_lapses_at = boot, steady + self._timing.silence

    def hear_contacts(self, boot: int, robots: Iterable[str]) -> bool:
        """Take whom a task manager hears, and return whether that is news. It counts while that one is heard."""
        before, self._contacts = self._contacts, (boot, frozenset(robots))
        return self._contacts != before

    def review(self, held: Mapping[str, TaskRecord], alive: Collection[str], now: Now) -> None:
        """Bring the public attributes up to date."""
        boot, contacts = self._contacts
        self.vouched_for = contacts if boot == self._manager and now.steady < self._manager_lapses_at else frozenset()
        others = [record for record in held.values() if record.robot != self._me]
        self.excused = {r.task.id for r in others if r.robot not in alive and r.robot in self.vouched_for}
        self.due_at, self.alarm_at = self._manager_lapses_at if self.excused else math.inf, math.inf
        if self._range < math.inf:
            self._discovery.expire(now.steady)
            self._review_trips([record for record in others if record.state is State.RUNNING], alive, now.mission)

    def _review_trips(self, running: Iterable[TaskRecord], alive: Collection[str], now: float) -> None:
        before, self._trips = self._trips, {}
        for record in running:
            key = task, robot = record.task.id, record.robot
            trip = self._trips[key] = before.get(key) or _Trip(self._scheduled_end(record, now))
            if robot in alive:
                trip.out_of_range = None
            elif trip.out_of_range is None and (place := self._place(robot)):
                trip.out_of_range = self._is_out_of_range(robot, place, alive)
            if trip.out_of_range and task not in self.excused:
                if robot in self._discovery.presences:
                    self.excused.add(task)
                elif now < trip.ends_at:
                    self.excused.add(task)
                    self.alarm_at = min(self.alarm_at, trip.ends_at)

    def _scheduled_end(self, record: TaskRecord, now: float) -> float:
        """Return when a task that a robot is first seen to be running should end."""
        if (place := self._place(record.robot)) is None:
            return now
        robot = self._discovery.scenario.robot(record.robot)
        return estimate(setting_out(robot, place, now), *visits_of(record.task)).time

    def _is_out_of_range(self, name: str, place: Point, alive: Collection[str]) -> bool:
        """Return whether a robot may have left the range of all live ones since its position was last heard."""
        margin = 2 * self._discovery.scenario.robot(name).speed * (self._timing.silence + self._timing.heartbeat_period)
        others = filter(None, map(self._place, [self._me, *alive]))
        return all(math.dist(place, other) > self._range - margin for other in others)

    def _place(self, name: str) -> Point | None:
        presence = self._discovery.presences.get(name)
        return None if presence is None else presence.robot.position
