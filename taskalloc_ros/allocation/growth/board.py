"""The blackboard on which robots post for each other. `msg/GrowthEntry.msg` describes the fields of an entry."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from taskalloc_ros.allocation.growth.situation import Assignment, FirefighterState, Situation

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
