"""Simulates a run without agents: messages take no time and nothing fails, as in the thesis. It is much quicker."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from taskalloc_ros.allocation.growth.allocator import initial_state
from taskalloc_ros.allocation.growth.board import Board, Entry, Policy
from taskalloc_ros.allocation.growth.leader import Leader
from taskalloc_ros.allocation.growth.max_sum import take_part
from taskalloc_ros.allocation.growth.metrics import why_unassigned
from taskalloc_ros.allocation.growth.tracker import FireTracker
from taskalloc_ros.model.fire import Fire
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class InstantRun:
    """The leader and the robots run the same code as agents do, but all share one table of entries."""

    def __init__(self, scenario: Scenario, policy: Policy, options: Any, seed: int) -> None:
        self._scenario, self._seed = scenario, seed
        self._entries = {robot.id: Entry(initial_state(robot)) for robot in scenario.robots}
        self._boards = {name: Board(name, self._entries, options, seed) for name in sorted(self._entries)}
        self._leader_id, tracker = min(self._entries), FireTracker(scenario.give_up_after)
        for entry in self._entries.values():
            tracker.add_robot(entry.state)
        self._leader = Leader(policy, self._boards[self._leader_id], tracker)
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
                self._announce(coming.popleft())
            self.decide(self._live, now)
            for name, (state, reason) in self._leader.verdicts.items():
                self._end(name, state, now, reason)
            self._follow_order(now)
            if horizon == math.inf and not coming and not any(entry.state.task for entry in self._entries.values()):
                break
        origins = [(robot, Origin(robot.position, 0.0)) for robot in self._scenario.robots]
        for name, task in self._live.items():
            robot = next((robot for robot, entry in self._entries.items() if entry.state.task == name), "")
            state, reason = (State.RUNNING, "") if robot else (State.OPEN, why_unassigned(task, origins))
            self._records[name] = replace(self._records[name], state=state, robot=robot, reason=reason)
        for robot in self._entries:
            self._send(robot, None, horizon, Outcome.UNFINISHED)
        return [
            replace(record, executions=tuple(self._runs[name]), sizes=tuple(self._sizes[name]))
            for name, record in self._records.items()
        ]

    def decide(self, fires: Mapping[str, Task], now: float) -> None:
        """Step the leader until it has decided. If it calls for max-sum, all robots take part."""
        measured = {name: self._sizes[name][-1] for name in fires if name in self._sizes}
        self._leader.step(fires, measured, now)
        call = self._entries[self._leader_id].call
        parts = [] if call is None else [take_part(call, fires, board) for board in self._boards.values()]
        while self._leader.deciding:
            for part in parts:
                next(part, None)
            self._leader.step(fires, measured, now)

    def _announce(self, record: TaskRecord) -> None:
        task = record.task
        self._records[task.id], self._live[task.id] = record, task
        self._fires[task.id] = Fire(task, self._scenario.noise, self._seed)
        self._sizes[task.id].append(self._fires[task.id].state)
        for robot in self._scenario.robots:
            if not robot.can_do(task):
                state = self._entries[robot.id].state
                self._boards[robot.id].post(state=state._replace(barred=(*state.barred, task.id)))

    def _burn(self, name: str, now: float) -> None:
        work = self._unspent.pop(name, 0.0) + sum(self._work(robot, name, now) for robot in self._entries)
        self._sizes[name].append(self._fires[name].burn(work))
        if not self._sizes[name][-1].size:
            self._end(name, State.COMPLETED, now, "")

    def _work(self, robot: str, fire: str, now: float) -> float:
        """Return what a robot has put out of a fire since that took its last step."""
        state = self._entries[robot].state
        if state.task != fire:
            return 0.0
        return state.work_rate * max(now - max(state.arrives, self._fires[fire].state.time), 0.0)

    def _end(self, name: str, state: State, now: float, reason: str) -> None:
        if self._live.pop(name, None) is not None:
            self._records[name] = self._records[name].becomes(state, now, reason=reason)
            for robot in [robot for robot, entry in self._entries.items() if entry.state.task == name]:
                self._send(robot, None, now, Outcome.CONTRIBUTED if state is State.COMPLETED else Outcome.CANCELLED)

    def _follow_order(self, now: float) -> None:
        order = self._entries[self._leader_id].order
        for robot, name in order.tasks.items() if order else ():
            if name != self._entries[robot].state.task:
                self._send(robot, self._live.get(name), now, Outcome.PREEMPTED)

    def _send(self, robot: str, fire: Task | None, now: float, outcome: Outcome) -> None:
        state = self._entries[robot].state
        if state.task and (state.arrives <= now or outcome is Outcome.PREEMPTED):
            self._runs[state.task].append(Execution(robot, min(state.arrives, now), now, outcome))
        if state.task in self._live:
            self._unspent[state.task] += self._work(robot, state.task, now)
            self._live[state.task] = replace(
                self._records[state.task], executions=tuple(self._runs[state.task][-64:])
            ).with_work()
        self._boards[robot].post(state=state.sent(fire, now))
