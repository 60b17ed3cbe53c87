"""Decides whether a fleet can take what reaches it from outside."""

import math
from collections.abc import Iterable
from dataclasses import replace

from taskalloc_ros.allocation.allocator import Kind
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.errors import OverloadError
from taskalloc_ros.model.limits import MOST_TASKS, TASK_BURST, TASK_RATE
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.task import Task

GRAIN = 0.5  # seconds to which an announcement's time is rounded down, for `routes`


class Admission:
    def __init__(self, kind: Kind, ledger: Ledger) -> None:
        self.admitted = 0
        """How many new tasks it has counted."""
        self._kind, self._ledger = kind, ledger
        self._allowance, self._counted_at = float(TASK_BURST), -math.inf

    def count_task(self, steady: float, count: int = 1, *, unsaved: int = 0) -> None:
        """Count so many new tasks, or raise `OverloadError` if there are too many or they come too fast.

        `unsaved` tasks have been counted, and are not in the ledger yet.
        """
        if (live := self._ledger.live_count + unsaved) + count > MOST_TASKS:
            raise OverloadError(
                f"the fleet has {live:,} tasks that have not ended; {MOST_TASKS:,} is the most it takes"
            )
        self._allowance = min(self._allowance + (steady - self._counted_at) * TASK_RATE, TASK_BURST)
        self._counted_at = steady
        if self._allowance < count:
            raise OverloadError(
                f"tasks are coming too fast: the fleet takes {TASK_BURST:,} at once, then {TASK_RATE:g} a second"
            )
        self._allowance -= count
        self.admitted += count

    def announced(self, task: Task, now: float) -> TaskRecord:
        """Return the record of a task that all nodes hear. Its time is rounded, so that most make the same record."""
        grain = GRAIN / self._kind.tempo
        at = math.floor(now / grain) * grain
        return TaskRecord(replace(task, announce_at=at), changed_at=at)

    def check(self, records: Iterable[TaskRecord]) -> None:
        """Raise `InputError` if a peer passes on a task of another kind of problem."""
        known = self._ledger.records.get
        for record in records:
            if (old := known(record.task.id)) is None or old.task is not record.task:
                self._kind.check_shape(record.task)
