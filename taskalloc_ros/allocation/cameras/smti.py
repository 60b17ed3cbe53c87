"""SMTI-Revised: a stable matching with ties and incomplete lists, in which the camera with fewer options wins."""

import random
from itertools import groupby

from taskalloc_ros.allocation.allocator import Brief
from taskalloc_ros.allocation.cameras.bids import CameraBid
from taskalloc_ros.allocation.cameras.matcher import Matcher


class Smti(Matcher):
    """One camera's side of Algorithm 1. Cameras choose at the same time: if two pick one task, the worse rank moves on.

    It terminates because all cameras give a task the same score. The holder of the best task is only ever replaced by a
    camera with a better rank, so that task stops changing hands. Then the same holds for the next best task.
    """

    def _choose(self, blank: CameraBid) -> CameraBid:
        rivals, me = self._rivals(), self.camera.id
        for _, tied in groupby(self.preferences, key=self.preferences.__getitem__):
            ranks = {task: self._rank(task) for task in tied}
            winnable = [task for task, rank in ranks.items() if task not in rivals or (rank, me) < rivals[task]]
            if winnable:
                # Prefer its present choice, then a free task (first the one that it is doing), then another's task.
                task = min(winnable, key=lambda task: (task != self.choice, task in rivals, task != self.agreed))
                return blank._replace(task=task, rank=ranks[task])
        return blank

    def _rank(self, task: str) -> tuple[float, ...]:
        """Return how many tasks follow this one in the camera's list, and the list's length (section V-C)."""
        length = len(self.preferences)
        return float(length - 1 - list(self.preferences).index(task)), float(length)


class SmtiRandom(Smti):
    """The shorter list wins, and a coin decides between equals.

    Each camera tosses once for a task, not at each contest, so no limit on iterations is needed.
    """

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._seed = brief.seed

    def _rank(self, task: str) -> tuple[float, ...]:
        return float(len(self.preferences)), random.Random(f"{self._seed} {self.camera.id} {task}").random()
