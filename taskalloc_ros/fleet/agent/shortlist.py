"""The part of a large backlog that the fleet plans for now, so that a step does not cost what is waiting."""

import math
from bisect import bisect_left, insort
from collections.abc import Mapping

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task

LEAST_SIZE, PER_ROBOT = 300, 6
LEAST_SHARE = 4  # tasks of one sort

_Key = tuple[float, float, int, str]


def shortlist_size(robots: int) -> int:
    return max(LEAST_SIZE, PER_ROBOT * robots)


class _Queue:
    """The waiting tasks that the same robots can do, in two orders."""

    def __init__(self) -> None:
        self.by_turn: list[_Key] = []
        self.by_deadline: list[_Key] = []


class Shortlist:
    """All waiting tasks, up to its `size`. Beyond that, every agent picks the same ones from the same records.

    Tasks that need different robots, or differ much in priority, get equal shares. So one long queue leaves no other
    robot idle, and hides no urgent task. Half a share goes to the nearest deadlines, and the rest to the tasks that
    have been ready for longest.
    """

    def __init__(self, ledger: Ledger, size: int) -> None:
        self._ledger, self._size = ledger, size
        self._queues: dict[object, _Queue] = {}
        self._queued: dict[str, Task] = {}
        self._read: int | None = None  # the ledger's sequence number that the queues reflect, if they are in use
        self._picked: Mapping[str, Task] = {}

    def of(self, waiting: Mapping[str, Task]) -> Mapping[str, Task]:
        """Take the ledger's waiting tasks, before it forgets any change. Return the same object until they change."""
        if len(waiting) <= self._size:
            self._queues, self._queued, self._read = {}, {}, None
            return waiting
        if self._read != self._ledger.sequence:
            changed = waiting if self._read is None else [r.task.id for r in self._ledger.since(self._read)]
            for name in changed:
                self._requeue(name, waiting.get(name))
            picked = {name: waiting[name] for *_, name in sorted(self._pick())}
            self._read, self._picked = self._ledger.sequence, self._picked if picked == self._picked else picked
        return self._picked

    def _pick(self) -> set[_Key]:
        """Tasks whose deadlines have passed by the ledger's own time are passed over."""
        picked: set[_Key] = set()
        room, now, queued = self._size, self._ledger.latest_change, self._queued
        queues = sorted(self._queues.values(), key=lambda queue: (len(queue.by_turn), queue.by_turn[0]))
        for number, queue in enumerate(queues):  # the shortest first, so that the others get what those leave
            if room <= -self._size:
                break
            share, first = max(room // (len(queues) - number), LEAST_SHARE), bisect_left(queue.by_deadline, (now,))
            chosen = {_turn(queued[key[-1]]) for key in queue.by_deadline[first : first + share // 2]}
            for key in queue.by_turn:
                if len(chosen) >= share:
                    break
                if not first or queued[key[-1]].deadline >= now:
                    chosen.add(key)
            picked |= chosen
            room -= len(chosen)
        return picked

    def _requeue(self, name: str, task: Task | None) -> None:
        if (old := self._queued.get(name)) is task:
            return
        if old is not None:
            queue = self._queues[_sort(old)]
            del self._queued[name], queue.by_turn[bisect_left(queue.by_turn, _turn(old))]
            if old.deadline < math.inf:
                del queue.by_deadline[bisect_left(queue.by_deadline, _urgency(old))]
            if not queue.by_turn:
                del self._queues[_sort(old)]
        if task is not None:
            queue, self._queued[name] = self._queues.setdefault(_sort(task), _Queue()), task
            insort(queue.by_turn, _turn(task))
            if task.deadline < math.inf:
                insort(queue.by_deadline, _urgency(task))


def _sort(task: Task) -> tuple[object, ...]:
    """Priorities that are within a factor of two of each other count as one."""
    return *Robot.demands(task), math.frexp(task.priority)[1]


def _turn(task: Task) -> _Key:
    """Of tasks that came together, the more valuable is first. Then a shorter id is, so that t9 comes before t10."""
    return task.ready_at, -task.value, len(task.id), task.id


def _urgency(task: Task) -> _Key:
    return task.deadline, task.ready_at, len(task.id), task.id
