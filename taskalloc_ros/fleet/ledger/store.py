"""What a node keeps across a restart. `formats/journal/` keeps it on disk."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import Enum
from itertools import islice
from operator import itemgetter
from typing import NamedTuple, Protocol

from taskalloc_ros.fleet.ledger.events import Event, LogExtent
from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.messages import Execute, Member
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task

Position = tuple[float, str]
"""Where an entry stands in the order in which a store lists it."""

ARCHIVED = "it ended earlier, and has been archived"


class Begun(NamedTuple):
    """A task that a robot has set out for, and does in several goals."""

    task: Task
    since: float
    """When the robot set out for it."""
    made: int = 0
    """How many of its visits are over."""
    start: float = 0.0
    """When the work at the first of those began."""
    missed: str = ""
    """Words for the first deadline that it has missed."""


class Notes(NamedTuple):
    """All that is kept beside the records."""

    boot: int = -1
    retirements: Mapping[str, int] = {}
    goal: Execute | None = None
    """What the agent's robot was last told to do, until it is known how that ended."""
    members: tuple[Member, ...] = ()
    """Under `hold`: the entries, and so the claims, that the agent has vouched for."""
    position: Point | None = None
    """Where the agent's robot was last known to be."""
    start: float | None = None
    """When the work of the `goal` has `begun`, or is expected to."""
    begun: bool = False
    districts: int = 0
    """The digest of the districts in which the agent last worked, if any."""
    tasks: tuple[Begun, ...] = ()
    slots: tuple[str, ...] = ()
    """The claims on the slots that the robot is using."""
    closures: Mapping[str, int] = {}
    charge: float | None = None
    """The seconds that were left in its battery when it was given the `goal`; or last, if it has none."""
    charges: tuple[Charge, ...] = ()
    """An agent's last few stays at chargers."""
    pauses: Mapping[str, int] = {}
    series: Mapping[str, int] = {}
    """The task manager's repeating tasks that have rounds to come, each with the number of the next."""


class Changes(NamedTuple):
    notes: Notes
    records: Sequence[TaskRecord]
    reported: Collection[str] = ()
    """Ended tasks of which the task manager is now known to have heard, and tasks that are another district's."""
    executions: Collection[tuple[str, Execution]] = ()
    """Of these tasks, to be kept after their records have let go of them."""
    events: Sequence[Event] = ()
    """For the task manager's log, which gives them the next sequence numbers."""


class Selection(str, Enum):
    """Which tasks to list. Ended ones come the latest first, and others in the order in which they were first saved."""

    ALL = "all"
    LIVE = "live"
    RUNNING = "running"
    ENDED = "ended"

    def takes(self, state: State) -> bool:
        if self is Selection.RUNNING:
            return state is State.RUNNING
        return self is Selection.ALL or state.ended == (self is Selection.ENDED)


class Summary(NamedTuple):
    """What became of a task, without the task itself, which is slow to build."""

    id: str
    state: State
    robot: str
    reason: str
    executions: tuple[Execution, ...]

    @classmethod
    def of(cls, record: TaskRecord) -> "Summary":
        return cls(record.task.id, record.state, record.robot, record.reason, record.executions)

    def with_executions(self, more: Iterable[Execution]) -> "Summary":
        return self._replace(executions=tuple(sorted(joined(self.executions, more), key=by_start)))


class Store(Protocol):
    """The latest record of every task that a node has ever known. Any method may raise `JournalError`."""

    notes: Notes

    def save(self, changes: Changes, *, durable: bool) -> None:
        """Keep all of the changes or none. They survive the process; if `durable`, also a power cut."""

    def find(self, task: str) -> TaskRecord | None: ...

    def is_archived(self, task: str, announced_at: float = math.inf) -> bool:
        """Return whether the task has ended, and its record has been moved to an archive.

        The store knows the ids of only so many of those. It tells older ones by when they were announced.
        """

    def live(self) -> list[TaskRecord]:
        """Return the records that have not ended, and have not been `reported`."""

    def unreported(self, most: int) -> list[TaskRecord]:
        """Return ended records of which the task manager may not have heard."""

    def history(self) -> list[TaskRecord]:
        """Return every record with all its executions, in the order in which the tasks were first saved."""

    def keep_index(self) -> None:
        """Prepare for the methods below, which only the task manager uses. They cost what they return."""

    def counts(self) -> Mapping[State, int]:
        """Return how many tasks are in each state that has any, with the archived ones."""

    def log_extent(self) -> LogExtent: ...

    def events(self, after: int, most: int) -> Sequence[tuple[int, Event]]:
        """Return the events that follow a sequence number, each with its own."""

    def page(
        self, selection: Selection, after: Position | None, most: int, *, brief: bool = False, where: Filter = ANY
    ) -> Sequence[tuple[Position, TaskRecord | Summary | None]]:
        """Return the next records, each with all its executions but those in a `patrol_log`.

        If `brief`, a summary may stand for a task that has ended without a failure and with at most one execution.
        A search for few tasks among many may break off. Its last position then has None, and says how far it came.
        """

    def patrol_log(self, task: str, before: Position | None, most: int) -> Sequence[tuple[Position, Execution]]:
        """Return the next executions of a task that `has_patrol_log`, the latest first."""

    def keep_charges(self, charges: Iterable[Charge]) -> None:
        """Add stays at chargers. Each replaces any that has its robot and its start."""

    def charges(self, most: int) -> list[Charge]:
        """Return the latest stays at chargers, in the order of their starts."""


