"""A robot's pose from TF."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Point, Pose
from rclpy.time import Time

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.runtime.node import FleetNode

LOOKUP_PERIOD = 0.04  # the fewest seconds between two look-ups, since transforms may come hundreds of times a second


class Transforms:
    """It reads a robot's own `topic` and the static one beside it, as Nav2 names them for several robots.

    `take` gets the header and the pose of the `base` frame in the fleet's `frame`, whenever that is newer.
    """

    def __init__(self, node: FleetNode, topic: str, frame: str, base: str, take: Callable[[Any, Any], None]) -> None:
        try:
            import tf2_ros
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError(
                "the pose_source tf needs tf2_ros, which is not installed: sudo apt install ros-$ROS_DISTRO-tf2-ros-py,"
                " and source ROS"
            ) from None
        self.trouble = ""
        """Why the last look-up failed, if it did."""
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._frames, self._take = (frame, base.lstrip("/")), take
        self._looked_at, self._stamp = -math.inf, None
        node.listen(TFMessage, topic, qos.TRACKS, partial(self._on_message, self._buffer.set_transform))
        static = partial(self._on_message, self._buffer.set_transform_static)
        node.listen(TFMessage, f"{topic}_static", qos.STATIC_TRANSFORMS, static)

    def _on_message(self, keep: Callable[[Any, str], None], message: Any) -> None:
        for transform in message.transforms:
            keep(transform, "taskalloc")
        if time.monotonic() < self._looked_at + LOOKUP_PERIOD:
            return
        self._looked_at = time.monotonic()
        try:
            found = self._buffer.lookup_transform(*self._frames, Time())
        except self._failure:
            self.trouble = "no transform leads from the frame {!r} to {!r}".format(*self._frames)
            return
        if found.header.stamp != self._stamp:
            self.trouble, self._stamp, offset = "", found.header.stamp, found.transform.translation
            place = Point(x=offset.x, y=offset.y, z=offset.z)
            self._take(found.header, Pose(position=place, orientation=found.transform.rotation))
