"""What the robots post for each other. `msg/GrowthEntry.msg` describes the fields."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from taskalloc_ros.allocation.growth.situation import Assignment, Card, Situation
from taskalloc_ros.model.wire import LENGTH, text_size

Numbers = tuple[float, ...]


class Order(NamedTuple):
    """The leader's last decision that changed anything, and the sizes on which it rested."""

    tasks: Mapping[str, str]
    """For each robot; empty for none."""
    time: float
    sizes: Mapping[str, float]


class Call(NamedTuple):
    """Opens a run of max-sum. The robot at j, modulo their number, speaks for fire j."""

    serial: int
    time: float
    robots: tuple[str, ...]
    fires: tuple[str, ...]
    tables: tuple[Numbers, ...]
    urgencies: Numbers
    prices: Numbers


class Entry(NamedTuple):
    """One robot's latest word. Only that robot writes it, and all relay it."""

    card: Card
    order: Order | None = None
    call: Call | None = None
    serial: int = 0
    round: int = 0
    choice: int = 0
    to_fires: Numbers = ()
    host_round: int = 0
    to_robots: tuple[Numbers, ...] = ()


@dataclass(frozen=True, slots=True)
class GrowthBids:
    entries: Mapping[str, Entry]

    def wire_size(self) -> int:
        return sum(map(_size, self.entries.values()))


def _size(entry: Entry) -> int:
    card, order, call = entry[:3]
    names, numbers = [card.robot, card.task, *card.barred], len(entry.to_fires) + sum(map(len, entry.to_robots))
    if order is not None:
        names, numbers = [*names, *order.tasks, *order.tasks.values(), *order.sizes], numbers + len(order.sizes)
    if call is not None:
        names, numbers = [*names, *call.robots, *call.fires], numbers + len(call.fires) * (len(call.robots) + 3)
    return 15 * 8 + 3 * 4 + 13 * LENGTH + 24 + text_size(*names) + 8 * numbers


class Board(NamedTuple):
    """One robot's view. Its owner keeps the others' entries up to date."""

    me: str
    entries: dict[str, Entry]
    options: Any
    seed: int

    def post(self, **fields: Any) -> None:
        self.entries[self.me] = self.entries[self.me]._replace(**fields)


Talk = Generator[Assignment, None, Assignment]
"""A decision. Whenever it must hear more, or has worked for long enough, it yields the best that it has so far."""

Policy = Callable[[Situation, Board], Talk]


def central(planner: Callable[[Situation], Assignment]) -> Policy:
    def talk(situation: Situation, _: Board) -> Talk:
        yield from ()
        return planner(situation)

    return talk
