"""Keeps a ledger in step with those of its peers, over messages that may be lost, late or doubled."""

from collections.abc import Iterable
from dataclasses import dataclass

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.messages import Delta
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


class Replication:
    """Sends every record that some peer has not acknowledged, so a record leaves the gossip once all have it."""

    def __init__(self, name: str, boot: int, ledger: Ledger, timing: Timing, *, relays: bool) -> None:
        self.relays = relays
        """Whether what was heard from elsewhere is urgent. Otherwise it goes with the next message."""
        self._name, self._boot, self._ledger = name, boot, ledger
        self._silence = SILENT_HEARTBEATS * timing.heartbeat_period
        self._peers: dict[str, _Peer] = {}
        self._sent_base = self._sent_sequence = 0
        self._reply_owed = False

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
        """Merge a peer's delta. Return whether the ledger now knows all that the peer's did of its live tasks."""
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
        peer.heard_at = steady
        peer.acknowledged = acknowledged and max(acknowledged, peer.acknowledged)  # zero: it has started over

        complete = delta.base <= peer.read
        repeating = len(delta.records) > BACKLOG and peer.read - delta.base > BACKLOG
        if delta.sequence > peer.read:
            self._ledger.merge_retirements(delta.retirements)
            for record in self.unread(name, delta):
                self._ledger.merge(record)
            if complete:
                if peer.read < delta.forgotten and self._ledger.repeat_live():
                    peer.must_read = self._ledger.sequence
                peer.read = delta.sequence
        if not complete or repeating or peer.acknowledged < self._sent_base:
            self._reply_owed = True
        return complete and acknowledged >= peer.must_read

    def send(self, steady: float) -> Delta:
        ledger = self._ledger
        listening = [peer.acknowledged for peer in self._peers.values() if steady - peer.heard_at <= self._silence]
        base = min(listening, default=self._sent_sequence)
        self._sent_base, self._sent_sequence, self._reply_owed = base, ledger.sequence, False
        read = {name: (peer.boot, peer.read) for name, peer in self._peers.items()}
        return Delta(self._boot, base, ledger.sequence, ledger.since(base), read, ledger.forgotten, ledger.retirements)
