"""One robot's side of any algorithm for fires."""

import math
from collections.abc import Collection, Generator, Mapping

from taskalloc_ros.allocation.allocator import Brief, News, Proposal
from taskalloc_ros.allocation.growth.board import Board, Call, Entry, GrowthBids, Order, Policy
from taskalloc_ros.allocation.growth.leader import Leader
from taskalloc_ros.allocation.growth.max_sum import take_part
from taskalloc_ros.allocation.growth.situation import Card
from taskalloc_ros.allocation.growth.watch import Watch
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Origin, Stop
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task

PUNCTUAL = 0.5  # seconds by which a robot may be off its card's time without saying so


def first_card(robot: Robot) -> Card:
    return Card(robot.id, robot.work_rate, robot.speed, robot.transit, robot.position)


class Firefighter:
    """A `Watcher` that keeps its card true, takes part in the leader's calls and follows its orders; or is the leader.

    Until it has an order from a new leader, it keeps to its fire.
    """

    def __init__(self, brief: Brief, policy: Policy) -> None:
        self._robot, self._policy = brief.robot, policy
        self._entries = {brief.robot.id: Entry(first_card(brief.robot))}
        self._board = Board(brief.robot.id, self._entries, brief.options, brief.seed)
        self._watch = Watch(brief.give_up_after)
        self._watch.enrol(first_card(brief.robot))
        self._leader: Leader | None = None
        self._order: Order | None = None
        self._assembled = False
        self._part: tuple[Call, Generator[None, None, None]] | None = None
        self._tasks: Mapping[str, Task] = {}
        self._measured: Mapping[str, Measurement] = {}
        self._origin, self._stint = Origin(brief.robot.position, 0.0), ("", math.inf)
        self._posts, self._posted = 0, self._entries[brief.robot.id]
        self._proposal: Proposal | None = None

    def regroup(self, gone: Collection[str]) -> None:
        for name in gone:
            self._entries.pop(name, None)

    def refit(self, robot: Robot) -> None:
        self._robot = robot

    def engage(self, task: str, since: float) -> None:
        self._stint = task, since

    def observe(self, sizes: Mapping[str, Measurement]) -> None:
        self._measured = sizes

    def update(self, tasks: Mapping[str, Task], origin: Origin) -> None:
        self._tasks, self._origin, self._proposal = tasks, origin, None

    def hear(self, sender: str, bids: GrowthBids, news: News) -> None:
        for name in sender, *news.newer:
            if (entry := bids.entries.get(name)) is not None:
                if name not in self._entries:
                    self._watch.enrol(entry.card)
                self._entries[name] = entry

    def advance(self) -> None:
        """The fleet has found itself, so a first order will not leave out robots that were only slow to start."""
        if not self._assembled:
            self._assembled, self._proposal = True, None

    def propose(self) -> Proposal:
        if self._proposal is not None:
            return self._proposal
        me, entries, leader_id = self._robot.id, self._entries, min(self._entries)
        self._correct_card()
        self._take_office(leader_id == me and (self._assembled or self._order is not None))
        before = None
        while entries[me] is not before:
            before = entries[me]
            if self._leader is not None:
                self._leader.attend(self._tasks, self._measured, self._origin.time)
            self._answer(entries[leader_id].call)
            self._obey(entries[leader_id].order)
        if entries[me] is not self._posted:
            self._posts, self._posted = self._posts + 1, entries[me]
        card, order, leader = entries[me].card, entries[leader_id].order, self._leader
        self._proposal = Proposal(
            (Stop(card.task, card.arrives),) if card.task else (),
            GrowthBids(dict(entries)),
            0,
            order is not None and me in order.tasks and not (leader is not None and leader.deciding),
            own_bid=self._posts,
            urgent=True,
            review_at=math.inf if leader is None else leader.next_at(self._origin.time),
            verdicts={} if leader is None else leader.verdicts,
        )
        return self._proposal

    def _correct_card(self) -> None:
        robot, (place, now), (task, since) = self._robot, self._origin, self._stint
        card = self._entries[robot.id].card
        spent = robot.battery < now
        barred = tuple(sorted(name for name, fire in self._tasks.items() if spent or not robot.can_do(fire)))
        true = card._replace(barred=barred) if barred != card.barred else card
        if task in self._tasks and card.goal is None:  # the agent has restarted, and its robot has worked on
            true = true._replace(task=task, goal=self._tasks[task].position, left=since, arrives=since, begun=True)
        elif card.task and (card.task not in self._tasks or card.task in barred):
            true = true._replace(place=place, left=now, task="", arrives=now, begun=False)
        elif card.task == task != "":
            if abs(since - card.arrives) > PUNCTUAL or not (card.begun or task in self._measured):
                true = true._replace(left=min(card.left, since), arrives=since, begun=True)
        elif card.task not in ("", task) and now > card.arrives + PUNCTUAL:
            drive = max(robot.travel_time(place, self._tasks[card.task].position), 2 * PUNCTUAL)
            true = true._replace(place=place, left=now, arrives=now + drive, begun=False)
        elif not card.task and math.dist(place, card.place) > PUNCTUAL * robot.speed:
            true = true._replace(place=place)
        if true is not card:
            self._board.post(card=true)

    def _take_office(self, leads: bool) -> None:
        if leads and self._leader is None:
            if self._order is not None:
                self._watch.adopt(self._order.time, self._order.sizes)
            self._leader = Leader(self._policy, self._board, self._watch)
        elif not leads and self._leader is not None:
            self._leader = None
            self._board.post(order=None, call=None)

    def _answer(self, call: Call | None) -> None:
        if call is None or self._robot.id not in call.robots:
            self._part = None
            return
        if self._part is None or self._part[0].serial != call.serial:
            self._part = call, take_part(call, self._tasks, self._board)
        next(self._part[1], None)

    def _obey(self, order: Order | None) -> None:
        card = self._entries[self._robot.id].card
        if order is not None and card.robot in order.tasks:
            self._order, name = order, order.tasks[card.robot]
            fire = None if name in card.barred else self._tasks.get(name)
            if card.task != (fire.id if fire else ""):
                place, now = self._origin
                self._board.post(card=card._replace(place=place, task="").sent(fire, now))
