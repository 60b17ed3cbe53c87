"""What the task manager knows of the robots, and what it makes of that."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from taskalloc_ros.allocation.registry import districts_of, kind_of
from taskalloc_ros.fleet.manager.mission_age import MissionAge
from taskalloc_ros.fleet.manager.size_history import SizeHistory
from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.messages import WHOLE_FLEET, Delta, Status
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Monitor:
    def __init__(
        self, scenario: Scenario, timing: Timing, policy: ExecutionPolicy, age: MissionAge | None = None
    ) -> None:
        self.discovery, self.detector = Discovery(scenario, timing), FailureDetector(timing)
        self.statuses: dict[str, Status] = {}
        """The latest from each robot, even one that has gone silent since."""
        self.hears: frozenset[str] = frozenset()
        """The robots that were heard at the last `review`. It stays the same object until they change."""
        self.size_history = SizeHistory()
        self.districts = districts_of(scenario)
        self.heard_districts: frozenset[str] = frozenset()
        """Those with a listed robot that is heard."""
        self.dead_districts: frozenset[str] = frozenset()
        """Those for which the task manager stands in."""
        self.closed: frozenset[str] = frozenset()
        self.paused: frozenset[str] = frozenset()
        self._kind, self._policy, self._age = kind_of(scenario), policy, age
        self._reviewed: tuple[str, ...] = ()
        self._unreached: Counter[str] = Counter()  # for each robot, how many heard ones say that they cannot reach it
        self._places: dict[str, tuple[Point, ...]] = {}  # for each live task, where the robots were when it came
        self._snapshot: tuple[Point, ...] = ()  # the last of those, in the order of `statuses`
        self._survey: _Survey | None = None

    def hear(self, status: Status, steady: float) -> None:
        name = status.robot
        if name in self.hears and (before := self.statuses[name].silent) != status.silent:
            self._count_unreached(before, -1)
            self._count_unreached(status.silent, 1)
        self.statuses[name], self._survey = status, None
        self.detector.confirm(name, steady)

    def review(self, steady: float) -> None:
        """Work out who is heard."""
        self.detector.review(steady)
        if self.detector.hears != self._reviewed:
            self._reviewed, hears = self.detector.hears, frozenset(self.detector.hears)
            for name in hears ^ self.hears:
                self._count_unreached(self.statuses[name].silent, 1 if name in hears else -1)
            self.hears, self._survey = hears, None
            if self.districts is not None:
                self.heard_districts = frozenset(filter(None, map(self.districts.of_listed.get, hears)))

    def avoid(self, closed: frozenset[str]) -> None:
        """Take the lanes that are closed. Reasons for waiting are then judged from where the robots are now."""
        if closed != self.closed:
            self.closed, self._survey = closed, None
            self._places.clear()

    def note_pauses(self, paused: frozenset[str]) -> None:
        if paused != self.paused:
            self.paused, self._survey = paused, None

    @property
    def heard(self) -> list[Status]:
        return [self.statuses[name] for name in self._reviewed]

    @property
    def silent(self) -> tuple[str, ...]:
        return tuple(name for name in self.known() if name not in self.hears)

    def silent_with(self, holders: Iterable[str]) -> tuple[str, ...]:
        """Return the silent robots, with any that hold a task though the scenario no longer lists them."""
        return tuple(dict.fromkeys([*self.silent, *(name for name in holders if name not in self.hears)]))

    @property
    def missed(self) -> set[str]:
        """The robots that are silent here, though some robot that is heard takes them to be alive."""
        return {name for name in self.silent if name not in self._unreached and self._has_witness(name)}

    @property
    def in_parts(self) -> bool:
        """Whether some robot that is heard cannot reach another that is."""
        return not self.hears.isdisjoint(self._unreached)

    def known(self) -> Iterable[str]:
        """Return the robots that are listed, or have been heard."""
        return dict.fromkeys([*(robot.id for robot in self.discovery.scenario.robots), *self.statuses])

    def robots(self) -> list[Status]:
        """Return the latest status of each robot that has been heard, without its ledger."""
        nothing = Delta()
        return [self.statuses[name]._replace(ledger=nothing) for name in self.known() if name in self.statuses]

    def planners(self, task: str) -> Sequence[str]:
        """Return the heard robots that have the task in their plans."""
        return self._surveyed().planners.get(task, ())

    def able(self, record: TaskRecord) -> tuple[Sequence[str], Sequence[str]]:
        """Return the robots that could do a task, and those of them that are silent."""
        task = replace(record.task, failed_by=record.failed_by) if record.failures else record.task
        return self._surveyed().able(task)

    def is_abandoned(self, record: TaskRecord) -> bool:
        """Return whether a silent robot's running task has no heard robot to take it over. Agents see to the rest."""
        hears = self.hears
        if record.state is not State.RUNNING or record.robot in hears or not hears:
            return False
        if self.districts is not None:
            owner = self.districts.owner(record)
            return owner not in self.heard_districts if self.discovery.scenario.holds else owner in self.dead_districts
        return not any(robot.id in hears and robot.can_do(record.task) for robot in self.discovery.scenario.robots)

    def note(self, *records: TaskRecord) -> None:
        """Remember where the robots are when a task is first seen. Its reason for waiting is judged from there."""
        new = []
        for record in records:
            if record.state.ended:
                self._places.pop(record.task.id, None)
            elif record.task.id not in self._places:
                new.append(record.task.id)
        if new:
            if (places := tuple([status.position for status in self.statuses.values()])) != self._snapshot:
                self._snapshot = places
            self._places.update(dict.fromkeys(new, self._snapshot))

    def obstacle(self, record: TaskRecord) -> str:
        """Return why a task that waits is not being done."""
        self.note(record)
        task, holds = record.task, self.discovery.scenario.holds
        if awaited := record.awaited:
            return f"it comes after {', '.join(awaited[:4])}, which {'have' if awaited[1:] else 'has'} not completed"
        able, silent = self.able(record)
        if record.state is State.ASSIGNED and record.robot in silent:
            return f"{record.robot} holds it, and is silent"
        if WHOLE_FLEET in self.paused:
            return "the fleet is paused"
        if (paused := [name for name in able if name in self.paused]) and {*paused, *silent} == set(able):
            either = "paused" if self.paused.issuperset(able) else "paused or silent"
            return f"every robot that could do it is {either}: {', '.join(able[:5])}"
        if self._age is not None and (too_old := self._age.obstacle(task)):
            return too_old
        if silent and len(silent) == len(able):
            return f"every robot that could do it is silent: {', '.join(silent[:5])}"
        if self.districts is not None and (district := self.districts.owner(record)) not in self.dead_districts:
            members = [self.statuses[name] for name in self.districts.members[district] if name in self.hears]
            if not any(status.has_quorum for status in members):
                return f"it belongs to the district of {district}, of whose robots too few are heard"
        if holds and self.hears and not self._surveyed().has_quorum:
            return "the robots that are heard are not a majority"
        why = self._kind.why_unassigned(task, self._surveyed().origins(self._places[task.id], task.announce_at))
        why += f", while {', '.join(paused[:5])} {'are' if paused[1:] else 'is'} paused" if paused else ""
        return f"{why}, or a silent robot claims it: {', '.join(silent[:5])}" if holds and silent else why

    def explained(self, record: TaskRecord) -> TaskRecord:
        """Return the record with a reason for whatever is amiss with it, and with the sizes that were measured."""
        record = self._with_reason(self.size_history.filled(record))
        if not (carriers := record.carriers):
            return record
        record = record.with_load_named()
        if (status := self.statuses.get(carriers[0])) is None or status.robot in self.hears:
            return record
        place = f"; {status.robot} was last heard at ({status.position[0]:.1f}, {status.position[1]:.1f})"
        place += f" on {floor}" if (floor := self.discovery.scenario.floor_of(status.position)) else ""
        return replace(record, reason=(record.reason + place)[:LONGEST_REASON])

    def _with_reason(self, record: TaskRecord) -> TaskRecord:
        if len(robots := record.completed_by) > 1:
            return replace(
                record, reason=f"done {len(robots)} times while the fleet was in parts: by {', '.join(robots)}"
            )
        if record.state is State.COMPLETED and (repeated := self._policy.repeated_work(record)):
            return replace(record, reason=repeated)
        if record.state is State.COMPLETED and record.failures and not record.reason:
            return replace(record, reason=f"handed on by {record.failure_reasons}"[:LONGEST_REASON])
        if record.state.ended:
            return record
        if record.state is State.OPEN:
            if self.hears and self._surveyed().is_negotiating and not record.awaited:
                reason = "the fleet is negotiating"
            elif planners := self.planners(record.task.id):
                reason = f"it is in the plan of {', '.join(planners[:5])}"  # a shared task, which another has left
            else:
                reason = self.obstacle(record)
            return replace(record, reason=f"{reason}; {record.failure_reasons}" if record.failures else reason)
        if record.robot not in self.hears and not record.kept_until:
            return replace(record, reason=f"{record.robot} holds it, and is silent")
        if (status := self.statuses.get(record.robot)) is not None and status.waits_for and not record.reason:
            return replace(record, reason=f"{record.robot} waits for a slot at {status.waits_for}")
        return record

    def _has_witness(self, robot: str) -> bool:
        """Return whether any heard robot could tell if this one is alive."""
        district = self.districts and self.districts.of_listed.get(robot)
        return not district or district in self.heard_districts

    def _count_unreached(self, names: Iterable[str], change: int) -> None:
        for name in names:
            self._unreached[name] += change
            if not self._unreached[name]:
                del self._unreached[name]

    def _surveyed(self) -> "_Survey":
        if self._survey is None or self._survey.robots is not self.discovery.scenario.robots:
            self._survey = _Survey(self)
        return self._survey


