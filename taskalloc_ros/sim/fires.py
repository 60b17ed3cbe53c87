"""Simulated fires, for both the seeded simulator and the simulator node."""

import math
from collections.abc import Callable, Iterator
from itertools import takewhile

from taskalloc_ros.model.fire import Fire
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Fires:
    """The scenario's fires, and any other to which a robot is sent.

    `work_at(fire, time)` returns the total that robots have put out of a fire by that time.
    """

    def __init__(self, scenario: Scenario, seed: int, work_at: Callable[[str, float], float]) -> None:
        self._noise, self._seed, self._work_at = scenario.noise, seed, work_at
        self._coming = {record.task.id: record.task for record in scenario.schedule if record.task.size}
        self._burning: dict[str, Fire] = {}
        self._worked: dict[str, float] = {}  # the work applied so far, for every fire that has ever burnt
        self._unreported: list[str] = []

    @property
    def next_at(self) -> float:
        if self._unreported:
            return 0.0
        first = next((task.announce_at for task in self._coming.values()), math.inf)
        return min([first, *(fire.next_at for fire in self._burning.values())])

    def discover(self, task: Task) -> None:
        """Start simulating a task if it is a new fire. It has burnt unhindered since it was announced."""
        if task.size and task.id not in self._worked:
            self._burning[task.id] = Fire(self._coming.pop(task.id, task), self._noise, self._seed)
            self._worked[task.id] = 0.0
            self._unreported.append(task.id)

    def correct(self, task: str, size: float) -> None:
        """Set a fire's size to what another node has measured."""
        if (fire := self._burning.get(task)) is not None:
            fire.state = fire.state._replace(size=size)

    def forget(self, task: str) -> None:
        """Stop measuring a fire that the fleet knows to have ended."""
        self._burning.pop(task, None)

    def burn(self, now: float) -> Iterator[tuple[str, Measurement]]:
        """Advance the fires to `now`. Yield the size of each that is new, or has taken a step."""
        for task in list(takewhile(lambda task: task.announce_at <= now, self._coming.values())):
            self.discover(task)
        lit, self._unreported = self._unreported, []
        for name, fire in list(self._burning.items()):
            is_news = name in lit or fire.next_at <= now
            while fire.next_at <= now:
                before, self._worked[name] = self._worked[name], self._work_at(name, fire.next_at)
                fire.burn(self._worked[name] - before)
            if is_news:
                yield name, fire.state
