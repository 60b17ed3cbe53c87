"""Who wins each task: the bids that agents exchange, and the rules by which their views converge.

The rules are Table I of Choi, Brunet and How, "Consensus-Based Decentralized Auctions for Robust Task Allocation".
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import Codec, News
from taskalloc_ros.model.wire import stable_hash
from taskalloc_ros.model.wire.packing import Format
from taskalloc_ros.model.wire.validation import only_row, require_countable, require_finite


class Bid(NamedTuple):
    """The lower bid wins: the lower cost, then the lower robot id."""

    cost: float
    robot: str


@dataclass(frozen=True, slots=True)
class RouteBids:
    """One agent's view of the winners, in one stage of one epoch. A task that is not listed has no winner."""

    epoch: int
    stage: str
    winners: Mapping[str, Bid]
    ipis: Mapping[str, float] = field(default_factory=dict)


def _joined(stage: Mapping[str, tuple[int, str]], winners: Mapping[str, Bid], ipis: Mapping[str, float]) -> RouteBids:
    epoch, name = only_row(stage)
    require_countable(epoch)
    require_finite("a bid", sum([bid.cost for bid in winners.values()]), sum(ipis.values()))
    return RouteBids(epoch, name, winners, ipis)


ROUTE_CODEC = Codec(
    (Format(tuple[int, str]), Format(Bid), Format(float)),
    lambda bids: ({"": (bids.epoch, bids.stage)}, bids.winners, bids.ipis),
    _joined,
)


def resolve(receiver: str, sender: str, mine: Bid | None, theirs: Bid | None, news: News) -> Bid | None:
    """Return what the receiver should believe of one task: `theirs` (update), `mine` (leave) or None (reset)."""
    newer, older = news
    if theirs is None:
        outdated = mine is not None and mine.robot != receiver and (mine.robot == sender or mine.robot in newer)
        return None if outdated else mine

    if theirs.robot == sender:
        if mine is None or mine.robot == sender:
            return theirs
        return theirs if theirs < mine or (mine.robot != receiver and mine.robot in newer) else mine

    if theirs.robot == receiver:
        if mine is None or mine.robot == receiver:
            return mine
        return None if mine.robot == sender or mine.robot in newer else mine

    # The sender says that a third robot wins.
    fresh = theirs.robot in newer
    if mine is None or mine.robot == theirs.robot:
        return theirs if fresh else mine
    if mine.robot == receiver:
        return theirs if fresh and theirs < mine else mine
    if mine.robot == sender:
        return theirs if fresh else None
    if fresh and (mine.robot in newer or theirs < mine):
        return theirs
    return None if mine.robot in newer and theirs.robot in older else mine


class Winners(dict[str, Bid]):
    """The winning bid for each task, with a hash that is kept up to date. Change it only through `put`."""

    digest = 0

    def put(self, task: str, bid: Bid | None) -> None:
        old = self.get(task)
        if bid == old:
            return
        if old is not None:
            self.digest ^= _hash(task, old)
        if bid is None:
            del self[task]
        else:
            self[task] = bid
            self.digest ^= _hash(task, bid)


@lru_cache(maxsize=4096)
def _hash(task: str, bid: Bid) -> int:
    return stable_hash(f"{(bid.cost + 0.0).hex()} {bid.robot}\0{task}")  # adding 0.0 turns -0.0 into 0.0
