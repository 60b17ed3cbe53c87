"""The membership table of a robot that only its neighbours can contest."""

from collections.abc import Collection, Iterable, Sequence

from taskalloc_ros.allocation.allocator import News
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Member
from taskalloc_ros.fleet.timing import Timing


class LocalTable(MembershipTable):
    """The membership table of an agent that follows only its neighbours, so that its work does not grow with the fleet.

    Each agent then has other members, and digests need not be equal. A neighbourhood agrees when each neighbour's
    message shows the same revisions as this membership, for the members that the two have in common.
    """

    def __init__(self, robot: str, boot: int, neighbours: Iterable[str], timing: Timing) -> None:
        super().__init__(robot, boot, neighbours, timing, relays=False)
        self._echoes: dict[str, Sequence[Member]] = {}
        self._receipts: dict[str, Member] = {}  # each neighbour's entry, cut down to what an echo needs

    @property
    def agreed(self) -> bool:
        own, others, alive = self.own, self.others, self.alive
        if self.starting:
            return False
        for name in alive:
            if others[name].digest == own.digest:
                continue
            if (echo := self._echo_of_own(name)) is None or echo.revision != own.revision:
                return False
            if any(m.robot in alive and m.revision != others[m.robot].revision for m in self._echoes[name]):
                return False
        return True

    @property
    def is_stable(self) -> bool:
        return False  # each member is in another company

    def seen_by_all(self) -> int:
        return min(
            (echo.counter if (echo := self._echo_of_own(n)) else 0 for n in self.alive), default=self.own.counter
        )

    def merge(self, members: Sequence[Member], retired: Collection[str] = ()) -> News:
        """Take the sender's entry alone: a relayed one would come without the records that its writer holds."""
        sender = members[0]
        known = self.others.get(sender.robot)
        if known is not None and known.boot == sender.boot and known.counter >= sender.counter:
            return News((), (sender.robot,))
        self._take(sender, known)
        self._echoes[sender.robot], self._receipts[sender.robot] = members, Member(*sender[:4])
        return News({sender.robot}, ())

    def send(self, *, latest: bool) -> tuple[Member, ...]:
        self.pending = False
        return self.own, *map(self._receipts.__getitem__, self.alive)

    @property
    def _late_start(self) -> float:
        return 2 * self._timing.silence

    def _may_repeat(self) -> bool:
        return False  # a neighbour takes its echoes only with a new entry

    def _reach(self) -> set[str]:
        return self.linked

    def _must_relay(self) -> bool:
        return False

    def _echo_of_own(self, name: str) -> Member | None:
        me, boot = self.own.robot, self.own.boot
        for member in self._echoes[name]:
            if member.robot == me:
                return member if member.boot == boot else None
        return None
