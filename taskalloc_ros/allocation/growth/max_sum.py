"""Max-sum and Lazy Max-Sum, from chapter 8 of James Parker, "Task Allocation with Growing Costs".

The leader computes the fires' cost tables and a greedy assignment, and posts a `Call`. Each robot then computes its own
messages, and one robot computes each fire's. The leader keeps the best assignment that it sees.
"""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import TypeVar

import numpy as np

from taskalloc_ros.allocation.growth.board import Board, Call, Decision, Entry
from taskalloc_ros.allocation.growth.factors import NEAR_INFINITY, cardinality_messages, selection_messages
from taskalloc_ros.allocation.growth.leader import GrowthOptions
from taskalloc_ros.allocation.growth.objective import Objective
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Situation
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FloatArray
from taskalloc_ros.model.wire import stable_hash

DAMPING = 0.3  # the share of a fire's last message that stays in its next
STAY_BONUS = 1e-9  # breaks ties in favour of a robot's present fire; as a share of all fires' costs
_ROUND, _HOST_ROUND = attrgetter("round"), attrgetter("host_round")

Yielded = TypeVar("Yielded")


@dataclass(frozen=True)
class MaxSumOptions(GrowthOptions):
    iterations: int = 6
    """The most iterations in one decision. It ends sooner if the robots' choices repeat."""
    lookahead: float = 0.0
    """For how many seconds ahead growth counts. 0 means twenty typical drives. It is at least one second."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("iterations", self.iterations, positive=True)
        require_number("lookahead", self.lookahead)


@dataclass(frozen=True)
class LazyOptions(MaxSumOptions):
    confidence: float = 0.7
    """The share of the samples in which a new assignment must be better."""
    samples: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.confidence <= 1 and 1 <= self.samples <= 100_000):
            raise InputError("confidence must be from 0 to 1, and samples from 1 to 100,000")


def max_sum(situation: Situation, board: Board) -> Decision:
    objective = Objective(situation, board.options.lookahead)
    return (yield from _search(objective, objective.greedy(situation.present), board))


def lazy_max_sum(situation: Situation, board: Board) -> Decision:
    """Keep to the present assignment, unless the new one is better on average and in enough sampled futures."""
    options, objective = board.options, Objective(situation, board.options.lookahead)
    old = objective.greedy(situation.present)
    search = _search(objective, old, board)
    try:
        while True:
            next(search)
            yield old
    except StopIteration as end:
        new: Assignment = end.value
    if new == old or not any(situation.deviations):
        return new
    gains = objective.gains(old, new, options.samples, np.random.default_rng([board.seed, round(situation.now)]))
    return new if gains.mean() > 0 and np.mean(gains > 0) >= options.confidence else old


def _search(objective: Objective, old: Assignment, board: Board) -> Decision:
    """Return the best of the old assignment, the greedy one, and the robots' choices after each iteration.

    No message is sent while the same robots fight the same fires and the greedy rule finds no gain. The fires' first
    messages are the prices of the best assignment so far. Starting from zero, max-sum would need ten times the
    iterations to reach that assignment.
    """
    situation = objective.situation
    if len(situation.fires) == 1:
        return old
    best, least = old, objective.cost(old)

    def consider(assignment: Assignment) -> None:
        nonlocal best, least
        if objective.beats(cost := objective.cost(steady := situation.without_swaps(assignment)), least):
            best, least = steady, cost

    if situation.present != (nobody := [FREE] * len(old)):  # or the old one is the greedy one
        consider(objective.greedy(nobody))
    if best is old and not situation.disturbed:
        return old
    robots, fires = tuple(state.robot for state in situation.states), tuple(fire.id for fire in situation.fires)
    tables = tuple(tuple(table.tolist()) for table in objective.tables)
    serial = stable_hash(f"{board.me} {situation.now} {board.entries[board.me].serial}")
    board.post(
        call=Call(
            serial, situation.now, robots, fires, tables, tuple(objective.urgencies), tuple(objective.prices(best))
        )
    )
    seen: list[list[int]] = []
    for number in range(2, board.options.iterations + 2):
        choices = [entry.choice for entry in (yield from _await(board, robots, serial, _ROUND, number, best))]
        if choices in seen:
            break
        seen.append(choices)
        able = [
            0 <= fire < len(row) and row[fire] < math.inf for fire, row in zip(choices, situation.delays, strict=True)
        ]
        consider([fire if can else kept for fire, can, kept in zip(choices, able, old, strict=True)])
    return best


def take_part(call: Call, tasks: Mapping[str, Task], board: Board) -> Generator[None, None, None]:
    """Run one robot's side of max-sum while the call is open. It yields after each post, and while it must wait.

    If another robot's messages do not fit the call, it gives up, and the leader decides without the later iterations.
    """
    index, count, own = call.robots.index(board.me), len(call.robots), _own_worths(call, tasks, board)
    hosts, hosted = call.robots[: len(own)], range(index, len(own), count)
    worths = [-np.array(call.tables[fire]) for fire in hosted]
    heard = list(call.prices)
    said: FloatArray = np.zeros((len(hosted), count))
    board.post(serial=call.serial, round=0, host_round=0, to_robots=())
    with suppress(IndexError):
        for number in range(1, board.options.iterations + 2):
            to_fires, choice = selection_messages(own, heard)
            board.post(round=number, choice=choice, to_fires=tuple(to_fires))
            yield
            if hosted:
                entries = yield from _await(board, call.robots, call.serial, _ROUND, number, None)
                incoming = np.array([[entry.to_fires[fire] for entry in entries] for fire in hosted])
                fresh = np.array(list(map(cardinality_messages, worths, incoming)))
                said = fresh if number == 1 else DAMPING * said + (1 - DAMPING) * fresh
                board.post(host_round=number, to_robots=tuple(tuple(row.tolist()) for row in said))
                yield
            entries = yield from _await(board, hosts, call.serial, _HOST_ROUND, number, None)
            heard = [entries[fire % count].to_robots[fire // count][index] for fire in range(len(own))]


def _own_worths(call: Call, tasks: Mapping[str, Task], board: Board) -> list[float]:
    """Return what each fire is worth to this robot apart from the messages: minus the travel penalty p (eq. 8.6)."""
    state, stay_bonus = board.entries[board.me].state, STAY_BONUS * sum([table[0] for table in call.tables])
    known = [name for name in call.fires if name in tasks]
    delays = dict(zip(known, state.delays(map(tasks.__getitem__, known), call.time), strict=True))
    return [
        stay_bonus * (name == state.task) - urgency * state.work_rate * delays[name]
        if delays.get(name, math.inf) < math.inf
        else -NEAR_INFINITY
        for name, urgency in zip(call.fires, call.urgencies, strict=True)
    ]


def _await(
    board: Board, robots: Sequence[str], serial: int, counter: Callable[[Entry], int], least: int, meanwhile: Yielded
) -> Generator[Yielded, None, list[Entry]]:
    """Return these robots' entries once `counter` has reached `least` in each. Until then, yield `meanwhile`."""
    entries, find = [], board.entries.get
    for robot in robots:
        while (entry := find(robot)) is None or entry.serial != serial or counter(entry) < least:
            yield meanwhile
        entries.append(entry)
    return entries
