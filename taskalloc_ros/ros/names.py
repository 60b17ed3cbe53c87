"""ROS names for robots and fleets."""

import re
from collections.abc import Iterable
from functools import lru_cache

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.scenario import Scenario

LONGEST = 100  # characters; DDS allows 255 for a whole topic, prefixes and suffixes included

# In a camera's namespace, as ros2_control names them
JOINT_STATES, JOINT_TRAJECTORY = "joint_states", "joint_trajectory_controller/joint_trajectory"

TAKES_VISITS = "takes_visits"  # in a robot's namespace: a topic without messages, by which the simulator is known


@lru_cache(2 * MOST_ROBOTS)
def ros_name(robot: str) -> str:
    """Return a robot's namespace: its id if that is a legal name, `agv_1` for `agv-1`, `robot_7` for `7`."""
    spelt = "".join(f"u{ord(sign):x}" if sign.isalnum() and not sign.isascii() else sign for sign in robot)
    name = "_".join(re.findall("[A-Za-z0-9]+", spelt))
    if not name[:1].isalpha():
        name = f"robot_{name}".rstrip("_")
    if len(name) > LONGEST:
        raise InputError(f"the robot id {robot!r} is too long for a ROS name; use at most {LONGEST} characters")
    return name


def robot_names(scenario: Scenario) -> dict[str, str]:
    return _names(robot.id for robot in scenario.robots)


def require_free_name(robot: str, others: Iterable[str]) -> None:
    _names([*others, robot])


def _names(robots: Iterable[str]) -> dict[str, str]:
    owners: dict[str, str] = {}
    for robot in robots:
        name = ros_name(robot)
        if owners.setdefault(name, robot) != robot:
            raise InputError(f"the robots {owners[name]!r} and {robot!r} would share the ROS name {name!r}; rename one")
    return {robot: name for name, robot in owners.items()}


def fleet_namespace(text: str) -> str:
    """Return the namespace as an absolute name, or refuse it."""
    name = "/" + text.strip("/")
    if name != "/" and ("__" in name or not re.fullmatch(r"(/[A-Za-z_][A-Za-z0-9_]*)+", name)):
        raise InputError(
            f"{text!r} is not a ROS namespace; use letters, digits and single underscores, and begin with a letter"
        )
    return name
