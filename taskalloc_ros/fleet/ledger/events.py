"""The task manager's numbered log of what becomes of tasks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from taskalloc_ros.model.record import State, TaskRecord


class Event(NamedTuple):
    task: str
    state: State
    robot: str
    reason: str
    time: float
    labels: Mapping[str, str] = {}
    amended: bool = False
    """Whether the task's keys have changed. Its state and its robot may be as before."""
    corrects: State | None = None
    """The earlier ending that this one replaces."""


class LogExtent(NamedTuple):
    """The sequence numbers of the events that a store holds. If it holds none, `first` is `last + 1`."""

    first: int
    last: int
    mission: str
    """Tells this log from any other that counts from 1."""


def derive_events(
    records: Iterable[TaskRecord],
    saved: Callable[[str], TaskRecord | None],
    explain: Callable[[TaskRecord], TaskRecord],
    now: float,
) -> Iterator[Event]:
    """Yield what the records add to the `saved` ones. Saving both at once logs each change exactly once."""
    latest: dict[str, TaskRecord] = {}
    for record in records:
        task, state = record.task, record.state
        before = latest.get(task.id) or saved(task.id)
        latest[task.id] = record
        amended, corrects = False, None
        if before is None:
            has_moved = True
        elif before.state.ended:
            has_moved, corrects = state is not before.state, before.state
        else:
            has_moved = (state, record.robot) != (before.state, before.robot)
            amended = record.edition != before.edition and task != before.task
        if has_moved or amended:
            reason = (explain(record) if state.ended else record).reason
            time = record.changed_at if has_moved else max(now, record.changed_at)
            yield Event(task.id, state, record.robot, reason, time, task.labels, amended, corrects)
