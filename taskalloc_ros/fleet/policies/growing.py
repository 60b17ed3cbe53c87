"""The policy of `growth`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

from taskalloc_ros.allocation.allocator import Allocator, Proposal, Watcher
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.policies.base import GoalEnd
from taskalloc_ros.fleet.policies.shared import Shared
from taskalloc_ros.fleet.policies.sizes import Sizes
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task


class Growing(Shared):
    """Robots share tasks that have a size in place of a duration, such as fires.

    A task ends when it is measured to be gone, or when the allocator says so. Its allocators are `Watcher`s.
    """

    is_measured = True

    def __init__(self, ledger: Ledger, *, holds: bool) -> None:
        super().__init__(ledger, holds=holds)
        self._sizes = Sizes(ledger)

    def brief(self, allocator: Allocator, running: str, since: float | None) -> None:
        super().brief(allocator, running, since)
        cast(Watcher, allocator).observe(self._sizes.latest())

    def measure(self, task: str, measurement: Measurement) -> bool:
        return self._sizes.take(task, measurement)

    def reserved(self, claimed_by_silent: Callable[[], set[str]]) -> set[str]:
        """One robot more at a fire does no harm, even under `hold`."""
        return set()

    def work_left(self, record: TaskRecord) -> Task | None:
        return None if record.state.ended else replace(record.task, duration=math.inf)

    def book_proposal(self, proposal: Proposal, now: float, *, starting: bool, isolated: bool) -> None:
        super().book_proposal(proposal, now, starting=starting, isolated=isolated)
        for name, (state, reason) in proposal.verdicts.items() if not (starting or isolated) else ():
            self._sizes.end(name, state, now, reason)

    def _is_worth_recording(self, goal: GoalEnd) -> bool:
        """To turn back on the way to a fire counts too, as a reassignment."""
        return True

    def _with_execution(self, record: TaskRecord, goal: GoalEnd, outcome: Outcome) -> TaskRecord:
        saw_it_out = outcome is Outcome.CANCELLED and record.state is State.COMPLETED
        return super()._with_execution(record, goal, Outcome.CONTRIBUTED if saw_it_out else outcome)
