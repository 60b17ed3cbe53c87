"""What users ask of the task manager about tasks: to submit, cancel or retry them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from taskalloc_ros.allocation.allocator import Kind
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.history import History
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.manager.repetition import Repetition
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import (
    ConflictError,
    InputError,
    NotFoundError,
    about,
    require_id,
    require_unique,
    unknown,
)
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.repetition import require_first_round
from taskalloc_ros.model.task import Task

MOST_SUGGESTED = 500  # ids among which it looks for the one that was meant, which is slow
RETRY_MARK = "~"


class Requests:
    """A request takes effect only once it is durable in the store.

    One that is refused, with `InputError` or `JournalError`, changes nothing.
    """

    def __init__(
        self, kind: Kind, ledger: Ledger, admission: Admission, history: History, monitor: Monitor, series: Repetition
    ) -> None:
        self._kind, self._ledger, self._admission = kind, ledger, admission
        self._history, self._monitor, self._series = history, monitor, series

    def record(self, name: str) -> TaskRecord:
        """Return a task's record, even if it is one of the scenario's that is yet to come."""
        require_id("task", name)
        ledger = self._ledger
        if (record := ledger.find(name)) is not None:
            return record
        if name in ledger.scheduled:
            return TaskRecord(ledger.scheduled[name])
        if self._history.is_archived(name):
            raise NotFoundError(f"the task {name!r} has ended, and has been archived")
        raise NotFoundError(str(unknown("task", name, list(ledger.records)[-MOST_SUGGESTED:])))

    def submit(self, tasks: Sequence[Task], now: Now, *, relative_times: bool) -> None:
        """Accept all the tasks in one write, or none. A request that is repeated, say for a lost reply, adds nothing.

        A task that has ended undone is not tried again. Naming one is refused, unless the request is a mere repeat and
        others of its tasks stand: that list was accepted, and its sender must not hear otherwise.
        """
        new, known = self._sort_out(tasks, now, {}, relative_times=relative_times)
        undone = [record for record in known if record.state.ended and record.state is not State.COMPLETED]
        if undone and (new or len(undone) == len(tasks)):
            name, state = undone[0].task.id, undone[0].state
            raise ConflictError(f"{name!r} has ended already: it is {state}; to try again, choose another id")
        if new:
            self._admission.count_task(now.steady, len(new))
        self._series.save(new)

    def submit_each(self, lists: Sequence[Sequence[Task]], now: Now) -> list[set[str] | InputError]:
        """Accept or refuse each list as a whole, all in one write. Return for each the ids that are new, or why not.

        The tasks' times are on the mission clock. One that the fleet has already is left as it is, whatever its state.
        """
        accepted: dict[str, TaskRecord] = {}
        outcomes: list[set[str] | InputError] = []
        for tasks in lists:
            try:
                if new := self._sort_out(tasks, now, accepted, relative_times=False)[0]:
                    self._admission.count_task(now.steady, len(new), unsaved=len(accepted))
            except InputError as error:
                outcomes.append(error)
            else:
                accepted |= {record.task.id: record for record in new}
                outcomes.append({record.task.id for record in new})
        if not all(isinstance(outcome, InputError) for outcome in outcomes):
            self._series.save(list(accepted.values()))
        return outcomes

    def announce(self, task: Task, now: Now) -> None:
        """Take a task that was published for all to hear."""
        self._kind.check_task(self._monitor.discovery.scenario, task)
        if (known := self._ledger.find(task.id)) and known.task == _dated(task, known.task.announce_at):
            return
        if self._ledger.is_taken(task.id) or self._history.is_archived(task.id):
            raise ConflictError(f"there is another task {task.id!r} already; choose another id")
        self._admission.count_task(now.steady)
        self._ledger.write(self._admission.announced(task, now.mission))

    def cancel(self, name: str, now: Now) -> None:
        """Cancel a task that has not ended. For one that repeats, that is all its live rounds and those to come."""
        record = self.record(name)
        if record.state.ended and record.state is not State.CANCELLED and not record.task.every:
            raise ConflictError(f"{name!r} has ended already: it is {record.state}")
        rounds = self._series.live_rounds(name) if record.task.every else []
        if record.task.every or not record.state.ended:
            live = [each for each in (record, *rounds) if not each.state.ended]
            self._series.save([_cancelled(each, now.mission) for each in live], ending=name)

    def retry(self, name: str, now: Now) -> tuple[str, bool]:
        """Submit a task that has ended undone once more. Return the new one's id, and whether it is new.

        An ending is final in the ledger, so the second attempt at `t` is a task of its own, `t~2`. It has as much time
        as the first had, and comes after the latest attempts at the first one's predecessors.
        """
        record, again = self.record(name), _next_attempt(name)
        if not record.state.ended or record.state is State.COMPLETED:
            raise ConflictError(f"{name!r} is {record.state}; only a failed, dropped or cancelled task can be retried")
        if self._ledger.is_taken(again):
            return again, False
        task = record.task.shifted(now.mission - record.task.announce_at)
        task = replace(task, id=again, after=[*map(self._last_attempt, task.after)], every=0.0, until=math.inf)
        self.submit([task], now, relative_times=False)
        return again, True

    def check(self, task: Task, now: Now) -> None:
        """Refuse a task that this fleet could never start."""
        with about(f"task {task.id!r}"):
            self._kind.check_task(self._monitor.discovery.scenario, task)
            require_first_round(task)
        if task.last_start < now.mission:
            raise InputError(f"the deadline of {task.id!r} passed {now.mission - task.last_start:.1f} s ago")

    def _sort_out(
        self, tasks: Sequence[Task], now: Now, unsaved: dict[str, TaskRecord], *, relative_times: bool
    ) -> tuple[list[TaskRecord], list[TaskRecord]]:
        """Return the first records of the tasks that are new, and the records of those that the fleet has already."""
        require_unique("task", (task.id for task in tasks))
        require_order(tasks, lambda name: name in unsaved or self._ledger.is_taken(name))
        new, repeated = [], []
        for task in map(self._monitor.discovery.scenario.located, tasks):
            known = unsaved.get(task.id) or self._ledger.find(task.id)
            if known is not None and _is_same(known.task, _dated(task, known.task.announce_at, relative_times)):
                repeated.append(known)
                continue
            if known is not None or task.id in self._ledger.scheduled:
                since = ", which has been amended since" if known and known.edition else ""
                raise ConflictError(f"there is a task {task.id!r} already{since}; choose another id")
            if self._history.is_archived(task.id):
                raise ConflictError(f"there was a task {task.id!r}, which has been archived; choose another id")
            self._series.require_free(task.id)
            with about(f"task {task.id!r}"):
                dated = _dated(task, now.mission, relative_times)
            self.check(dated, now)
            new.append(TaskRecord(dated, changed_at=now.mission))
        return new, repeated

    def _last_attempt(self, name: str) -> str:
        while self.record(name).state is not State.COMPLETED and self._ledger.is_taken(again := _next_attempt(name)):
            name = again
        return name


def _next_attempt(name: str) -> str:
    first, mark, number = name.rpartition(RETRY_MARK)
    is_attempt = mark and number.isascii() and number.isdecimal()
    return f"{first}{RETRY_MARK}{int(number) + 1}" if is_attempt else f"{name}{RETRY_MARK}2"


def _cancelled(record: TaskRecord, at: float) -> TaskRecord:
    robot = record.robot if record.state is State.RUNNING else ""
    return record.becomes(State.CANCELLED, at, robot, "cancelled on request").with_load_named()


def _dated(task: Task, at: float, relative_times: bool = False) -> Task:
    return replace(task.shifted(at) if relative_times else task, announce_at=at)


def _is_same(known: Task, task: Task) -> bool:
    """A task that may start at once has an `earliest` of 0 or of its announcement, by the way in which it came."""
    return known.ready_at == task.ready_at and replace(known, earliest=0.0) == replace(task, earliest=0.0)
