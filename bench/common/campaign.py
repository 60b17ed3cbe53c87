"""Runs a fault schedule, and judges it by what the robots really did. Tests use it too."""

import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from common.operations import Operator, draw_operations, mark_of
from common.schedules import STORM, WILD, Schedule, draw
from taskalloc_ros import InputError, Robot
from taskalloc_ros.allocation.registry import districts_of
from taskalloc_ros.fleet.membership.local_table import LocalTable
from taskalloc_ros.fleet.messages import WHOLE_FLEET, Ended, Execute, Lost, Report, Step
from taskalloc_ros.fleet.policies import policy_of
from taskalloc_ros.model.errors import FleetError
from taskalloc_ros.model.faults import TASK_MANAGER, Action, Fault
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.sim.mission import Mission
from taskalloc_ros.sim.robot import SimulatedRobot

LONGEST = 1000.0  # steady seconds after which a fleet that has not come to rest never will
LAST_HEARTBEATS = 5  # within which all views must be the same, once the fleet has come to rest


@dataclass
class Start:
    """A goal that a robot was given; or the goals for the visits of one task."""

    task: str
    robot: str
    ended: State | None = None
    work: float = 0.0
    """The seconds that the robot spent at the task."""
    reported: bool = False
    """Whether the robot's agent has been told how it ended."""
    delivered: bool = False
    """Whether that told it of the work done."""
    served: int = 0
    """How many of its goals the robot has completed."""
    is_last: bool = True
    """Whether the task is done with the latest of them."""


class WatchedRobot(SimulatedRobot):
    """Keeps the true account. It may fail at a task, and may forget its goal when it loses power."""

    def __init__(self, robot: Robot, trial: "Trial") -> None:
        super().__init__(robot)
        self.last_start: Start | None = None
        self._trial, self._forgets, self._is_at_work = trial, False, False
        self._rng = random.Random(f"{trial.schedule.seed} {robot.id}")

    def execute(self, goal: Execute, now: float) -> None:
        if self._trip is not None:
            self._trial.violations.append(f"{self.robot.id} got a goal while it had one")
        super().execute(goal, now)
        self.last_start = None if goal.going_home else self._trial.note_start(goal, self.robot.id)
        if not goal.going_home:
            is_first = goal.step not in (Step.STOP, Step.DROP_OFF)
            self._trial.violations += self._trial.operator.judge_goal(self.robot.id, goal.task, is_first=is_first)
        self._is_at_work = True
        if self._rng.random() < self._trial.schedule.flaky:
            self.stop(now + self._rng.random(), State.FAILED, "it jammed")

    def lose_power(self, now: float) -> None:
        super().lose_power(now)
        self._forgets = self._trip is not None and self._rng.random() < self._trial.schedule.flaky

    def advance(self, now: float) -> list[Report]:
        reports, start = super().advance(now), self.last_start
        if reports and start is not None and isinstance(reports[-1], Ended) and self._is_at_work:
            outcome, started, ended, _ = reports[-1]
            start.ended = outcome if start.is_last or outcome is not State.COMPLETED else None
            start.work, self._is_at_work = 0.0 if started is None else ended - started, False
            start.served += outcome is State.COMPLETED
        if reports and self._forgets:
            self._result, self._forgets = None, False
        return reports


