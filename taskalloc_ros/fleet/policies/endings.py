"""What the end of a robot's goal means for its task."""

from dataclasses import dataclass, replace

from taskalloc_ros.fleet.messages import Ended
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.scenario import Scenario


@dataclass(frozen=True)
class Ending:
    """Each method returns the task's new record. One that has ended, or passed to another robot, keeps its state."""

    record: TaskRecord
    robot: str
    end: float
    preempts: bool
    holds: bool
    start: float = 0.0
    begun: bool = False

    def reported(self, report: Ended, *, aborted: bool, resumed: bool) -> TaskRecord:
        """The goal is over. The agent may have `aborted` it, or have `resumed` it after a restart."""
        record, me = self.record, self.robot
        if report.outcome is State.COMPLETED:
            done = record if record.state is State.COMPLETED else record.becomes(State.COMPLETED, self.end, me)
            return self._with_execution(done, Outcome.COMPLETED)
        reason = report.reason[: LONGEST_REASON // 2] or f"{me} gave no reason"
        # A goal that was resumed may have failed long before the agent, back again, thought of cancelling it.
        outcome = Outcome.CANCELLED if aborted and not resumed else Outcome(report.outcome.value)
        if aborted and self._is_ours and not record.state.ended:
            return self._put_aside()
        if not self._is_ours or aborted:
            pass
        elif resumed:  # whatever stopped the agent is to blame, and not the robot
            record = record.becomes(State.OPEN, self.end, reason=f"{me} was interrupted: {reason}")
        elif outcome is Outcome.CANCELLED:
            record = record.becomes(State.CANCELLED, self.end, me, reason)
        else:
            record = self._failed(reason)
        return self._with_execution(record, outcome) if self.begun else record

    def lost(self, reason: str, *, blame: bool) -> TaskRecord:
        """Nobody knows how far the robot got. Under `hold` the task is not tried again, unless it is a patrol."""
        record = self.record
        if not self._is_ours:
            return record
        if self.holds and not record.task.endless:
            return record.becomes(State.FAILED, self.end, self.robot, f"{reason}; it may or may not have been done")
        return self._failed(reason) if blame else record.becomes(State.OPEN, self.end, reason=f"{self.robot}: {reason}")

    @property
    def _is_ours(self) -> bool:
        state = self.record.state
        return state.waiting or state is State.DROPPED or (state is State.RUNNING and self.record.robot == self.robot)

    def _put_aside(self) -> TaskRecord:
        record = self.record.becomes(State.OPEN, self.end, reason=f"{self.robot} put it aside")
        if self.preempts:
            record = replace(record, work_done=record.work_done + self.end - self.start)
        return self._with_execution(record, Outcome.PREEMPTED) if self.preempts or self.begun else record

    def _failed(self, reason: str) -> TaskRecord:
        record = replace(self.record, failures=tuple(sorted({*self.record.failures, Failure(self.robot, reason)})))
        if record.state is State.DROPPED:
            return record.given_up(self.end)
        return record.becomes(State.OPEN, self.end, reason=f"{self.robot} failed: {reason}")

    def _with_execution(self, record: TaskRecord, outcome: Outcome) -> TaskRecord:
        return replace(record, executions=(*record.executions, Execution(self.robot, self.start, self.end, outcome)))


@dataclass(frozen=True)
class SharedEnding(Ending):
    """Other robots may still be at the task, and no work is ever done twice: it only adds up."""

    served: bool = False
    """Whether the robot was stopped because it had done its share."""

    @property
    def _is_ours(self) -> bool:
        return not self.record.state.ended

    def _with_execution(self, record: TaskRecord, outcome: Outcome) -> TaskRecord:
        saw_it_out = outcome is Outcome.CANCELLED and record.state is State.COMPLETED and bool(record.task.size)
        did_share = saw_it_out or outcome is Outcome.COMPLETED
        return super()._with_execution(record, Outcome.CONTRIBUTED if did_share else outcome)

    def _put_aside(self) -> TaskRecord:
        record = self.record
        if record.state is State.RUNNING and record.robot == self.robot:  # any that stay will say so
            record = record.becomes(State.OPEN, self.end, reason=f"{self.robot} has left it")
        outcome = Outcome.CONTRIBUTED if self.served else Outcome.PREEMPTED
        counts = record.task.size or (self.begun and self.end > self.start)  # to turn back from a fire counts too
        return self._with_execution(record, outcome) if counts else record


def is_hopeless(record: TaskRecord, scenario: Scenario) -> bool:
    """Return whether a task that waits has failed as often as it may, or on every robot that could do it."""
    if not record.failures or not record.state.waiting:
        return False
    tried = record.failed_by
    others = (robot for robot in scenario.robots if robot.id not in tried and robot.can_do(record.task))
    return len(tried) >= scenario.max_attempts or not any(others)
