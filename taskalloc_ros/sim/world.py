"""Agents with their robots and the task manager, and the faults that may strike them."""

import math
import random
from collections import deque
from contextlib import suppress
from functools import partial

from taskalloc_ros.fleet.agent.agent import Output
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import Abort, Bulletin, Execute, Memo, Presence, Report, Resume, Status
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.faults import LANE_ACTIONS, TASK_MANAGER, Action, Fault
from taskalloc_ros.model.growth import Measurement
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.sim.events import Alarm
from taskalloc_ros.sim.fires import Fires
from taskalloc_ros.sim.fleet import SimulatedFleet
from taskalloc_ros.sim.robot import SimulatedRobot


class World(SimulatedFleet):
    """The simulated fleet with its robots, its fires and its task manager.

    A robot and its agent share a clock, which may be ahead of the mission clock. The task manager's clock is exact.
    """

    def __init__(self, scenario: Scenario, seed: int, timing: Timing | None) -> None:
        self.robots: dict[str, SimulatedRobot] = {}
        self._lane_requests: deque[Fault] = deque()  # an operator asks again until the task manager is up
        self.fires = Fires(scenario, seed, self._work_at)
        self._skews: dict[str, float] = {}
        self._unsettled = {robot.id for robot in scenario.robots}  # those yet to reach their first agreement
        super().__init__(scenario, seed, timing, drives=True)
        self.manager_is_up = False
        self._manager_alarm = Alarm(self.events, self._step_manager)
        self._start_manager()

    def start_agent(self, robot: Robot) -> None:
        """Start a robot's agent, again or for the first time. The scenario need not list the robot."""
        if robot.id not in self.robots:
            self.robots[robot.id] = SimulatedRobot(robot)
            skew = self.scenario.network.skew if self.scenario.network else 0.0
            self._skews[robot.id] = skew and skew * random.Random(f"{self._seed} {robot.id}").random()
        super().start_agent(robot)

    def strike(self, fault: Fault) -> None:
        """Make a fault happen now. One that does not apply, such as killing a dead robot, does nothing."""
        name, action = fault.target, fault.action
        if action in LANE_ACTIONS:
            self._lane_requests.append(fault)
            self._step_manager()
            return
        if action is Action.KILL and name in self.robots:
            self.robots[name].lose_power(self._clock(name).mission)
        if fault.blocks_links:
            self.network.link_faults.append(fault)
        elif action is Action.RETIRE:
            if self.manager_is_up:
                with suppress(InputError):
                    self.manager.retire(name, self.now)
                self._step_manager()
        elif name == TASK_MANAGER:
            if action is not Action.RESTART:
                self.manager_is_up = False
            elif not self.manager_is_up:
                self._start_manager()
        elif name in self.agents:
            self._strike_agent(name, fault)
        elif action is Action.RESTART:
            self.start_agent(self.robots[name].robot)

    def _strike_agent(self, name: str, fault: Fault) -> None:
        self._unsettled.discard(name)
        if fault.action in (Action.KILL, Action.CRASH):
            del self.agents[name]
            return
        if fault.action is Action.LEAVE:
            self.agents[name].leave()
        elif fault.action is Action.RELINK:
            self.agents[name].neighbourhood.relink(fault.groups[0][1:])
        elif self.agents[name].is_leaving:  # a restart, before it had quite left
            self.agents[name].rejoin()
        self.wake(name)

    def _start_manager(self) -> None:
        self.manager = TaskManager(self.scenario, self.timing, store=self._store(TASK_MANAGER))
        self.manager_is_up = True
        self._step_manager()

    def _clock(self, name: str) -> Now:
        return Now(self.mission_time + self._skews[name], self.events.now)

    def _mission_time(self, name: str, local: float) -> float:
        """Return the first mission time at which a robot's own clock has reached `local`."""
        skew = self._skews[name]
        at = local - skew
        while at + skew < local:
            at = math.nextafter(at + math.ulp(local), math.inf)
        return at

    def _work_at(self, fire: str, time: float) -> float:
        return sum(robot.work_at(fire, time + self._skews[name]) for name, robot in self.robots.items())

    def _burn(self) -> None:
        for task, measurement in self.fires.burn(self.mission_time):
            ledgers = [agent.ledger for agent in self.agents.values()] or [self.manager.ledger]
            if all((record := ledger.find(task)) and record.state.ended for ledger in ledgers):
                self.fires.forget(task)
            else:
                self._measure(task, measurement)

    def _measure(self, task: str, measurement: Measurement) -> None:
        """Tell every node a fire's size, whatever links are down."""
        if self.manager_is_up:
            self.manager.monitor.size_history.note(task, measurement)
        for name, agent in self.agents.items():
            if agent.measure(task, measurement):
                self.wake(name)

    def _step(self, name: str) -> None:
        if name in self.agents:
            now = self.mission_time + self._skews[name]
            self.agents[name].locate(self.robots[name].position(now), now)
            super()._step(name)

    def _route(self, name: str, output: Output) -> None:
        match output:
            case Status():
                if output.settled:
                    self._unsettled.discard(name)
                self.network.send(name, TASK_MANAGER, partial(self._hear_status, output), len(output.ledger.records))
            case Execute():
                self.fires.discover(output.task)
                self.robots[name].execute(output, self._clock(name).mission)
            case Resume(goal):
                self.robots[name].resume(goal, self._clock(name).mission)
            case Abort():
                self.robots[name].abort(self._clock(name).mission)
            case Presence():
                for other in TASK_MANAGER, *self.agents:
                    self.network.send(name, other, partial(self._hear_presence, other, output))
            case _:
                super()._route(name, output)

    def _post(self, sender: str, memo: Memo) -> list[str]:
        if sender != TASK_MANAGER:
            self.network.send(sender, TASK_MANAGER, partial(self._tell_manager, memo))
        return super()._post(sender, memo)

    def _tell_manager(self, memo: Memo) -> None:
        if self.manager_is_up:
            with suppress(InputError):  # from an agent with other districts
                self.manager.hear_memo(memo, self.now)
            self._manager_alarm.set(self.events.now)

    def _report(self, name: str, report: Report) -> None:
        self.agents[name].report(report, self._clock(name))

    def _hear_presence(self, name: str, presence: Presence) -> None:
        if name == TASK_MANAGER:
            self.manager.monitor.discovery.hear(presence, self.events.now)
        elif name in self.agents:
            self.agents[name].neighbourhood.hear(presence, self.events.now)
            self.wake(name)

    def _hear_status(self, status: Status) -> None:
        if self.manager_is_up:
            with suppress(
                InputError
            ):  # a message that is very late may seem to come from a second node with the same id
                self.manager.hear(status, self.now)
            self._manager_alarm.set(self.events.now)

    def _step_manager(self) -> None:
        if not self.manager_is_up:
            return
        while self._lane_requests:
            request = self._lane_requests.popleft()
            self.manager.close(request.groups[0], self.now, undo=request.action is Action.OPEN)
        _, bulletin = self.manager.step(self.now)
        for memo in self.manager.take_memos():
            self._post(TASK_MANAGER, memo)
        if bulletin is not None:
            deliver = partial(self._hear_manager, bulletin=bulletin)
            self.network.broadcast(TASK_MANAGER, self.agents, deliver, len(bulletin.ledger.records))
        self._manager_alarm.set(self.manager.wake_at)

    def _hear_manager(self, name: str, bulletin: Bulletin) -> None:
        if name in self.agents:
            with suppress(InputError):
                self.agents[name].hear_manager(bulletin, self._clock(name))
                self.agents[name].hear_contacts(bulletin.ledger.boot, bulletin.hears)
            self.wake(name)
