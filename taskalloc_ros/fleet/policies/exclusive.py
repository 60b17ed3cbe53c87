"""The policy of `routes`."""

from collections.abc import Mapping

from taskalloc_ros.fleet.ledger.store import with_executions
from taskalloc_ros.fleet.policies.base import ExecutionPolicy, GoalEnd, Next, Progress, reopened
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Outcome, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task


class Exclusive(ExecutionPolicy):
    """A task belongs to one robot, from the moment that the robot sets out for it until it is done."""

    has_shortlist = outlasts_range = follows_routes = True

    def biddable(self) -> Mapping[str, Task]:
        return self._ledger.waiting

    def next_free(self, job: Progress, robot: Robot, present: Origin, now: float) -> Origin:
        return Origin(job.goal.task.exit, job.free_at(robot, now))

    def follow(self, job: Progress, robot: Robot, now: float) -> None:
        job.review(robot, now)

    def next_for(self, running: str, first_planned: str) -> Next:
        return Next.FINISH

    def resumes_as_begun(self, had_begun: bool) -> bool:
        return had_begun

    def book_start(self, job: Progress, robot: str, started: float) -> None:
        """The work is in the ledger from its start, so that it shows even if the robot dies."""
        if job.begun:
            return
        job.begin(started)
        if not job.goal.going_home and (record := self._ledger.find(job.goal.task.id)) is not None:
            self._ledger.write(with_executions(record, [Execution(robot, started, started, Outcome.UNFINISHED)]))

    def repeated_work(self, record: TaskRecord) -> str:
        runs = record.executions
        return f"begun {len(runs)} times: by {', '.join(run.robot for run in runs[:9])}" if len(runs) > 1 else ""

    def _put_aside(self, goal: GoalEnd) -> TaskRecord:
        """The next robot does all of the work again."""
        return self._with_execution(reopened(goal), goal, Outcome.PREEMPTED) if goal.begun else reopened(goal)
