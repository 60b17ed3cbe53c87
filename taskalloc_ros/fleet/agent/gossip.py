"""An agent's traffic with its neighbours."""

import math
from collections.abc import Collection
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import News, Proposal
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import Gossip, Member, Posting, Sighting
from taskalloc_ros.fleet.timing import Throttle, Timing
from taskalloc_ros.model.errors import InputError

PROBE = 1 / 16  # heartbeats between two calls to a neighbour that is overdue
REPAIR = 1 / 4  # heartbeats of quiet without agreement, after which a message must have been lost
ROUND = 1 / 8  # heartbeats for which it waits for its neighbours' answers before it speaks again
FOLLOW = 4  # publish intervals for which it lets another robot speak first
IMPOSTOR = 5  # silences for which a neighbour may go on hearing this robot's old self


class RoutineTurn(NamedTuple):
    """What decides whether an agent speaks while its work is routine."""

    has_news: bool
    settled: bool
    """Whether all its claims are settled."""
    arbiters: tuple[str, ...]
    """Those that have yet to witness one."""


class Gossiper:
    """Keeps each neighbour's latest message, and speaks on change, when asked, and at the heartbeat.

    It asks for a message rather than wait for the next heartbeat when a neighbour is overdue, and when the fleet has
    fallen quiet without agreeing. Each such call waits longer than the last, so the traffic stays bounded.

    Where all hear all, every change is answered by every neighbour. It waits for those answers, and so speaks once in
    a round and not once for each message. Otherwise a slow fleet would talk the more, the slower it got.
    """

    def __init__(
        self, charter: Charter, posting: Posting, membership: MembershipTable, link: Replication, timing: Timing
    ) -> None:
        self._posting = posting
        self.detector = FailureDetector(timing)
        self._charter, self._membership, self._link, self._timing = charter, membership, link, timing
        self._pace = Throttle(timing)
        self._inbox: dict[str, Gossip] = {}
        self._asked = self._stirred = self._agreed = False
        self._reticent = False  # whether it keeps quiet about changes that others have made
        self._prompted = False  # whether it has heard a message that is not routine since it last spoke
        self._awaited: set[str] = set()
        self._awaited_arbiters: tuple[str, ...] = ()
        self._sent_revision = 0
        self._stands_by_for: Sighting | None = None
        self._follows_until = -math.inf
        self._ask_at, self._repair_wait = math.inf, REPAIR
        self._displaced: dict[str, float] = {}  # since when each neighbour has heard another process as this robot

    @property
    def pending(self) -> bool:
        return self._asked or self._link.pending or (self._membership.pending and not self._reticent)

    @property
    def is_stirred(self) -> bool:
        """Whether a message has come that calls for a step."""
        return self._stirred

    @property
    def heartbeat_at(self) -> float:
        return self._pace.due_at(False)

    def due_at(self, changed: bool) -> float:
        """Return the steady time of the next step, given whether the agent has `changed` in some other way."""
        at = min(self._pace.due_at(changed or self._stirred or self.pending), self._ask_at)
        return min(max(at, self._silent_until), self.detector.review_at)

    def hear(self, gossip: Gossip, steady: float, *, can_wait: bool = False) -> None:
        """Take a message. If it `can_wait`, it does not call for a step unless it asks for an answer."""
        sender, me = gossip.sender, self._membership.own.robot
        if not self.detector.admit(sender, gossip.ledger.boot, steady):
            return
        # A relayed entry may show a claim gone because its task has started, so it counts only with the records.
        complete, answer = self._link.receive(sender, gossip.ledger, steady), self._link.is_answer(gossip.ledger)
        self._asked |= me in gossip.asks
        self._awaited.discard(sender)
        if not complete or gossip.ledger.is_page:
            self._membership.doubt(steady)
            if answer and sender in self.detector.hears:  # a link stays up while it carries pages
                self.detector.confirm(sender, steady)
        else:
            waiting = self._inbox.get(sender)
            if waiting is None or waiting.members[0] < gossip.members[0]:
                self._inbox[sender] = gossip
                if not (can_wait and sender in self.detector.hears):
                    self._note_urgency(gossip)
            if answer:
                self.detector.confirm(sender, steady)
        if answer or me not in gossip.members[0].hears:
            self._displaced.pop(sender, None)
            return
        self._membership.doubt(steady)
        if steady - self._displaced.setdefault(sender, steady) > IMPOSTOR * self._timing.silence:
            raise InputError(f"{sender} hears another agent as {me!r}; give each its own id")

    def start_over(self, steady: float) -> None:
        """Drop what the neighbours have said, and take no word of theirs until they have heard this agent again."""
        self._inbox.clear()
        self._link.distrust()
        self.detector.lose_all(steady)

    def prompt(self) -> None:
        """Speak at the next chance."""
        self._asked = True

    def stand_by_for(self, stranger: Sighting | None) -> None:
        self._asked |= stranger != self._stands_by_for
        self._stands_by_for = stranger

    def collect(self, steady: float, retired: Collection[str]) -> list[tuple[Gossip, News]]:
        """Merge the messages since the last call into the membership table, and return each with its news."""
        self.detector.review(steady)
        if retired:
            self._link.forget(self.detector.forget(retired))
        membership, heard = self._membership, []
        routine = sorted((gossip for gossip in self._inbox.values() if gossip.routine), key=_counter, reverse=True)
        for gossip in routine:  # the latest first, since it may tell all that the earlier ones do
            if not membership.has_overtaken(gossip.members):
                heard.append((gossip, membership.merge(gossip.members, retired)))
        others = (gossip for gossip in self._inbox.values() if not gossip.routine)
        heard += [(gossip, membership.merge(gossip.members, retired)) for gossip in others]
        self._inbox.clear()
        self._stirred = False
        return heard

    def speak(self, proposal: Proposal, agreed: bool, steady: float, routine: RoutineTurn | None) -> Gossip | None:
        """Return a message if one is due. In a `routine` turn, the agent need not agree with all its neighbours."""
        self._link.relays, self._agreed = self._membership.relays, agreed
        self._reticent = routine is not None and not (routine.has_news or self._prompted)
        if routine is not None:
            agreed |= routine.settled
            self._asked |= not set(routine.arbiters) <= set(self._awaited_arbiters)
        news = self._membership.pending or self._link.pending
        asking = steady >= self._next_ask(agreed)
        gossip = None
        if proposal.follows and (routine is None or self._prompted) and self._pace.sent_at >= self._follows_until:
            self._follows_until = steady + FOLLOW * self._timing.publish_interval
        if steady >= self._silent_until and self._pace.take_turn(steady, self.pending or asking):
            asks = self.detector.overdue
            if news or agreed:
                self._repair_wait = REPAIR
            elif asking and not asks:
                asks, self._repair_wait = self.detector.hears, min(1.5 * self._repair_wait, 1.0)
            # One routine message stands for all before it, and an answer for those that its asker has lost.
            members = self._membership.send(latest=routine is not None or self._asked)
            self._asked = self._prompted = False
            revised, self._sent_revision = members[0].revision != self._sent_revision, members[0].revision
            answered = revised and not self._membership.relays and routine is None
            self._awaited = set(self.detector.hears) if answered else set()
            self._awaited_arbiters = () if routine is None else routine.arbiters
            asks += tuple(name for name in self._awaited_arbiters if name not in asks)
            me, records, is_routine = members[0].robot, self._link.send(steady), routine is not None
            rest = proposal.bids, is_routine, self._stands_by_for
            gossip = Gossip(me, self._charter, members, asks, records, *rest, posting=self._posting)
        self._ask_at = self._next_ask(agreed)
        return gossip

    def _note_urgency(self, gossip: Gossip) -> None:
        repeats = self._repeats(gossip.members[0])
        self._stirred |= not (repeats and self._agreed)  # a heartbeat can wait for the next step
        if not repeats:
            self._follows_until = -math.inf
            self._prompted |= not gossip.routine

    def _repeats(self, entry: Member) -> bool:
        """Return whether a message that begins with this entry says nothing new."""
        known = self._membership.others.get(entry.robot)
        return known is not None and known.digest == entry.digest and entry.robot in self.detector.hears

    @property
    def _silent_until(self) -> float:
        round_ends_at = self._pace.sent_at + ROUND * self._timing.heartbeat_period if self._awaited else -math.inf
        return max(round_ends_at, self._follows_until)

    def _next_ask(self, agreed: bool) -> float:
        if self.detector.overdue:
            wait = PROBE
        elif not agreed and self.detector.hears:
            wait = self._repair_wait
        else:
            return math.inf
        return self._pace.sent_at + max(wait * self._timing.heartbeat_period, self._timing.publish_interval)


def _counter(gossip: Gossip) -> int:
    return gossip.members[0].counter