class _Survey:
    """What the reasons of many tasks have in common. It is worked out when first needed, and kept until news comes."""

    def __init__(self, monitor: Monitor) -> None:
        self.robots, self._monitor = monitor.discovery.scenario.robots, monitor
        self._able: dict[object, tuple[list[str], list[str]]] = {}
        self._origins: tuple[object, float, list[tuple[Robot, Origin]]] = None, 0.0, []

    @cached_property
    def is_negotiating(self) -> bool:
        return not all(status.settled for status in self._monitor.heard) or bool(self._monitor.missed)

    @cached_property
    def has_quorum(self) -> bool:
        return any(status.has_quorum for status in self._monitor.heard)

    @cached_property
    def planners(self) -> dict[str, list[str]]:
        planners: dict[str, list[str]] = {}
        for status in self._monitor.heard:
            for task in {stop.task for stop in status.plan}:
                planners.setdefault(task, []).append(status.robot)
        return planners

    def able(self, task: Task) -> tuple[list[str], list[str]]:
        key = Robot.demands(task)
        if key not in self._able:
            able = [robot.id for robot in self.robots if robot.can_do(task)]
            self._able[key] = able, [name for name in able if name not in self._monitor.hears]
        return self._able[key]

    def origins(self, snapshot: Sequence[Point], at: float) -> list[tuple[Robot, Origin]]:
        """Return each robot with its present battery, and with where it was at the time of the snapshot."""
        if self._origins[0] is not snapshot or self._origins[1] != at:
            places = dict(zip(self._monitor.statuses, snapshot, strict=False))
            self._origins = snapshot, at, [(r, Origin(places.get(r.id, r.position), at)) for r in self._charged]
        return self._origins[2]

    @cached_property
    def _charged(self) -> list[Robot]:
        monitor = self._monitor
        robots = [robot for robot in self.robots if robot.id not in monitor.paused] or self.robots
        return [_as_reported(robot, monitor.statuses.get(robot.id)).avoiding(monitor.closed) for robot in robots]


def _as_reported(robot: Robot, status: Status | None) -> Robot:
    own = robot.battery, robot.takes_visits, robot.lifts
    if status is None or (status.battery, status.takes_visits, status.lifts) == own:
        return robot
    return replace(robot, battery=status.battery, takes_visits=status.takes_visits, lifts=status.lifts).beside(robot)
