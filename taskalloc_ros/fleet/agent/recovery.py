"""What an agent does about robots that are gone, and about records that others have left unfinished."""

import math

from taskalloc_ros.fleet.agent.absences import Absences
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.ledger.precedence import Precedence
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.takeover import Takeover
from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.membership.table import MembershipTable
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.record import State, TaskRecord


class Recovery:
    """Every agent does all of this for itself. They write equal or compatible records, so nobody needs to lead."""

    def __init__(
        self,
        ledger: Ledger,
        membership: MembershipTable,
        discovery: Discovery,
        claims: Claims,
        policy: ExecutionPolicy,
        timing: Timing,
    ) -> None:
        self.absences = Absences(membership.own.robot, discovery, timing, outlasts_range=policy.outlasts_range)
        self._ledger, self._membership, self._discovery = ledger, membership, discovery
        self._claims, self._policy, self.precedence = claims, policy, Precedence(ledger)
        self._takeover = Takeover(ledger, timing, policy.after_silence, holds=discovery.scenario.holds)

    @property
    def is_waiting(self) -> bool:
        """Whether a silent robot's running task is waiting out the `takeover` time-out."""
        return self._takeover.due_at < math.inf

    @property
    def due_at(self) -> float:
        """The steady time at which a time-out or an excuse runs out."""
        return min(self._takeover.due_at, self.absences.due_at)

    @property
    def alarm_at(self) -> float:
        """The mission time at which a silent robot should have finished, or one that has left should be back."""
        return min(self.absences.alarm_at, self._takeover.alarm_at)

    def not_given_up(self) -> set[str]:
        """Return the robots that are not taken for dead, even if they are silent: their tasks are still theirs."""
        running = {record.robot for record in self._ledger.held.values() if record.state is State.RUNNING}
        return running | self.absences.vouched_for

    def take_over(self, now: Now, *, withdrawn: bool, recalls: bool) -> None:
        """Open the tasks of robots that are not alive. An agent that is starting or `withdrawn` judges nobody.

        If it `recalls`, it also brings back the ended records of tasks that others still claim.
        """
        ledger, membership, me = self._ledger, self._membership, self._membership.own.robot
        if ledger.retirements.get(me, 0) % 2:  # the operator was wrong, and others may have this robot's tasks
            ledger.toggle_retirement(me)
            self._claims.unsettle()
        if ledger.forgotten and recalls:
            ledger.recall(self._claims.contested)
        self.absences.review(ledger.held, membership.alive, now)
        judges, excused = not (membership.starting or withdrawn), self.absences.excused

        def is_orphaned(record: TaskRecord) -> bool:
            absent = record.robot not in membership.alive and record.robot != me
            return judges and absent and record.task.id not in excused

        self._takeover.review(now, is_orphaned)

    def conclude(self, since: int, now: float) -> None:
        """End the tasks that are worked off or hopeless, among the records that changed after a sequence number."""
        for record in self._ledger.since(since):
            if (ended := self._policy.verdict(record, self._discovery.scenario, now)) is not None:
                self._ledger.write(ended)
        self.precedence.review()
