"""The papers' two simple baselines. Neither takes a task from another camera."""

import random

from taskalloc_ros.allocation.allocator import Brief
from taskalloc_ros.allocation.cameras.bids import CameraBid
from taskalloc_ros.allocation.cameras.matcher import PATROL, Matcher


class Greedy(Matcher):
    """A camera takes the best free task, if that is better than the one it has."""

    def _choose(self, blank: CameraBid) -> CameraBid:
        task = max(self._available(), key=self._sort_key, default="")
        return blank._replace(task=task, rank=self._incumbency(task))

    def _sort_key(self, task: str) -> tuple[float, ...]:
        return *self.preferences[task], task == self.choice, task == self.agreed


class Naive(Greedy):
    """A camera that is idle or on patrol takes any free task, and keeps it to the end."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._rng = random.Random(f"{brief.seed} {self.camera.id}")

    def _sort_key(self, task: str) -> tuple[float, ...]:
        tier, score = self.preferences[task]
        turn = score if tier == PATROL and self.takes_turns else 0.0
        return tier, turn, task == self.choice, task == self.agreed, self._rng.random()
