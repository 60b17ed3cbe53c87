"""An agent's traffic with the task manager: its status goes out, and bulletins come in."""

from collections.abc import Callable

from taskalloc_ros.fleet.agent.briefing import Briefing
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.messages import MANAGER, Bulletin, Delta, Status
from taskalloc_ros.fleet.timing import Throttle, Timing

REPLAY = 64  # records in one message to a task manager that is catching up


class ManagerLink:
    def __init__(
        self, me: str, boot: int, ledger: Ledger, timing: Timing, start_time: float, district: str | None
    ) -> None:
        """`Briefing` describes the last two."""
        self.replication = Replication(me, boot, ledger, timing, relays=False)
        self.briefing = Briefing(ledger, self.replication, timing, start_time, district)
        self._ledger, self._detector, self._pace = ledger, FailureDetector(timing), Throttle(timing)
        self._gist: object = None
        self._sent_gist: object = None

    @property
    def pending(self) -> bool:
        """Whether there is something to say before the next heartbeat."""
        return self._gist != self._sent_gist or self.replication.pending

    @property
    def heartbeat_at(self) -> float:
        return self._pace.due_at(False)

    @property
    def due_at(self) -> float:
        return self._pace.due_at(self.pending)

    @property
    def is_up_to_date(self) -> bool:
        """Whether the task manager has acknowledged every record, those in the store included."""
        return self.replication.has_reached(MANAGER) and not self._ledger.has_backlog

    def hear(self, bulletin: Bulletin, steady: float) -> bool:
        """Merge a bulletin's records. Return whether it is from the task manager that this agent follows."""
        admitted = self._detector.admit(MANAGER, bulletin.ledger.boot, steady)
        if admitted:
            complete = self.replication.receive(MANAGER, bulletin.ledger, steady)
            self.briefing.hear_bulletin(bulletin, steady, complete=complete)
        return admitted

    def replay(self) -> None:
        """Once the task manager has all that is in memory, recall the next page of what it has missed."""
        if self._ledger.has_backlog and self.replication.has_reached(MANAGER):
            self._ledger.replay(REPLAY)

    def report(self, gist: object, make_status: Callable[[Delta], Status], steady: float) -> list[Status]:
        """Return a status if one is due. A change in its `gist` is sent at once, and the rest with the heartbeat."""
        self._gist = gist = gist, self.briefing.count
        if not self._pace.take_turn(steady, self.pending):
            return []
        self._sent_gist = gist
        return [make_status(self.replication.send(steady).without_referrals())]
