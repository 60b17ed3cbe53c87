"""What the task manager knows of the robots, and what it makes of that."""

from dataclasses import replace

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.fleet.manager.size_history import SizeHistory
from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.membership.failure_detector import FailureDetector
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.fleet.policies.base import ExecutionPolicy
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.limits import LONGEST_REASON
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task


class Monitor:
    def __init__(self, scenario: Scenario, timing: Timing, policy: ExecutionPolicy) -> None:
        self.discovery, self.detector = Discovery(scenario, timing), FailureDetector(timing)
        self.statuses: dict[str, Status] = {}
        """The latest from each robot, even one that has gone silent since."""
        self.size_history = SizeHistory()
        self._kind, self._policy = kind_of(scenario), policy
        self._places: dict[str, dict[str, Point]] = {}  # for each live task, where the robots were when it came

    @property
    def heard(self) -> list[Status]:
        return [self.statuses[name] for name in self.detector.hears]

    @property
    def silent(self) -> tuple[str, ...]:
        known = dict.fromkeys([*(robot.id for robot in self.discovery.scenario.robots), *self.statuses])
        return tuple(name for name in known if name not in self.detector.hears)

    @property
    def missed(self) -> set[str]:
        """The robots that are silent here, though some robot that is heard takes them to be alive."""
        heard = self.heard
        if not heard:
            return set(self.silent)
        return set(self.silent).difference(*(status.silent for status in heard))

    @property
    def in_parts(self) -> bool:
        """Whether some robot that is heard cannot reach another that is."""
        absent = [name for status in self.heard for name in status.silent]
        return bool(absent) and not set(self.detector.hears).isdisjoint(absent)

    def robots(self) -> list[Status]:
        """Return the latest status of each robot that has been heard, without its ledger."""
        names = dict.fromkeys([*(robot.id for robot in self.discovery.scenario.robots), *self.statuses])
        return [self.statuses[name]._replace(ledger=Delta()) for name in names if name in self.statuses]

    def able(self, task: Task) -> list[Robot]:
        return [robot for robot in self.discovery.scenario.robots if robot.can_do(task)]

    def is_abandoned(self, record: TaskRecord) -> bool:
        """Return whether a silent robot's running task has no heard robot to take it over. Agents see to the rest."""
        hears = self.detector.hears
        if record.state is not State.RUNNING or record.robot in hears or not hears:
            return False
        return not any(robot.id in hears for robot in self.able(record.task))

    def note(self, record: TaskRecord) -> None:
        """Remember where the robots are when a task is first seen. Its reason for waiting is judged from there."""
        if record.state.ended:
            self._places.pop(record.task.id, None)
        elif record.task.id not in self._places:
            self._places[record.task.id] = {name: status.position for name, status in self.statuses.items()}

    def obstacle(self, record: TaskRecord) -> str:
        """Return why a task that waits is not being done."""
        self.note(record)
        hears, holds = self.detector.hears, self.discovery.scenario.holds
        able = [robot.id for robot in self.able(replace(record.task, failed_by=record.failed_by))]
        silent = [name for name in able if name not in hears]
        if record.state is State.ASSIGNED and record.robot in silent:
            return f"{record.robot} holds it, and is silent"
        if silent and silent == able:
            return f"every robot that could do it is silent: {', '.join(silent[:5])}"
        if holds and hears and not any(status.has_quorum for status in self.heard):
            return "the robots that are heard are not a majority"
        if holds and silent:
            return f"{self._why_unassigned(record.task)}, or a silent robot claims it: {', '.join(silent[:5])}"
        return self._why_unassigned(record.task)

    def explained(self, record: TaskRecord) -> TaskRecord:
        """Return the record with a reason for whatever is amiss with it, and with the sizes that were measured."""
        record = self.size_history.filled(record)
        if len(robots := record.completed_by) > 1:
            return replace(
                record, reason=f"done {len(robots)} times while the fleet was in parts: by {', '.join(robots)}"
            )
        if record.state is State.COMPLETED and (repeated := self._policy.repeated_work(record)):
            return replace(record, reason=repeated)
        if record.state is State.COMPLETED and record.failures and not record.reason:
            return replace(record, reason=f"handed on by {record.failure_reasons}"[:LONGEST_REASON])
        if record.state.ended:
            return record
        if record.state is State.OPEN:
            settled = all(status.settled for status in self.heard) and not self.missed
            if self.heard and not settled:
                reason = "the fleet is negotiating"
            elif planners := [s.robot for s in self.heard if any(stop.task == record.task.id for stop in s.plan)]:
                reason = f"it is in the plan of {', '.join(planners[:5])}"  # a shared task, which another has left
            else:
                reason = self.obstacle(record)
            return replace(record, reason=f"{reason}; {record.failure_reasons}" if record.failures else reason)
        if record.robot not in self.detector.hears:
            return replace(record, reason=f"{record.robot} holds it, and is silent")
        return record

    def _why_unassigned(self, task: Task) -> str:
        places, robots = self._places[task.id], []
        for robot in self.discovery.scenario.robots:
            battery = self.statuses[robot.id].battery if robot.id in self.statuses else robot.battery
            charged = robot if battery == robot.battery else replace(robot, battery=battery)
            robots.append((charged, Origin(places.get(robot.id, robot.position), task.announce_at)))
        return self._kind.why_unassigned(task, robots)
