"""Makes the rounds of the tasks that repeat, each when it is due."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.history import History
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.model.errors import ConflictError, JournalError
from taskalloc_ros.model.limits import MOST_TASKS
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.repetition import last_round, round_of, series_of
from taskalloc_ros.model.task import Task

OVER = 0  # the next round of a series of the scenario's that must not begin anew at a restart
MOST_REPORTED = 100  # rounds that were missed in one outage and get a record each. The first tells of any before it


class Repetition:
    """A *series* is a task with `every`, which is also its first round. The journal has the number of each one's next.

    A round that cannot be made when it is due is *skipped*: it is recorded as dropped, with the reason. That is so if
    the task manager was away, or if no robot has taken the round before. So work does not pile up in an outage.
    """

    def __init__(self, ledger: Ledger, history: History, monitor: Monitor, deleted: Iterable[str]) -> None:
        """A series that has been `deleted` from the scenario has no further rounds."""
        self._ledger, self._history, self._monitor = ledger, history, monitor
        self._scenario = monitor.discovery.scenario
        self._listed = {task.id for task in self._scenario.tasks if task.every}
        history.series = dict.fromkeys(self._listed, 2) | history.series
        self._latest = {found[0]: name for name in ledger.live if (found := series_of(name))}
        self._due: dict[str, float] = {}
        for name in deleted:
            self._end(name)
        for name in list(history.series):
            self._schedule(name)

    @property
    def next_at(self) -> float:
        """The mission time at which the next round is due."""
        return min(self._due.values(), default=math.inf)

    def require_free(self, name: str) -> None:
        if (found := series_of(name)) and self._history.series.get(found[0]):
            raise ConflictError(f"{name!r} is the id of a round of {found[0]!r}; choose another id")

    def live_rounds(self, series: str) -> list[TaskRecord]:
        names = (name for name in self._ledger.live if (found := series_of(name)) and found[0] == series)
        return [self._ledger.records[name] for name in names]

    def save(self, records: Sequence[TaskRecord], *, ending: str = "") -> None:
        """Make the records durable, in one write with the series that they begin and the one that is `ending`."""
        history, before = self._history, self._history.series
        repeating = [record.task.id for record in records if record.task.every and not record.state.ended]
        if repeating or ending in before:
            history.series = dict.fromkeys(repeating, 2) | before
            self._end(ending)
        try:
            history.save(*records)
        except JournalError:
            history.series = before
            raise
        self._due.pop(ending, None)
        self.note(records)

    def note(self, records: Iterable[TaskRecord]) -> None:
        """Take records that have changed. An edit of a first round moves the rounds to come."""
        for record in records:
            if record.task.id in self._history.series:
                self._schedule(record.task.id)

    def step(self, now: float) -> None:
        """Write the rounds that are due. Their ids follow from their series, so a crash makes none twice."""
        for name in [name for name, at in self._due.items() if at <= now]:
            first, number = self._first_round(name), self._history.series[name]
            if first is not None and (late := now - self._due_at(name)) >= 0:
                latest = int(min(number + late // first.every, last_round(first)))
                self._skip_missed(first, range(number, latest), now)
                self._make(first, latest, now)
                self._history.series[name] = latest + 1
            self._schedule(name)

    def _make(self, first: Task, number: int, now: float) -> None:
        task, before = round_of(first, number), self._ledger.records.get(self._latest.get(first.id, first.id))
        if now > task.ready_at + first.every / 2:
            self._write(task, now, "the task manager was not running when it was due")
        elif before is not None and before.state.waiting and not self._is_taken(before):
            self._write(task, now, f"no robot has taken {before.task.id} yet")
        elif self._ledger.live_count >= MOST_TASKS:
            self._write(task, now, f"the fleet has {MOST_TASKS:,} tasks that have not ended")
        else:
            self._write(task, now)
            self._latest[first.id] = task.id

    def _is_taken(self, record: TaskRecord) -> bool:
        return bool(self._monitor.hears and self._monitor.planners(record.task.id))

    def _skip_missed(self, first: Task, numbers: range, now: float) -> None:
        reported = numbers[-MOST_REPORTED:]
        for number in reported:
            more = f", nor for the {number - numbers[0]:,} rounds before" if number == reported[0] != numbers[0] else ""
            self._write(round_of(first, number), now, f"the task manager was not running when it was due{more}")

    def _write(self, task: Task, now: float, skipped_since: str = "") -> None:
        if not (self._ledger.is_taken(task.id) or self._history.is_archived(task.id)):
            record = TaskRecord(replace(task, announce_at=min(now, task.ready_at)), changed_at=now)
            skipped = record.becomes(State.DROPPED, now, reason=f"skipped, since {skipped_since}")
            self._ledger.write(skipped if skipped_since else record)

    def _schedule(self, name: str) -> None:
        if (at := self._due_at(name)) < math.inf:
            self._due[name] = at
        else:
            self._due.pop(name, None)
            self._end(name)

    def _end(self, name: str) -> None:
        self._latest.pop(name, None)
        if name in self._listed:
            self._history.series[name] = OVER
        else:
            self._history.series.pop(name, None)

    def _due_at(self, name: str) -> float:
        """A round is announced as long before its `earliest` as the first was, but by at most half of `every`."""
        number, first = self._history.series.get(name, OVER), self._first_round(name)
        if number == OVER or first is None or not first.every or number > last_round(first):
            return math.inf
        at = first.ready_at + (number - 1) * first.every - min(first.ready_at - first.announce_at, first.every / 2)
        return at if at < self._scenario.horizon else math.inf

    def _first_round(self, name: str) -> Task | None:
        record = self._ledger.find(name)
        if record is None:
            return self._ledger.scheduled.get(name)
        return None if record.state is State.CANCELLED else record.task
