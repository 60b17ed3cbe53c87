"""The blackboard on which robots post for each other. `msg/GrowthEntry.msg` describes the fields of an entry."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from taskalloc_ros.allocation.growth.situation import Assignment, FirefighterState, Situation
from taskalloc_ros.model.wire import LENGTH, text_size

Numbers = tuple[float, ...]


class Order(NamedTuple):
    """The leader's last decision that changed anything, and the fires' sizes on which it was based."""

    tasks: Mapping[str, str]
    """The fire of each robot, or an empty string for none."""
    time: float
    sizes: Mapping[str, float]


class Call(NamedTuple):
    """The leader's request for a run of max-sum. `robots[j % len(robots)]` *hosts* fire j: it computes its messages."""

    serial: int
    time: float
    robots: tuple[str, ...]
    fires: tuple[str, ...]
    tables: tuple[Numbers, ...]
    urgencies: Numbers
    prices: Numbers


class Entry(NamedTuple):
    """What one robot has last published. Only that robot writes its entry, and all others relay it."""

    state: FirefighterState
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
    state, order, call = entry[:3]
    names, numbers = [state.robot, state.task, *state.barred], len(entry.to_fires) + sum(map(len, entry.to_robots))
    if order is not None:
        names, numbers = [*names, *order.tasks, *order.tasks.values(), *order.sizes], numbers + len(order.sizes)
    if call is not None:
        names, numbers = [*names, *call.robots, *call.fires], numbers + len(call.fires) * (len(call.robots) + 3)
    return 15 * 8 + 3 * 4 + 13 * LENGTH + 24 + text_size(*names) + 8 * numbers


class Board(NamedTuple):
    """One robot's view of all entries. Whoever made the board keeps the other robots' entries up to date."""

    me: str
    entries: dict[str, Entry]
    options: Any
    seed: int

    def post(self, **fields: Any) -> None:
        self.entries[self.me] = self.entries[self.me]._replace(**fields)


Decision = Generator[Assignment, None, Assignment]
"""A decision in progress. It yields its best assignment so far whenever it must wait for other robots, or has computed
for long enough, and returns the final one.
"""

Policy = Callable[[Situation, Board], Decision]


def central(planner: Callable[[Situation], Assignment]) -> Policy:
    """Return a policy that calls `planner` on the leader, and needs no messages."""

    def decide(situation: Situation, _: Board) -> Decision:
        yield from ()
        return planner(situation)

    return decide
