"""Keeps a ledger in step with those of its peers, over messages that may be lost, late or doubled."""

import math
from bisect import bisect_right
from collections.abc import Container, Iterable
from dataclasses import dataclass

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.messages import PAGE, Delta, Opening
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import TaskRecord

BACKLOG = 48  # records sent again and again that are worth an acknowledgement before the next heartbeat
SILENT_HEARTBEATS = 5  # after so many, records stop waiting for a peer; it catches up when it is heard again


@dataclass(slots=True)
class _Peer:
    boot: int
    heard_at: float
    progressed_at: float  # when it last acknowledged more, or all
    read: int = 0  # how much of its ledger we have
    acknowledged: int = 0  # how much of ours it has
    must_read: int = 0  # how much of ours it must have before we can be sure that we lack nothing of its
    has_forgotten: bool = False  # whether it has forgotten records that we had not read
    awaits_page: bool = True  # whether it has spoken since it was last sent a page
    paged_at: float = -math.inf


class Replication:
    """Sends every record that some peer has not acknowledged, so a record leaves the gossip once all have it.

    A peer that lacks a page of records or more is *behind*. It gets one page for each message of its own. Pages take
    turns with the messages for the other peers, so one that is slow or deaf holds nobody up.

    With `skips_opening`, peers that have the same `Opening` do not send each other its records.
    """

    def __init__(
        self, name: str, boot: int, ledger: Ledger, timing: Timing, *, relays: bool, skips_opening: bool = False
    ) -> None:
        self.relays = relays
        """Whether what was heard from elsewhere is urgent. Otherwise it goes with the next message."""
        self._name, self._boot, self._ledger, self._skips_opening = name, boot, ledger, skips_opening
        self._silence = SILENT_HEARTBEATS * timing.heartbeat_period
        self._peers: dict[str, _Peer] = {}
        self._sent_base = self._sent_sequence = 0
        self._reply_owed = self._sent_page = False

    @property
    def pending(self) -> bool:
        """Whether there is something to say before the next heartbeat."""
        return self._reply_owed or self._sent_sequence < (
            self._ledger.sequence if self.relays else self._ledger.written
        )

    def acknowledged(self, name: str) -> int:
        return self._peers[name].acknowledged if name in self._peers else 0

    def has_reached(self, name: str) -> bool:
        """Whether that peer has acknowledged the whole ledger."""
        return name in self._peers and self._peers[name].acknowledged == self._ledger.sequence

    def delivered(self, steady: float) -> int:
        """Return the sequence number up to which no peer waits for records. One that hears nothing does not count."""
        waiting = [p.acknowledged for p in self._peers.values() if steady - p.progressed_at <= 2 * self._silence]
        return min(waiting, default=self._ledger.sequence)

    def forget(self, names: Iterable[str]) -> None:
        """Forget peers. One that returns is sent all records, as a newcomer is."""
        for name in names:
            self._peers.pop(name, None)

    def distrust(self) -> None:
        """Count no delta as complete until its sender has acknowledged the ledger as it is now."""
        for peer in self._peers.values():
            peer.must_read = self._ledger.sequence

    def owe_reply(self) -> None:
        self._reply_owed = True

    def is_answer(self, delta: Delta) -> bool:
        """Whether the delta's sender has heard this node, in this life."""
        return self._name in delta.read and delta.read[self._name][0] == self._boot

    def unread(self, name: str, delta: Delta) -> list[TaskRecord]:
        """Return those records of a peer's delta that may be news."""
        peer = self._peers.get(name)
        changes = delta.sequence - (peer.read if peer is not None and peer.boot == delta.boot else 0)
        # The oldest change comes first and each took a sequence number, so any before these have been read.
        return self._ledger.unheld(delta.records[-changes:]) if changes > 0 else []

    def receive(self, name: str, delta: Delta, steady: float) -> bool:
        """Merge a peer's delta. Return whether the ledger now knows all that the peer's did of its live tasks.

        For a delta that `is_page`, that holds only up to the end of the page.
        """
        acknowledged = delta.read[self._name][1] if self.is_answer(delta) else 0
        if acknowledged > self._ledger.sequence:
            raise InputError("it acknowledges records that were never sent")
        peer = self._peers.get(name)
        if peer is None or delta.boot != peer.boot:
            peer = self._peers[name] = _Peer(delta.boot, steady, steady)
            self._reply_owed = True
        returned = steady - peer.heard_at > self._silence
        if returned or acknowledged > peer.acknowledged or acknowledged >= self._sent_sequence:
            peer.progressed_at = steady
        peer.heard_at, peer.awaits_page = steady, True
        peer.acknowledged = acknowledged and max(acknowledged, peer.acknowledged)  # zero: it has started over
        if delta.opening.digest and delta.opening.digest == self._opening.digest:
            peer.read = max(peer.read, delta.opening.sequence)
            peer.acknowledged = max(peer.acknowledged, self._opening.sequence)

        repeating = len(delta.records) > BACKLOG and peer.read - delta.base > BACKLOG
        wants_next = peer.read <= delta.sequence if delta.is_page else repeating
        complete = self._read(name, peer, delta)
        if not complete or wants_next or peer.acknowledged < self._sent_base:
            self._reply_owed = True
        return complete and acknowledged >= peer.must_read

    def send(self, steady: float, only: Container[str] | None = None) -> Delta:
        """Return the next delta. Given `only`, it leaves out the records of all other tasks."""
        sequence, listening = self._ledger.sequence, self._listening(steady)
        base = min([peer.acknowledged for peer in listening], default=max(self._sent_sequence, self._opening.sequence))
        numbers, records = self._ledger.changes(base, only)
        was_page, self._sent_page, self._reply_owed, self._sent_base = self._sent_page, False, False, base
        if len(records) >= PAGE:
            self._sent_base = least = numbers[-PAGE]  # a peer that has acknowledged less is behind
            current = [peer.acknowledged for peer in listening if peer.acknowledged >= least]
            behind = [peer for peer in listening if peer.acknowledged < least and peer.awaits_page]
            if behind and not (current and was_page):
                self._reply_owed, self._sent_page = bool(current), True
                self._sent_sequence = self._sent_sequence if current else sequence
                return self._page(behind, numbers, records, steady)
            base, self._reply_owed = min(current, default=sequence), bool(behind)
            records = records[bisect_right(numbers, base) :]
        self._sent_sequence = sequence
        return self._delta(base, sequence, records)

    def unpaged(self, delta: Delta, steady: float) -> Delta:
        """Return the delta that was just sent with all that any peer lacks, for a reader that knows no pages."""
        base = min([peer.acknowledged for peer in self._listening(steady)], default=delta.base)
        return self._delta(base, self._ledger.sequence, self._ledger.changes(base)[1])

    @property
    def _opening(self) -> Opening:
        return self._ledger.opening if self._skips_opening else Opening()

    def _listening(self, steady: float) -> list[_Peer]:
        return [peer for peer in self._peers.values() if steady - peer.heard_at <= self._silence]

    def _read(self, name: str, peer: _Peer, delta: Delta) -> bool:
        """Merge what is new in a delta, and return whether nothing before it is missing."""
        complete = delta.base <= peer.read
        if delta.sequence > peer.read:
            self._ledger.merge_retirements(delta.retirements)
            self._ledger.merge_closures(delta.closures)
            self._ledger.merge_pauses(delta.pauses)
            for record in self.unread(name, delta):
                self._ledger.merge(record)
            if complete:
                peer.has_forgotten |= peer.read < delta.forgotten
                peer.read = delta.sequence
        if peer.has_forgotten and not delta.is_page:
            peer.has_forgotten = False
            if self._ledger.repeat_live():
                peer.must_read = self._ledger.sequence
        return complete

    def _page(self, behind: list[_Peer], numbers: list[int], records: list[TaskRecord], steady: float) -> Delta:
        """Return the next page for the peer that has waited longest. It also serves those that are a little ahead."""
        base = min(behind, key=lambda peer: (peer.paged_at, peer.acknowledged)).acknowledged
        first = bisect_right(numbers, base)
        end = numbers[first + PAGE - 1]
        for peer in behind:
            if base <= peer.acknowledged < end:
                peer.awaits_page, peer.paged_at = False, steady
            else:
                self._reply_owed = True
        return self._delta(base, end, records[first : first + PAGE])

    def _delta(self, base: int, sequence: int, records: list[TaskRecord]) -> Delta:
        ledger, read = self._ledger, {name: (peer.boot, peer.read) for name, peer in self._peers.items()}
        forgotten = min(ledger.forgotten, sequence)
        rest = read, forgotten, ledger.retirements, self._opening, ledger.closures, ledger.pauses
        return Delta(self._boot, base, sequence, tuple(records), *rest)
