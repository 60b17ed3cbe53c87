"""A headless world: simulated robots behind `execute_task`, and the clock."""

import math
import time
from collections import deque

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from taskalloc_ros import msg
from taskalloc_ros.fleet.policies import policy_of
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import require_number, unknown
from taskalloc_ros.model.faults import LANE_ACTIONS, PROCESS_ACTIONS, Action
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.names import robot_names
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.spin import run_nodes
from taskalloc_ros.ros.simulator.errands import Errands
from taskalloc_ros.ros.simulator.fires import FireSensor
from taskalloc_ros.ros.simulator.robot import RobotServer

REACTION_TIME = 0.02  # seconds in which agents begin to negotiate after an announcement
FAULT_PAUSE = 0.3  # seconds for which the clock stands at a fault, while a process is killed or a lane is closed
RESTART_TIMEOUT = 30.0  # the most seconds for which the clock runs slowly while an agent restarts


class SimulatorNode(FleetNode):
    """Speeds up the driving and the work, but not the fleet's own latency.

    The clock stands at zero until every agent has settled its first plan. Afterwards it drops to real time while
    a task is new, agents negotiate or wait out a time-out, or a robot waits for its next goal.
    So a run at any time scale ends much as a real one would.
    """

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario, seed = self.read_scenario()
        self._scale = self._positive("time_scale", 1.0, "Simulated seconds for each real second")
        self._clock_period = 1 / self._positive("clock_rate", 50.0, "Messages on /clock in a real second")
        self._pose_period = 1 / self._positive("pose_rate", 5.0, "Poses for each robot in a real second")
        self._frame = self.read_frame()
        plays_faults = self.parameter("faults", False, "Whether robots lose power as the scenario's faults say")
        self._stale = 2 * scenario.timeouts.silence  # seconds after which a status no longer slows the clock
        self._late = 0.75 * scenario.timeouts.silence

        if scenario.map is not None:
            scenario.map.build()

        names = robot_names(scenario)
        self._ticks = self.create_publisher(Clock, "/clock", 1)
        self._servers = {
            robot.id: RobotServer(self, robot, names[robot.id], lambda: self._time) for robot in scenario.robots
        }
        self._sensor: FireSensor | None = None
        if policy_of(scenario).is_measured:
            self._sensor = FireSensor(self, scenario, seed, [server.robot for server in self._servers.values()])
            for server in self._servers.values():
                server.on_goal = self._sensor.fires.discover
        for name in names.values():
            self.listen(msg.RobotStatus, f"{name}/status", qos.STATE, self._on_status)
        self._has_stations = bool(scenario.stations)
        self._errands = Errands(self, scenario, self._servers, self._stale)

        self._unsettled = set(names)
        self._statuses: dict[str, tuple[float, msg.RobotStatus]] = {}
        self._time = self._rate = self._stepped_at = self._poses_at = self._slow_until = 0.0
        self._announcements = deque([*sorted({task.announce_at for task in scenario.tasks}), math.inf])
        faults = [f for f in scenario.faults if f.action in PROCESS_ACTIONS and f.target in names]
        faults += [fault for fault in scenario.faults if fault.action in LANE_ACTIONS]
        self._faults = deque(sorted(faults if plays_faults else (), key=lambda fault: fault.at))
        self._paused_until = 0.0
        self._returning: dict[str, float] = {}

    def _positive(self, name: str, default: float, description: str) -> float:
        value = self.parameter(name, default, description)
        require_number(name, value, positive=True)
        return value

    def _on_status(self, status: msg.RobotStatus) -> None:
        if status.robot not in self._servers:
            raise unknown("robot", status.robot[:40], self._servers)
        self._statuses[status.robot] = time.monotonic(), status
        if status.settled:
            self._unsettled -= {status.robot, *status.silent}
            self._returning.pop(status.robot, None)

    def step(self) -> None:
        steady = time.monotonic()
        self._time = min(self._time + (steady - self._stepped_at) * self._rate, self._next_happening())
        self._stepped_at = steady
        if self._time == self._announcements[0]:
            self._announcements.popleft()
            self._slow_until = max(self._slow_until, steady + REACTION_TIME)
        stamp = Time(nanoseconds=math.ceil(self._time * 1e9)).to_msg()
        if self._sensor is not None and not self._unsettled:
            self._sensor.publish(self._time)
        self._ticks.publish(Clock(clock=stamp))
        for server in self._servers.values():
            if self._has_stations and not server.idle and server.goal is not None and server.goal.going_home:
                server.publish_pose(stamp, self._frame)  # on such a drive, its agent plans from the latest pose
            if server.is_stopping:  # its agent plans the detour from there
                server.publish_pose(stamp, self._frame)
            server.advance()
        self._strike(steady)
        if steady >= self._poses_at:
            self._poses_at = steady + self._pose_period
            for server in self._servers.values():
                server.publish_pose(stamp, self._frame)
        self._rate = self._pace(steady)
        until_happening = (self._next_happening() - self._time) / self._rate if self._rate else math.inf
        self.wake_at = steady + min(self._clock_period, until_happening)

    def _strike(self, steady: float) -> None:
        while self._faults and self._faults[0].at <= self._time and not self._unsettled:
            fault = self._faults.popleft()
            if fault.action in PROCESS_ACTIONS:
                self._servers[fault.target].power(on=fault.action is not Action.KILL)
            self._paused_until, self._slow_until = steady + FAULT_PAUSE, steady + self._stale
            if fault.action is Action.RESTART:
                self._returning[fault.target] = steady + RESTART_TIMEOUT

    def _next_happening(self) -> float:
        departures = (status.leaves_at for _, status in self._statuses.values() if status.leaves_at > self._time)
        reports = (server.next_report_at for server in self._servers.values())
        soonest = min(self._announcements[0], *departures, *reports, self._faults[0].at if self._faults else math.inf)
        return max(soonest if self._sensor is None else min(soonest, self._sensor.fires.next_at), self._time)

    def _pace(self, steady: float) -> float:
        """Return the simulated seconds that should pass in a real one."""
        if self._unsettled or steady < self._paused_until:
            return 0.0
        if steady < max([self._slow_until, *self._returning.values()]):
            return min(self._scale, 1.0)
        for robot, (heard_at, status) in self._statuses.items():
            has_work = bool(status.task_id or status.plan or status.leaves_at <= self._time)
            awaits_goal = (
                self._servers[robot].idle
                and not self._time < status.leaves_at < math.inf
                and self._errands.awaits_goal(robot, Now(self._time, steady), has_work=has_work)
            )
            age = steady - heard_at
            if age < self._stale and (awaits_goal or not status.settled or status.recovering or age > self._late):
                return min(self._scale, 1.0)
        return self._scale


def main() -> None:
    run_nodes(lambda: [SimulatorNode()])
