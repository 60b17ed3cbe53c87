"""Finds the live tasks that the task manager must act on, without looking at the others."""

import heapq
import math
from collections.abc import Callable, Mapping
from itertools import count

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.task import Task

_Entry = tuple[float, int, str]  # a waiting task's drop time, its place in the order of arrival, and its id


class LiveIndex:
    """The waiting tasks by their drop times, and the running ones by their robots.

    Each question first takes in what has changed in the ledger. The ledger must not forget a change before `update`.
    """

    def __init__(self, ledger: Ledger, drop_time: Callable[[Task], float]) -> None:
        self._ledger, self._drop_time = ledger, drop_time
        self._read, self._arrivals, self._now = 0, count(), -math.inf
        self._entries: dict[str, _Entry] = {}
        self._heap: list[_Entry] = []  # those that are not late, among some that are no longer in `_entries`
        self._late: dict[str, int] = {}
        self._runners: dict[str, str] = {}
        self._running: dict[str, dict[str, TaskRecord]] = {}

    def running(self) -> Mapping[str, Mapping[str, TaskRecord]]:
        """Return the running tasks of each robot that has any."""
        self.update()
        return self._running

    def late(self, now: float) -> list[str]:
        """Return the waiting tasks whose drop time has passed, in the order in which they began to wait."""
        self.next_drop_time(now)
        return sorted(self._late, key=self._late.__getitem__)

    def next_drop_time(self, now: float) -> float:
        """Return the first drop time of a waiting task that has not passed."""
        self.update()
        if now < self._now or len(self._heap) > 2 * len(self._entries) + 64:  # a simulated clock may start anew
            self._heap, self._late = sorted(self._entries.values()), {}
        self._now, heap = now, self._heap
        while heap:
            at, arrival, name = entry = heap[0]
            if self._entries.get(name) is entry:
                if at >= now:
                    return at
                self._late[name] = arrival
            heapq.heappop(heap)
        return math.inf

    def update(self) -> None:
        if self._read < self._ledger.sequence:
            for record in self._ledger.since(self._read):
                self._index_drop_time(record)
                self._index_robot(record)
            self._read = self._ledger.sequence

    def _index_drop_time(self, record: TaskRecord) -> None:
        name, at = record.task.id, self._drop_time(record.task)
        if at == math.inf or not record.state.waiting:
            self._entries.pop(name, None)
            self._late.pop(name, None)
        elif name not in self._entries or self._entries[name][0] != at:
            entry = self._entries[name] = at, next(self._arrivals), name
            self._late.pop(name, None)
            heapq.heappush(self._heap, entry)

    def _index_robot(self, record: TaskRecord) -> None:
        name = record.task.id
        if (robot := self._runners.pop(name, None)) is not None:
            del self._running[robot][name]
            if not self._running[robot]:
                del self._running[robot]
        if record.state is State.RUNNING:
            self._runners[name] = record.robot
            self._running.setdefault(record.robot, {})[name] = record
