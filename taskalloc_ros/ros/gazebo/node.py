"""The fleet's simulator, when that is Gazebo. It starts Gazebo and a bridge, and ends with them."""

import math
import os
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from taskalloc_ros import msg
from taskalloc_ros.model.errors import FleetError, require_number
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Process
from taskalloc_ros.ros.bringup.supervisor import Supervisor, describe_exit, node_arguments
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.gazebo.installation import Gazebo, confinement
from taskalloc_ros.ros.gazebo.sdf import start_places, world
from taskalloc_ros.ros.gazebo.topics import START, bridge
from taskalloc_ros.ros.names import robot_names
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.spin import run_nodes

TICK = 0.05  # seconds
COMMAND_TIMEOUT = 0.4  # simulated seconds without a command after which a base stops, as a real one's controller does
SERVER, WINDOW, BRIDGE = "Gazebo", "Gazebo's window", "the bridge"


class GazeboNode(FleetNode):
    """Gazebo is paused until every agent has settled its first plan. Until then this node says where the robots are."""

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario, _ = self.read_scenario()
        names, places = robot_names(scenario), start_places(scenario)
        self._unsettled = set(names)
        self._start = self.create_publisher(Bool, START, 1)
        self._first_poses: list[tuple[Any, Odometry]] = []
        self._brakes: dict[str, Any] = {}
        self._commanded_at: dict[str, float] = {}  # for the robots whose last command was to move
        for robot, name in names.items():
            self.listen(msg.RobotStatus, f"{name}/status", qos.STATE, self._on_status)
            if scenario.kind != "cameras":
                pose = Odometry()
                pose.header.frame_id, pose.pose.pose.position = "map", convert.to_point((*places[robot][:2], 0.0))
                self._first_poses.append((self.create_publisher(Odometry, f"{name}/odom", 1), pose))
                self._brakes[name] = self.create_publisher(Twist, f"{name}/cmd_vel", 1)
                self.listen(Twist, f"{name}/cmd_vel", qos.LATEST, partial(self._on_command, name))
        self._folder, self._children = tempfile.TemporaryDirectory(prefix="taskalloc-"), Supervisor()
        self._start_gazebo(scenario, Path(self._folder.name))

    def step(self) -> None:
        for name, status in self._children.reap().items():
            if name != WINDOW:
                raise FleetError(describe_exit(name, status))
            self.get_logger().warning(f"{describe_exit(name, status)}; the simulation goes on without it")
        now = self.now.mission
        if not now:
            for publisher, pose in self._first_poses:
                publisher.publish(pose)
            if not self._unsettled:
                self._start.publish(Bool(data=True))
        for name, commanded_at in self._commanded_at.items():
            if now > commanded_at + COMMAND_TIMEOUT:
                self._brakes[name].publish(Twist())
        self.wake_at = time.monotonic() + (TICK if now else 4 * TICK)

    def close(self) -> None:
        for name in list(self._children.children):  # they hold nothing that is worth saving
            self._children.kill(name)
        self._folder.cleanup()

    def _start_gazebo(self, scenario: Scenario, folder: Path) -> None:
        headless = self.parameter("headless", True, "Whether to run Gazebo without its window")
        scale = self.parameter("time_scale", 1.0, "The most simulated seconds for each real second")
        require_number("time_scale", scale, positive=True)
        gazebo = Gazebo.find()
        program, parameters = gazebo.bridge_command(self.get_logger().warning)
        (sdf := folder / "world.sdf").write_text(world(scenario, folder, scale), encoding="utf-8")
        (table := folder / "bridge.yaml").write_text(bridge(scenario), encoding="utf-8")
        partition = os.environ.get("GZ_PARTITION") or folder.name
        variables = gazebo.environment(partition)
        # With a window, one `gz sim` would fork two processes that no signal to it reaches.
        self._children.run(SERVER, [str(gazebo.gz), "sim", "-s", str(sdf)], variables)
        if not headless:
            self._children.run(WINDOW, [str(gazebo.gz), "sim", "-g"], variables)
        node = Process("", "gazebo_bridge", self.get_namespace(), {"config_file": str(table), **parameters})
        self._children.run(BRIDGE, [*program, *node_arguments(node)], os.environ | confinement(partition))

    def _on_status(self, status: msg.RobotStatus) -> None:
        if status.settled:
            self._unsettled -= {status.robot, *status.silent}

    def _on_command(self, name: str, twist: Twist) -> None:
        moves = twist.linear.x or twist.angular.z
        self._commanded_at[name] = self.now.mission if moves else math.inf


def main() -> None:
    run_nodes(lambda: [GazeboNode()])
