"""An agent's interface to its own robot: goals, a driver, poses and the battery."""

import math
from collections.abc import Callable
from dataclasses import replace

from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.agent.battery import Battery
from taskalloc_ros.fleet.messages import Abort, Command, Execute, Report, Resume
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.agent.battery import watch_battery
from taskalloc_ros.ros.drivers.action_client import GoalClient
from taskalloc_ros.ros.drivers.base import DriverContext
from taskalloc_ros.ros.drivers.docking import Docking
from taskalloc_ros.ros.drivers.driver import DRIVERS, OWN, Driver
from taskalloc_ros.ros.drivers.poses import Poses
from taskalloc_ros.ros.names import ros_name
from taskalloc_ros.ros.runtime.node import FleetNode


class RobotInterface:
    """Passes the robot's reports, poses and charge to the agent, and calls `wake` when the agent should act."""

    def __init__(self, node: FleetNode, agent: Agent, scenario: Scenario, wake: Callable[[], None]) -> None:
        self._node, self._agent, self._wake, self._listed = node, agent, wake, agent.robot
        name, goal_timeout = ros_name(agent.robot.id), scenario.timeouts.goal
        chosen = node.parameter("driver", OWN, f"What serves execute_task: {', '.join(DRIVERS)}")
        if chosen not in DRIVERS:
            raise unknown("driver", chosen, DRIVERS)
        base, source, steps_on_poses = DRIVERS[chosen]
        full = node.parameter("full_goals", False, "Whether your server is on execute_full_task, and gets all keys")
        if full and base is not None:
            raise InputError(f"full_goals is for your own server; the {chosen} driver gets all of a task's keys anyway")
        self.poses = poses = Poses(node, name, source)
        poses.listeners.append(lambda fix: agent.locate(fix.place, fix.stamp))
        self.driver: Driver | None = None
        self._sent: Task | None = None
        if base is not None:
            docking = Docking(node, poses, agent.robot.home, goal_timeout)
            given = node, name, lambda: agent.robot, poses, goal_timeout, scenario, lambda: agent.ledger.retired
            context = DriverContext(*given, docking)
            self.driver = Driver(context, base(context), self._in_full, steps_on_poses=steps_on_poses)
        action = f"{name}/execute_full_task" if full else f"{name}/execute_task"
        self.goals = GoalClient(node, action, goal_timeout, self._on_report, full=full)
        self._loses_keys = base is None and not full
        self._battery_topic = f"{name}/battery_state"
        self.battery = watch_battery(node, self._battery_topic, self._on_battery)

    def check(self) -> str:
        """Return why the robot cannot be in the fleet, or an empty string. Call it periodically."""
        state, battery = self._node.diagnostics.state, self.battery
        unfit, trouble = self.goals.check(), self.driver.check() if self.driver else ""
        committed = self.driver is not None and self.driver.committed
        state("driver", f"Keeps its task, but {trouble}" if trouble and committed else "", grave=True)
        state("battery", "Takes no task until it is charged" if battery and battery.resting else "")
        (x, y, _), stranded = self._agent.position, self._agent.robot.terrain.strands(self._agent.position)
        state("place", f"Bids for nothing: ({x:.1f}, {y:.1f}) is not on the map's free floor" if stranded else "")
        unread = f"there is no charge on {self._battery_topic}" if battery and math.isnan(battery.share) else ""
        return unfit or ("" if committed else trouble) or unread

    def command(self, command: Command) -> None:
        match command:
            case Execute():
                self._sent = task = command.task
                if self._loses_keys and task.further_keys:
                    lost = " or ".join(task.further_keys)
                    self._node.diagnostics.refuse(
                        "keys", f"execute_task has no room for the {lost} of {task.id}; set full_goals"
                    )
                self.goals.execute(command)
            case Resume(goal):
                self.goals.resume(goal)
            case Abort():
                self.goals.abort()

    def halt(self) -> None:
        """Cancel the goal and stop the robot. Call it before the node ends, since nothing could stop it afterwards."""
        self.goals.abort()
        if self.driver is not None:
            self.driver.halt()

    def _in_full(self, task: Task) -> Task:
        return replace(task, **self._sent.further_keys) if self._sent and self._sent.id == task.id else task

    def _on_report(self, report: Report) -> None:
        self._agent.report(report, self._node.now)
        self._wake()

    def _on_battery(self, battery: Battery) -> None:
        self._agent.refit(battery.limit(self._listed).on(self._agent.robot.terrain), self._node.now)
        self._wake()
