"""The true course of a simulated fire."""

import random

from taskalloc_ros.model.growth import HUGE, Measurement, for_one
from taskalloc_ros.model.task import Task


class Fire:
    """A fire that grows by its true law in steps of one second, starting at its announcement.

    Each step adds Gaussian noise whose standard deviation is `noise`. The noise depends only on the seed and the task's
    id, so every algorithm meets the same fire.
    """

    def __init__(self, task: Task, noise: float = 0.0, seed: int = 0) -> None:
        self.state = Measurement(task.announce_at, task.size, 0.0)
        self._law, self._noise = for_one(task.true_growth or task.growth), noise
        self._rng, self._grown = random.Random(f"{seed} {task.id}"), 0.0

    @property
    def next_at(self) -> float:
        return self.state.time + 1

    def burn(self, work: float) -> Measurement:
        """Advance by one second, in which the robots have put out `work`. A fire that is out stays out."""
        if size := self.state.size:
            growth = min(self._law(size) + (self._noise and self._rng.gauss(0, self._noise)), HUGE - size)
            self._grown += growth
            size = max(size + growth - work, 0.0)
        self.state = Measurement(self.next_at, size, max(self._grown, 0.0))
        return self.state
