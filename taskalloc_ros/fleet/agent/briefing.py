"""What an agent must learn from the task manager before it starts a task."""

import math

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.messages import MANAGER, Bulletin, Memo
from taskalloc_ros.fleet.timing import Timing


class Briefing:
    """Only the task manager may know that a task has ended, so an agent that may be out of date asks it first.

    That is so after a start and after a freeze. It is also so when the agent announces one of the scenario's tasks, if
    the task manager began the mission earlier. A task manager that has acknowledged the agent's records has said which
    of them have ended. An agent of a `district` also waits to hear which tasks were given away while that was off.

    Without word from a task manager, the wait ends after the `briefing` time-out. It never lasts beyond `startup`.
    """

    def __init__(
        self, ledger: Ledger, to_manager: Replication, timing: Timing, start_time: float, district: str | None
    ) -> None:
        self.is_over = True
        self.count = 0
        """How often it has begun."""
        self._ledger, self._to_manager, self._timing, self._district = ledger, to_manager, timing, district
        self._start_time, self._manager_was_earlier = start_time, False
        self._asked = 0  # the ledger's sequence number that the task manager must acknowledge
        self._is_answered = self._is_informed = True
        self._began_at = self._heard_at = -math.inf

    @property
    def wants_memos(self) -> bool:
        return not self.is_over and not self._is_informed

    @property
    def due_at(self) -> float:
        """The steady time at which it stops waiting."""
        if self.is_over:
            return math.inf
        quiet_at = max(self._heard_at + self._timing.silence, self._began_at + self._timing.briefing)
        return min(quiet_at, self._began_at + self._timing.startup)

    def begin(self, steady: float) -> None:
        """Call it after a start or a freeze."""
        self._is_informed, self._asked = self._district is None, self._ledger.sequence
        if self._district is not None:
            self._heard_at = steady
        if self._ledger.live_count or self._district is not None:
            self._ask(steady)

    def hear_bulletin(self, bulletin: Bulletin, steady: float, *, complete: bool) -> None:
        self._heard_at = steady
        self._manager_was_earlier = 0 < bulletin.start_time < self._start_time - self._timing.silence
        if complete and not bulletin.ledger.is_page and self._to_manager.acknowledged(MANAGER) >= self._asked:
            self._is_answered |= self._to_manager.is_answer(bulletin.ledger)

    def hear_memo(self, memo: Memo, steady: float) -> bool:
        """Take a memo, and return whether it may end the wait."""
        if not self.wants_memos or memo.sender != MANAGER:
            return False
        self._is_informed, self._heard_at = self._district not in memo.uninformed, steady
        return self._is_informed

    def goes_on(self, steady: float) -> bool:
        """Return whether the agent must still wait. Call it at each step."""
        is_heard = steady < self._heard_at + self._timing.silence
        if self.is_over and self._manager_was_earlier and is_heard and self._ledger.last_announced > self._asked:
            self._ask(steady)
        self.is_over = self.is_over or (self._is_informed and self._is_answered) or steady >= self.due_at
        return not self.is_over

    def _ask(self, steady: float) -> None:
        self.is_over = self._is_answered = False
        self.count, self._asked, self._began_at = self.count + 1, self._ledger.sequence, steady