class Trial(Mission):
    uses_frames = True
    amends_only_labels = False

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self._shares = schedule, policy_of(schedule.scenario).adds_up_work
        self.violations: list[str] = []
        self.starts: defaultdict[str, list[Start]] = defaultdict(list)
        self.accepted = {task.id for task in schedule.scenario.tasks}
        self.cancelled: set[str] = set()
        self.suspected: set[str] = set()  # the robots that some node has taken for dead
        self.referrers: defaultdict[str, set[str]] = defaultdict(set)  # the robots that may have referred each task
        self.retired: set[str] = set()
        self.true_sizes: dict[str, float] = {}
        self.operator, self.operations = Operator(), draw_operations(schedule, only_labels=self.amends_only_labels)
        super().__init__(schedule.scenario, schedule.seed, schedule.timing)

    def start_agent(self, robot: Robot) -> None:
        known = robot.id in self.robots
        super().start_agent(robot)
        if not known:
            self.robots[robot.id] = WatchedRobot(robot, self)

    def note_start(self, goal: Execute, robot: str) -> Start:
        """Count a start, and hold it against each earlier one of its task."""
        start = Start(goal.task.id, robot)
        for earlier in self.starts[start.task]:
            retry = self._is_let_go(earlier) and (earlier.reported or goal.task.endless)
            suspected = not self.scenario.holds and self.suspected & {earlier.robot, robot, *self.referrers[start.task]}
            repeats_own = earlier.robot == robot and earlier.ended is State.COMPLETED
            if repeats_own or not (self._shares or retry or suspected or earlier.robot in self.retired):
                self.violations.append(f"{robot} started {start.task} after {earlier}")
        self.starts[start.task].append(start)
        return start

    def _is_let_go(self, earlier: Start) -> bool:
        return earlier.ended in (State.FAILED, State.CANCELLED)

    def _report(self, name: str, report: Report) -> None:
        # That a robot no longer knows its goal is a reported failure under `continue`, and under `hold` is not.
        over = isinstance(report, Ended) or (isinstance(report, Lost) and not self.scenario.holds)
        if over and (start := self.robots[name].last_start):
            start.reported, start.delivered = True, start.delivered or isinstance(report, Ended)
        super()._report(name, report)

    def _route(self, name: str, output: object) -> None:
        membership = self.agents[name].membership
        if not membership.starting and len(membership.alive) < len(self.robots) - 1:
            self.suspected.update(membership.absent)
        super()._route(name, output)

    def _hear_frame(self, sender: str, data: bytes, name: str) -> None:
        try:
            super()._hear_frame(sender, data, name)
        except InputError as error:
            self.violations.append(f"{name} refused a frame of {sender}: {error}")

    def _step(self, name: str) -> None:
        for task in self.agents[name].bidder.referring if name in self.agents else ():
            self.referrers[task].add(name)
        super()._step(name)

    def _step_manager(self) -> None:
        super()._step_manager()
        if self.manager_is_up:
            self.operator.listen(self.manager, set(self.robots))
        if dead := self.manager.monitor.dead_districts:
            self.suspected.update(name for name in self.robots if self._district(name) in dead)

    def _district(self, name: str) -> str:
        districts = districts_of(self.scenario)
        return districts.of_robot(self.robots[name].robot) if districts else ""

    def _measure(self, task: str, measurement: Measurement) -> None:
        self.true_sizes[task] = measurement.size
        super()._measure(task, measurement)

    def _check_progress(self) -> None:
        super()._check_progress()
        if self.events.now > LONGEST or self.mission_time > 20 * LONGEST:  # the clock may leap for good
            raise FleetError("the fleet never came to rest")

    def play(self) -> None:
        """Go through the storm; then let an operator retire the dead and join what is left, and run to the end."""
        schedule = self.schedule
        joining = [(schedule.guest[0], "join", schedule.guest[1])] if schedule.guest else []
        for at, action, subject in sorted([*schedule.requests, *self.operations, *joining], key=lambda entry: entry[0]):
            self.run(until=at)
            self._request(action, subject)
        self.run(until=STORM + 0.01)
        self.strike(Fault(0, Action.RESTART, [[TASK_MANAGER]]))
        self._request("resume", WHOLE_FLEET)
        staying = [name for name, agent in self.agents.items() if not agent.is_leaving]
        if staying and not self._joined(staying):
            for district in sorted(set(map(self._district, staying))):
                mates = [name for name in staying if self._district(name) == district]
                self.strike(Fault(0, Action.RELINK, [mates]))
        while dead := self.robots.keys() - {*staying, *self.retired} if self.scenario.holds else ():
            self.run(until=self.mission_time + 1)
            self._suspend_leaps()
            for name in dead - self.agents.keys():
                self.robots[name].lose_power(self._clock(name).mission)
                self.strike(Fault(0, Action.RETIRE, [[name]]))
            self.retired = self.manager.ledger.retired
        while not self._is_done():
            self._advance(float("inf"))
        # The task manager may be done while a message between two agents is lost. A heartbeat repeats it.
        patience = self.events.now + LAST_HEARTBEATS * self.timing.heartbeat_period
        while self.events.next_at < patience and any(self._differing_views()):
            self.events.run_instant()

    def _joined(self, names: list[str]) -> bool:
        """Whether the links will hold the fleet together as they are."""
        return (
            len(names) == len(self.robots)
            and self.scenario.topology in ("row", "ring", "mesh", "star")
            and not any(fault.action is Action.RELINK for fault in self.scenario.faults)
        )

    def _request(self, action: str, subject: object) -> None:
        if action == "join":
            self._links_may_fail = True
            self.start_agent(subject)
        elif self.manager_is_up and action in ("amend", "pause", "resume"):
            self.operator.request(self.manager, self.now, action, subject)
            self._step_manager()
        elif self.manager_is_up:
            with suppress(InputError):
                if action == "submit":
                    self.manager.submit(subject, self.now)
                    self.accepted.add(subject.id)
                else:
                    self.manager.cancel(subject.id, self.now)
                    self.cancelled.add(subject.id)
            self._step_manager()

    def judged(self) -> "Trial":
        """Play, and return the trial with every promise that the fleet broke in its `violations`."""
        try:
            self.play()
            self.violations += self.judge()
        except FleetError as error:
            self.violations.append(str(error))
        return self

    def judge(self) -> Iterator[str]:
        books = {record.task.id: record for record in self.manager.listing(self.now).records}
        yield from (f"{task} was accepted, and has vanished" for task in self.accepted - books.keys())
        for record in books.values():
            yield from self._judge_task(record)
        yield from self._differing_views()
        for name, agent in self.agents.items():
            mates = {other for other in self.agents if other != name and self._district(other) == self._district(name)}
            if not isinstance(agent.membership, LocalTable) and agent.membership.alive.keys() != mates:
                yield f"{name} takes {[*agent.membership.alive]} to be alive"

    def _differing_views(self) -> Iterator[str]:
        for record in self.manager.listing(self.now).records:
            views = {name: agent.ledger.find(record.task.id) for name, agent in self.agents.items()}
            views = {name: view for name, view in views.items() if view is not None and self._keeps(name, view)}
            views = {name: _gist(view) for name, view in (views | {TASK_MANAGER: record}).items()}
            if any(a != b for a, b in combinations(views.values(), 2)):
                yield f"views of {record.task.id} differ: {views}"

    def _keeps(self, name: str, record: TaskRecord) -> bool:
        """Whether an agent takes a task for its own district's. Of the others it has only an old record."""
        return self.agents[name].scope.owner(record) == self._district(name)

    def _judge_task(self, record: TaskRecord) -> Iterator[str]:
        task, live = record.task, list(self.agents)
        done_by = [start.robot for start in self.starts[task.id] if start.ended is State.COMPLETED]
        able = [name for name in live if self._could_do(name, record) and name not in record.failed_by]
        able = [name for name in able if not self.operator.is_paused(name)]
        is_vouched_for = set(done_by) <= self.agents.keys() and not self._shares
        yield from self.operator.judge_record(record, done_by if is_vouched_for else [])
        if self.scenario.holds:  # robots that are not listed have no vote, so by themselves they may start nothing
            working = {self._district(name) for name in self.agents if name in self.scenario.neighbours}
            owners = {agent.scope.owner(record) for agent in self.agents.values()}
            able = [name for name in able if self._district(name) in working and owners <= working]
        in_time = all(self._clock(name).mission + 3 < task.deadline for name in able)
        patrols = self._shares and any(other.endless for other in self.scenario.tasks)  # which may be worth more
        if not record.state.ended and not task.endless and able and in_time and not patrols:
            yield f"{task.id} is {record.state}, though {able} could do it"
        if record.state is State.RUNNING and record.robot not in self.agents and live:
            yield f"{task.id} is still running on {record.robot}, which is dead"
        if task.size:
            yield from self._judge_fire(record, able)
        elif self._shares:
            yield from self._judge_shared_work(record)
        elif (record.state in self._state_when_done(record)) != bool(done_by) and set(done_by) <= self.agents.keys():
            yield f"{task.id} is {record.state}, and was completed by {done_by}"
        twice = len(done_by) > 1 and not self._shares
        if twice and set(done_by) <= self.agents.keys() and "done" not in record.reason:
            yield f"{task.id} was done by {done_by}, and that is not reported"
        if task.id in self.cancelled and not record.state.ended:
            yield f"{task.id} was cancelled, and is {record.state}"
        if record.state.ended and record.state is not State.COMPLETED and not record.reason:
            yield f"{task.id} is {record.state} for no reason"

    def _could_do(self, name: str, record: TaskRecord) -> bool:
        return self.robots[name].robot.can_do(record.task)

    def _state_when_done(self, _record: TaskRecord) -> set[State]:
        return {State.COMPLETED}

    def _judge_fire(self, record: TaskRecord, able: list[str]) -> Iterator[str]:
        """A fire is completed when, and only when, it is truly out. Only a wild one is beyond an able robot."""
        task, size = record.task, self.true_sizes.get(record.task.id, record.task.size)
        if record.state is State.COMPLETED and size:
            yield f"{task.id} is completed, and has the size {size:.2f}"
        if not size and not record.state.ended and self.agents:
            yield f"{task.id} is out, and is {record.state}"
        if "contained" in record.reason and task.growth != WILD and able:
            yield f"{task.id} was given up: {record.reason}"

    def _judge_shared_work(self, record: TaskRecord) -> Iterator[str]:
        """An event ends when, and only when, its work is done. What a robot never reported may be done again."""
        task, starts = record.task, self.starts[record.task.id]
        if record.state is State.COMPLETED and (work := sum(start.work for start in starts)) < task.duration - 0.01:
            yield f"{task.id} is completed after {work:.2f} s of its {task.duration:.2f}"
        known = sum(start.work for start in starts if start.robot in self.agents and start.delivered)
        if not record.state.ended and known >= task.duration:
            yield f"{task.id} is {record.state} after {known:.2f} s of its {task.duration:.2f}"


def _gist(record: TaskRecord) -> tuple[object, ...]:
    """A node that has forgotten an ended task need not hear of an amendment that crossed its ending."""
    return record.state, record.robot, None if record.state.ended else mark_of(record.task)


def run_trial(seed: int, algorithm: str = "") -> Trial:
    return Trial(draw(seed, algorithm)).judged()
