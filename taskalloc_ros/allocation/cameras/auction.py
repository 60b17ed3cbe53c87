"""A reverse auction: cameras name their prices, and each free task goes to the cheapest camera that covers it."""

from dataclasses import dataclass

from taskalloc_ros.allocation.allocator import Brief
from taskalloc_ros.allocation.cameras.bids import CameraBid
from taskalloc_ros.allocation.cameras.matcher import IDLE, TASK, Matcher, ScoreOptions
from taskalloc_ros.model.errors import require_number

Price = tuple[float, ...]
"""(tier, score, handovers): the `Worth` that the fleet would lose, and then how many cameras would have to move."""

FREE: Price = (IDLE, 0.0, 0.0)


@dataclass(frozen=True)
class AuctionOptions(ScoreOptions):
    bonus: float = 1e-4
    """The score that a camera adds to its price for leaving the task that it is doing."""
    reach: int = 8
    """The most cameras that may move in one chain of handovers."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("bonus", self.bonus)
        require_number("reach", self.reach, positive=True)


class Auction(Matcher):
    """A camera's price is the least that the fleet would lose by freeing it.

    That is the worth of its task, or the price of another camera that could take that task over, whichever is lower.
    The prices are the dual variables of the assignment problem. When no free task is worth more than the price of a
    camera that covers it, no chain of handovers would gain, and the matching is optimal.

    A price is computed afresh from the neighbours' and never raised in steps, so it falls again when tasks end. It
    comes with the chain of cameras that would move, and a camera ignores any chain that it is part of. So cameras with
    equally good tasks cannot drive each other's prices up.
    """

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._bonus, self._reach = brief.options.bonus, brief.options.reach
        self._next = ""

    def advance(self) -> None:
        if self._next:
            self.choice, self._proposal = self._next, None
        else:
            super().advance()

    def _choose(self, blank: CameraBid) -> CameraBid:
        free = self._available()
        if self.choice not in free:
            self.choice = ""
        while True:
            price, chain = self._price()
            self._next = self._best_offer(free, price)
            # A move to a better task is a gain whatever the others do. Any other move relies on another camera to take
            # the old task over, so it waits until the prices are agreed.
            if not self._next or self.preferences[self._next] <= self._loss()[:2]:
                rank = self._incumbency(self.choice)
                return blank._replace(task=self.choice, rank=rank, price=price, chain=chain, moving=bool(self._next))
            self.choice = self._next

    def _best_offer(self, free: list[str], price: Price) -> str:
        """Return the best free task that is worth this camera's price, and that no cheaper camera covers."""
        cheaper = [bid for bid in self.others.values() if (bid.price, bid.camera) < (price, self.camera.id)]
        offers = [
            task
            for task in free
            if task != self.choice
            and self.preferences[task] > price[:2]
            and not any(bid.covers(self.tasks[task]) for bid in cheaper)
        ]
        return max(offers, key=lambda task: (self.preferences[task], task == self.agreed), default="")

    def _loss(self) -> Price:
        """Return the price of freeing this camera by leaving its task undone."""
        return self._leaving((*self.preferences[self.choice], 0.0)) if self.choice else FREE

    def _price(self) -> tuple[Price, tuple[str, ...]]:
        me = self.camera.id
        ways: list[tuple[Price, tuple[str, ...]]] = [(self._loss(), (me,))]
        if self.choice:
            task = self.tasks[self.choice]
            ways += [
                (self._leaving(bid.price), (me, *bid.chain))
                for bid in self.others.values()
                if bid.covers(task) and me not in bid.chain and 0 < len(bid.chain) < self._reach
            ]
        return min(ways)

    def _leaving(self, price: Price) -> Price:
        """Return a price with this camera's own move added."""
        tier, score, handovers = price
        interrupts = self.choice == self.agreed and self.preferences[self.choice][0] == TASK
        return tier, score + self._bonus * interrupts, handovers + 1
