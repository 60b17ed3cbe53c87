"""The policy of `cameras`, and what it has in common with those in which robots share tasks."""

from collections.abc import Collection, Container, Mapping
from dataclasses import replace

from taskalloc_ros.fleet.ledger.store import with_executions
from taskalloc_ros.fleet.policies.base import ExecutionPolicy, GoalEnd, Next, Progress, reopened
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task


class Interruptible(ExecutionPolicy):
    """A robot may leave its running task at any moment, so running tasks stay in the negotiation."""

    def biddable(self) -> Mapping[str, Task]:
        return self._ledger.live

    def claims(self, planned: list[str], running: str) -> list[str]:
        """It claims its running task until the goal has ended, so that nobody takes that over before it has let go."""
        return [*planned, running] if running and running not in planned else planned

    def next_free(self, job: Progress, robot: Robot, present: Origin, now: float) -> Origin:
        return present

    def next_for(self, running: str, first_planned: str) -> Next:
        return Next.FINISH if running == first_planned else Next.SWITCH


class Preemptive(Interruptible):
    """One robot works at a task at a time. It may put the task aside or hand it over, and the work done is kept."""

    def kept_by_absent(self, alive: Container[str], excused: Collection[str]) -> Collection[str]:
        """A silent robot's running task is not bid for until the takeover has opened it again."""
        held = self._ledger.held.items()
        return {*excused, *(name for name, r in held if r.robot not in alive and r.state is State.RUNNING)}

    def after_silence(self, record: TaskRecord, last_heard: float) -> TaskRecord:
        """A camera works from the moment that it has its goal."""
        start = record.changed_at
        return with_executions(record, [Execution(record.robot, start, max(last_heard, start), Outcome.UNFINISHED)])

    def _put_aside(self, goal: GoalEnd) -> TaskRecord:
        record = replace(reopened(goal), work_done=goal.record.work_done + goal.end - goal.start)
        return self._with_execution(record, goal, Outcome.PREEMPTED)
