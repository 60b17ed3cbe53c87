"""One robot's side of any algorithm for fires."""

import math
from collections.abc import Collection, Generator, Mapping

from taskalloc_ros.allocation.allocator import Brief, News, Proposal
from taskalloc_ros.allocation.growth.board import Board, Call, Entry, GrowthBids, Order, Policy
from taskalloc_ros.allocation.growth.leader import Leader
from taskalloc_ros.allocation.growth.max_sum import take_part
from taskalloc_ros.allocation.growth.situation import FirefighterState
from taskalloc_ros.allocation.growth.tracker import FireTracker
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Origin, Stop
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task

TIME_TOLERANCE = 0.5  # seconds by which a robot may miss its published arrival time without publishing anew


def initial_state(robot: Robot) -> FirefighterState:
    return FirefighterState(robot.id, robot.work_rate, robot.speed, robot.transit, robot.position)


class Firefighter:
    """A `Watcher` that publishes its robot's state, takes part in max-sum, and follows the leader's orders.

    On the live robot with the lowest id, it also runs the `Leader`. When the leader changes, the robot stays at its
    fire until it has an order from the new one.
    """

    def __init__(self, brief: Brief, policy: Policy) -> None:
        self._robot, self._policy = brief.robot, policy
        self._entries = {brief.robot.id: Entry(initial_state(brief.robot))}
        self._board = Board(brief.robot.id, self._entries, brief.options, brief.seed)
        self._tracker = FireTracker(brief.give_up_after)
        self._tracker.add_robot(initial_state(brief.robot))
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
                    self._tracker.add_robot(entry.state)
                self._entries[name] = entry

    def advance(self) -> None:
        """Allow a first order. The fleet has agreed who is in it, so no robot that was slow to start is left out."""
        if not self._assembled:
            self._assembled, self._proposal = True, None

    def propose(self) -> Proposal:
        if self._proposal is not None:
            return self._proposal
        me, entries, leader_id = self._robot.id, self._entries, min(self._entries)
        self._update_state()
        self._set_leading(leader_id == me and (self._assembled or self._order is not None))
        before = None
        while entries[me] is not before:
            before = entries[me]
            if self._leader is not None:
                self._leader.step(self._tasks, self._measured, self._origin.time)
            self._answer_call(entries[leader_id].call)
            self._follow_order(entries[leader_id].order)
        if entries[me] is not self._posted:
            self._posts, self._posted = self._posts + 1, entries[me]
        state, order, leader = entries[me].state, entries[leader_id].order, self._leader
        self._proposal = Proposal(
            (Stop(state.task, state.arrives),) if state.task else (),
            GrowthBids(dict(entries)),
            0,
            order is not None and me in order.tasks and not (leader is not None and leader.deciding),
            own_bid=self._posts,
            urgent=True,
            review_at=math.inf if leader is None else leader.next_at(self._origin.time),
            verdicts={} if leader is None else leader.verdicts,
        )
        return self._proposal

    def _update_state(self) -> None:
        """Publish a new state if the last one no longer says what the robot is doing."""
        robot, (place, now, *_), (task, since) = self._robot, self._origin, self._stint
        state = self._entries[robot.id].state
        spent = robot.battery < now
        barred = tuple(sorted(name for name, fire in self._tasks.items() if spent or not robot.can_do(fire)))
        updated = state._replace(barred=barred) if barred != state.barred else state
        if task in self._tasks and state.goal is None:  # the agent has restarted, and its robot has worked on
            updated = updated._replace(
                task=task, goal=self._tasks[task].position, left=since, arrives=since, begun=True
            )
        elif state.task and (state.task not in self._tasks or state.task in barred):
            updated = updated._replace(place=place, left=now, task="", arrives=now, begun=False)
        elif state.task == task != "":
            if abs(since - state.arrives) > TIME_TOLERANCE or not (state.begun or task in self._measured):
                updated = updated._replace(left=min(state.left, since), arrives=since, begun=True)
        elif state.task not in ("", task) and now > state.arrives + TIME_TOLERANCE:
            drive = max(robot.travel_time(place, self._tasks[state.task].position), 2 * TIME_TOLERANCE)
            updated = updated._replace(place=place, left=now, arrives=now + drive, begun=False)
        elif not state.task and math.dist(place, state.place) > TIME_TOLERANCE * robot.speed:
            updated = updated._replace(place=place)
        if updated is not state:
            self._board.post(state=updated)

    def _set_leading(self, leads: bool) -> None:
        if leads and self._leader is None:
            if self._order is not None:
                self._tracker.adopt(self._order.time, self._order.sizes)
            self._leader = Leader(self._policy, self._board, self._tracker)
        elif not leads and self._leader is not None:
            self._leader = None
            self._board.post(order=None, call=None)

    def _answer_call(self, call: Call | None) -> None:
        if call is None or self._robot.id not in call.robots:
            self._part = None
            return
        if self._part is None or self._part[0].serial != call.serial:
            self._part = call, take_part(call, self._tasks, self._board)
        next(self._part[1], None)

    def _follow_order(self, order: Order | None) -> None:
        state = self._entries[self._robot.id].state
        if order is not None and state.robot in order.tasks:
            self._order, name = order, order.tasks[state.robot]
            fire = None if name in state.barred else self._tasks.get(name)
            if state.task != (fire.id if fire else ""):
                place, now, *_ = self._origin
                self._board.post(state=state._replace(place=place, task="").sent(fire, now))
