"""Takes turns at the slots of stations and chargers."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from taskalloc_ros.fleet.agent.claims import SLOT_MARK, Claims
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.wire import stable_hash


class _Request(NamedTuple):
    """A robot's claims at one place. Either may be empty."""

    ticket: str = ""
    lock: str = ""


class Slots:
    """Each slot is a lock, which is claimed and settled as a task is. That alone keeps a place from being overfull.

    Two robots that claim one lock block each other. So a robot also claims a *ticket*, with a number above all that it
    sees at that place, as in Lamport's bakery. The later ticket gives way, and the earliest gets the next free slot.
    """

    def __init__(self, membership: MembershipTable, claims: Claims, excused: Callable[[], Collection[str]]) -> None:
        """`excused` returns the silent robots that are not taken for dead, whose locks therefore still count."""
        self.claims: tuple[str, ...] = ()
        """What the agent must claim."""
        self._membership, self._claims, self._excused = membership, claims, excused

    def request(self, places: Sequence[Place]) -> bool:
        """Queue for a slot at each of these places, and at no other. Return whether the robot has them all.

        It takes them in the order of their ids, so that two robots never wait for each other.
        """
        wanted: list[str] = []
        for place in sorted(places, key=lambda place: place.id):
            request, is_granted = self._request(place)
            wanted += filter(None, request)
            if not is_granted:
                self.claims = tuple(wanted)
                return False
        self.claims = tuple(wanted)
        return True

    def release(self, *places: Place) -> None:
        """Let go of the claims at these places; or of all, if none is given."""
        prefixes = tuple(_prefix(place.id) for place in places)
        self.claims = tuple(name for name in self.claims if prefixes and not name.startswith(prefixes))

    def claims_a_slot(self, place: Place) -> bool:
        return bool(_at(place, self.claims).lock)

    def is_wanted(self, place: Place) -> bool:
        """Return whether another robot waits for a slot there."""
        return any(not other.lock for other in self._others(place))

    def turns_to_wait(self, place: Place) -> int:
        """Return how many robots must leave the place before this one has a slot."""
        own = _at(place, self.claims)
        ahead = [other for other in self._others(place) if other.lock or not own.ticket or other.ticket < own.ticket]
        taken = len(ahead) + len(self._silent_locks(place))
        return 0 if own.lock else max(taken + 1 - (place.slots or 1), 0)

    def _request(self, place: Place) -> tuple[_Request, bool]:
        (ticket, lock), others, silent = _at(place, self.claims), self._others(place), self._silent_locks(place)
        if lock and lock not in silent and self._claims.is_settled(lock):
            return _Request(ticket, lock), True
        ticket = ticket or self._next_ticket(place, others)
        ahead = [other for other in others if other.ticket < ticket]
        if not lock or lock in silent or any(other.lock == lock for other in ahead):
            taken, prefix = silent.union(other.lock for other in others), _prefix(place.id)
            free = [name for number in range(place.slots or 1) if (name := f"{prefix}slot {number}") not in taken]
            turn = sum(not other.lock for other in ahead)
            lock = free[turn] if turn < len(free) else ""
        return _Request(ticket, lock), False

    def _next_ticket(self, place: Place, others: Sequence[_Request]) -> str:
        prefix = f"{_prefix(place.id)}turn "
        last = max((other.ticket for other in others), default="")[len(prefix) :][:12]
        number = int(last) + 1 if last.isdecimal() else 0
        return f"{prefix}{number:012d} {stable_hash(self._membership.own.robot):x}"

    def _others(self, place: Place) -> list[_Request]:
        membership = self._membership
        return list(filter(any, (_at(place, membership.others[name].claims) for name in membership.alive)))

    def _silent_locks(self, place: Place) -> set[str]:
        membership, prefix = self._membership, f"{_prefix(place.id)}slot "
        excused = [name for name in self._excused() if name in membership.others and name not in membership.alive]
        return {name for name in self._claims.reserved | membership.claimed_by(excused) if name.startswith(prefix)}


@lru_cache(1024)
def _prefix(place: str) -> str:
    """Return how the names of a place's claims begin. An id may be as long as a whole name, so it is hashed."""
    return f"{SLOT_MARK}{stable_hash(place):x} "


def _at(place: Place, claims: Sequence[str]) -> _Request:
    prefix = _prefix(place.id)
    names = {name[len(prefix) :][:4]: name for name in claims if name.startswith(prefix)}
    return _Request(names.get("turn", ""), names.get("slot", ""))
