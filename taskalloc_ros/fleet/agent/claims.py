"""Decides when a robot's claim on a task is settled, so that no task starts twice."""

from collections.abc import Collection
from dataclasses import dataclass

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.policies.base import ExecutionPolicy

SLOT_MARK = " "
"""How a claim at a station begins, and no task's id does."""


@dataclass(slots=True)
class _Claim:
    made_at: int  # logical time
    safe_since: float | None = None  # mission time
    settled: bool = False


class Claims:
    """Mutual exclusion, with one lock for each task, and for each slot of a station.

    A claim is *safe* once every live member has seen it, and none claims the task too. Under `hold` those members must
    also be a quorum, and the last known claims of the silent ones count as well. Two rivals then have a witness in
    common, which saw one claim first. Its word to the other comes with that claim, or with what has become of it. So
    at most one claim on a task is safe, whatever the algorithm does and however messages are lost or delayed.

    Under `continue`, in a stable company, one witness is enough for a routine claim: the task's *arbiter*, which every
    member of that company works out alike.

    The execution policy says which claims stand in each other's way. Where robots share tasks, live robots' do not.

    A safe claim is *settled* when the negotiation is over, or has gone on for `patience` seconds more. That wait is
    for the sake of a good allocation, and its limit for a fleet whose tasks never stop changing. A slot is no
    part of an allocation, so a claim on one settles as soon as it is safe.
    """

    def __init__(
        self,
        voters: Collection[str] | None,
        policy: ExecutionPolicy,
        membership: MembershipTable,
        ledger: Ledger,
        patience: float,
    ) -> None:
        """Only a fleet under `hold` has `voters`."""
        self._membership, self._ledger, self._patience = membership, ledger, patience
        self._voters = None if voters is None else frozenset(voters)
        self._policy = policy
        self._claims: dict[str, _Claim] = {}
        self._claimed: tuple[str, ...] | None = ()
        self._unsettled: dict[str, _Claim] = {}
        self.is_suspended = False
        """Whether no claim may settle, or be acted on, yet."""
        self.awaited: tuple[str, ...] = ()
        """The arbiters that have yet to witness a routine claim."""

    @property
    def all_settled(self) -> bool:
        return not self._unsettled

    @property
    def has_arbiters(self) -> bool:
        return self._voters is None and self._membership.is_stable

    @property
    def settled(self) -> set[str]:
        return {task for task, claim in self._claims.items() if claim.settled}

    def is_settled(self, task: str) -> bool:
        return task in self._claims and self._claims[task].settled

    @property
    def has_quorum(self) -> bool:
        """Whether new claims can settle: under `hold`, with a majority of the listed robots, or all not retired."""
        if self._voters is None:
            return True
        present = self._voters.intersection([self._membership.own.robot, *self._membership.alive])
        all_that_are_left = bool(present) and self._voters - present <= self._ledger.retired
        return 2 * len(present) > len(self._voters) or all_that_are_left

    @property
    def reserved(self) -> set[str]:
        """The tasks that silent robots may be starting, if that is not to be risked."""
        return self._policy.reserved(self._claimed_by_silent)

    @property
    def contested(self) -> Collection[str]:
        """The tasks that any other robot claims."""
        return {name for name in self._claimed_by_live() | self.reserved if not name.startswith(SLOT_MARK)}

    def unsettle(self) -> None:
        """Have every claim settle anew, because others may have settled the same without hearing of it."""
        self._claims, self._unsettled, self._claimed = {}, {}, None

    def doubt(self) -> None:
        """Others may have taken this robot for dead. Under `hold`, that has cost it no claim."""
        if self._voters is None:
            self.unsettle()

    def review(self, final: bool, now: float, *, routine: bool = False) -> list[str]:
        """Follow the membership table's own entry; call after every write. Return the claims that are newly settled."""
        own, before, self.awaited = self._membership.own, self._claims, ()
        if own.claims != self._claimed:
            self._claims = {task: before.get(task) or _Claim(own.counter) for task in own.claims}
            self._unsettled = {task: claim for task, claim in self._claims.items() if not claim.settled}
            self._claimed = own.claims
        if self.all_settled or self.is_suspended or self._membership.starting or not self.has_quorum:
            return []
        seen, contested = self._membership.seen_by_all(), self._policy.blocked(self._claimed_by_live, self.reserved)
        settled: list[str] = []
        awaited: dict[str, None] = {}
        for task, claim in self._unsettled.items():
            if claim.made_at > seen:
                if not routine:
                    continue
                if claim.made_at > self._membership.seen_by(witness := self._witness(task)):
                    awaited[witness] = None
                    continue
            if task in contested:
                continue
            if claim.safe_since is None:
                claim.safe_since = now
            if final or task.startswith(SLOT_MARK) or now - claim.safe_since >= self._patience:
                claim.settled = True
                settled.append(task)
        for task in settled:
            del self._unsettled[task]
        self.awaited = tuple(awaited)
        return settled

    def _witness(self, task: str) -> str:
        """Return the task's arbiter; or, if this robot is that, another. The wait lets a nearer robot speak up."""
        membership = self._membership
        arbiter = membership.arbiter(task)
        return membership.arbiter(task, 1) if arbiter == membership.own.robot else arbiter

    def _claimed_by_live(self) -> set[str]:
        return self._membership.claimed_by(self._membership.alive)

    def _claimed_by_silent(self) -> set[str]:
        membership = self._membership
        return membership.claimed_by(membership.others.keys() - membership.alive.keys() - self._ledger.retired)
