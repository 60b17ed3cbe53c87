"""What work on an incident is worth."""

from dataclasses import dataclass

import numpy as np

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FloatArray

PATROL_PERIOD = 3600.0  # seconds in which a robot on patrol earns its value
LEAST_KEPT = 1e-12  # so that a robot with nothing else to do serves the oldest event too


@dataclass(frozen=True, kw_only=True)
class Utility:
    """The soft deadline and the interruption penalty."""

    discount: float = 0.9
    """The share of its value that an event keeps for each minute until its work begins."""
    penalty_decay: float = 0.9
    """Calling a robot away from an event costs `value * max(penalty_decay ** minutes_worked, penalty_floor)`.

    The paper calls this factor c.
    """
    penalty_floor: float = 0.1
    """The least that calling a robot away costs, as a share of the event's value. The paper calls it phi."""

    def __post_init__(self) -> None:
        for name in "discount", "penalty_decay", "penalty_floor":
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} must be from 0 to 1, not {getattr(self, name)}")

    def kept(self, event: Task, start: float) -> float:
        """Return the share of its value that an event keeps: `discount ** minutes_waited` (the paper's delta)."""
        return max(float(self.discount ** (max(start - event.ready_at, 0.0) / 60)), LEAST_KEPT)

    def all_kept(self, delays: FloatArray) -> FloatArray:
        """Return the share that is `kept` for each of these delays in seconds."""
        return np.asarray(np.maximum(self.discount ** (np.maximum(delays, 0.0) / 60), LEAST_KEPT))

    def penalty(self, event: Task, work_done: float) -> float:
        """Return the cost of calling a robot away after `work_done` seconds (the paper's pi).

        The paper's formula has the remaining work as its exponent. That contradicts its text, by which the penalty
        falls as the work proceeds, so the exponent here is the work done.
        """
        return event.value * max(float(self.penalty_decay ** (max(work_done, 0.0) / 60)), self.penalty_floor)
