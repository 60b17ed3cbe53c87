"""Amendments and pauses amid the faults of a schedule, and the promises that go with them."""

import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from common.schedules import STORM, Schedule, draw_place
from taskalloc_ros import InputError, Task
from taskalloc_ros.fleet.manager.amendments import Amendment, Verdict
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import WHOLE_FLEET
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.record import State, TaskRecord

MARK = "amendment"  # the label that numbers an amendment, so that a goal shows which keys it has


class Change(NamedTuple):
    task: str
    keys: dict[str, Any]


def draw_operations(schedule: Schedule, *, only_labels: bool = False) -> list[tuple[float, str, object]]:
    """Return what an operator does in two of three schedules. Amendments come when robots are about to set out."""
    rng, scenario = random.Random(f"operations {schedule.seed}"), schedule.scenario
    if rng.random() < 1 / 3 or not schedule.is_operated:
        return []
    robots, operations = [robot.id for robot in scenario.robots], []
    comings = [(task.announce_at, task) for task in scenario.tasks]
    comings += [(at, task) for at, action, task in schedule.requests if action == "submit"]
    for at, task in rng.choices(comings, k=rng.randint(1, 6)):
        keys = {} if only_labels or task.endless else _draw_keys(rng, scenario.kind, robots)
        operations.append((min(at + rng.choice([0.3, 1, 6]) * rng.random(), STORM), "amend", Change(task.id, keys)))
    for name in rng.choices([*robots, WHOLE_FLEET], k=rng.randint(0, 3)):
        operations.append((at := rng.uniform(0, STORM), "pause", name))
        if name == WHOLE_FLEET or rng.random() < 0.7:
            operations.append((min(at + rng.choice([0.1, 2, 8]), STORM), "resume", name))
    return operations


def _draw_keys(rng: random.Random, kind: str, robots: list[str]) -> dict[str, Any]:
    choices = {"type": rng.choice(["", "a", "b"])} if kind != "cameras" else {"priority": rng.choice([0.3, 1])}
    choices |= {"duration": rng.uniform(0.1, 6)} if kind != "growth" else {}
    choices |= {"position": draw_place(rng)} if kind in ("routes", "incidents") else {}
    choices |= {"robot": rng.choice(robots), "earliest": rng.uniform(0, STORM)} if kind == "routes" else {}
    return dict(rng.sample(sorted(choices.items()), rng.randint(1, min(2, len(choices)))))


def mark_of(task: Task) -> int:
    return int(task.labels.get(MARK, 0))


class Operator:
    """Asks for changes, and keeps its own account of what the task manager has promised."""

    def __init__(self) -> None:
        self.amendments = self.too_late = self.pauses = 0
        self.paused: set[str] = set()
        self._confirmed: dict[str, int] = {}  # for each task, the last mark that every robot has acknowledged
        self._pending: list[Amendment] = []
        self._stopped: set[str] = set()  # the robots that have acknowledged a pause which still holds
        self._manager: TaskManager | None = None
        self._marks: defaultdict[tuple[str, str], int] = defaultdict(int)  # with which each robot last set out

    def is_paused(self, robot: str) -> bool:
        return not self.paused.isdisjoint((robot, WHOLE_FLEET))

    def request(self, manager: TaskManager, now: Now, action: str, subject: Any) -> None:
        self._follow(manager)
        with suppress(InputError):
            if action == "amend":
                task = manager.requests.record(subject.task).task
                task = replace(task, **subject.keys, labels={MARK: str(self.amendments + 1)})
                self._pending.append(manager.amendments.amend(task, now))
                self.amendments += 1
            else:
                manager.pause(subject, now, undo=action == "resume")
                self.paused = self.paused | {subject} if action == "pause" else self.paused - {subject}
                self.pauses += action == "pause"
                self._stopped = set(filter(self.is_paused, self._stopped))

    def listen(self, manager: TaskManager, robots: set[str]) -> None:
        """Call it after each step of the task manager."""
        self._follow(manager)
        self._stopped.update(name for name in robots if self.is_paused(name) and manager.has_reached(name))
        for amendment in list(self._pending):
            if (verdict := manager.amendments.verdict(amendment)) is not Verdict.PENDING:
                self._pending.remove(amendment)
                self.too_late += verdict is Verdict.TOO_LATE
                if verdict is Verdict.CONFIRMED and robots <= manager.monitor.hears:
                    self._confirmed[amendment.task.id] = mark_of(amendment.task)

    def judge_goal(self, robot: str, task: Task, *, is_first: bool) -> Iterator[str]:
        mark = mark_of(task)
        if not is_first and mark != self._marks[robot, task.id]:
            yield f"{robot} goes on with {task.id} under other keys than it set out with"
        self._marks[robot, task.id] = mark
        if is_first and robot in self._stopped:
            yield f"{robot} started {task.id} while it was paused"
        if is_first and mark < self._confirmed.get(task.id, 0):
            yield f"{robot} started {task.id} without a confirmed amendment"

    def judge_record(self, record: TaskRecord, done_by: list[str]) -> Iterator[str]:
        """`done_by` has the robots that completed the whole task, if all of them have lived to say so."""
        name, mark = record.task.id, mark_of(record.task)
        if mark < self._confirmed.get(name, 0):
            yield f"{name} has lost a confirmed amendment"
        if record.state is State.COMPLETED and done_by and mark not in [self._marks[each, name] for each in done_by]:
            yield f"{name} is recorded with other keys than it was done with"
        if record.state is State.ASSIGNED and record.robot in self._stopped:
            yield f"{name} is kept by {record.robot}, which is paused"

    def _follow(self, manager: TaskManager) -> None:
        if manager is not self._manager:  # a restart loses the answers that were owed
            self._manager, self._pending = manager, []
