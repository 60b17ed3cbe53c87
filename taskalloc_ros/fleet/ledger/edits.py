"""Applies what has changed in the scenario's tasks since a node last ran."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import ROUTES, SENT_FIELDS, WAYPOINT_PARTS, FieldType, TaskField
from taskalloc_ros.model.wire import stable_hash

ROUNDING = 1e-3  # seconds by which shifting may have moved a time
_NOUNS = {
    "stops": "list of stops",
    "after": "list of predecessors",
    "labels": "set of labels",
    "every": "period",
    "until": "time for its last round",
}


class Listed(NamedTuple):
    """What a node remembers of one of the scenario's tasks."""

    digest: int
    announce_at: float
    district: str = ""
    """Its home district, in a fleet that has any."""


class Edits:
    """A change wins for a task that has not begun, and a deleted task is cancelled.

    Only what differs from the node's own last run counts as a change. So a machine that restarts with an old copy of
    the file undoes nothing. A change to a task that is running, or that is not yet announced, waits until it is open.
    """

    def __init__(
        self, scenario: Scenario, before: Mapping[str, Listed] | None, district_of: Callable[[Task], str] | None = None
    ) -> None:
        """The scenario's times count from its start. `before` is the last run's `listed`, if that kept any."""
        self._tasks = {task.id: task for task in scenario.tasks}
        self._now_listed = {
            name: Listed(_digest(task), task.announce_at, district_of(task) if district_of else "")
            for name, task in self._tasks.items()
        }
        self._has_earliest, self._knows_before = scenario.kind == ROUTES, before is not None
        before = self._now_listed if before is None else before
        self._pending = {
            name: old
            for name, old in before.items()
            if not self._knows_before or name not in self._tasks or old.digest != self._now_listed[name].digest
        }
        self._told: set[str] = set()
        self._reviewed = -1
        self.log: list[str] = []
        """A sentence on each change. The caller empties it."""
        self.unsaved = not self._knows_before or before != self._now_listed
        """Whether `listed` has changed. The caller clears it."""

    @property
    def listed(self) -> Mapping[str, Listed]:
        """What the next run should compare its file with. A change that still waits is not in it yet."""
        return self._now_listed | self._pending

    @property
    def deleted(self) -> list[str]:
        return [name for name in self._pending if name not in self._tasks]

    @property
    def moved(self) -> list[str]:
        """The changed tasks that have another home district than before."""
        homes = ((name, old.district, self._now_listed.get(name, old).district) for name, old in self._pending.items())
        return [name for name, old, new in homes if old and new and old != new]

    def apply(self, ledger: Ledger, now: float) -> None:
        """Call it at each step, once the node has heard what the fleet has done in its absence."""
        if not self._pending or self._reviewed == ledger.sequence:
            return
        is_first = self._reviewed < 0
        changed: Iterable[str] = self._pending if is_first else [r.task.id for r in ledger.since(self._reviewed)]
        for name in [name for name in changed if name in self._pending]:
            if self._settle(name, ledger.find(name), ledger, now):
                del self._pending[name]
                self.unsaved = True
        self._reviewed = ledger.sequence

    def _settle(self, name: str, record: TaskRecord | None, ledger: Ledger, now: float) -> bool:
        """Return whether there is nothing more to do about a task."""
        task = self._tasks.get(name)
        if record is None:
            if self._knows_before and (task is None or name in ledger.scheduled):
                self._tell(name, "it will be announced as it is now" if task else "it was never announced here")
            return not self._knows_before
        edited = task and self._as_edited(task, record)
        differences = [] if edited is None else _differences(record.task, edited)
        if edited and not differences and not (self._knows_before and record.state.waiting and not record.edition):
            return True
        if record.state.ended and record.task.every:
            self._tell(name, "it repeats as before; give it a new id" if edited else "it has no further rounds")
        elif record.state.ended:
            if edited or record.state is not State.CANCELLED:
                self._tell(name, f"it is {record.state} already, and stays so")
        elif edited is None and (record.state.waiting or record.task.endless):
            ledger.write(record.becomes(State.CANCELLED, now, reason="it was deleted from the scenario"))
            self._tell(name, "it is cancelled", again=True)
        elif edited and record.state.waiting and (record.task.endless or not record.executions):
            ledger.write(replace(record, task=edited, edition=record.edition + 1))
            if differences:
                words = [_NOUNS.get(key, key) for key in differences]
                self._tell(name, f"it has a new {' and '.join(words)}", again=True)
        else:
            self._tell(name, "it has begun, and goes on as it was")
            return False
        return True

    def _as_edited(self, task: Task, record: TaskRecord) -> Task:
        """Return the file's task on the clock that its record has. It cannot be announced again."""
        announced = record.task.announce_at
        if not _differences(record.task, task.shifted(max(announced - task.announce_at, 0.0))):
            return record.task
        task = task.shifted(max(announced - self._pending[task.id].announce_at, 0.0))
        if self._has_earliest and task.announce_at > announced + ROUNDING:
            task = replace(task, earliest=min(task.ready_at, task.deadline, task.dropoff_deadline))
        return replace(task, announce_at=announced)

    def _tell(self, name: str, outcome: str, *, again: bool = False) -> None:
        if again or name not in self._told:
            self._told.add(name)
            change = "changed in" if name in self._tasks else "deleted from"
            self.log.append(f"The task {name!r} was {change} the scenario: {outcome}")


def _digest(task: Task) -> int:
    """It ignores defaults, so that a release with more fields gets the same."""
    return stable_hash(repr(_set_values(task, SENT_FIELDS)))


def _set_values(owner: Task | Waypoint, fields: Sequence[TaskField]) -> list[tuple[str, object]]:
    values = ((field, getattr(owner, field.name)) for field in fields)
    return [(field.name, _plain(field, value)) for field, value in values if value != field.default]


def _plain(field: TaskField, value: Any) -> object:
    if field.type is FieldType.WAYPOINTS:
        return [_set_values(stop, WAYPOINT_PARTS) for stop in value]
    return float(value) if isinstance(value, int) else value


def _differences(old: object, new: object, fields: Sequence[TaskField] = SENT_FIELDS) -> list[str]:
    return [field.name for field in fields if _differs(field, getattr(old, field.name), getattr(new, field.name))]


def _differs(field: TaskField, old: Any, new: Any) -> bool:
    if field.type is FieldType.WAYPOINTS and len(old) == len(new):
        return any(_differences(before, after, WAYPOINT_PARTS) for before, after in zip(old, new, strict=True))
    return bool(old != new and (field.type is not FieldType.TIME or abs(old - new) > ROUNDING))
