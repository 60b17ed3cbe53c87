"""Collects for a run's record what Gazebo reports of its robots: where they truly are, and what they touch."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from taskalloc_ros.fleet.recording import Recorder, Recording
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.names import robot_names

ONE_CONTACT = 1.0  # seconds without touching anything, after which a robot's next touch counts anew


class GroundTruth:
    """Receives Gazebo's poses and bumper contacts whenever the node is spun."""

    def __init__(self, node: Any, scenario: Scenario, recorder: Recorder, say: Callable[[str], None]) -> None:
        self._recorder, self._say, self._contacts = recorder, say, 0
        self._latest: dict[str, tuple[float, Point]] = {robot.id: (0.0, robot.position) for robot in scenario.robots}
        self._first = self._last = Now(0.0, 0.0)  # the times of the first and the last pose since Gazebo began to run
        self._touched_at: dict[str, float] = {}
        for robot, name in robot_names(scenario).items():
            node.create_subscription(Odometry, f"{name}/odom", partial(self._on_odometry, robot), qos.TRACKS)
            node.create_subscription(Bool, f"{name}/bumper", partial(self._on_bumper, robot), qos.TRACKS)

    def with_metrics(self, recording: Recording) -> Recording:
        """Return the run with its `contacts`, and with the simulated seconds that passed in a real one."""
        first, last = self._first, self._last
        factor = (last.mission - first.mission) / (last.steady - first.steady) if last.steady > first.steady else 0.0
        return replace(recording, metrics={**recording.metrics, "contacts": self._contacts, "real_time_factor": factor})

    def _on_odometry(self, robot: str, message: Odometry) -> None:
        stamp, position = message.header.stamp, message.pose.pose.position
        self._latest[robot] = stamp.sec + stamp.nanosec / 1e9, (position.x, position.y, 0.0)
        self._recorder.note_place(robot, *self._latest[robot])
        self._last = Now(self._latest[robot][0], time.monotonic())
        self._first = self._first if self._first.mission else self._last

    def _on_bumper(self, robot: str, _: Bool) -> None:
        now, (x, y, _z) = self._latest[robot]
        if now > self._touched_at.get(robot, -math.inf) + ONE_CONTACT:
            self._contacts += 1
            self._say(f"{now:6.0f} s  {robot} touched a robot or a wall at ({x:.1f}, {y:.1f})")
        self._touched_at[robot] = now
