"""What users ask of the task manager: to submit or cancel tasks, to retire robots, and to close or open lanes."""

from collections.abc import Sequence
from dataclasses import replace

from taskalloc_ros.allocation.allocator import Kind
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.history import History
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError, about, require_id, require_unique, unknown
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.task import Task


class Requests:
    """A request takes effect only once it is durable in the store.

    One that is refused, with `InputError` or `JournalError`, changes nothing.
    """

    def __init__(self, kind: Kind, ledger: Ledger, admission: Admission, history: History, monitor: Monitor) -> None:
        self._kind, self._ledger, self._admission = kind, ledger, admission
        self._history, self._monitor = history, monitor

    def submit(self, tasks: Sequence[Task], now: Now, *, relative_times: bool) -> None:
        """Accept all the tasks in one write, or none. A request that is repeated, say for a lost reply, adds nothing.

        A task that has ended undone is not tried again. Naming one is refused, unless the request is a mere repeat and
        others of its tasks stand: that list was accepted, and its sender must not hear otherwise.
        """
        require_unique("task", (task.id for task in tasks))
        require_order(tasks, self._ledger.is_taken)
        new, undone = [], []
        for task in map(self._monitor.discovery.scenario.located, tasks):
            known = self._ledger.find(task.id)
            if known is None or known.task != _dated(task, known.task.announce_at, relative_times):
                new.append(self._first_record(task, now, relative_times))
            elif known.state.ended and known.state is not State.COMPLETED:
                undone.append(f"{task.id!r} has ended already: it is {known.state}")
        if undone and (new or len(undone) == len(tasks)):
            raise InputError(f"{undone[0]}; to try again, choose another id")
        if new:
            self._admission.count_task(now.steady, len(new))
        self._history.save(*new)

    def announce(self, task: Task, now: Now) -> None:
        """Take a task that was published for all to hear."""
        self._kind.check_task(self._monitor.discovery.scenario, task)
        if (known := self._ledger.find(task.id)) and known.task == _dated(task, known.task.announce_at):
            return
        if self._ledger.is_taken(task.id):
            raise InputError(f"there is another task {task.id!r} already; choose another id")
        self._admission.count_task(now.steady)
        self._ledger.write(self._admission.announced(task, now.mission))

    def cancel(self, name: str, now: Now) -> None:
        """Cancel a task that has not ended, even one of the scenario's that is yet to come."""
        require_id("task", name)
        record = self._ledger.find(name)
        if record is None and name not in self._ledger.scheduled:
            raise unknown("task", name, self._ledger.records)
        record = record or TaskRecord(self._ledger.scheduled[name])
        if record.state.ended and record.state is not State.CANCELLED:
            raise InputError(f"{name!r} has ended already: it is {record.state}")
        if not record.state.ended:
            robot = record.robot if record.state is State.RUNNING else ""
            self._history.save(
                record.becomes(State.CANCELLED, now.mission, robot, "cancelled on request").with_load_named()
            )

    def retire(self, robot: str, now: Now) -> None:
        """Tell the fleet that a robot is truly gone, so that nothing waits for it."""
        require_id("robot", robot)
        monitor = self._monitor
        monitor.review(now.steady)
        if robot in monitor.hears:
            raise InputError(f"{robot!r} is alive; stop its agent first")
        known = [
            *monitor.silent_with(self._ledger.holders),
            *(name for status in monitor.heard for name in status.silent),
        ]
        if robot not in known and robot not in self._ledger.retirements:
            raise unknown("robot", robot, dict.fromkeys([*monitor.detector.hears, *known]))
        if robot not in self._ledger.retired:
            self._history.save()  # a journal that cannot be written says so before anything has changed
            self._ledger.toggle_retirement(robot)
            self._history.save()

    def close(self, words: Sequence[str], *, one_way: bool, undo: bool) -> list[str]:
        """Close or open the lane or the lift that the words name. Return words for each closure that has changed."""
        building, closed = self._monitor.discovery.scenario.require_lanes(), self._ledger.closed
        named = building.closures_named(words, one_way=one_way)
        changed = building.overlapping(named, closed) if undo else [each for each in named if each not in closed]
        if changed:
            self._history.save()  # a journal that cannot be written says so before anything has changed
            self._ledger.toggle_closures(changed)
        self._history.save()
        return list(dict.fromkeys(map(building.describe, changed)))

    def _first_record(self, task: Task, now: Now, relative_times: bool) -> TaskRecord:
        with about(f"task {task.id!r}"):
            self._kind.check_task(self._monitor.discovery.scenario, task)
            task = _dated(task, now.mission, relative_times)
        if self._ledger.is_taken(task.id):
            raise InputError(f"there is a task {task.id!r} already; choose another id")
        if task.last_start < now.mission:
            raise InputError(f"the deadline of {task.id!r} passed {now.mission - task.last_start:.1f} s ago")
        return TaskRecord(task, changed_at=now.mission)


def _dated(task: Task, at: float, relative_times: bool = False) -> Task:
    return replace(task.shifted(at) if relative_times else task, announce_at=at)
