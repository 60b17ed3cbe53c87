"""Frees the tasks of robots that have gone silent."""

import math
from collections.abc import Callable

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.record import State, TaskRecord


class Takeover:
    """A silent robot loses a waiting task at once, and a running one after the `takeover` time-out.

    One that has left in good order keeps its loads for longer. If the fleet `holds`, a robot
    loses nothing until an operator retires it.
    """

    def __init__(
        self, ledger: Ledger, timing: Timing, after_silence: Callable[[TaskRecord, float], TaskRecord], *, holds: bool
    ) -> None:
        """`after_silence` adds to a running record what its robot had done by the time that it was last heard."""
        self.due_at = math.inf
        self.alarm_at = math.inf
        """The mission time until which a robot that has left keeps a load."""
        self._ledger, self._timing, self._holds = ledger, timing, holds
        self._after_silence = after_silence
        self._noticed: dict[tuple[str, int], Now] = {}

    def review(self, now: Now, orphaned: Callable[[TaskRecord], bool]) -> None:
        """`orphaned` tells whether an assigned or running task's robot is silent."""
        before, self._noticed, self.due_at = self._noticed, {}, math.inf
        self.alarm_at = math.inf
        for record in list(filter(orphaned, self._ledger.held.values())):
            key = record.task.id, record.version
            noticed = self._noticed[key] = before.get(key, now)
            deadline = noticed.steady + self._timing.takeover * (record.state is State.RUNNING)
            if record.robot in self._ledger.retired:
                self._reopen(record, now, "was retired", noticed)
            elif not self._holds and now.mission < record.kept_until:
                self.alarm_at = min(self.alarm_at, record.kept_until)
            elif not self._holds and record.kept_until:
                self._reopen(record, now, "left and did not come back", noticed)
            elif not self._holds and now.steady >= deadline:
                self._reopen(record, now, "went silent", noticed)
            elif not self._holds:
                self.due_at = min(self.due_at, deadline)

    def _reopen(self, record: TaskRecord, now: Now, cause: str, noticed: Now) -> None:
        during = " while running it" if record.state is State.RUNNING else ""
        if during:
            record = self._after_silence(record, noticed.mission - self._timing.silence)
        reopened = record.becomes(State.OPEN, now.mission, reason=f"{record.robot} {cause}{during}")
        self._ledger.write(reopened.after_losing(record.robot))
