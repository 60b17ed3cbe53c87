"""The topics that pass between Gazebo and ROS. Both bridges follow this table."""

from typing import NamedTuple

import yaml

from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.names import JOINT_STATES, JOINT_TRAJECTORY, robot_names

TO_ROS, TO_GAZEBO = "GZ_TO_ROS", "ROS_TO_GZ"
START = "gazebo/start"


class Topic(NamedTuple):
    """An entry of ros_gz_bridge's `config_file`. Its ROS name is relative, so that it follows the fleet's namespace."""

    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str


WORLD = (
    Topic("clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", TO_ROS),
    Topic(START, "/start", "std_msgs/msg/Bool", "gz.msgs.Boolean", TO_GAZEBO),
)
ROBOT = (
    Topic("odom", "world_odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", TO_ROS),
    Topic("cmd_vel", "cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", TO_GAZEBO),
    Topic("bumper", "bumper", "std_msgs/msg/Bool", "gz.msgs.Boolean", TO_ROS),
)
CAMERA = (
    Topic(JOINT_STATES, "joint_states", "sensor_msgs/msg/JointState", "gz.msgs.Model", TO_ROS),
    Topic(JOINT_TRAJECTORY, "trajectory", "trajectory_msgs/msg/JointTrajectory", "gz.msgs.JointTrajectory", TO_GAZEBO),
)


def topics(scenario: Scenario) -> list[Topic]:
    each = CAMERA if scenario.kind == "cameras" else ROBOT
    return [
        *WORLD,
        *(
            Topic(f"{name}/{ros_name}", f"/model/{name}/{gz_name}", *rest)
            for name in robot_names(scenario).values()
            for ros_name, gz_name, *rest in each
        ),
    ]


def bridge(scenario: Scenario) -> str:
    """Return the bridge's `config_file`."""
    return yaml.safe_dump([topic._asdict() for topic in topics(scenario)], sort_keys=False)
