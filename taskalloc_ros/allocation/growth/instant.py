"""A run in which messages take no time and nothing goes wrong, as in the thesis. It is far quicker than agents are."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from taskalloc_ros.allocation.growth.allocator import first_card
from taskalloc_ros.allocation.growth.board import Board, Entry, Policy
from taskalloc_ros.allocation.growth.leader import Leader
from taskalloc_ros.allocation.growth.max_sum import take_part
from taskalloc_ros.allocation.growth.metrics import why_unassigned
from taskalloc_ros.allocation.growth.watch import Watch
from taskalloc_ros.model.fire import Fire
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Brigade:
    """The leader and the robots run the very code that agents do, over one shared set of entries."""

    def __init__(self, scenario: Scenario, policy: Policy, options: Any, seed: int) -> None:
        self._scenario, self._seed = scenario, seed
        self._entries = {robot.id: Entry(first_card(robot)) for robot in scenario.robots}
        self._boards = {name: Board(name, self._entries, options, seed) for name in sorted(self._entries)}
        self._leader_id, watch = min(self._entries), Watch(scenario.give_up_after)
        for entry in self._entries.values():
            watch.enrol(entry.card)
        self._leader = Leader(policy, self._boards[self._leader_id], watch)
        self._live: dict[str, Task] = {}
        self._fires: dict[str, Fire] = {}
        self._sizes: defaultdict[str, list[Measurement]] = defaultdict(list)
        self._runs: defaultdict[str, list[Execution]] = defaultdict(list)
        self._unspent: defaultdict[str, float] = defaultdict(float)  # the work of those that left in this step
        self._records: dict[str, TaskRecord] = {}

    def run(self) -> list[TaskRecord]:
        coming, horizon = deque(self._scenario.schedule), self._scenario.horizon
        while coming or self._live:
            steps = (
                [self._leader.next_at(0.0), *(self._fires[name].next_at for name in self._live)] if self._live else []
            )
            now = min([coming[0].changed_at if coming else math.inf, *steps])
            if now > horizon:
                break
            for name in [name for name in self._live if self._fires[name].next_at <= now]:
                self._burn(name, now)
            while coming and coming[0].changed_at <= now:
                self._light(coming.popleft())
            self.decide(self._live, now)
            for name, (state, reason) in self._leader.verdicts.items():
                self._end(name, state, now, reason)
            self._obey(now)
            if horizon == math.inf and not coming and not any(entry.card.task for entry in self._entries.values()):
                break
        origins = [(robot, Origin(robot.position, 0.0)) for robot in self._scenario.robots]
        for name, task in self._live.items():
            robot = next((robot for robot, entry in self._entries.items() if entry.card.task == name), "")
            state, reason = (State.RUNNING, "") if robot else (State.OPEN, why_unassigned(task, origins))
            self._records[name] = replace(self._records[name], state=state, robot=robot, reason=reason)
        for robot in self._entries:
            self._send(robot, None, horizon, Outcome.UNFINISHED)
        return [
            replace(record, executions=tuple(self._runs[name]), sizes=tuple(self._sizes[name]))
            for name, record in self._records.items()
        ]

    def decide(self, fires: Mapping[str, Task], now: float) -> None:
        """Let the leader attend, and all robots take part in its call if it makes one."""
        measured = {name: self._sizes[name][-1] for name in fires if name in self._sizes}
        self._leader.attend(fires, measured, now)
        call = self._entries[self._leader_id].call
        parts = [] if call is None else [take_part(call, fires, board) for board in self._boards.values()]
        while self._leader.deciding:
            for part in parts:
                next(part, None)
            self._leader.attend(fires, measured, now)

    def _light(self, record: TaskRecord) -> None:
        task = record.task
        self._records[task.id], self._live[task.id] = record, task
        self._fires[task.id] = Fire(task, self._scenario.noise, self._seed)
        self._sizes[task.id].append(self._fires[task.id].state)
        for robot in self._scenario.robots:
            if not robot.can_do(task):
                card = self._entries[robot.id].card
                self._boards[robot.id].post(card=card._replace(barred=(*card.barred, task.id)))

    def _burn(self, name: str, now: float) -> None:
        work = self._unspent.pop(name, 0.0) + sum(self._work(robot, name, now) for robot in self._entries)
        self._sizes[name].append(self._fires[name].burn(work))
        if not self._sizes[name][-1].size:
            self._end(name, State.COMPLETED, now, "")

    def _work(self, robot: str, fire: str, now: float) -> float:
        """Return what a robot has put out of a fire since that took its last step."""
        card = self._entries[robot].card
        if card.task != fire:
            return 0.0
        return card.work_rate * max(now - max(card.arrives, self._fires[fire].state.time), 0.0)

    def _end(self, name: str, state: State, now: float, reason: str) -> None:
        if self._live.pop(name, None) is not None:
            self._records[name] = self._records[name].becomes(state, now, reason=reason)
            for robot in [robot for robot, entry in self._entries.items() if entry.card.task == name]:
                self._send(robot, None, now, Outcome.CONTRIBUTED if state is State.COMPLETED else Outcome.CANCELLED)

    def _obey(self, now: float) -> None:
        order = self._entries[self._leader_id].order
        for robot, name in order.tasks.items() if order else ():
            if name != self._entries[robot].card.task:
                self._send(robot, self._live.get(name), now, Outcome.PREEMPTED)

    def _send(self, robot: str, fire: Task | None, now: float, outcome: Outcome) -> None:
        card = self._entries[robot].card
        if card.task and (card.arrives <= now or outcome is Outcome.PREEMPTED):
            self._runs[card.task].append(Execution(robot, min(card.arrives, now), now, outcome))
        if card.task in self._live:
            self._unspent[card.task] += self._work(robot, card.task, now)
            self._live[card.task] = replace(
                self._records[card.task], executions=tuple(self._runs[card.task][-64:])
            ).with_work()
        self._boards[robot].post(card=card.sent(fire, now))
