"""Where a robot is, from whichever topic says so."""

import math
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.wire.validation import require_frame
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import from_point, from_quaternion
from taskalloc_ros.ros.drivers.floor import FloorWatch
from taskalloc_ros.ros.drivers.transforms import Transforms
from taskalloc_ros.ros.runtime.node import FleetNode

SOURCES = {
    "pose": ("pose", "geometry_msgs", "PoseStamped", qos.LATEST),
    "odom": ("odom", "nav_msgs", "Odometry", qos.LATEST),
    "amcl": ("amcl_pose", "geometry_msgs", "PoseWithCovarianceStamped", qos.STATE),  # it is silent at a standstill
    "slam": ("pose", "geometry_msgs", "PoseWithCovarianceStamped", qos.LATEST),
    "tf": ("tf", "tf2_msgs", "TFMessage", qos.TRACKS),
}


class Fix(NamedTuple):
    """A pose in the fleet's frame. `stamp` is its mission time, and `heard_at` the steady time at which it arrived."""

    place: Point
    yaw: float
    stamp: float
    heard_at: float

    @property
    def pose(self) -> Pose:
        return Pose(self.place[0], self.place[1], self.yaw)


class Poses:
    """Follows the robot's pose topic.

    It refuses a pose that is not in the fleet's frame, since every robot's `odom` has its own origin. The exception is
    a frame whose origin has been given, or that is named after a floor. A pose gets the height of the robot's floor.
    """

    def __init__(self, node: FleetNode, robot: str, usual_source: str, floor: FloorWatch) -> None:
        self.frame, self.floor, self._has_floor_frames = node.read_frame(), floor, False
        floor.listeners.append(self._on_floor)
        source = (
            node.parameter("pose_source", "", "pose, odom, amcl, slam or tf. Empty: what suits the driver")
            or usual_source
        )
        if source not in SOURCES:
            raise unknown("pose_source", source, SOURCES)
        origin = node.parameter("odom_origin", "", "Where odometry's frame lies in the fleet's, as 'x, y, yaw'")
        if origin and source != "odom":
            raise InputError(f"odom_origin is for the pose_source odom, and that is {source}")
        self.base_frame = node.parameter("base_frame_id", "base_link", "The robot's own frame")
        self.latest: Fix | None = None
        self.listeners: list[Callable[[Fix], None]] = []
        self._node, self._origin = node, _read_origin(origin) if origin else None
        self._name, package, message, self._profile = SOURCES[source]
        self.topic, self._refusal = f"{robot}/{self._name}", ""
        self._hint = "; set odom_origin, or use AMCL" if source == "odom" else ""
        self._transforms = (
            Transforms(node, self.topic, self.frame, self.base_frame, self.take) if source == "tf" else None
        )
        self._type = getattr(import_module(f"{package}.msg"), message)
        if self._transforms is None:
            node.listen(self._type, self.topic, self._profile, self._on_message)

    @property
    def facts(self) -> dict[str, object]:
        """What `taskalloc doctor` needs to know."""
        refusal = self._transforms.trouble if self._transforms else self._refusal
        topic = self._node.resolve_topic_name(self.topic)
        return {"pose_topic": topic, "has_pose": self.latest is not None, "pose_refusal": refusal}

    @property
    def goal_frame(self) -> str:
        """The frame in which the robot's navigator knows the floor that it is on."""
        return self.floor.name if self._has_floor_frames else self.frame

    def watch(self, robot: str, take: Callable[[Point, int | None], None]) -> Any:
        """Return a subscription to another robot's poses from the same source. Other frames are ignored.

        `take` also gets the number of the floor, if the frame names one. Another robot's transforms are too many to
        follow, so with `tf` there is no subscription.
        """
        if self._transforms is not None:
            return None

        def on_message(message: Any) -> None:
            frame, floors = message.header.frame_id.lstrip("/"), self.floor.floors.names
            if frame == self.frame or frame in floors:
                place = from_point(getattr(message.pose, "pose", message.pose).position)
                take(place, floors.index(frame) if frame in floors else None)

        return self._node.listen(self._type, f"{robot}/{self._name}", self._profile, on_message)

    def take(self, header: Any, pose: Any, origin: Pose | None = None) -> None:
        """Take a `geometry_msgs/Pose` that is in the fleet's frame, or in one with this `origin`."""
        place, yaw = from_point(pose.position), from_quaternion(pose.orientation)
        stamp, now = header.stamp.sec + header.stamp.nanosec / 1e9, self._node.now.mission
        frame, stamp = header.frame_id.lstrip("/"), min(stamp or now, now)
        if frame in self.floor.floors.names:
            self.floor.take_frame(frame, stamp)
        elif origin is not None and frame != self.frame:
            place, yaw = (*origin.outer(place[0], place[1]), place[2]), yaw + origin.yaw
        else:
            require_frame(header.frame_id, self.frame, self._hint)
        self._has_floor_frames = frame in self.floor.floors.names
        self.latest = Fix(self.floor.placed(place), yaw, stamp, time.monotonic())
        for listener in self.listeners:
            listener(self.latest)

    def _on_floor(self) -> None:
        if self.latest is not None:
            self.latest = self.latest._replace(place=self.floor.placed(self.latest.place))

    def _on_message(self, message: Any) -> None:
        try:
            self.take(message.header, getattr(message.pose, "pose", message.pose), self._origin)
        except InputError as error:
            self._refusal = str(error)
            raise
        self._refusal = ""


def _read_origin(text: str) -> Pose:
    try:
        x, y, yaw = map(float, text.strip("[]() ").split(","))
    except ValueError:
        x = y = yaw = math.nan
    if not math.isfinite(x + y + yaw):
        raise InputError(f"odom_origin must be three numbers, 'x, y, yaw' in metres and radians, not {text!r}")
    return Pose(x, y, yaw)
