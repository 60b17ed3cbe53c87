"""One replica of the fleet's task records."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import islice
from operator import attrgetter

from taskalloc_ros.fleet.ledger.events import Event
from taskalloc_ros.fleet.ledger.merge import merged
from taskalloc_ros.fleet.ledger.pool import Pool
from taskalloc_ros.fleet.ledger.store import Changes, Notes, Store, archived_ending
from taskalloc_ros.fleet.messages import WHOLE_FLEET, Opening
from taskalloc_ros.model.record import Execution, State, TaskRecord
from taskalloc_ros.model.task import Task

BATCH = 500  # records that a node which has a heartbeat to keep announces, or leaves unsaved, at a time


class Standing(Enum):
    """What a task is to the node that holds a ledger."""

    OURS = auto()
    LEAVING = auto()
    """It is about to be referred to another district, so nobody plans it."""
    OUTBOUND = auto()
    """It has been referred, and is kept until the other district is known to hold it."""
    ELSEWHERE = auto()
    """It is no concern of this node's, and is forgotten as if it had ended."""


class Ledger:
    """The records, numbered in the order in which they last changed, and the scenario's tasks that are yet to come.

    Memory holds the live records and the last few ended ones. The rest are *forgotten*: they are only in the store,
    and are *recalled* into the gossip if anyone turns out to believe that they are alive.

    Given a `scope`, it ignores new tasks that are `ELSEWHERE`, unless they have been referred. `as_offered` makes the
    task that allocators see from a record.
    """

    def __init__(
        self,
        store: Store,
        schedule: Iterable[TaskRecord] = (),
        scope: Callable[[TaskRecord], Standing] | None = None,
        *,
        as_offered: Callable[[TaskRecord], Task] = attrgetter("task"),
        opening: tuple[float, int] = (math.inf, 0),
    ) -> None:
        """`opening` is when the schedule begins, and a hash of the tasks that come then."""
        self.opening = Opening()
        self._opens_at, self._opening_digest = opening
        self.records: dict[str, TaskRecord] = {}
        self.held: dict[str, TaskRecord] = {}
        """The records that are assigned or running."""
        self._holdings: dict[str, dict[str, TaskRecord]] = {}  # the same, for each robot that has any
        self.departures: dict[str, TaskRecord] = {}
        """The records that are `LEAVING` or `OUTBOUND`, and have not ended."""
        self.retirements = dict(store.notes.retirements)
        """How often each robot has been retired or has come back. It is retired while that is odd."""
        self.retired = _odd(self.retirements)
        self.closures = dict(store.notes.closures)
        """Likewise, how often each lane or lift has been closed or opened."""
        self.closed = _odd(self.closures)
        self.pauses = dict(store.notes.pauses)
        """Likewise, how often each robot, or the `WHOLE_FLEET`, has been paused or resumed."""
        self.paused = _odd(self.pauses)
        self.sequence = self.forgotten = int(store.notes.boot >= 0)  # a restart forgets all that has ended
        self.written = 0
        """The sequence number of the last change that was made here, and not heard from elsewhere."""
        self.last_announced = 0
        """The sequence number of the last of the scenario's tasks that was news when its time came."""
        self.latest_change = -math.inf
        """The mission time of the latest change in any record, which all replicas come to agree on."""
        self.last_edited = 0
        """The sequence number of the last record that came with a new edition of its task."""
        self.authored: set[str] = set()
        """The tasks that have been changed or recalled here."""
        self._store, self._scope, self._as_offered = store, scope, as_offered
        self._changed_at: dict[str, int] = {}
        self._ended: dict[str, None] = {}
        self._waiting, self._live = Pool(), Pool()
        self._reported: set[str] = set()
        self.has_backlog = bool(self.forgotten)
        """Whether the store may hold ended records that the task manager has missed."""
        self._schedule = deque(filter(self._concerns, schedule) if scope else schedule)
        self.scheduled = {record.task.id: record.task for record in self._schedule}
        for record in store.live():
            self.repeat(record)
        self._saved = self.sequence

    @property
    def waiting(self) -> Mapping[str, Task]:
        """The tasks that are open or assigned, and await no other. It stays the same object until they change."""
        return self._waiting.view()

    @property
    def live(self) -> Mapping[str, Task]:
        """All tasks that have not ended, likewise."""
        return self._live.view()

    @property
    def live_count(self) -> int:
        return len(self._live)

    @property
    def holders(self) -> Collection[str]:
        """The robots that hold any task."""
        return self._holdings.keys()

    def is_paused(self, robot: str) -> bool:
        return robot in self.paused or WHOLE_FLEET in self.paused

    def held_by(self, robot: str) -> Mapping[str, TaskRecord]:
        return self._holdings.get(robot, {})

    @property
    def upcoming(self) -> Iterable[TaskRecord]:
        """The first records of the scenario's tasks that are yet to come, in order."""
        return self._schedule

    @property
    def next_announcement(self) -> float:
        return self._schedule[0].changed_at if self._schedule else math.inf

    def find(self, name: str) -> TaskRecord | None:
        return self.records.get(name) or (self._store.find(name) if self.forgotten else None)

    def unheld(self, records: Iterable[TaskRecord]) -> list[TaskRecord]:
        """Return the records, less those that are the very ones in this ledger."""
        held = self.records.get
        return [record for record in records if held(record.task.id) is not record]

    def since(self, sequence: int) -> tuple[TaskRecord, ...]:
        """Return the records that changed after `sequence`, the oldest change first."""
        return tuple(self.changes(sequence)[1]) if sequence < self.sequence else ()

    def changes(self, sequence: int, only: Container[str] | None = None) -> tuple[list[int], list[TaskRecord]]:
        """Return the sequence numbers of the same, and the records. Given `only`, leave out all other tasks."""
        numbers, recent, records = [], [], self.records
        if only is None and self.sequence - sequence > BATCH:  # then it is quicker to copy all than to walk
            numbers = list(self._changed_at.values())
            first = bisect_right(numbers, sequence)
            return numbers[first:], list(map(records.__getitem__, islice(self._changed_at, first, None)))
        for name, changed_at in reversed(self._changed_at.items()):
            if changed_at <= sequence:
                break
            if only is None or name in only:
                numbers.append(changed_at)
                recent.append(records[name])
        return numbers[::-1], recent[::-1]

    # Changes

    def announce_due(self, now: float, *, in_batches: bool = False) -> None:
        """Announce the scenario's tasks whose time has come; or only the next batch, which leaves the rest due."""
        most = BATCH if in_batches else math.inf
        if self._opens_at <= now:
            is_empty = not self.sequence
            self._announce_until(self._opens_at, most)
            if self.next_announcement <= self._opens_at:
                return
            self.opening, self._opens_at = Opening(self._opening_digest, self.sequence * is_empty), math.inf
        self._announce_until(now, most)

    def _announce_until(self, time: float, most: float) -> None:
        least_left = len(self._schedule) - most
        while self._schedule and self._schedule[0].changed_at <= time and len(self._schedule) > least_left:
            record = self._schedule.popleft()
            name = self.scheduled.pop(record.task.id).id
            if self._store.is_archived(name):
                continue
            if (known := self.find(name)) is None:
                self._put(record)
                self.last_announced = self.sequence
            elif name in self.records and record.task.announce_at < known.task.announce_at:
                self.merge(record)  # any other difference is for `Edits` to judge

    def is_taken(self, name: str) -> bool:
        return name in self.scheduled or self.find(name) is not None

    def write(self, record: TaskRecord) -> None:
        """Merge a change that is made here."""
        self.merge(record)
        self.written = self.sequence
        if record.task.id in self.records:
            self.authored.add(record.task.id)

    def take_in(self, record: TaskRecord) -> None:
        """Merge a record that no peer has heard, and count it as written here if it is news."""
        known = self.find(record.task.id)
        if known is None or merged(known, record) != known:
            self.write(record)

    def merge(self, record: TaskRecord) -> None:
        name = record.task.id
        old = self.find(name)
        if old is None:
            if self._store.is_archived(name, record.task.announce_at):
                if not record.state.ended:
                    self.repeat(archived_ending(record))
            elif self._concerns(record):
                self._put(record)
        elif old.state.ended and record.state.ended and (old.state, old.robot) != (record.state, record.robot):
            self.repeat(merged(old, record))  # others may have forgotten it with either ending
        elif name not in self.records and not record.state.ended:
            self.repeat(merged(old, record))
        elif old is not record and old != record and (new := merged(old, record)) is not old and new != old:
            self._put(record if new == record else new)  # where nodes share memory, `unheld` then knows it at once

    def mark(self) -> None:
        """Take a sequence number without a change. A peer that acknowledges it has spoken since."""
        self.sequence = self.written = self.sequence + 1

    def toggle_retirement(self, robot: str) -> None:
        self.merge_retirements({robot: self.retirements.get(robot, 0) + 1})

    def merge_retirements(self, retirements: Mapping[str, int]) -> None:
        if newer := _newer(retirements, self.retirements):
            self.retirements = self.retirements | newer
            self.retired = _odd(self.retirements)
            self.mark()

    def toggle_closures(self, closures: Collection[str]) -> None:
        self.merge_closures({closure: self.closures.get(closure, 0) + 1 for closure in closures})

    def merge_closures(self, closures: Mapping[str, int]) -> None:
        if newer := _newer(closures, self.closures):
            self.closures = self.closures | newer
            self.closed = _odd(self.closures)
            self.mark()

    def toggle_pause(self, robot: str) -> None:
        self.merge_pauses({robot: self.pauses.get(robot, 0) + 1})

    def merge_pauses(self, pauses: Mapping[str, int]) -> None:
        if newer := _newer(pauses, self.pauses):
            self.pauses = self.pauses | newer
            self.paused = _odd(self.pauses)
            self.mark()

    # Forgetting

    def forget(self, keep: int, *, sent: int, reported: int, pinned: Callable[[], Collection[str]]) -> None:
        """Forget all but `keep` ended records, if they are saved, `sent` to all peers, and not `pinned`.

        The task manager has those up to the sequence number `reported`; the others wait in the store for `replay`.
        """
        if len(self._ended) <= keep:
            return
        limit, spared = min(sent, self._saved), pinned()
        for name in list(islice(self._ended, len(self._ended) - keep)):
            if (sequence := self._changed_at[name]) <= limit and name not in spared:
                is_elsewhere = not self.records[name].state.ended
                del self.records[name], self._changed_at[name], self._ended[name]
                self.authored.discard(name)
                self.forgotten = max(self.forgotten, sequence)
                if sequence <= reported or is_elsewhere:
                    self._reported.add(name)
                else:
                    self.has_backlog = True

    def recall(self, names: Iterable[str]) -> None:
        for name in sorted(set(names) - self.records.keys()):
            if (record := self.find(name)) is not None:
                self.repeat(record)

    def repeat_live(self) -> bool:
        """Put the live records back into the gossip, so that a peer recalls those that have ended. Return if any."""
        for name in self.live:
            self._number(name)
        self.written = self.sequence
        return bool(self.live)

    def replay(self, most: int) -> None:
        """Recall some of what the task manager has missed. Call it only when that has all that is in memory."""
        self._reported.update(self._ended)
        stored = self._store.unreported(most + len(self._reported))
        missed = [record for record in stored if record.task.id not in self._reported]
        self.has_backlog = bool(missed)
        for record in missed[:most]:
            self.repeat(record)

    # Saving

    @property
    def unsaved(self) -> bool:
        return self._saved < self.sequence or bool(self._reported)

    @property
    def has_batch_to_save(self) -> bool:
        return self.sequence - self._saved >= BATCH // 2

    @property
    def unsaved_records(self) -> tuple[TaskRecord, ...]:
        return self.since(self._saved)

    def save(
        self,
        notes: Notes,
        *,
        durable: bool,
        new: Collection[TaskRecord] = (),
        executions: Collection[tuple[str, Execution]] = (),
        events: Sequence[Event] = (),
    ) -> None:
        """Save the changes. `new` records are written only once they are saved, so a failure leaves no trace."""
        records = [*self.unsaved_records, *new]
        notes = notes._replace(retirements=self.retirements, closures=self.closures, pauses=self.pauses)
        changes = Changes(notes, records, self._reported, executions, events)
        self._store.save(changes, durable=durable)
        for record in new:
            self.repeat(record)
        self._saved, self._reported = self.sequence, set()

    def repeat(self, record: TaskRecord) -> None:
        """Put the latest record of a task into the gossip, as if it had been written here."""
        self._put(record)
        self.written = self.sequence
        self.authored.add(record.task.id)

    def _put(self, record: TaskRecord) -> None:
        task, state = self._as_offered(record), record.state
        if record.failures:
            task = replace(task, failed_by=record.failed_by)
        standing = Standing.OURS if self._scope is None else self._scope(record)
        is_live = not state.ended and (standing is Standing.OURS or standing is Standing.LEAVING)
        self._waiting.set(task, state.waiting and standing is Standing.OURS and not (task.after and record.awaited))
        self._live.set(task, is_live)
        if record.edition and record.edition != self.records.get(task.id, record).edition:
            self.last_edited = self.sequence + 1
        self.records[task.id] = record
        if record.changed_at > self.latest_change:
            self.latest_change = record.changed_at
        self._index_holder(record, is_live and state is not State.OPEN)
        if state.ended or self._scope is not None:
            self._ended.pop(task.id, None)
            self._reported.discard(task.id)
            self.departures.pop(task.id, None)
            if state.ended or standing is Standing.ELSEWHERE:
                self._ended[task.id] = None
            elif standing is not Standing.OURS:
                self.departures[task.id] = record
        self._number(task.id)

    def _concerns(self, new: TaskRecord) -> bool:
        return self._scope is None or new.referral is not None or self._scope(new) is not Standing.ELSEWHERE

    def _index_holder(self, record: TaskRecord, is_held: bool) -> None:
        name = record.task.id
        if (old := self.held.get(name)) is not None and not (is_held and old.robot == record.robot):
            del self._holdings[old.robot][name]
            if not self._holdings[old.robot]:
                del self._holdings[old.robot]
        if is_held:
            self.held[name] = self._holdings.setdefault(record.robot, {})[name] = record
        elif old is not None:
            del self.held[name]

    def _number(self, name: str) -> None:
        self.sequence += 1
        self._changed_at.pop(name, None)
        self._changed_at[name] = self.sequence


def _odd(counts: Mapping[str, int]) -> frozenset[str]:
    return frozenset(name for name, count in counts.items() if count % 2)


def _newer(counts: Mapping[str, int], known: Mapping[str, int]) -> dict[str, int]:
    return {name: count for name, count in counts.items() if count > known.get(name, 0)}
