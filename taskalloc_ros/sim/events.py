"""The simulator's steady clock."""

import heapq
import itertools
import math
from collections.abc import Callable

Action = Callable[[], object]


class Events:
    """A queue of actions in time order. At any one instant, all messages are delivered before any agent steps."""

    def __init__(self) -> None:
        self.now = 0.0
        self._queue: list[tuple[float, bool, int, Action]] = []
        self._order = itertools.count()

    @property
    def next_at(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def deliver(self, at: float, action: Action) -> None:
        heapq.heappush(self._queue, (at, False, next(self._order), action))

    def step(self, at: float, action: Action) -> None:
        heapq.heappush(self._queue, (at, True, next(self._order), action))

    def run_instant(self) -> None:
        """Move to the next instant, and do all that is due then."""
        self.now = self.next_at
        while self._queue and self._queue[0][0] <= self.now:
            heapq.heappop(self._queue)[3]()


class Alarm:
    """Keeps one action scheduled, at the earliest time asked for since it last ran."""

    def __init__(self, events: Events, action: Action) -> None:
        self._events, self._action = events, action
        self._at: float | None = None

    def set(self, at: float) -> None:
        at = max(at, self._events.now)
        if self._at is None or at < self._at:
            self._at = at
            self._events.step(at, self._ring)

    def _ring(self) -> None:
        if self._at == self._events.now:
            self._at = None
            self._action()
