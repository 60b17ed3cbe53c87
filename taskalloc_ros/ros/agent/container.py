"""Hosts several robots' agents in one process, for a fleet too large for a process each.

Each is still its own node, and hears the others only over its topics.
"""

import rclpy
from rclpy.parameter import Parameter

from taskalloc_ros.model.errors import InputError, require_unique
from taskalloc_ros.ros.agent.node import AgentNode
from taskalloc_ros.ros.agent.presences import Presences
from taskalloc_ros.ros.names import ros_name
from taskalloc_ros.ros.runtime.spin import run_nodes


def _make_agents() -> list[AgentNode]:
    reader = rclpy.create_node("agents", automatically_declare_parameters_from_overrides=True)
    robots = reader.get_parameter_or("robots").value
    reader.destroy_node()
    if not isinstance(robots, list) or not all(isinstance(robot, str) for robot in robots):
        raise InputError("the parameter 'robots' must list the robots' ids, such as ['r0', 'r1']")
    require_unique("robot", robots)
    presences = Presences()
    return [
        AgentNode(
            presences,
            cli_args=["--ros-args", "-r", f"__node:={ros_name(robot)}_agent"],
            parameter_overrides=[Parameter("robot", value=robot)],
        )
        for robot in robots
    ]


def main() -> None:
    run_nodes(_make_agents)