def archived_ending(stale: TaskRecord) -> TaskRecord:
    """Return the answer to a live record of an archived task. It beats any live record, and yields to any ending."""
    return TaskRecord(stale.task, State.DROPPED, reason=ARCHIVED, changed_at=stale.changed_at, edition=stale.edition)


def belongs_to_archive(record: TaskRecord, store: Store) -> bool:
    """Return whether a record in a ledger is of an archived task, and so is neither saved nor reported again."""
    return store.is_archived(record.task.id, record.task.announce_at if record.reason == ARCHIVED else math.inf)


def has_patrol_log(record: TaskRecord) -> bool:
    """Return whether the task may have any number of executions."""
    return record.task.duration == math.inf


def by_start(run: Execution) -> tuple[float, Execution]:
    return run.start, run


def joined(ours: Iterable[Execution], theirs: Iterable[Execution]) -> set[Execution]:
    """Return the executions of both.

    An unfinished one gives way to the robot's own word on how that work ended. Of several that nodes wrote for one
    start, the shortest is kept, since its node was the first to miss the robot.
    """
    runs = {*ours, *theirs}
    unfinished = [run for run in runs if run.outcome is Outcome.UNFINISHED]
    if not unfinished:
        return runs

    def is_superseded(run: Execution, by: Execution) -> bool:
        if by.outcome is Outcome.UNFINISHED:
            return by[:2] == run[:2] and by.end < run.end
        return by.robot == run.robot and (by.start == run.start or (by.start < run.end and run.start < by.end))

    return runs.difference([run for run in unfinished if any(is_superseded(run, other) for other in runs)])


def with_executions(record: TaskRecord, more: Iterable[Execution]) -> TaskRecord:
    runs = tuple(sorted(joined(record.executions, more), key=by_start))
    return record if runs == record.executions else replace(record, executions=runs)


class MemoryStore:
    """A simulated disk. It has no index, since a simulation lists its tasks only once."""

    def __init__(self) -> None:
        self.notes = Notes()
        self._records: dict[str, TaskRecord] = {}
        self._unreported: dict[str, TaskRecord] = {}
        self._reported: set[str] = set()
        self._executions: defaultdict[str, set[Execution]] = defaultdict(set)
        self._charges: dict[Position, Charge] = {}
        self._events: list[Event] = []

    def save(self, changes: Changes, *, durable: bool) -> None:
        self.notes = changes.notes
        for record in changes.records:
            self._records[record.task.id] = record
            self._reported.discard(record.task.id)
            if record.state.ended:
                self._unreported[record.task.id] = record
        for task in changes.reported:
            if self._unreported.pop(task, None) is None:
                self._reported.add(task)
        for task, run in changes.executions:
            self._executions[task].add(run)
        self._events += changes.events

    def find(self, task: str) -> TaskRecord | None:
        return self._records.get(task)

    def is_archived(self, task: str, announced_at: float = math.inf) -> bool:
        return False

    def live(self) -> list[TaskRecord]:
        return [record for name, record in self._records.items() if not (record.state.ended or name in self._reported)]

    def unreported(self, most: int) -> list[TaskRecord]:
        return list(islice(self._unreported.values(), most))

    def history(self) -> list[TaskRecord]:
        return [with_executions(record, self._executions.get(task, ())) for task, record in self._records.items()]

    def keep_index(self) -> None:
        return

    def counts(self) -> Mapping[State, int]:
        return Counter(record.state for record in self._records.values())

    def log_extent(self) -> LogExtent:
        return LogExtent(1, len(self._events), "simulated")

    def events(self, after: int, most: int) -> Sequence[tuple[int, Event]]:
        return list(enumerate(self._events[after : after + most], after + 1))

    def page(
        self, selection: Selection, after: Position | None, most: int, *, brief: bool = False, where: Filter = ANY
    ) -> Sequence[tuple[Position, TaskRecord | Summary | None]]:
        by_end = selection is Selection.ENDED
        rows = [
            ((record.changed_at, name) if by_end else (float(number), ""), record)
            for number, (name, record) in enumerate(self._records.items())
            if selection.takes(record.state)
            and (where == ANY or where.takes(with_executions(record, self._executions.get(name, ()))))
        ]
        rows = [row for row in rows if after is None or (row[0] < after if by_end else row[0] > after)]
        return [
            (position, r if has_patrol_log(r) else with_executions(r, self._executions.get(r.task.id, ())))
            for position, r in sorted(rows, key=itemgetter(0), reverse=by_end)[:most]
        ]

    def patrol_log(self, task: str, before: Position | None, most: int) -> Sequence[tuple[Position, Execution]]:
        rows = sorted((((run.end, repr(run)), run) for run in self._executions.get(task, ())), reverse=True)
        return [row for row in rows if before is None or row[0] < before][:most]

    def keep_charges(self, charges: Iterable[Charge]) -> None:
        self._charges.update(((charge.start, charge.robot), charge) for charge in charges)

    def charges(self, most: int) -> list[Charge]:
        return [self._charges[key] for key in sorted(self._charges)[-most:]]
