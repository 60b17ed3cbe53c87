"""A simulated robot's action server and pose."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Empty

from taskalloc_ros.fleet.messages import Execute
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.drivers.action_server import GoalServer
from taskalloc_ros.ros.names import TAKES_VISITS
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.sim.robot import SimulatedRobot


class RobotServer:
    def __init__(self, node: FleetNode, robot: Robot, name: str, now: Callable[[], float]) -> None:
        self.robot = SimulatedRobot(robot)
        self.on_goal: Callable[[Task], None] = lambda _: None
        self._node, self._now = node, now
        self._powered = True
        self.is_stopping = False
        """Whether its goal has been cancelled, which it has yet to report."""
        self.goal: Execute | None = None
        """Its last one."""
        self._poses = node.create_publisher(PoseStamped, f"{name}/pose", 1)
        node.create_publisher(Empty, f"{name}/{TAKES_VISITS}", 1)  # first, so that it is discovered before the server
        self._server = GoalServer(node, name, self._execute, self._abort, full=robot.terrain.has_lanes)

    @property
    def idle(self) -> bool:
        return self._server.idle

    def power(self, *, on: bool) -> None:
        """Switch the robot on or off. When off it stops, and reports nothing until it is on again."""
        self._powered = on
        if not on:
            self.robot.lose_power(self._now())

    @property
    def next_report_at(self) -> float:
        return self.robot.next_report_at if self._powered else math.inf

    def advance(self) -> None:
        self.is_stopping = False
        for report in self.robot.advance(self._now()) if self._powered else ():
            self._server.tell(report)

    def publish_pose(self, stamp: Any, frame: str) -> None:
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = stamp, frame
        pose.pose.position = convert.to_point(self.robot.position(self._now()))
        self._poses.publish(pose)

    def _execute(self, goal: Execute) -> None:
        self.goal = goal
        self.on_goal(goal.task)
        self.robot.execute(goal, self._now())
        self.power(on=self._powered)
        self._node.wake_at = 0.0

    def _abort(self) -> None:
        self.robot.abort(self._now())
        self.is_stopping = True
        self._node.wake_at = 0.0
