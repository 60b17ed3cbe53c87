"""The performance impact algorithm, PI-MinAvg, which seeks the least waiting.

Equations and algorithms are numbered as in Turner, Meng, Schaefer, Whitbrook and Soltoggio, "Distributed Task
Rescheduling With Time Constraints for the Optimization of Total Task Allocations in a Multirobot System".
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from taskalloc_ros.allocation.routes.consensus import Bid
from taskalloc_ros.allocation.routes.negotiation import KEEP, Negotiator
from taskalloc_ros.allocation.routes.route import METRE
from taskalloc_ros.model.errors import require_number
from taskalloc_ros.model.robot import Robot

MINAVG = "minavg"
LEAST_GAIN = METRE / 10  # seconds; a smaller gain is rounding, and not worth moving a task for
DIGITS = 6  # gains are rounded to so many decimals before they are compared


@dataclass(frozen=True)
class PiOptions:
    removal_limit: int = 3
    """How often a robot may lose a task, in one stage, before it stops bidding for it (section III-C)."""

    def __post_init__(self) -> None:
        require_number("removal_limit", self.removal_limit, positive=True)


class _Offer(NamedTuple):
    """A possible inclusion. The best sorts first: by gain (eq. 6), then by the task's value, then by its impact."""

    minus_gain: float
    minus_value: float
    impact: float
    turn: float
    """Of equal tasks, a robot takes the oldest that nobody holds, and the youngest from another's queue."""
    task: str
    slot: int


class PiMinAvg(Negotiator):
    """A robot takes a task when including it adds less waiting (IPI) than removing it saves its holder (RPI).

    Robots that bid at the same time take too many tasks from each other. The removal limit may then end the stage
    while one robot is idle and another has a queue. So if a robot could still gain when the fleet agrees, it has the
    last stage repeated, and takes a single task in it.
    """

    STAGES: ClassVar[tuple[str, ...]] = (MINAVG, KEEP)

    def __init__(self, robot: Robot, options: PiOptions) -> None:
        super().__init__(robot)
        self._removal_limit = options.removal_limit
        self._removals: Counter[str] = Counter()
        self._repeated_for: set[str] = set()  # the tasks for which it has had a stage repeated, in this negotiation
        self._takes_left = math.inf  # how many more tasks it may take from other robots in this stage

    def _add(self) -> bool:
        """One step of the task inclusion phase (Algorithm 2)."""
        return self._include() or self._trade_up()

    def _price(self) -> None:
        for task, impact in self._rpis().items():
            held = self.winners.get(task)
            if not self.takes_only_unassigned or held is None:
                self.winners.put(task, Bid(impact, self.robot.id))

    def _include(self) -> bool:
        offers = [offer for offer in self._offers() if self._may_bid(offer.task)]
        if offers:
            best = min(offers)
            self._takes_left -= best.task in self.winners
            self.route = self.route.with_task(best.task, best.slot)
        return bool(offers)

    def _offers(self) -> Iterator[_Offer]:
        for name, (impact, slot) in self.route.inclusion_costs.items():
            if (gain := self._gain(name, impact)) > LEAST_GAIN:
                task = self.tasks[name]
                turn = -task.ready_at if name in self.winners else task.ready_at
                yield _Offer(-round(gain, DIGITS), -task.value, round(impact, DIGITS), turn, name, slot)

    def _trade_up(self) -> bool:
        """Give up a task for a more valuable one that nobody holds. The paper's tasks are all of one value."""
        if not self.route.tasks:
            return False
        least = min(task.value for task in self.route.tasks)
        wanted = {task.id for task in self.route.workload.tasks if task.value > least and task.id not in self.winners}
        if not wanted:
            return False
        trades = [
            (self.tasks[old].value - self.tasks[new].value, self.route.shortened[old].inclusion_costs[new], old, new)
            for old, fitting in self.route.replacements.items()
            for new in wanted.intersection(fitting)
            if self.tasks[new].value > self.tasks[old].value and self._may_bid(new)
        ]
        if trades:
            _, insertion, old, new = min(trades)
            self._release([old])
            self.route = self.route.with_task(new, insertion.slot)
        return bool(trades)

    def _gain(self, task: str, impact: float) -> float:
        if task not in self.winners:
            return math.inf
        return 0.0 if self.takes_only_unassigned else self.winners[task].cost - impact

    def _rpis(self) -> Mapping[str, float]:
        return self.route.removal_costs

    def _ipis(self) -> Mapping[str, float]:
        return {task: insertion.cost for task, insertion in self.route.inclusion_costs.items()}

    def _may_bid(self, task: str) -> bool:
        return self._removals.get(task, 0) < self._removal_limit and (self._takes_left > 0 or task not in self.winners)

    def _outbid(self, lost: Collection[str]) -> None:
        self._removals.update(lost)
        self._release(lost)

    def _enter(self, epoch: int, stage: str) -> None:
        ends = stage == KEEP and epoch == self.epoch and self.stage in (MINAVG, self.STAGES[-2])
        wanted = (
            [o for o in self._offers() if o.task in self.winners and o.task not in self._repeated_for] if ends else []
        )
        self._switch(epoch, stage)
        if wanted:
            self._repeated_for.add(min(wanted).task)
            self._switch(epoch + 1, self.STAGES[-2])
            self._takes_left = 1

    def _switch(self, epoch: int, stage: str) -> None:
        super()._enter(epoch, stage)
        self._removals.clear()
        self._takes_left = math.inf

    def _start_again(self) -> None:
        self._repeated_for.clear()
        super()._start_again()
