"""Which inputs can wait for an agent's next step."""

import math
from itertools import islice

from taskalloc_ros.allocation.allocator import Routine
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.model.record import State, TaskRecord

LOOK_AHEAD = 64  # the scenario's coming tasks, among which it looks for the next that concerns it


class Deferral:
    """While work is routine, a change wakes only the robots that it concerns. The others catch up at their heartbeat.

    A new task concerns its arbiter, which places it, and any robot that has moved since it last said where it is.
    Any other change concerns the robots whose own tasks it touches. To put a message off is as safe as to lose it.
    """

    def __init__(self, membership: MembershipTable, ledger: Ledger) -> None:
        self.considered = 0
        """The ledger's sequence number up to which no change calls for a step."""
        self._membership, self._ledger, self._me = membership, ledger, membership.own.robot
        self._routine: Routine | None = None
        self._heeds_tasks_from = -math.inf
        self._tasks: set[str] = set()
        self._operated = _operator_state(ledger)
        self._announcement_at = -math.inf
        self._leads = False

    @property
    def is_on(self) -> bool:
        return self._routine is not None

    @property
    def announcement_at(self) -> float:
        """When the next of the scenario's tasks comes that calls for a step."""
        return self._announcement_at if self.is_on else self._ledger.next_announcement

    def begin(self, routine: Routine | None, running: str, *, drives_home: bool, leads: bool = False) -> None:
        """Call it at the end of each step. Without a `routine`, nothing can wait; nor if it `leads` a district."""
        self._leads = leads
        self._routine, self.considered = routine, self._ledger.sequence
        self._operated = _operator_state(self._ledger)
        if routine is None:
            return
        self._heeds_tasks_from = -math.inf if drives_home or leads else routine.heeds_tasks_from
        self._tasks = {running, *self._membership.own.claims}
        self._announcement_at = math.inf
        for count, record in enumerate(islice(self._ledger.upcoming, LOOK_AHEAD), 1):
            if count == LOOK_AHEAD or self._heeds(record):
                self._announcement_at = record.changed_at
                break

    def can_wait(self, gossip: Gossip) -> bool:
        """Return whether a message's membership table and bids can wait. `review_records` judges its records."""
        if self._routine is None or self._leads or not gossip.routine:
            return False
        entry, known = gossip.members[0], self._membership.others.get(gossip.sender)
        same_links = known is not None and known.company == entry.company and known.hears == entry.hears
        return same_links and not self._routine.is_affected_by(gossip.bids)

    def review_records(self, *, planned: bool) -> None:
        """Look at the ledger's latest changes. They came with a plan for all open tasks, if `planned`."""
        ledger = self._ledger
        if self._routine is None or self.considered == ledger.sequence:
            return
        if self._operated != _operator_state(ledger):
            return
        for record in ledger.since(self.considered):
            if record.robot == self._me or record.task.id in self._tasks or record.failures or self._leads:
                return
            if record.edition and record.state.waiting:  # its new keys may suit any robot
                return
            if record.state is State.OPEN and (not planned if record.version else self._heeds(record)):
                return
        self.considered = ledger.sequence

    def _heeds(self, new: TaskRecord) -> bool:
        return new.task.announce_at >= self._heeds_tasks_from or self._membership.arbiter(new.task.id) == self._me


def _operator_state(ledger: Ledger) -> object:
    return ledger.retirements, ledger.closures, ledger.pauses
