"""The leader, which is the live robot with the lowest id. It tracks the fires, decides, and posts its orders."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from taskalloc_ros.allocation.growth.board import Board, Decision, Order, Policy
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, FirefighterState, Situation
from taskalloc_ros.allocation.growth.tracker import FireTracker
from taskalloc_ros.model.errors import require_number
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task

DECISION_TIMEOUT = 5.0  # seconds after which a decision ends with the best assignment so far


@dataclass(frozen=True)
class GrowthOptions:
    period: int = 1
    """The seconds between two decisions. There is one at once when a robot or a fire comes or goes."""

    def __post_init__(self) -> None:
        require_number("period", self.period, positive=True)


class Leader:
    def __init__(self, policy: Policy, board: Board, tracker: FireTracker) -> None:
        self.verdicts: Mapping[str, tuple[State, str]] = {}
        self._review_at = -math.inf
        self._policy, self._board, self._tracker = policy, board, tracker
        self._decision: tuple[Situation, Decision] | None = None
        self._participants: object = None
        self._decides_at = self._undecided_since = -math.inf

    @property
    def deciding(self) -> bool:
        return self._decision is not None

    def next_at(self, now: float) -> float:
        """Return when to call `step` again. That is at once during a decision that waits for no other robot."""
        return now if self.deciding and self._board.entries[self._board.me].call is None else self._review_at

    def step(self, tasks: Mapping[str, Task], measured: Mapping[str, Measurement], now: float) -> None:
        """Review the fires if that is due, and carry a decision as far as the other robots' entries allow."""
        entries = self._board.entries
        participants = set(tasks), {(name, entry.state.barred) for name, entry in entries.items()}
        disturbed, self._participants = participants != self._participants, participants
        if disturbed or now >= self._review_at:
            self._review_at = math.floor(now) + 1.0 if tasks else math.inf
            fires = sorted(tasks.values(), key=lambda task: task.announce_at)
            states = [entries[name].state for name in sorted(entries)]
            self.verdicts = self._tracker.review(fires, measured, states, now)
            if disturbed or (self._decision is None and now >= self._decides_at):
                burning = [fire for fire in fires if fire.id not in self.verdicts]
                self._begin(now, self._as_ordered(states, tasks, now), burning, disturbed or bool(self.verdicts))
        if self._decision is not None:
            situation, decision = self._decision
            try:
                so_far = next(decision)
            except StopIteration as end:
                self._conclude(situation, end.value, now)
            else:
                if now >= self._undecided_since + DECISION_TIMEOUT:
                    self._conclude(situation, so_far, now)

    def _as_ordered(
        self, states: Sequence[FirefighterState], tasks: Mapping[str, Task], now: float
    ) -> list[FirefighterState]:
        """Return the robots' states as if they had followed the last order, which may still be on its way to them."""
        order = self._board.entries[self._board.me].order
        ordered = [tasks.get(order.tasks.get(state.robot, "")) if order else None for state in states]
        return [
            state if fire is None or fire.id == state.task or fire.id in state.barred else state.sent(fire, now)
            for state, fire in zip(states, ordered, strict=True)
        ]

    def _begin(self, now: float, states: Sequence[FirefighterState], fires: Sequence[Task], disturbed: bool) -> None:
        """Begin a decision. One that replaces another inherits its time-out, so new fires cannot delay it for ever."""
        sizes = [self._tracker.estimates[fire.id].size for fire in fires]
        situation = Situation(
            now, states, fires, sizes, [self._tracker.deviation(fire.id) for fire in fires], disturbed
        )
        if self._decision is None:
            self._undecided_since = now
        if self._board.entries[self._board.me].call is not None:
            self._board.post(call=None)
        if fires:
            self._decision = situation, self._policy(situation, self._board)
        else:
            self._conclude(situation, situation.present, now)

    def _conclude(self, situation: Situation, assignment: Assignment, now: float) -> None:
        board, names = self._board, [fire.id for fire in situation.fires]
        self._decision, self._decides_at = None, math.floor(now) + board.options.period
        tasks = {
            state.robot: "" if at == FREE else names[at] for state, at in zip(situation.states, assignment, strict=True)
        }
        own = board.entries[board.me]
        if own.order is None or own.order.tasks != tasks or own.order.sizes.keys() != set(names):
            board.post(order=Order(tasks, situation.now, dict(zip(names, situation.sizes, strict=True))))
        if own.call is not None:
            board.post(call=None)
