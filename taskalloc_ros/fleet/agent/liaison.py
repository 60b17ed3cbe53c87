"""What the leader of a district does about the other districts."""

import math
from collections.abc import Callable, Mapping
from typing import cast

from taskalloc_ros.allocation.allocator import Broker
from taskalloc_ros.fleet.agent.bidder import Bidder
from taskalloc_ros.fleet.districts.correspondence import Correspondence, page_of, receipt_for
from taskalloc_ros.fleet.districts.quoting import Quoting
from taskalloc_ros.fleet.districts.scope import Scope
from taskalloc_ros.fleet.districts.tendering import LEAST_GAIN, Tendering
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.messages import MANAGER, Memo, Tender
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.record import Handover, State, TaskRecord

GREETING = 2  # heartbeats for which a new leader expects to hear from every district
MOST_REFERRALS = 8  # of one task, so that two districts cannot pass it to and fro for ever


class Liaison:
    """The leader is the live member with the lowest id. It refers tasks to districts that can start them sooner.

    A referral takes the same lock as a start. The leader first *proposes* it, so that the task leaves every plan. It
    then claims the task, and *sends* the referral only once that claim is settled. All of this is in the task's record,
    so the next leader carries on where this one stops.
    """

    def __init__(
        self,
        scope: Scope,
        membership: MembershipTable,
        ledger: Ledger,
        bidder: Bidder,
        timing: Timing,
        delivered: Callable[[float], int],
    ) -> None:
        """`delivered` returns the sequence number up to which the neighbours hold the ledger, at a steady time."""
        me, boot = membership.own.robot, membership.own.boot
        self.leads = False
        self.is_settled = True
        """Whether no task is on its way to or from another district, or may yet be."""
        self._scope, self._district, self._timing, self._delivered = scope, scope.posting.district, timing, delivered
        self._membership, self._ledger, self._bidder = membership, ledger, bidder
        self._broker = cast(Broker, bidder.allocator)
        self._post, self._quoting = Correspondence(me, boot, timing), Quoting(self._broker)
        self._tendering = Tendering(me, boot, timing, lambda task: ledger.records[task])
        self._taken_at: dict[tuple[str, int], int] = {}  # the sequence number with which each referral came in
        self._greets_until = self._stepped_at = self._warns_until = -math.inf
        self._has_more = False

    @property
    def listens(self) -> bool:
        """Whether it needs the memos. One that is starting must hear of a fleet with other districts."""
        is_idle = self._membership.starting or self._bidder.withdrawn
        return self.leads or (is_idle and self._scope.districts is not None)

    @property
    def due_at(self) -> float:
        """The steady time of the next step."""
        if not self.leads:
            return math.inf
        return min(self._post.due_at, self._stepped_at + self._timing.publish_interval if self._has_more else math.inf)

    def hear(self, memo: Memo, steady: float) -> None:
        if memo.district != self._district:
            for record in self._concerns(memo):
                self._ledger.take_in(record)
            if self.leads and self._post.hear(memo, steady):
                self._has_more, self.is_settled = True, False

    def warn(self, steady: float) -> None:
        """An agent with other districts was heard. It may not listen to this one's gossip, so it needs a memo."""
        self._warns_until = steady + self._timing.silence

    def prepare(self, steady: float) -> None:
        """Before a negotiation, work out whether it leads, and so claims the tasks that are to be referred."""
        if self._scope.districts is None:
            return
        membership, led = self._membership, self.leads
        is_first = membership.own.robot == min([membership.own.robot, *membership.alive])
        self.leads = is_first and not (membership.starting or self._bidder.withdrawn)
        if self.leads and not led:
            self._greets_until = steady + GREETING * self._timing.heartbeat_period
        elif led and not self.leads:
            self._post.fall_silent()
            self.is_settled = True
        self._bidder.referring = [r.task.id for r in self._departures(Handover.PROPOSED)] if self.leads else []

    def step(self, now: Now) -> list[Memo]:
        """After a negotiation, move the referrals on. Return the memo if one is due."""
        if not self.leads:
            warns = now.steady < self._warns_until and not (self._membership.starting or self._bidder.withdrawn)
            return self._post.send(self._heading(), now.steady) if warns else []
        post, sequence, self._stepped_at = self._post, self._ledger.sequence, now.steady
        post.expire(now.steady)
        self._hand_over(now.mission)
        self._trade(now)
        reached = {memo.district for memo in post.partners.values()} - {""}
        outbound = [record for record in self._departures(Handover.SENT) if self._scope.owner(record) in reached]
        tender, answers, receipts = self._tendering.tender, self._quoting.answers, self._receipts(now.steady)
        memo = self._heading()._replace(tender=tender, answers=answers, referred=page_of(outbound), receipts=receipts)
        memos = post.send(memo, now.steady)

        self._has_more = self._quoting.pending or self._ledger.sequence != sequence
        if self._ledger.sequence != sequence:
            self.prepare(now.steady)
            self._bidder.negotiate((), now.mission)
        greets = now.steady < self._greets_until and len(reached) < self._scope.other_districts
        has_offers = any(answers[name].offers for name in post.partners)
        is_moving = bool(self._bidder.referring or outbound) or has_offers or self._has_more
        self.is_settled = self._tendering.is_settled and not (greets or is_moving or post.pending)
        return memos

    def _heading(self) -> Memo:
        return Memo(self._membership.own.robot, *self._scope.posting)

    def _concerns(self, memo: Memo) -> list[TaskRecord]:
        """Return the records in a memo that have been referred to this district, or that it may take for its own."""
        parties, find = self._scope.parties, self._ledger.find
        return [record for record in memo.referred if self._district in parties(record) or find(record.task.id)]

    def _trade(self, now: Now) -> None:
        proposal = self._bidder.proposal
        view = proposal.view if proposal is not None and proposal.final else None
        self._quoting.review(self._tenders(), view, now.mission)
        if view is not None and not self._bidder.referring:
            awards = self._tendering.review(self._badly_served(now.mission), self._post.partners, now.steady)
            for task, district in awards.items():
                self._ledger.write(self._ledger.records[task].referred(self._district, district))

    def _departures(self, stage: Handover) -> list[TaskRecord]:
        records = self._ledger.departures.values()
        at_stage = [record for record in records if record.referral and record.referral.stage is stage]
        return [record for record in at_stage if record.state.waiting or stage is Handover.SENT]

    def _hand_over(self, now: float) -> None:
        ledger, receipts = self._ledger, self._post.receipts()
        for record in self._departures(Handover.PROPOSED):
            if self._bidder.has_lock(record.task.id):
                ledger.write(record.sent(now))
        for record in self._departures(Handover.SENT):
            if (self._scope.owner(record), *receipt_for(record)) in receipts:
                ledger.write(record.at_stage(Handover.RECEIVED))

    def _tenders(self) -> Mapping[str, Tender]:
        """The task manager tenders for the districts that it does not hear. Those that this node hears need none."""
        memos = self._post.memos
        tenders = {name: memo.tender for name, memo in memos.items()}
        if MANAGER in tenders:
            heard = {self._district, *(memo.district for memo in memos.values())}
            lots = tuple(lot for lot in tenders[MANAGER].lots if self._scope.owner(lot.record) not in heard)
            tenders[MANAGER] = tenders[MANAGER]._replace(lots=lots)
        return tenders

    def _badly_served(self, now: float) -> dict[str, float]:
        """Return the planned start of each task that is left out, or that another district might start much sooner."""
        found, waiting, records = {}, self._ledger.waiting, self._ledger.records
        for task, start in self._broker.starts().items():
            if task in waiting and start - max(waiting[task].ready_at, now) > LEAST_GAIN:
                record = records[task]
                is_ours = record.state is State.OPEN or start < math.inf or record.robot in self._membership.alive
                if is_ours and receipt_for(record)[1] < MOST_REFERRALS:
                    found[task] = start
        return found

    def _receipts(self, steady: float) -> tuple[tuple[str, int], ...]:
        """A receipt lets the sender forget a task, so it is given only once the neighbours have the record too."""
        memos = self._post.memos.values()
        named = [receipt_for(r) for m in memos for r in (m.referred if m.sender == MANAGER else self._concerns(m))]
        self._taken_at = {receipt: self._taken_at.get(receipt, self._ledger.sequence) for receipt in named}
        delivered = self._delivered(steady) if named else 0
        return tuple(receipt for receipt, sequence in self._taken_at.items() if sequence <= delivered)
