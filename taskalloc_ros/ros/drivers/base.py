"""What a driver asks of whatever moves the robot."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import NamedTuple

from taskalloc_ros.driving.sequence import Activity, Leg, Pause, SetbackError
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros.drivers.docking import Docking
from taskalloc_ros.ros.drivers.lift import Lift
from taskalloc_ros.ros.drivers.poses import Poses
from taskalloc_ros.ros.runtime.node import FleetNode


class DriverContext(NamedTuple):
    """What a driver is given by its agent."""

    node: FleetNode
    name: str
    """The robot's ROS name."""
    robot: Callable[[], Robot]
    """Returns the robot, on the latest map."""
    poses: Poses
    timeout: float
    """The seconds for which a server or a topic may be silent."""
    scenario: Scenario
    retired: Callable[[], Collection[str]]
    """Returns the robots that an operator has declared gone."""
    docking: Docking
    lift: Lift


class Base(ABC):
    """Whatever moves the robot. A mobile base overrides `drive`, and a camera's head overrides `aim`."""

    def drive(self, leg: Leg) -> Activity:
        raise SetbackError("it cannot drive")

    def aim(self, task: Task) -> Activity:
        return Pause(-math.inf)

    def tick(self, now: Now, busy_until: float | None) -> float:
        """Do the periodic work that is needed with or without a goal. Return the most seconds until the next call.

        `busy_until` is when the robot should be done at its task, if it has a goal.
        """
        return math.inf

    @abstractmethod
    def check(self, now: Now) -> str:
        """Return why it cannot drive, if so."""

    def halt(self) -> None:  # noqa: B027
        """Stop the robot at once: the node is about to go."""
