"""The part of the live robot with the lowest id: it watches the fires, begins each decision and posts the outcome."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from taskalloc_ros.allocation.growth.board import Board, Order, Policy, Talk
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Card, Situation
from taskalloc_ros.allocation.growth.watch import Watch
from taskalloc_ros.model.errors import require_number
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Task

LONGEST_TALK = 5.0  # seconds, after which a decision makes do with what it has heard


@dataclass(frozen=True)
class GrowthOptions:
    period: int = 1
    """The seconds between two decisions. There is one at once when a robot or a fire comes or goes."""

    def __post_init__(self) -> None:
        require_number("period", self.period, positive=True)


class Leader:
    def __init__(self, policy: Policy, board: Board, watch: Watch) -> None:
        self.verdicts: Mapping[str, tuple[State, str]] = {}
        self._review_at = -math.inf
        self._policy, self._board, self._watch = policy, board, watch
        self._decision: tuple[Situation, Talk] | None = None
        self._cast: object = None
        self._decides_at = self._undecided_since = -math.inf

    @property
    def deciding(self) -> bool:
        return self._decision is not None

    def next_at(self, now: float) -> float:
        """Return when to `attend` again: at once, in a decision that waits for nobody."""
        return now if self.deciding and self._board.entries[self._board.me].call is None else self._review_at

    def attend(self, tasks: Mapping[str, Task], measured: Mapping[str, Measurement], now: float) -> None:
        """Do what is due, and as much of a decision as the others' entries allow."""
        entries = self._board.entries
        cast = set(tasks), {(name, entry.card.barred) for name, entry in entries.items()}
        disturbed, self._cast = cast != self._cast, cast
        if disturbed or now >= self._review_at:
            self._review_at = math.floor(now) + 1.0 if tasks else math.inf
            fires = sorted(tasks.values(), key=lambda task: task.announce_at)
            cards = [entries[name].card for name in sorted(entries)]
            self.verdicts = self._watch.review(fires, measured, cards, now)
            if disturbed or (self._decision is None and now >= self._decides_at):
                burning = [fire for fire in fires if fire.id not in self.verdicts]
                self._begin(now, self._as_ordered(cards, tasks, now), burning, disturbed or bool(self.verdicts))
        if self._decision is not None:
            situation, talk = self._decision
            try:
                so_far = next(talk)
            except StopIteration as end:
                self._conclude(situation, end.value, now)
            else:
                if now >= self._undecided_since + LONGEST_TALK:
                    self._conclude(situation, so_far, now)

    def _as_ordered(self, cards: Sequence[Card], tasks: Mapping[str, Task], now: float) -> list[Card]:
        """The last order may still be on its way, so take it as obeyed."""
        order = self._board.entries[self._board.me].order
        ordered = [tasks.get(order.tasks.get(card.robot, "")) if order else None for card in cards]
        return [
            card if fire is None or fire.id == card.task or fire.id in card.barred else card.sent(fire, now)
            for card, fire in zip(cards, ordered, strict=True)
        ]

    def _begin(self, now: float, cards: Sequence[Card], fires: Sequence[Task], disturbed: bool) -> None:
        """A decision that begins anew keeps its time limit, so that no stream of new fires can put it off for good."""
        sizes = [self._watch.estimates[fire.id].size for fire in fires]
        situation = Situation(now, cards, fires, sizes, [self._watch.deviation(fire.id) for fire in fires], disturbed)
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
            card.robot: "" if at == FREE else names[at] for card, at in zip(situation.cards, assignment, strict=True)
        }
        own = board.entries[board.me]
        if own.order is None or own.order.tasks != tasks or own.order.sizes.keys() != set(names):
            board.post(order=Order(tasks, situation.now, dict(zip(names, situation.sizes, strict=True))))
        if own.call is not None:
            board.post(call=None)
