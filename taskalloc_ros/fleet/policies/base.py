"""What the agent and the task manager ask of an execution policy, and the answers that all policies share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Protocol

from taskalloc_ros.allocation.allocator import Allocator, Proposal
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.messages import Ended, Execute
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Progress(Protocol):
    """A goal that a robot is carrying out. `agent.job.Job` describes each member."""

    goal: Execute
    start: float
    begun: bool

    def begin(self, started: float) -> None: ...

    def review(self, robot: Robot, now: float) -> None: ...

    def free_at(self, robot: Robot, now: float) -> float: ...


class Next(Enum):
    """What a robot that is running a task does about its latest plan."""

    FINISH = auto()
    """It goes on until the goal ends."""
    SWITCH = auto()
    """It puts the task aside, since its plan begins with another."""
    SERVE_SHARE = auto()
    """It goes on until it has done its share of the work."""


class GoalEnd(NamedTuple):
    """The facts of a goal that is over, beside its task's record. Times are on the mission clock."""

    record: TaskRecord
    robot: str
    end: float
    start: float = 0.0
    begun: bool = False
    """Whether the work had begun, at `start`."""
    served: bool = False
    """Whether the robot was stopped because it had done its share."""


class ExecutionPolicy(ABC):
    """One node's rules for running tasks. It reads the ledger, and writes to it only where a method says so."""

    is_measured: ClassVar[bool] = False
    """Whether tasks have sizes, to whose measurements a node must listen."""
    adds_up_work: ClassVar[bool] = False
    """Whether several robots work at one task on purpose, so that a second start is no fault."""
    has_shortlist: ClassVar[bool] = False
    """Whether tasks can wait for their turn unplanned, so that the fleet need plan only part of a large backlog."""
    outlasts_range: ClassVar[bool] = False
    """Whether a robot keeps its running task while its route has taken it out of radio range."""
    follows_routes: ClassVar[bool] = False
    """Whether a plan is a route, which may have several tasks in hand, stations and charges."""

    def __init__(self, ledger: Ledger, *, holds: bool) -> None:
        self._ledger, self._holds = ledger, holds

    # What may be bid for

    @staticmethod
    def as_offered(record: TaskRecord) -> Task:
        """Return a record's task as allocators should see it."""
        return record.task

    @abstractmethod
    def biddable(self) -> Mapping[str, Task]:
        """Return the tasks that allocators may bid for, as the same object until they change."""

    def kept_by_absent(self, alive: Container[str], excused: Collection[str]) -> Collection[str]:
        """Return the tasks that robots keep though they are not alive. `excused` are those of explained absences."""
        return excused

    def brief(self, allocator: Allocator, running: str, since: float | None) -> None:  # noqa: B027
        """Before each negotiation, tell the allocator what else it needs. The robot has been working `since` then."""

    def measure(self, task: str, measurement: Measurement) -> bool:
        """Take a task's measured size, and return whether that has changed the ledger."""
        return False

    # What a claim blocks

    def claims(self, planned: list[str], running: str) -> list[str]:
        """Return what a robot claims, given the tasks in its plan and the one that it is running."""
        return planned

    def reserved(self, claimed_by_silent: Callable[[], set[str]]) -> set[str]:
        """Return the tasks that nobody may claim, because a silent robot may be starting them."""
        return claimed_by_silent() if self._holds else set()

    def blocked(self, claimed_by_live: Callable[[], set[str]], reserved: set[str]) -> set[str]:
        """Return the tasks on which this robot's claim cannot settle, because of other robots' claims."""
        return claimed_by_live() | reserved

    # Where the robot is next free, and which command follows

    @abstractmethod
    def next_free(self, job: Progress, robot: Robot, present: Origin, now: float) -> Origin:
        """Return where and when a robot that is running a task could set out for another."""

    def follow(self, job: Progress, robot: Robot, now: float) -> None:  # noqa: B027
        """At each step, look at how a running task is getting on."""

    @abstractmethod
    def next_for(self, running: str, first_planned: str) -> Next: ...

    def work_left(self, record: TaskRecord) -> Task | None:
        """Return the task to put in a goal, with the work that is still to do; or nothing, if it cannot be started."""
        return with_less_work(record.task, record.work_done) if record.state.waiting else None

    def lets_run(self, record: TaskRecord, robot: str) -> bool:
        """Return whether a record agrees with this robot's running its task."""
        return record.state is State.RUNNING and record.robot == robot

    # How work is booked

    def resumes_as_begun(self, had_begun: bool) -> bool:
        """Return whether a goal from the journal counts as begun before the robot says so again."""
        return False

    def book_start(self, job: Progress, robot: str, started: float) -> None:
        """The robot has reported that its work began. This may write to the ledger."""
        job.begin(started)

    def share_since(self, job: Progress) -> float | None:
        """Return since when the robot has been doing a share of its task that is in no record yet."""
        return None

    def book_proposal(self, proposal: Proposal, now: float, *, starting: bool, isolated: bool) -> None:  # noqa: B027
        """Write to the ledger what an allocator has decided, other than its claims."""

    def after_report(self, goal: GoalEnd, report: Ended, *, aborted: bool, resumed: bool) -> TaskRecord:
        """Return the record of a goal that the robot has reported to be over.

        The agent may have `aborted` the goal, or have `resumed` it after a restart. A record that has ended, or has
        passed to another robot, keeps its state.
        """
        record, me = goal.record, goal.robot
        if report.outcome is State.COMPLETED:
            done = record if record.state is State.COMPLETED else record.becomes(State.COMPLETED, goal.end, me)
            return self._with_execution(done, goal, Outcome.COMPLETED)
        is_ours, reason = self._is_ours(goal), report.reason[: LONGEST_REASON // 2] or f"{me} gave no reason"
        if aborted and is_ours and not record.state.ended:
            return self._put_aside(goal)
        # A goal that was resumed may have failed long before the agent, back again, thought of cancelling it.
        outcome = Outcome.CANCELLED if aborted and not resumed else Outcome(report.outcome.value)
        if not is_ours or aborted:
            pass
        elif resumed:  # whatever stopped the agent is to blame, and not the robot
            record = record.becomes(State.OPEN, goal.end, reason=f"{me} was interrupted: {reason}")
        elif outcome is Outcome.CANCELLED:
            record = record.becomes(State.CANCELLED, goal.end, me, reason)
        else:
            record = _failed(goal, reason)
        return self._with_execution(record, goal, outcome) if goal.begun else record

    def after_loss(self, goal: GoalEnd, reason: str, *, blame: bool) -> TaskRecord:
        """Return the record of a goal whose fate nobody knows. With `blame`, it counts as this robot's attempt."""
        record, me = goal.record, goal.robot
        if not self._is_ours(goal):
            return record
        if self._holds and not self._may_repeat(record.task):
            return record.becomes(State.FAILED, goal.end, me, f"{reason}; it may or may not have been done")
        return _failed(goal, reason) if blame else record.becomes(State.OPEN, goal.end, reason=f"{me}: {reason}")

    def after_silence(self, record: TaskRecord, last_heard: float) -> TaskRecord:
        """Return the running record of a robot that has gone silent, with what it is known to have done."""
        return record

    def verdict(self, record: TaskRecord, scenario: Scenario, now: float) -> TaskRecord | None:
        """Return the record ended, if what is in it says that it should be."""
        return record.given_up(now) if _is_hopeless(record, scenario) else None

    def repeated_work(self, record: TaskRecord) -> str:
        """Return words for a completed task on which work began more often than it should have, if it did."""
        return ""

    def _is_ours(self, goal: GoalEnd) -> bool:
        """Return whether the end of this robot's goal still decides the task's state."""
        state = goal.record.state
        return state.waiting or state is State.DROPPED or self.lets_run(goal.record, goal.robot)

    def _may_repeat(self, task: Task) -> bool:
        """Return whether it does no harm to start a task that may have been done. That holds for a patrol."""
        return task.endless

    @abstractmethod
    def _put_aside(self, goal: GoalEnd) -> TaskRecord:
        """Return the record of a task that the agent has stopped its robot from doing."""

    def _with_execution(self, record: TaskRecord, goal: GoalEnd, outcome: Outcome) -> TaskRecord:
        return replace(record, executions=(*record.executions, Execution(goal.robot, goal.start, goal.end, outcome)))


def with_less_work(task: Task, seconds: float) -> Task:
    return replace(task, duration=max(task.duration - seconds, 0.0)) if seconds else task


def reopened(goal: GoalEnd) -> TaskRecord:
    return goal.record.becomes(State.OPEN, goal.end, reason=f"{goal.robot} put it aside")


def _failed(goal: GoalEnd, reason: str) -> TaskRecord:
    record = replace(goal.record, failures=tuple(sorted({*goal.record.failures, Failure(goal.robot, reason)})))
    if record.state is State.DROPPED:
        return record.given_up(goal.end)
    return record.becomes(State.OPEN, goal.end, reason=f"{goal.robot} failed: {reason}")


def _is_hopeless(record: TaskRecord, scenario: Scenario) -> bool:
    """Return whether a task that waits has failed as often as it may, or on every robot that could do it."""
    if not record.failures or not record.state.waiting:
        return False
    tried = record.failed_by
    others = (robot for robot in scenario.robots if robot.id not in tried and robot.can_do(record.task))
    return len(tried) >= scenario.max_attempts or not any(others)
