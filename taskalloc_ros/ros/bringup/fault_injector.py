"""Injects the scenario's faults, and those that an operator asks for, into a simulated fleet of real processes."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from action_msgs.srv import CancelGoal
from rosgraph_msgs.msg import Clock

from taskalloc_ros import msg
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.faults import PROCESS_ACTIONS, TASK_MANAGER, Action, Fault
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.lane_faults import LaneFaults
from taskalloc_ros.ros.bringup.supervisor import Supervisor, describe_exit
from taskalloc_ros.ros.names import robot_names

if TYPE_CHECKING:
    from taskalloc_ros.ros.client import FleetClient

MISCONFIGURED = 2  # a node's exit status
LISTING_TIMEOUT = 5.0  # seconds to wait for the task manager at the end
RESTART_TIMEOUT = 30.0  # seconds to wait for a task manager that must be started first
STOP_TIMEOUT = 2.0  # seconds to wait for the simulator to stop a robot


class FaultInjector:
    """Kills and restarts the fleet's processes, and notices those that end by themselves.

    The fleet goes on when an agent or the task manager dies. A dead task manager is started again at the end, to list
    what became of the tasks. If it dies then too, the fleet is stopped.
    """

    def __init__(
        self,
        deployment: Deployment,
        nodes: Supervisor,
        fleet: "FleetClient",
        say: Callable[[str], None],
        *,
        in_gazebo: bool = False,
    ) -> None:
        self._in_gazebo = in_gazebo
        self.failure = ""
        """What went wrong in a node, other than being killed."""
        scenario = deployment.scenario
        self._hosted = deployment.hosted
        self._hosts = {robot: host for host, robots in self._hosted.items() for robot in robots}
        self._scenario, self._nodes, self._fleet, self._say = scenario, nodes, fleet, say
        self._names = robot_names(scenario)
        self._script = deque(sorted((f for f in scenario.faults if f.action in PROCESS_ACTIONS), key=lambda f: f.at))
        self._lanes = LaneFaults(fleet.node, scenario.faults, say)
        self._lanes_left = len(self._lanes.script)
        self._time = 0.0
        self._at_rest: dict[str, bool] = {}
        self._follows_clock = self._follows_robots = self._manager_was_revived = False
        if self._script or self._lanes.script:
            self._follow_clock()

    @property
    def manager_is_up(self) -> bool:
        return TASK_MANAGER in self._nodes.children

    @property
    def killable(self) -> list[str]:
        """The robots whose agents are running, each in a process of its own."""
        return [ids[0] for host, ids in self._hosted.items() if len(ids) == 1 and host in self._nodes.children]

    def kill(self, robot: str) -> None:
        """Kill a robot's agent, and stop the robot where it is. One that is dead already stays so."""
        if robot in self._names and robot not in self._agents:
            return
        if robot not in self.killable:
            raise InputError(f"{robot!r} is not a running robot with a process of its own")
        self._say(f"{robot} was killed from the page")
        self._nodes.kill(self._node(robot))
        if self._in_gazebo:  # where the driver has died with its agent, and the base stops by itself
            return
        action = "execute_full_task" if self._scenario.robot(robot).terrain.has_lanes else "execute_task"
        goals = self._fleet.node.create_client(CancelGoal, f"{self._names[robot]}/{action}/_action/cancel_goal")
        with suppress(FleetError):  # if the simulator is dead, `check` says so
            self._fleet.call(goals, CancelGoal.Request(), STOP_TIMEOUT)  # a request that names no goal cancels all

    def check(self) -> bool:
        """Take note of the processes that have ended. Return whether the fleet can go on."""
        for name, status in self._nodes.reap().items():
            how = describe_exit(name, status)
            if name == "simulator" or status == MISCONFIGURED or (name == TASK_MANAGER and self._manager_was_revived):
                self.failure = f"{how}, so the fleet was stopped"
                return False
            self.failure = how if status > 0 else self.failure
            self._say(f"{how}; the fleet goes on without it")
        if not self._agents and not (self._script and self._time):  # without agents, the clock never starts
            self._say("No agent is left")
            return False
        return True

    def is_done(self, listing: Listing) -> bool:
        """Return whether the horizon is reached, or the task manager says that all is done and knows of every fault."""
        if listing.now >= self._scenario.horizon:
            return True
        heard = self._names.keys() - {*listing.silent, *listing.retired}
        unplayed, self._lanes_left = self._lanes_left, len(self._lanes.script)  # the listing may predate the last one
        return listing.done and not (self._script or unplayed) and heard == self._agents

    def revive_manager_if_needed(self) -> None:
        """Restart the task manager once the robots seem to be done, since only it can confirm that."""
        if not self._follows_robots:
            self._follows_robots = True
            self._follow_clock()
            for robot, name in self._names.items():
                on_status = partial(self._on_status, robot)
                self._fleet.node.create_subscription(msg.RobotStatus, f"{name}/status", on_status, qos.STATE)
        last = max([0.0, *(task.announce_at for task in self._scenario.tasks), *(f.at for f in self._lanes.script)])
        resting = not self._script and self._time >= last and all(map(self._at_rest.get, self._agents))
        if self._time >= self._scenario.horizon or (resting and self._scenario.horizon == math.inf):
            self._manager_was_revived = True
            self._nodes.restart(TASK_MANAGER)

    def last_account(self) -> Listing:
        """Return the task manager's final listing. If it is dead, restart it first, unless a node has failed."""
        try:
            if self.manager_is_up or self.failure:
                return self._fleet.list(LISTING_TIMEOUT)
            self._nodes.restart(TASK_MANAGER)
            self._fleet.list(RESTART_TIMEOUT, omit_tasks=True)
            self._fleet.wait(self._scenario.timeouts.silence)  # in which the agents tell it what it has missed
            return self._fleet.list(LISTING_TIMEOUT)
        except FleetError:
            raise FleetError(self.failure or "the fleet was stopped before its task manager gave an account") from None

    @property
    def _agents(self) -> set[str]:
        return {robot for robot in self._names if self._node(robot) in self._nodes.children}

    def _node(self, name: str) -> str:
        return self._hosts.get(name, TASK_MANAGER)

    def _follow_clock(self) -> None:
        if not self._follows_clock:
            self._follows_clock = True
            self._fleet.node.create_subscription(Clock, "clock", self._on_clock, 1)

    def _on_status(self, robot: str, status: msg.RobotStatus) -> None:
        self._at_rest[robot] = status.at_rest

    def _on_clock(self, message: Clock) -> None:
        self._time = message.clock.sec + message.clock.nanosec / 1e9
        while self._script and self._time > 0 and self._script[0].at <= self._time:
            self._strike(self._script.popleft())
        self._lanes.play(self._time)

    def _strike(self, fault: Fault) -> None:
        self._say(f"{fault.at:6.0f} s  fault: {fault.action.value} {fault.target}")
        node = self._node(fault.target)
        if fault.action is Action.RESTART:
            self._nodes.restart(node)
        elif fault.action is Action.LEAVE:
            self._nodes.stop(node)
        else:
            self._nodes.kill(node)
