"""Task records, which hold each task's state and the work done on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from typing import NamedTuple

from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.task import FAIL, Stint, Task

SLACK = 1e-3  # seconds of shared work that may be missing, since shares are rounded


class State(str, Enum):
    """A task's state. When two records of one task differ, the order here breaks the tie: the later state wins."""

    OPEN = "open"
    ASSIGNED = "assigned"
    RUNNING = "running"
    DROPPED = "dropped"
    CANCELLED = "cancelled"
    FAILED = "failed"
    COMPLETED = "completed"

    def __init__(self, value: str) -> None:
        self.waiting = value in ("open", "assigned")
        """Whether robots may still bid for the task."""
        self.ended = not self.waiting and value != "running"

    def __str__(self) -> str:
        return self.value


class Outcome(str, Enum):
    """How an execution ended. A task that is pre-empted keeps the work done, and waits again."""

    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"
    PREEMPTED = "preempted"
    CONTRIBUTED = "contributed"
    """The robot did its share."""
    UNFINISHED = "unfinished"
    """The robot began, and has not reported an end: it is still at work, or it died."""

    def __str__(self) -> str:
        return self.value


class Execution(NamedTuple):
    """One robot's work on a task: from its start at the task's position until the robot was free again."""

    robot: str
    start: float
    end: float
    outcome: Outcome


class Failure(NamedTuple):
    robot: str
    reason: str


class Handover(IntEnum):
    """How far a referral has come."""

    PROPOSED = 0
    """The task is still the source's, whose robots no longer plan it."""
    SENT = 1
    """The task is the target's."""
    RECEIVED = 2
    """The source knows that the target holds the record."""


class Referral(NamedTuple):
    """The passing of a task from one district to another. Of two referrals of one task, the greater counts."""

    number: int
    stage: Handover
    source: str
    target: str


