"""What an agent of a district must learn from the task manager before it first starts a task."""

import math

from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.messages import MANAGER, Memo
from taskalloc_ros.fleet.timing import Timing


class Briefing:
    """The task manager may have given a district's tasks away while it was off. So no claim settles until it has said.

    Without word from a task manager, the wait ends after one `silence`. It never lasts longer than `startup`.
    """

    def __init__(self, district: str, to_manager: Replication, timing: Timing, *, is_needed: bool) -> None:
        self.is_over = not is_needed
        self._district, self._to_manager, self._timing = district, to_manager, timing
        self._is_informed = False
        self._began_at = self._heard_at = math.inf

    @property
    def due_at(self) -> float:
        """The steady time at which it stops waiting."""
        if self.is_over:
            return math.inf
        return min(self._heard_at + self._timing.silence, self._began_at + self._timing.startup)

    def hear(self, memo: Memo, steady: float) -> bool:
        """Take a memo, and return whether it may end the wait."""
        if self.is_over or memo.sender != MANAGER:
            return False
        self._is_informed, self._heard_at = self._district not in memo.uninformed, steady
        return self._is_informed

    def goes_on(self, steady: float) -> bool:
        """Return whether the agent must still wait. Call it at each step."""
        if self.is_over:
            return False
        if self._began_at == math.inf:
            self._began_at = self._heard_at = steady
        # A task manager that has acknowledged the agent's records has also said which of those tasks have ended.
        self.is_over = (self._is_informed and self._to_manager.has_reached(MANAGER)) or steady >= self.due_at
        return not self.is_over
