"""What CBBA and the PI algorithms share: a route, a table of winners, and stages that follow each other by gossip."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar

from taskalloc_ros.allocation.allocator import News, Proposal
from taskalloc_ros.allocation.routes.consensus import RouteBids, Winners, resolve
from taskalloc_ros.allocation.routes.route import Route
from taskalloc_ros.allocation.routes.workload import Workload
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import unburdened
from taskalloc_ros.model.task import Task

# The names of the stages are on the wire, and must stay as they are.
KEEP = "hold"
"""The last stage of every algorithm: robots keep their tasks, and add only those that are unassigned."""

REASSIGN = "takeover"
"""The first stage after a robot is lost. It has the rules of `KEEP`, so that robot's tasks are placed first."""

STRIDE = 8
"""The most tasks that a robot adds in one step. If it took many before hearing other bids, it would lose most again."""

RETIME_AFTER = 1.0
"""Seconds by which a robot may stray from its timetable before it updates its bids.

The fleet could never agree on bids that changed in every step.
"""

RENEGOTIATE_AFTER = 10.0
"""Seconds by which a robot may stray in all, once the negotiation is over, before the fleet negotiates again."""


class Negotiator(ABC):
    """An `Allocator` that negotiates in `STAGES`. A change of circumstances starts them again in a new epoch.

    The greatest (epoch, stage) spreads through the fleet, and bids from an earlier one are ignored.
    """

    STAGES: ClassVar[tuple[str, ...]]

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.tasks: Mapping[str, Task] = {}
        self.route = Route(Workload(robot, ()), Origin(robot.position, 0.0))
        self.winners = Winners()
        self.epoch, self.stage = 0, self.STAGES[0]
        self._order = REASSIGN, *self.STAGES
        self._strayed = 0.0
        self._wants_more = False
        self._proposal: Proposal | None = None

    @property
    def takes_only_unassigned(self) -> bool:
        """Whether robots may add only unassigned tasks in this stage, and outbid nobody."""
        return self.stage in (KEEP, REASSIGN)

    def regroup(self, gone: Collection[str]) -> None:
        orphans = [task for task, bid in self.winners.items() if bid.robot in gone]
        for task in orphans:
            self.winners.put(task, None)
        if orphans and self.takes_only_unassigned:
            self._enter(self.epoch + (self.stage == KEEP), REASSIGN)
        elif orphans or (not gone and self.stage != self.STAGES[0]):
            self._start_again()

    def refit(self, robot: Robot) -> None:
        before, self.robot = self.route, robot
        self.route = Route(Workload(robot, self.tasks.values()), before.origin, before.tasks)
        self._release(set(before.ids) - set(self.route.ids))
        self._start_again()

    def update(self, tasks: Mapping[str, Task], origin: Origin) -> None:
        before, origin = self.route, unburdened(self.robot, origin)
        if tasks is self.tasks and origin == before.origin:
            return
        planned, expected = before.ids, before.origin
        if planned and planned[0] not in tasks:  # in the normal course of things, the robot has set out for it
            planned, expected = planned[1:], Origin(before.tasks[0].exit, before.free_at[1])

        arrived = []
        workload = before.workload
        if tasks is not self.tasks:
            arrived = [task for task in tasks.values() if self.tasks.get(task.id) != task]
            self.tasks, workload = tasks, Workload(self.robot, tasks.values())
            for gone in self.winners.keys() - tasks.keys():
                self.winners.put(gone, None)

        route = Route(workload, origin, (workload.by_id[task] for task in planned if task in workload.by_id))
        upset = route.ids != planned
        strayed = abs(origin.time - expected.time) + math.dist(origin.place, expected.place) / self.robot.speed
        if route.ids == before.ids != [] and origin.charge != before.origin.charge:  # it may now charge elsewhere
            strayed = max(strayed, abs(route.starts[-1] - before.starts[-1]))
        if workload is before.workload and not upset and strayed < RETIME_AFTER:
            return
        self.route, self._proposal = route, None
        self._release(set(planned) - set(route.ids))
        if planned and not upset:  # time that the robot would have spent waiting anyway does not count
            self._strayed += abs(route.starts[0] - before.starts[-len(planned)])
        else:
            self._strayed += max(expected.time - origin.time, 0.0)
        if self._follow_timetable() or arrived or upset or (self.stage == KEEP and self._strayed > RENEGOTIATE_AFTER):
            self._start_again()
        if arrived:
            self._welcome(arrived)

    def hear(self, sender: str, bids: RouteBids, news: News) -> None:
        if (bids.epoch, bids.stage) != (self.epoch, self.stage):
            if bids.stage not in self._order or self._rank(bids.epoch, bids.stage) < self._rank(self.epoch, self.stage):
                return
            self._enter(bids.epoch, bids.stage)
        mine, theirs, me = self.winners, bids.winners, self.robot.id
        if mine == theirs:
            return
        disputed = [task for task, bid in theirs.items() if mine.get(task) != bid and task in self.tasks]
        before = mine.digest
        for task in [*disputed, *(mine.keys() - theirs.keys())]:
            mine.put(task, resolve(me, sender, mine.get(task), theirs.get(task), news))
        if mine.digest != before:
            self._proposal = None
            if lost := [task for task in self.route.ids if mine[task].robot != me]:
                self._outbid(lost)

    def propose(self) -> Proposal:
        if self._proposal is None or self._wants_more:
            self._wants_more = all(self._add() for _ in range(STRIDE))
            self._price()
            bids = RouteBids(self.epoch, self.stage, dict(self.winners), self._ipis())
            view = self.winners.digest ^ (self.epoch << 8 | self._order.index(self.stage)) % 2**64
            final = self.stage == KEEP and not self._wants_more
            self._proposal = Proposal(self.route.stops, bids, view, final, urgent=self.stage == REASSIGN)
        return self._proposal

    def advance(self) -> None:
        if not self._wants_more:
            self._enter(self.epoch, self._next_stage())

    @abstractmethod
    def _add(self) -> bool:
        """Add a task to the route, if any is worth adding. Return whether one was."""

    def _price(self) -> None:  # noqa: B027 - a hook that is optional
        """Enter this robot's bid for each task of its route in `winners`."""

    def _next_stage(self) -> str:
        all_held = self.stage == REASSIGN and len(self.winners) == len(self.tasks)
        return KEEP if all_held else self._order[self._order.index(self.stage) + 1]

    def _outbid(self, lost: Collection[str]) -> None:
        """Let go of tasks that others have won."""
        self._release(lost)

    def _welcome(self, arrived: Collection[Task]) -> None:  # noqa: B027 - a hook that is optional
        """Prepare for tasks that are new."""

    def _follow_timetable(self) -> bool:
        """The route has been timed anew. Withdraw the bids that no longer hold, and return whether there were any."""
        return False

    def _ipis(self) -> Mapping[str, float]:
        return {}

    def _start_again(self) -> None:
        self._enter(self.epoch + (self.stage not in self._order[:2]), self.STAGES[0])

    def _enter(self, epoch: int, stage: str) -> None:
        if stage == KEEP:
            self._strayed = 0.0
        self.epoch, self.stage, self._proposal = epoch, stage, None

    def _release(self, tasks: Collection[str]) -> None:
        """Take tasks out of the route, and withdraw this robot's bids for them."""
        if tasks:
            self.route = self.route.without(tasks)
        for task in tasks:
            if task in self.winners and self.winners[task].robot == self.robot.id:
                self.winners.put(task, None)

    def _rank(self, epoch: int, stage: str) -> tuple[int, int]:
        return epoch, self._order.index(stage)
