"""An agent's interface to its own robot: goals, a driver, poses and the battery."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.messages import Abort, Command, Execute, Expects, Report, Resume, Status, Step
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.agent.battery import BatteryWatch
from taskalloc_ros.ros.agent.floor_keeping import FloorKeeper
from taskalloc_ros.ros.conversions.goals import directions
from taskalloc_ros.ros.drivers.action_client import GoalClient
from taskalloc_ros.ros.drivers.base import DriverContext
from taskalloc_ros.ros.drivers.docking import Docking
from taskalloc_ros.ros.drivers.driver import DRIVERS, OWN, Driver
from taskalloc_ros.ros.drivers.lift import Lift
from taskalloc_ros.ros.drivers.poses import Poses
from taskalloc_ros.ros.names import TAKES_VISITS, ros_name
from taskalloc_ros.ros.runtime.node import FleetNode


def as_served(node: FleetNode, robot: Robot) -> Robot:
    """Return the robot as far as its server can be told what to do. `ExecuteTask` has room only for a whole task."""
    chosen, full = _read_server(node)
    return robot.without_visits() if chosen == OWN and not full else robot


def _read_server(node: FleetNode) -> tuple[str, bool]:
    chosen = node.parameter("driver", OWN, f"What serves execute_task: {', '.join(DRIVERS)}")
    if chosen not in DRIVERS:
        raise unknown("driver", chosen, DRIVERS)
    full = node.parameter("full_goals", False, "Whether your server is on execute_full_task, and gets all keys")
    if full and chosen != OWN:
        raise InputError(f"full_goals is for your own server; the {chosen} driver gets all of a task's keys anyway")
    return chosen, full


class RobotInterface:
    """Passes the robot's reports, poses and charge to the agent, and calls `wake` when the agent should act."""

    def __init__(
        self, node: FleetNode, agent: Agent, scenario: Scenario, wake: Callable[[], None], last_goal: Execute | None
    ) -> None:
        """`last_goal` is the one that the robot had when its agent last ran."""
        self._node, self._agent, self._wake, self._listed = node, agent, wake, agent.robot
        name, goal_timeout = ros_name(agent.robot.id), scenario.timeouts.goal
        chosen, full = _read_server(node)
        base, source, steps_on_poses = DRIVERS[chosen]
        self._floor = FloorKeeper(node, name, agent, wake, rides_itself=base is None)
        self.poses = poses = Poses(node, name, source, self._floor.watch)
        poses.listeners.append(lambda fix: agent.locate(fix.place, fix.stamp))
        self.driver: Driver | None = None
        self._lift: Lift | None = None
        self._sent: Execute | None = None
        self._charges_at, self._has_lift = "", True
        if base is not None:
            docking = Docking(node, poses, agent.robot, goal_timeout)
            given = node, name, lambda: agent.robot, poses, goal_timeout, scenario, lambda: agent.ledger.retired
            self._lift = Lift(node, agent.robot.id, poses.floor, goal_timeout, last_goal.key if last_goal else "")
            context = DriverContext(*given, docking, self._lift)
            self.driver = Driver(context, base(context), self, steps_on_poses=steps_on_poses)
        action = f"{name}/execute_full_task" if full else f"{name}/execute_task"
        self.goals = GoalClient(node, action, goal_timeout, self._on_report, full=full)
        self._name, self._goal_timeout, self._full = name, goal_timeout, full
        self._visits_topic = f"{name}/{TAKES_VISITS}"
        self.battery = BatteryWatch(node, f"{name}/battery_state", agent.robot, self._refit, self._on_charge)

    def find_simulator(self) -> None:
        """On lanes the simulator serves `execute_full_task`, to learn what is closed. Call it until the agent joins."""
        if self._full or self.driver is not None or not self._node.count_publishers(self._visits_topic):
            return
        action = f"{self._name}/execute_full_task"
        if self._node.count_publishers(f"{self._node.action_name(action)}/_action/status"):
            self._full, self.goals = (
                True,
                GoalClient(self._node, action, self._goal_timeout, self._on_report, full=True),
            )

    def recognize_simulator(self) -> None:
        """The simulator serves `execute_task`, and yet takes visits. Call this before the agent's first step."""
        if not self._node.count_publishers(self._visits_topic):
            return
        self._floor.watch.has_heights = self.driver is None
        if not self._listed.takes_visits:
            self._listed = replace(self._listed, takes_visits=True)
            self._refit()
            self._review_lift()

    def follow(self, status: Status) -> Status:
        """Note what the agent says of its robot. Return that with the whole battery's charge, if that is measured."""
        self._charges_at = status.charges_at
        share = self.battery.share
        return status if status.charge is None or share is None else status._replace(charge=share)

    @property
    def is_charging(self) -> bool:
        return bool(self._charges_at) and self._sent is not None and self._sent.step is Step.CHARGE

    @property
    def position(self) -> Point:
        return self._agent.position

    @property
    def deliveries(self) -> Mapping[str, Task]:
        held = self._agent.ledger.held_by(self._listed.id)
        return {name: r.task for name, r in held.items() if r.state is State.RUNNING and r.task.dropoff is not None}

    def in_full(self, goal: Execute) -> Execute:
        if (sent := self._sent) is None or sent.task.id != goal.task.id:
            return goal
        return goal._replace(
            task=replace(goal.task, **sent.task.further_keys), key=sent.key, step=sent.step, closed=sent.closed
        )

    def check(self) -> str:
        """Return why the robot cannot be in the fleet, or an empty string. Call it periodically."""
        state, battery = self._node.diagnostics.state, self.battery
        unfit, trouble = self.goals.check(), self.driver.check() if self.driver else ""
        committed = self.driver is not None and self.driver.committed
        state("driver", f"Keeps its task, but {trouble}" if trouble and committed else "", grave=True)
        state("battery", "Takes no task until it is charged" if battery.is_resting else "")
        self._review_lift()
        state("place", _stranding(self._agent.robot, self._agent.position))
        return unfit or ("" if committed else trouble) or battery.awaited

    def command(self, command: Command) -> None:
        self._floor.follow_command(command)
        match command:
            case Execute():
                self._sent, task = command, command.task
                lost = " or ".join(key for key in ("heading", "dropoff_heading") if getattr(task, key) is not None)
                if lost and not self._listed.takes_visits:
                    self._node.diagnostics.refuse(
                        "keys", f"execute_task has no room for the {lost} of {task.id}; set full_goals"
                    )
                told = directions(self._agent.robot, self._agent.position, command) if self._full else None
                self.goals.execute(command, told)
            case Resume(goal):
                self.goals.resume(goal)
            case Abort():
                self.goals.abort()

    def halt(self) -> None:
        """Cancel the goal and stop the robot. Call it before the node ends, since nothing could stop it afterwards."""
        self.goals.abort()
        if self.driver is not None:
            self.driver.halt()

    def _on_report(self, report: Report) -> None:
        now = self._node.now
        if isinstance(report, Expects) and self._lift is not None and self._lift.expected_end(now) is not None:
            report = report._replace(is_excused=True)
        self._agent.report(report, now)
        self._floor.follow_report(report, self.poses.latest)
        self._wake()

    def _review_lift(self) -> None:
        """A robot takes a lift only while its driver has a server for that, or if its own can be told the floor."""
        building = self._listed.site.building
        if building is None or not (building.floors.are_several and self._listed.lifts):
            return
        if self._lift is not None:
            absence = self._lift.absence
        else:
            absence = "" if self._listed.takes_visits else "execute_task has no room for a floor; set full_goals"
        self._node.diagnostics.state("lift", absence and f"Bids on no other floor: {absence}")
        if self._has_lift != (not absence):
            self._has_lift = not absence
            self._refit()

    def _on_charge(self, seconds: float) -> None:
        self._agent.measure_charge(seconds, self._node.now)
        self._wake()

    def _refit(self) -> None:
        robot = self._listed if self._has_lift else replace(self._listed, lifts=False)
        self._agent.refit(self.battery.limit(robot).beside(self._agent.robot), self._node.now)
        self._wake()


def _stranding(robot: Robot, place: Point) -> str:
    if not robot.terrain.strands(place):
        return ""
    fault = robot.terrain.obstacle(place, place) if robot.terrain.has_lanes else "is not on the map's free floor"
    return f"Bids for nothing: ({place[0]:.1f}, {place[1]:.1f}) {fault}"
