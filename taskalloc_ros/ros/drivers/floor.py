"""Which floor a robot is on. Its poses do not say, since localization works on one flat map at a time."""

import math
from collections.abc import Callable

from std_msgs.msg import String

from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.point import Point
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.runtime.node import FleetNode


class FloorWatch:
    """The latest word counts, whether it comes from the topic `<robot>/floor`, a pose's frame, a ride or a goal."""

    def __init__(self, node: FleetNode, robot: str, floors: Floors, start: Point) -> None:
        self.floors, self.name = floors, floors.name_at(start)
        self.listeners: list[Callable[[], None]] = []
        """They are called when the floor has changed."""
        self.has_heights = False
        """Whether the poses have their floors' nominal heights already, as the simulator's do."""
        self.trouble = ""
        """Why the floor is not known, if so."""
        self._node, self._topic, self._told_at = node, f"{robot}/floor", -math.inf
        if floors.are_several:
            node.listen(String, self._topic, qos.STATE, self._on_message)

    @property
    def number(self) -> int:
        return self.floors.names.index(self.name) if self.name else 0

    def placed(self, place: Point) -> Point:
        """Return a position at the height of the robot's floor."""
        if self.has_heights or not self.floors.are_several:
            return place
        return place[0], place[1], self.floors.height(self.name)

    def set(self, name: str) -> None:
        if name not in self.floors.names:
            raise unknown("floor", name[:40], self.floors.names) if name else InputError("it names no floor")
        self._told_at = self._node.now.mission
        self._change(name)

    def take_frame(self, name: str, stamp: float) -> None:
        """Take the floor after which a pose's frame is named, unless the pose is older than other word of the floor."""
        if stamp >= self._told_at:
            self._change(name)

    def doubt(self, cause: str) -> None:
        """The robot may be on another floor, until there is new word of it."""
        self.trouble = f"its floor is not known, since {cause}; publish it on {self._topic}"

    def _change(self, name: str) -> None:
        self.trouble = ""
        if name != self.name:
            self.name = name
            for listener in self.listeners:
                listener()

    def _on_message(self, message: String) -> None:
        self.set(message.data)