@dataclass(frozen=True, slots=True)
class TaskRecord:
    """A task with its state. `version` counts the changes of state, and `changed_at` is the time of the last."""

    task: Task
    state: State = State.OPEN
    robot: str = ""
    reason: str = ""
    version: int = 0
    executions: tuple[Execution, ...] = ()
    changed_at: float = 0.0
    work_done: float = 0.0
    failures: tuple[Failure, ...] = ()
    sharers: int = 0
    """For a task that robots share: the greatest number of robots that any one plan has given it to."""
    sizes: tuple[Measurement, ...] = ()
    """A fire's measurements, in order. Gossip carries only the first or the last, and the task manager keeps many."""
    referral: Referral | None = None
    """The latest, if the task has left its home district."""
    edition: int = 0
    """How often the task has been edited."""
    cleared: tuple[str, ...] = ()
    """The tasks in its `after` that are known to have completed, in the order of their ids."""
    stranded_on: tuple[str, ...] = ()
    """The robots that have given the task up with its load aboard, in the order of their ids."""
    kept_until: float = 0.0
    """If its robot has left in good order with the load aboard: until when the fleet waits for it to come back."""

    @property
    def awaited(self) -> list[str]:
        """The tasks that must still complete before this one may be bid for."""
        return [name for name in self.task.after if name not in self.cleared]

    @property
    def carriers(self) -> list[str]:
        """The robots that have taken a load of this task aboard, and have not delivered it.

        One that has not reported an end counts from when it began to load.
        """
        if self.task.dropoff is None:
            return []
        unfinished = [run.robot for run in self.executions if run.outcome is Outcome.UNFINISHED]
        return sorted({*self.stranded_on, *unfinished}.difference(self.completed_by))

    def with_load_named(self) -> "TaskRecord":
        """Return the record with a reason that says where an undelivered load is, if there is one."""
        carriers = [robot for robot in self.carriers if self.state is not State.RUNNING or robot != self.robot]
        if not carriers:
            return self
        is_replaced = self.state in (State.RUNNING, State.COMPLETED)
        words = f"{'an earlier' if is_replaced else 'its'} load is aboard {', '.join(carriers[:5])}"
        if words in self.reason:
            return self
        return replace(
            self, reason="; ".join(filter(None, [self.reason[: LONGEST_REASON // 2], words]))[:LONGEST_REASON]
        )

    def after_losing(self, robot: str) -> "TaskRecord":
        """Take a record that has just been taken from a robot. Apply `on_lost_load`, if that robot has the load."""
        if robot not in self.carriers:
            return self
        fails = self.task.on_lost_load == FAIL and self.state.waiting
        return (replace(self, state=State.FAILED, robot=robot) if fails else self).with_load_named()

    @property
    def failed_by(self) -> frozenset[str]:
        return frozenset(failure.robot for failure in self.failures)

    @property
    def completed_by(self) -> list[str]:
        """The robots that completed the task. There is more than one only if the fleet was partitioned."""
        return [run.robot for run in self.executions if run.outcome is Outcome.COMPLETED]

    @property
    def shared_work(self) -> float:
        """The seconds of work that all robots together have reported."""
        return sum(run.end - run.start for run in self.executions)

    @property
    def is_worked_off(self) -> bool:
        """Whether the work on a shared task adds up to its duration. A fire has no duration, so it never does."""
        if self.state.ended or self.task.size or not self.executions:
            return False
        return self.shared_work >= self.task.duration - SLACK

    def worked_off(self) -> "TaskRecord":
        """Return the record as completed by the robot whose work ended last."""
        end, robot = max((run.end, run.robot) for run in self.executions)
        return self.becomes(State.COMPLETED, end, robot)

    def with_work(self) -> Task:
        """Return the task with its executions in `worked`, as the allocators of shared tasks need it."""
        stints = (Stint(*run[:3], run.outcome is Outcome.PREEMPTED) for run in self.executions)
        return self.task if self.task.endless else replace(self.task, worked=tuple(stints))

    def given_up(self, at: float, obstacle: str = "") -> "TaskRecord":
        """Return the record as failed, with the robots' reasons, if any robot has tried it; otherwise as dropped."""
        if not self.failures:
            return self.becomes(State.DROPPED, at, reason=obstacle)
        if len(self.failures) == 1:
            return self.becomes(State.FAILED, at, *self.failures[0])
        return self.becomes(State.FAILED, at, reason=self.failure_reasons)

    @property
    def failure_reasons(self) -> str:
        return "; ".join(f"{robot}: {reason}" for robot, reason in self.failures)[:LONGEST_REASON]

    def referred(self, source: str, target: str) -> "TaskRecord":
        """Return the record with a new referral, which is only proposed."""
        number = self.referral.number if self.referral else 0
        return replace(self, referral=Referral(number + 1, Handover.PROPOSED, source, target))

    def at_stage(self, stage: Handover) -> "TaskRecord":
        return replace(self, referral=self.referral and self.referral._replace(stage=stage))

    def sent(self, at: float) -> "TaskRecord":
        """Return the record as open in the district to which it is referred."""
        target = self.referral.target if self.referral else ""
        return self.at_stage(Handover.SENT).becomes(State.OPEN, at, reason=f"referred to the district of {target}")

    def becomes(self, state: State, at: float, robot: str = "", reason: str = "") -> "TaskRecord":
        version = self.version + 1
        return replace(self, state=state, robot=robot, reason=reason, version=version, changed_at=at, kept_until=0.0)


@dataclass(frozen=True, kw_only=True)
class Run:
    """The outcome of a mission, simulated or on ROS."""

    scenario: str
    algorithm: str
    tasks: Mapping[str, TaskRecord]
    metrics: Mapping[str, float]
    charges: Sequence[Charge] = ()
    """Every stay at a charger, in the order of their starts."""


def describe(task: str, state: str, robot: str, reason: str) -> str:
    """Return one line, such as `t7 failed (r2): the gripper jammed`."""
    return f"{task} {state}" + (f" ({robot})" if robot else "") + (f": {reason}" if reason else "")
