"""The policy of `incidents`."""

import math
from collections.abc import Callable, Collection, Container
from dataclasses import replace
from typing import cast

from taskalloc_ros.allocation.allocator import Allocator, Proposal, Sharer
from taskalloc_ros.fleet.policies.base import GoalEnd, Next, Progress, with_less_work
from taskalloc_ros.fleet.policies.preemptive import Interruptible
from taskalloc_ros.model.record import Outcome, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Shared(Interruptible):
    """Several robots work at one task, which ends once their work adds up to its duration.

    A claim is therefore no lock. Each robot adds its own executions to the record, and whichever node first sees them
    add up writes the task completed. The allocators of such a kind are `Sharer`s.
    """

    adds_up_work = True

    @staticmethod
    def as_offered(record: TaskRecord) -> Task:
        return record.with_work()

    def kept_by_absent(self, alive: Container[str], excused: Collection[str]) -> Collection[str]:
        return ()

    def brief(self, allocator: Allocator, running: str, since: float | None) -> None:
        cast(Sharer, allocator).engage(*(("", math.inf) if since is None else (running, since)))

    def blocked(self, claimed_by_live: Callable[[], set[str]], reserved: set[str]) -> set[str]:
        return reserved

    def next_for(self, running: str, first_planned: str) -> Next:
        return Next.SERVE_SHARE if running == first_planned else Next.SWITCH

    def work_left(self, record: TaskRecord) -> Task | None:
        return None if record.state.ended else with_less_work(record.task, record.shared_work)

    def lets_run(self, record: TaskRecord, robot: str) -> bool:
        return record.state is State.RUNNING

    def share_since(self, job: Progress) -> float | None:
        """Only the robot's own word that it has begun counts."""
        return float(job.start) if job.begun else None

    def book_proposal(self, proposal: Proposal, now: float, *, starting: bool, isolated: bool) -> None:
        for name, count in proposal.sharers.items() if not starting else ():
            if count > (record := self._ledger.records[name]).sharers:
                self._ledger.write(replace(record, sharers=count))

    def verdict(self, record: TaskRecord, scenario: Scenario, now: float) -> TaskRecord | None:
        return record.worked_off() if record.is_worked_off else super().verdict(record, scenario, now)

    def _is_ours(self, goal: GoalEnd) -> bool:
        return not goal.record.state.ended

    def _may_repeat(self, task: Task) -> bool:
        return True

    def _put_aside(self, goal: GoalEnd) -> TaskRecord:
        record = goal.record
        if record.state is State.RUNNING and record.robot == goal.robot:  # any robot that stays will say so
            record = record.becomes(State.OPEN, goal.end, reason=f"{goal.robot} has left it")
        outcome = Outcome.CONTRIBUTED if goal.served else Outcome.PREEMPTED
        return self._with_execution(record, goal, outcome) if self._is_worth_recording(goal) else record

    def _is_worth_recording(self, goal: GoalEnd) -> bool:
        return goal.begun and goal.end > goal.start

    def _with_execution(self, record: TaskRecord, goal: GoalEnd, outcome: Outcome) -> TaskRecord:
        return super()._with_execution(record, goal, Outcome.CONTRIBUTED if outcome is Outcome.COMPLETED else outcome)
