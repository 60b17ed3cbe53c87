"""Tells Nav2's controller server the speed limit of the lane that its robot is on."""

import math
from importlib import import_module
from typing import Any

from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.ros.runtime.node import FleetNode

REPEAT = 1.0  # seconds between two messages while a limit holds, for a server that starts late or restarts


class SpeedLimit:
    """It is silent except on lanes with a limit and at their ends, so that Nav2's speed filter works elsewhere."""

    def __init__(self, node: FleetNode, topic: str, robot: Robot) -> None:
        self._node, self._limit, self._sent_at = node, math.inf, -math.inf
        self._publisher: Any = None
        graph = robot.site.building and robot.site.building.graph_of(robot.id)
        if not graph or all(lane.speed_limit == math.inf and lane.speed_share >= 1 for lane in graph.lanes):
            return
        try:
            message_type = import_module("nav2_msgs.msg").SpeedLimit
        except ImportError:
            node.diagnostics.state("speed", "Cannot tell its navigator the speed limits, since nav2_msgs is missing")
        else:
            self._publisher = node.create_publisher(message_type, topic, 10)

    def set(self, limit: float, now: Now) -> None:
        """Infinity lifts the limit."""
        is_due = limit != self._limit or (limit < math.inf and now.steady >= self._sent_at + REPEAT)
        if self._publisher is None or not is_due:
            return
        self._limit, self._sent_at = limit, now.steady
        message = self._publisher.msg_type(percentage=False, speed_limit=float(limit) if limit < math.inf else 0.0)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
