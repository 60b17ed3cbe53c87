"""The memos that one node has heard from the districts' leaders, and when its own is due."""

from collections.abc import Iterable, Mapping

from taskalloc_ros.fleet.messages import Memo
from taskalloc_ros.fleet.timing import Throttle, Timing
from taskalloc_ros.model.record import TaskRecord

MEMORY = 2  # silences for which a memo counts
MOST_RECORDS = 32  # of each sort in one memo


class Correspondence:
    """A memo is its sender's state, as gossip is. So only the latest counts, and a loss costs only time."""

    def __init__(self, me: str, boot: int, timing: Timing) -> None:
        self.memos: dict[str, Memo] = {}
        """The latest of each sender."""
        self._me, self._boot, self._counter = me, boot, 0
        self._memory, self._pace = MEMORY * timing.silence, Throttle(timing)
        self._heard_at: dict[str, float] = {}
        self._sent: Memo | None = None
        self.pending = False
        """Whether it has something to say before the next heartbeat."""

    @property
    def partners(self) -> Mapping[str, Memo]:
        """The memos of those that hear this node too."""
        return {name: memo for name, memo in self.memos.items() if self._me in memo.answers}

    @property
    def due_at(self) -> float:
        return self._pace.due_at(self.pending)

    def hear(self, memo: Memo, steady: float) -> bool:
        """Take a memo, and return whether it is news."""
        known = self.memos.get(memo.sender)
        if known is not None and known.stamp >= memo.stamp:
            return False
        self.memos[memo.sender], self._heard_at[memo.sender] = memo, steady
        return known is None or known != memo._replace(stamp=known.stamp)

    def expire(self, steady: float) -> None:
        for name in [name for name, at in self._heard_at.items() if steady - at > self._memory]:
            del self.memos[name], self._heard_at[name]

    def receipts(self) -> set[tuple[str, str, int]]:
        """Return each district that has said that it holds a referral, with the task and the referral's number."""
        return {(memo.district, *receipt) for memo in self.memos.values() for receipt in memo.receipts}

    def send(self, memo: Memo, steady: float) -> list[Memo]:
        """Return the memo with its stamp, if it is due."""
        self.pending = memo != self._sent
        if not self._pace.take_turn(steady, self.pending):
            return []
        self._sent, self.pending, self._counter = memo, False, self._counter + 1
        return [memo._replace(stamp=(self._boot, self._counter))]

    def fall_silent(self) -> None:
        self.memos, self._heard_at, self._sent, self.pending = {}, {}, None, False


def receipt_for(record: TaskRecord) -> tuple[str, int]:
    return record.task.id, record.referral.number if record.referral else 0


def page_of(records: Iterable[TaskRecord]) -> tuple[TaskRecord, ...]:
    return tuple(records)[:MOST_RECORDS]
