"""The latest word from every member of the fleet: who is alive, and whether they all agree."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import compress, islice, repeat
from operator import attrgetter, gt, itemgetter

from taskalloc_ros.allocation.allocator import News
from taskalloc_ros.fleet.messages import Member
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.wire import stable_hash

_NAME = itemgetter(0)
_STANCE = attrgetter("boot", "company", "starting", "hears", "claims")


class _Older:
    """The robots of which a message had older word than its receiver, or none. Few algorithms ask, so it is lazy."""

    def __init__(
        self, members: Sequence[Member], before: Sequence[Member | tuple[()]], others: Collection[str]
    ) -> None:
        self._members, self._before, self._others, self._count = members, before, others, len(others)

    def __contains__(self, name: object) -> bool:
        sender = self._members[0]
        return sender[:3] < self._before[0][:3] if name == sender.robot else name in self._names

    @cached_property
    def _names(self) -> set[str]:
        unnamed = set(islice(self._others, self._count)).difference(map(_NAME, self._members))
        pairs = zip(self._members, self._before, strict=True)
        return unnamed.union(member.robot for member, known in pairs if member is not known and member[:3] < known[:3])


class MembershipTable:
    """Each member's entry is written by that member alone, and relayed by all.

    An entry lists the neighbours that its writer `hears`. A member is *alive* if a chain of links leads to it, each
    listed at both ends. So only those next to a robot judge it, and no relay of its old words can revive it.

    An entry's `counter` is a Lamport clock. Its `digest` covers the member's view of the allocation and the
    revisions of all whom it holds to be alive. So when all digests equal ours, every member has heard of every
    change, and has come to the same view.
    """

    def __init__(self, robot: str, boot: int, listed: Iterable[str], timing: Timing, *, relays: bool) -> None:
        self.own = Member(robot, boot)
        self.others: dict[str, Member] = {}
        self.alive: Mapping[str, int] = {}
        """The boot of each other member that is alive. It stays the same object until that changes."""
        self.starting = True
        """Whether it still waits for the listed robots. Until then, all that it has heard of count as alive."""
        self.starts_by = math.inf
        self.relays = relays
        """Whether some members wait for this one to pass on another's entry."""
        self.pending = False
        """Whether some entry has changed in more than its counter since the last `send`."""
        self._listed = [name for name in listed if name != robot]
        self._timing = timing
        self._hears: tuple[str, ...] = ()
        self._reached: set[str] = set()
        self._links_changed = True
        self._clock = self._revisions = self._company = 0
        self._hashes: dict[str, int] = {}
        self._seen: dict[str, int] = {}  # how far each member is known to have read this one's entries
        self._sent: dict[str, Member] = {}  # the entries of the others in its last message
        self._stance: object = None
        self._payload: object = None
        self._in_order = [robot]  # this member and the live ones
        self._regrouped_at = 0  # the logical time of its first entry in this company
        self._is_stable = False

    @property
    def absent(self) -> tuple[str, ...]:
        """The robots that are listed or were once heard of, and cannot be reached."""
        if len(self._reached) == len(self.others) and self._reached.issuperset(self._listed):
            return ()
        return tuple(name for name in dict.fromkeys([*self._listed, *self.others]) if name not in self._reached)

    @property
    def linked(self) -> set[str]:
        """The neighbours with which there is a link both ways."""
        return {name for name in self._hears if name in self.others and self.own.robot in self.others[name].hears}

    @property
    def agreed(self) -> bool:
        digest, others = self.own.digest, self.others
        return not self.starting and all(others[name].digest == digest for name in self.alive)

    @property
    def is_stable(self) -> bool:
        """Whether all live members hear each other, and each has been in this company since this member entered it."""
        if not (self._is_stable or self.starting or self.relays):
            self._is_stable = self.seen_by_all() >= self._regrouped_at
        return self._is_stable

    def arbiter(self, task: str, rank: int = 0) -> str:
        """Return the member that witnesses claims on a task in a stable company; or, by `rank`, those after it."""
        return self._in_order[(_task_hash(task) + rank) % len(self._in_order)]

    def seen_by(self, name: str) -> int:
        """Return the logical time up to which a live member had read this one's claims, at the last `seen_by_all`."""
        return self._seen[name]

    def seen_by_all(self) -> int:
        """Return the logical time up to which every live member is known to have read this one's claims.

        One with our digest has read them all. Any other, in the same company, has read up to its `horizon`,
        and a neighbour up to the entry that it echoes.
        """
        own, seen = self.own, self._seen
        for name in self.alive:
            member = self.others[name]
            if member.digest == own.digest:
                seen[name] = own.counter
            elif member.company == own.company and member.horizon > seen[name]:
                seen[name] = member.horizon
        return min(seen.values(), default=own.counter)

    def claimed_by(self, names: Iterable[str]) -> set[str]:
        return {task for name in names for task in self.others[name].claims}

    def has_overtaken(self, members: Sequence[Member]) -> bool:
        """Return whether another member has relayed a later entry of a message's sender, or this very one.

        If so, the message tells nothing new, except for how far its sender has read this member's entries.
        """
        sender = members[0]
        known = self.others.get(sender.robot)
        if known is None or known.boot != sender.boot or known.counter < sender.counter:
            return False
        for member in members:
            if member.robot == self.own.robot:
                self._note_echo(member, sender)
                break
        return True

    def merge(self, members: Sequence[Member], retired: Collection[str] = ()) -> News:
        """Take the newer entries of a message, and return which were newer and which older.

        A `retired` robot that has been forgotten is taken in again only from its own message.
        """
        others, me, newer = self.others, self.own.robot, set()
        before = list(map(others.get, map(_NAME, members), repeat(())))
        older = _Older(members, before, others)
        for member in compress(members, map(gt, members, before)):  # entries sort by (robot, boot, counter)
            known = others.get(member.robot)
            if known is None:
                if member.robot == me:
                    self._note_echo(member, members[0])
                    continue
                if len(others) >= MOST_ROBOTS or (member.robot in retired and member is not members[0]):
                    continue
            elif member.counter <= known.counter and member.boot <= known.boot:
                continue
            newer.add(member.robot)
            self._take(member, known)
        return News(newer, older)

    def wait_again(self, until: float = math.inf) -> None:
        """Wait for the listed robots, as after a start; or only `until` a steady time."""
        self.starting, self.starts_by, self._is_stable = True, until, False

    def doubt(self, steady: float) -> None:
        """Someone is out there who does not accept this member, or whom it does not. So it must not start alone."""
        if self.starting and not self._reached and self.starts_by < math.inf:
            self.starts_by = max(self.starts_by, steady + self._timing.silence)

    def regroup(self, hears: tuple[str, ...], retired: Collection[str], steady: float) -> None:
        """Work out who is alive, from the neighbours that this member `hears` and the entries merged so far."""
        changed = self._links_changed or hears != self._hears
        if changed:
            self._hears, self._links_changed = hears, False
            self._reached = self._reach()
        if self.starting:
            if self.starts_by == math.inf:
                self.starts_by = steady + self._timing.startup
            if any(not self.others[name].starting for name in self._reached):
                self.starts_by = min(self.starts_by, steady + self._late_start)
            if steady >= self.starts_by or all(name in self._reached or name in retired for name in self._listed):
                self.starting, self.starts_by, changed = False, math.inf, True
        for name in retired:
            if name in self.others and name not in self._reached and name not in hears:
                del self.others[name]
                changed = True
        if changed:
            self._choose_company()

    def write(self, claims: tuple[str, ...], view: int, own_bid: Hashable, payload: object = None) -> None:
        """Renew this member's entry. While the fleet agrees and the `payload` is the same object, it stays as it is."""
        own = self.own
        revision, stance = own.revision, (claims, view, own_bid, self._hears, self._company)
        if stance != self._stance:
            self._stance, revision = stance, revision + 1
            self._note(own.robot, own.boot, revision)
        digest = view ^ self._revisions
        if digest == own.digest and payload is self._payload and self._may_repeat():
            return
        self._clock, self._payload = self._clock + 1, payload
        self.own = Member(
            own.robot, own.boot, self._clock, revision, digest, self._company, 0, self.starting, self._hears, claims
        )
        self.pending |= digest != own.digest

    def send(self, *, latest: bool) -> tuple[Member, ...]:
        """Return this member's entry, and one of every other.

        Where all hear each other, nobody needs the `latest` of those. It is then enough for safety to repeat the one
        that was sent before, for as long as that has the same claims and links. On the wire, that costs nothing.
        """
        self.pending, others, sent = False, self.others, self._sent
        horizon = min([others[name].counter for name in self.alive], default=0)
        if latest or self.relays or self.starting:
            self._sent = dict(others)
        else:
            self._sent = {n: sent[n] if n in sent and _STANCE(sent[n]) == _STANCE(m) else m for n, m in others.items()}
        return self.own._replace(horizon=horizon), *self._sent.values()

    @property
    def _late_start(self) -> float:
        """How long to wait on meeting a member that has begun: not at all, since it tells of everyone."""
        return 0.0

    def _may_repeat(self) -> bool:
        """Return whether no other member waits for this one's counter or horizon to grow."""
        own = self.own
        return not own.starting and own.counter >= self._regrouped_at and self.agreed

    def _take(self, member: Member, known: Member | None) -> None:
        self.others[member.robot] = member
        if member.counter > self._clock:
            self._clock = member.counter
        if known is None or member.boot != known.boot or member.hears != known.hears:
            self._links_changed = self.pending = True
        elif member.digest != known.digest:
            self.pending |= self.relays
            if member.revision != known.revision and member.robot in self.alive:
                self._note(member.robot, member.boot, member.revision)

    def _note_echo(self, entry: Member, sender: Member) -> None:
        """Take this member's own entry as a neighbour holds it, which shows how far that one has read.

        Get ahead of one that would hide its own: one from before a clock was set back.
        """
        own = self.own
        if entry.boot == own.boot:
            self._clock = max(self._clock, entry.counter)
            if sender.company == own.company and self._seen.get(sender.robot, math.inf) < entry.counter <= own.counter:
                self._seen[sender.robot] = entry.counter
        elif entry.boot > own.boot and sender.robot in self._hears:
            self.own, self._stance, self._links_changed = own._replace(boot=entry.boot + 1), None, True

    def _reach(self) -> set[str]:
        others, reached = self.others, self.linked
        frontier = list(reached)
        while frontier and len(reached) < len(others):
            name = frontier.pop()
            found = [n for n in others[name].hears if n not in reached and n in others and name in others[n].hears]
            reached.update(found)
            frontier += found
        return reached

    def _choose_company(self) -> None:
        own, others = self.own, self.others
        alive = {name: member.boot for name, member in others.items() if self.starting or name in self._reached}
        if alive != self.alive:
            self._seen = {name: self._seen[name] if self.alive.get(name) == alive[name] else 0 for name in alive}
            self.alive = alive
        self._hashes, self._revisions, self._company = {}, 0, 0
        for member in own, *map(others.__getitem__, alive):
            self._note(member.robot, member.boot, member.revision)
            self._company ^= _hash(member.robot, member.boot, -1)
        if not self.starting:
            self.relays = self._must_relay()
        self._in_order, self._regrouped_at, self._is_stable = sorted([own.robot, *alive]), self._clock + 1, False

    def _must_relay(self) -> bool:
        company = {self.own.robot, *self.alive}
        lists = [self._hears, *(self.others[name].hears for name in self.alive)]
        return any(len(company.intersection(hears)) < len(self.alive) for hears in lists)

    def _note(self, robot: str, boot: int, revision: int) -> None:
        """Swap a member's revision into the hash of them all."""
        new = _hash(robot, boot, revision)
        self._revisions ^= self._hashes.get(robot, 0) ^ new
        self._hashes[robot] = new


_task_hash = lru_cache(maxsize=1024)(stable_hash)


@lru_cache(maxsize=4 * MOST_ROBOTS)
def _hash(robot: str, boot: int, revision: int) -> int:
    return stable_hash(f"{boot} {revision} {robot}")
