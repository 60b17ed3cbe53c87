"""Saves what an agent must not forget, before anyone can act on it."""

import math

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import Notes
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Posting
from taskalloc_ros.model.errors import JournalError

MOVED = 0.25  # metres from its saved position, beyond which a robot's is saved again


class Persistence:
    """A goal is durable before the robot gets it, and its start and end at once. So is a pause.

    Other changes, such as the robot's position, wait for up to a `period`.

    Under `hold`, each message vouches for the claims and records that the agent has seen, so those are durable first;
    and a journal that cannot be written stops the agent. Otherwise it works on, and `trouble` says what is wrong.
    """

    def __init__(
        self, ledger: Ledger, membership: MembershipTable, period: float, posting: Posting, *, holds: bool
    ) -> None:
        self.trouble, self._districts = "", posting.districts
        self._ledger, self._membership, self._period, self._holds = ledger, membership, period, holds
        self._notes = Notes()
        self._tried_at = -math.inf
        self._tentative = False  # whether the last save might not survive a power cut

    def save(self, robot: Notes, steady: float, *, speaking: bool, refers: bool = False) -> None:
        """Take the notes about the robot. Call it before the outputs of a step leave the agent.

        If it `refers`, they tell another district that a task has changed hands.
        """
        membership, last = self._membership, self._notes
        members = tuple(membership.others.values()) if self._holds else ()
        notes = robot._replace(boot=membership.own.boot, members=members, districts=self._districts)
        notes = notes._replace(pauses=self._ledger.pauses)
        durable = notes.goal is not last.goal or notes.boot != last.boot or notes.begun != last.begun
        durable |= notes.tasks != last.tasks or notes.pauses != last.pauses
        has_charged = notes.charges[-1:] != last.charges[-1:]
        moved = notes.position and last.position and math.dist(notes.position, last.position) > MOVED
        if (self._holds and speaking) or refers:
            durable |= self._ledger.unsaved or self._tentative or _claims(notes) != _claims(last)
        due = steady >= self._tried_at + self._period
        is_pressing = durable or self._ledger.has_batch_to_save
        if not (
            (is_pressing and (due or not self.trouble)) or (due and (moved or has_charged or self._ledger.unsaved))
        ):
            return
        self._tried_at = steady
        try:
            self._ledger.save(notes, durable=durable)
        except JournalError as error:
            if self._holds:
                raise
            self.trouble = str(error)
        else:
            self.trouble, self._notes, self._tentative = "", notes, not durable


def _claims(notes: Notes) -> list[tuple[str, tuple[str, ...]]]:
    return [(member.robot, member.claims) for member in notes.members]
