"""What the task manager does for a district of which it hears no robot."""

import math
from collections.abc import Iterable

from taskalloc_ros.fleet.districts.correspondence import Correspondence, page_of, receipt_for
from taskalloc_ros.fleet.districts.tendering import Tendering
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.messages import MANAGER, Answer, Memo
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.districts import Districts
from taskalloc_ros.model.record import Handover, TaskRecord

SCAN = 0.25  # heartbeats between two looks at all waiting tasks
MOST_ORPHANS = 1_000  # that it tenders at a time


class StandIn:
    """It tenders a silent district's tasks in the place of that district's leader, so that others do them.

    It has no lock, so it takes the district for dead, and does none of this under `hold`. It also repeats every
    referral that it knows of until both districts hold it. So a district that returns learns what it has lost.
    """

    def __init__(self, districts: Districts, boot: int, ledger: Ledger, monitor: Monitor, timing: Timing) -> None:
        self.busy = False
        """Whether a task may soon be referred, or is on its way."""
        self._districts, self._ledger, self._monitor, self._timing = districts, ledger, monitor, timing
        self._post = Correspondence(MANAGER, boot, timing)
        self._tendering = Tendering(MANAGER, boot, timing, lambda task: ledger.records[task])
        self._holds = monitor.discovery.scenario.holds
        self._given_up_at: dict[str, float] = {}  # when each district counts as dead, unless it is heard before
        self._lacking: dict[str, set[str]] = {}  # for each referred task, the districts that may not know of that
        self._numbers: dict[str, int] = {}  # and the referral's number
        self._read = 0
        self._orphans: list[str] = []
        self._scanned: object = None
        self._scans_at = -math.inf
        self._has_more = False

    @property
    def due_at(self) -> float:
        return min(self._post.due_at, self._scans_at if self._has_more else math.inf)

    @property
    def withheld(self) -> list[str]:
        """The live tasks that a district has lost, and may not know it. A bulletin would tell it that it has them."""
        owner, records = self._districts.owner, self._ledger.records
        return [task for task, lacking in self._lacking.items() if lacking != {owner(records[task])}]

    def hear(self, memo: Memo, steady: float) -> None:
        if self._post.hear(memo, steady):
            for record in memo.records:
                self._ledger.merge(record)
            self.correct(memo.records)

    def correct(self, heard: Iterable[TaskRecord]) -> None:
        """Pass on the endings that a district cannot learn from its own robots. Take records that were just merged."""
        for record in heard:
            if (ours := self._ledger.records.get(record.task.id)) and ours.state.ended:
                owner = self._districts.owner(ours)
                is_foreign = self._districts.of_listed.get(ours.robot, owner) != owner
                if not record.state.ended or (is_foreign and ours.task.id not in self._ledger.authored):
                    self._ledger.repeat(ours)

    def step(self, now: Now) -> list[Memo]:
        post, ledger = self._post, self._ledger
        post.expire(now.steady)
        is_waiting = self._review_silence(now.steady)
        starts = dict.fromkeys(self._orphaned(now.steady), math.inf)
        awards = self._tendering.review(starts, post.partners, now.steady)
        for task, district in awards.items():
            record = ledger.records[task]
            ledger.write(record.referred(self._districts.owner(record), district).sent(now.mission))
        self._follow_referrals()
        reached = {memo.district for memo in post.partners.values()}
        referred = page_of(ledger.records[task] for task, lacking in self._lacking.items() if lacking & reached)
        answers = dict.fromkeys(post.memos, Answer())
        losers = (lacking - {self._districts.owner(ledger.records[task])} for task, lacking in self._lacking.items())
        uninformed = tuple(sorted(self._monitor.dead_districts.union(*losers)))
        memo = Memo(MANAGER, self._districts.digest, "", self._tendering.tender, answers, referred, (), uninformed)
        memos = post.send(memo, now.steady)
        self._has_more |= bool(awards)
        self.busy = is_waiting or self._has_more or bool(referred) or post.pending or not self._tendering.is_settled
        return memos

    def _review_silence(self, steady: float) -> bool:
        """Work out which districts count as dead, and return whether another soon may."""
        leaders = [memo for memo in self._post.memos.values() if memo.sender in self._monitor.hears]  # maybe guests
        heard = self._monitor.heard_districts | {memo.district for memo in leaders}
        for name in self._districts.members:
            if name in heard:
                self._given_up_at[name] = steady + self._timing.takeover
            else:
                self._given_up_at.setdefault(name, steady + self._timing.startup)
        silent = self._districts.members.keys() - heard if heard and not self._holds else set()
        self._monitor.dead_districts = frozenset(name for name in silent if steady >= self._given_up_at[name])
        return silent != self._monitor.dead_districts

    def _orphaned(self, steady: float) -> list[str]:
        """Return the waiting tasks of dead districts, but for those that a heard robot holds."""
        ledger, dead, hears = self._ledger, self._monitor.dead_districts, self._monitor.hears

        def is_orphaned(task: str) -> bool:
            if (record := ledger.records.get(task)) is None or not record.state.waiting:
                return False
            return record.robot not in hears and self._districts.owner(record) in dead

        circumstances = (ledger.sequence, dead) if dead else None
        self._has_more = circumstances != self._scanned
        if self._has_more and steady >= self._scans_at:
            self._scanned, self._has_more = circumstances, False
            self._scans_at = steady + SCAN * self._timing.heartbeat_period
            self._orphans = [task for task in ledger.waiting if is_orphaned(task)][:MOST_ORPHANS] if dead else []
        return list(filter(is_orphaned, self._orphans))

    def _follow_referrals(self) -> None:
        for record in self._ledger.since(self._read):
            task, number = receipt_for(record)
            if record.state.ended:
                self._lacking.pop(task, None)
                self._numbers.pop(task, None)
            elif record.referral and record.referral.stage is Handover.SENT and self._numbers.get(task) != number:
                self._numbers[task] = number
                self._lacking[task] = {*self._lacking.get(task, ()), *self._districts.parties(record)}
        self._read = self._ledger.sequence
        for district, task, number in self._post.receipts():
            if self._numbers.get(task) == number and task in self._lacking:
                self._lacking[task].discard(district)
                if not self._lacking[task]:
                    del self._lacking[task]
