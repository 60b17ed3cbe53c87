"""Changes the keys of tasks that have not begun, and finds out whether each change came in time."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from weakref import WeakValueDictionary

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.manager.repetition import Repetition
from taskalloc_ros.fleet.manager.requests import Requests
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import ConflictError, FieldError
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.task import Task


@dataclass(eq=False)
class Amendment:
    task: Task
    sequence: int
    """The ledger's sequence number that an agent must acknowledge to have heard of it."""
    successor: "Amendment | None" = None
    """The next amendment of the task, which was made to these keys."""


class Verdict(Enum):
    PENDING = auto()
    CONFIRMED = auto()
    TOO_LATE = auto()
    """A robot set out before it heard of the change, and has put the old keys back."""


class Amendments:
    """An amendment is a new edition of the task's record, which spreads and is stored like any other change.

    Robots start tasks without asking the task manager, so a start may cross it. The start then wins: the robot's agent
    undoes the amendment before it acknowledges it. So one that every heard agent has acknowledged, and that still
    stands, came in time.
    """

    def __init__(
        self,
        ledger: Ledger,
        policy: ExecutionPolicy,
        monitor: Monitor,
        requests: Requests,
        series: Repetition,
        to_agents: Replication,
    ) -> None:
        self._ledger, self._policy, self._monitor = ledger, policy, monitor
        self._requests, self._series, self._to_agents = requests, series, to_agents
        self._awaited = WeakValueDictionary[str, Amendment]()  # each task's latest, while anyone waits for its verdict

    def amend(self, task: Task, now: Now) -> Amendment:
        """Give the task with this id these keys, durably. To ask for the keys that it has changes nothing."""
        record = self._requests.record(task.id)
        task = self._monitor.discovery.scenario.located(replace(task, announce_at=record.task.announce_at))
        if task != record.task:
            self._require_waiting(record)
            self._requests.check(task, now)
            self._require_feasible_change(record, task)
            self._series.save([replace(record, task=task, edition=record.edition + 1)])
        amendment = Amendment(task, self._ledger.sequence)
        if (last := self._awaited.get(task.id)) is not None and last.task == record.task:
            last.successor = amendment
        self._awaited[task.id] = amendment
        return amendment

    def verdict(self, amendment: Amendment) -> Verdict:
        """A later amendment may hide that this one has been undone, so the verdict waits for that one too."""
        chain = [amendment]
        while chain[-1].successor is not None:
            chain.append(chain[-1].successor)
        record, hears = self._requests.record(amendment.task.id), self._monitor.hears
        if all(replace(each.task, announce_at=record.task.announce_at) != record.task for each in chain):
            return Verdict.TOO_LATE
        is_holder_heard = record.state is not State.ASSIGNED or record.robot in hears
        is_known = all(self._to_agents.acknowledged(name) >= chain[-1].sequence for name in hears)
        return Verdict.CONFIRMED if hears and is_holder_heard and is_known else Verdict.PENDING

    def _require_waiting(self, record: TaskRecord) -> None:
        name = record.task.id
        if record.state.ended:
            raise ConflictError(f"{name!r} has ended already: it is {record.state}")
        if record.state is State.RUNNING:
            raise ConflictError(f"{name!r} has begun: {record.robot} has set out for it")
        if record.executions and not self._policy.follows_routes:
            raise ConflictError(f"{name!r} has begun: some of its work is done")
        if name in self._ledger.scheduled:
            raise ConflictError(f"{name!r} has not been announced yet; edit it in the scenario")

    def _require_feasible_change(self, record: TaskRecord, task: Task) -> None:
        old, districts = record.task, self._monitor.districts
        if task.robot in record.failed_by:
            raise FieldError("robot", f"{task.robot} has failed at {task.id!r}, and may not try it again")
        if self._policy.is_measured and (task.position, task.size, task.growth) != (old.position, old.size, old.growth):
            raise ConflictError("a fire's position, size and growth are facts, and cannot be amended")
        if districts is not None and districts.home(task) != districts.home(old):
            raise ConflictError(f"that would move {task.id!r} to another district; cancel it, and submit a new task")
        if task.after != old.after:
            require_order(
                [task, *(each for each in self._ledger.live.values() if each.after and each.id != task.id)],
                self._ledger.is_taken,
            )
