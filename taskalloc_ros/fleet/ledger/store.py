"""What a node keeps across a restart. `formats/journal.py` keeps it on disk."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, Protocol

from taskalloc_ros.fleet.messages import Execute, Member
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Execution, Outcome, TaskRecord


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


class Changes(NamedTuple):
    notes: Notes
    records: Sequence[TaskRecord]
    reported: Collection[str] = ()
    """Ended tasks of which the task manager is now known to have heard."""
    executions: Collection[tuple[str, Execution]] = ()
    """Of these tasks, to be kept after their records have let go of them."""


class Store(Protocol):
    """The latest record of every task that a node has ever known. Any method may raise `JournalError`."""

    notes: Notes

    def save(self, changes: Changes, *, durable: bool) -> None:
        """Keep all of the changes or none. They survive the process; if `durable`, also a power cut."""

    def find(self, task: str) -> TaskRecord | None: ...

    def live(self) -> list[TaskRecord]:
        """Return the records that have not ended."""

    def unreported(self, most: int) -> list[TaskRecord]:
        """Return ended records of which the task manager may not have heard."""

    def history(self) -> list[TaskRecord]:
        """Return every record with all its executions, in the order in which the tasks were first saved."""


def by_start(run: Execution) -> tuple[float, Execution]:
    return run.start, run


def joined(ours: Iterable[Execution], theirs: Iterable[Execution]) -> set[Execution]:
    """Return the executions of both.

    An unfinished one gives way to the robot's own word on how that work ended. Of several that nodes wrote for one
    start, the shortest is kept, since its node was the first to miss the robot.
    """
    runs = {*ours, *theirs}
    unfinished = [run for run in runs if run.outcome is Outcome.UNFINISHED]

    def is_superseded(run: Execution, by: Execution) -> bool:
        if by.outcome is Outcome.UNFINISHED:
            return by[:2] == run[:2] and by.end < run.end
        return by.robot == run.robot and (by.start == run.start or (by.start < run.end and run.start < by.end))

    return runs.difference([run for run in unfinished if any(is_superseded(run, other) for other in runs)])


def with_executions(record: TaskRecord, more: Iterable[Execution]) -> TaskRecord:
    return replace(record, executions=tuple(sorted(joined(record.executions, more), key=by_start)))


class MemoryStore:
    """A simulated disk."""

    def __init__(self) -> None:
        self.notes = Notes()
        self._records: dict[str, TaskRecord] = {}
        self._unreported: dict[str, TaskRecord] = {}
        self._executions: defaultdict[str, set[Execution]] = defaultdict(set)

    def save(self, changes: Changes, *, durable: bool) -> None:
        self.notes = changes.notes
        for record in changes.records:
            self._records[record.task.id] = record
            if record.state.ended:
                self._unreported[record.task.id] = record
        for task in changes.reported:
            self._unreported.pop(task, None)
        for task, run in changes.executions:
            self._executions[task].add(run)

    def find(self, task: str) -> TaskRecord | None:
        return self._records.get(task)

    def live(self) -> list[TaskRecord]:
        return [record for record in self._records.values() if not record.state.ended]

    def unreported(self, most: int) -> list[TaskRecord]:
        return list(islice(self._unreported.values(), most))

    def history(self) -> list[TaskRecord]:
        return [with_executions(record, self._executions.get(task, ())) for task, record in self._records.items()]
