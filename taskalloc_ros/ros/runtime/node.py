"""What the fleet's nodes share: parameters, the two clocks and guarded subscriptions."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.validate_topic_name import validate_topic_name

from taskalloc_ros.allocation.options import Setting, read_setting, split_settings
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.task_list import load_with_tasks
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import InputError, suggestion
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.ros.runtime.arguments import as_written, on_command_line
from taskalloc_ros.ros.runtime.diagnostics import Diagnostics
from taskalloc_ros.ros.runtime.fingerprint import fingerprint


class FleetNode(Node):
    """A node whose `step` is called when `time.monotonic` reaches `wake_at`, or ROS time reaches `alarm_at`.

    `run_nodes` does that itself, because resetting an rclpy timer can leave Jazzy's events executor spinning for good.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.boot = time.time_ns() // 1_000_000
        self.wake_at, self.alarm_at = 0.0, math.inf
        self.rests_until = 0.0
        """Until when messages are left to queue up after a step. Handling them in batches takes far less CPU."""
        self.sim_time = bool(self.get_parameter("use_sim_time").value)
        self.diagnostics = Diagnostics(self)
        self._frame = ""

    @property
    def now(self) -> Now:
        mission = self.get_clock().now().nanoseconds / 1e9 if self.sim_time else time.time()  # rclpy's is slow to read
        return Now(mission, time.monotonic())

    def parameter(self, name: str, default: Setting, description: str) -> Setting:
        """Declare a read-only parameter and return its value. `1` serves for 1.0, and `007` for that text."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        if not self.has_parameter(name):
            self.declare_parameter(name, default, descriptor)
        value = self.get_parameter(name).value
        return read_setting(name, as_written(name, value) if isinstance(default, str) else value, type(default))

    def live_parameter(self, name: str, description: str, take: Callable[[str], None]) -> None:
        """Declare a text parameter that may be set at any time. `take` gets each value, and may refuse it."""

        def on_set(parameters: list[Any]) -> SetParametersResult:
            try:
                for parameter in (parameter for parameter in parameters if parameter.name == name):
                    if not isinstance(parameter.value, str | int):
                        raise InputError(f"{name} must be text")
                    take(str(parameter.value))
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            self.wake_at = 0.0
            return SetParametersResult(successful=True)

        descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
        given = self.declare_parameter(name, "", descriptor).value
        first = on_set([Parameter(name, value=as_written(name, given))])
        if not first.successful:
            raise InputError(f"{name}: {first.reason}")
        self.add_on_set_parameters_callback(on_set)

    def warn_of_unknown_parameters(self) -> None:
        """Call it once all are declared. A file is not checked, since it may be for other nodes too."""
        known = self.get_parameters_by_prefix("").keys() | {"robots"}  # that one is for a process that hosts agents
        for name in sorted({name for name, _ in on_command_line()} - known):
            self.get_logger().warning(plain(f"Has no use for the parameter {name!r}{suggestion(name, known)}"))

    def read_scenario(self) -> tuple[Scenario, int]:
        """Return the configured scenario, and the seed. These parameters must be the same on all of a fleet's nodes."""
        path = self.parameter("scenario", "", "The scenario file: the fleet's robots, topology and first tasks")
        if not path:
            raise InputError("the parameter 'scenario' is not set; give it the path of a scenario file")
        tasks = self.parameter("tasks", "", "A task list in CSV, instead of the scenario's tasks")
        algorithm = self.parameter("algorithm", "", "The algorithm. Empty: the scenario's")
        topology = self.parameter("topology", "", "row, ring, mesh, star or coverage. Empty: the scenario's")
        options = self.parameter("options", "", "The algorithm's options, as 'KEY=VALUE KEY=VALUE'")
        seed = self.parameter("seed", 0, "For the scenario's arrivals, and algorithms that draw random numbers")
        if self.get_name() != "task_manager":  # one node's warnings about the files will do
            logging.getLogger("taskalloc_ros.formats").setLevel(logging.ERROR)
        self._settings = path, tasks, algorithm, topology, options, seed
        return _configured(*self._settings), seed

    @property
    def fingerprint(self) -> str:
        """That of the scenario that it has read."""
        return _fingerprint(*self._settings)

    def read_timing(self, scenario: Scenario) -> Timing:
        usual = Timing.of(scenario)
        fewest = self.parameter("publish_interval", usual.publish_interval, "The fewest seconds between two messages")
        most = self.parameter("heartbeat_period", usual.heartbeat_period, "The most seconds between two messages")
        return replace(usual, publish_interval=fewest, heartbeat_period=most)

    def read_frame(self) -> str:
        self._frame = self._frame or self.parameter("frame_id", "map", "The frame of all positions").lstrip("/")
        if not self._frame:
            raise InputError("frame_id must not be empty")
        return self._frame

    def listen(self, message_type: type, topic: str, qos: QoSProfile, take: Callable[[Any], object]) -> Any:
        """Return a subscription, whose messages go through `guard`."""
        return self.create_subscription(message_type, _legal(topic), lambda got: self.guard(topic, take, got), qos)

    def guard(self, topic: str, take: Callable[..., object], *message: Any) -> None:
        """Pass a message to `take`. If that refuses it, log a warning and report a diagnostic, and carry on."""
        try:
            take(*message)
        except InputError as error:
            self.diagnostics.refuse(topic, f"Ignored a message on {topic}: {error}")

    def action_client(self, action_type: type, name: str) -> Any:
        return ActionClient(self, action_type, name)

    def action_name(self, name: str) -> str:
        """Return an action's name after any remapping. Not every release of rcl remaps actions itself."""
        remapped: str = self.resolve_topic_name(_legal(name))
        return name if remapped == self.resolve_topic_name(name, only_expand=True) else remapped

    def publishers_of(self, topic: str) -> set[bytes]:
        return {bytes(info.endpoint_gid) for info in self.get_publishers_info_by_topic(self.resolve_topic_name(topic))}

    def time_to_step(self) -> float:
        """Return the real seconds until the next step, as far as is known: `/clock` may run at any rate."""
        wait = self.wake_at - time.monotonic()
        if self.alarm_at < math.inf:
            until_alarm = self.alarm_at - self.now.mission
            if until_alarm <= 0 or not self.sim_time:
                wait = min(wait, until_alarm)
        return max(wait, 0.0)

    def step(self) -> None:
        """Do what is due, and set `wake_at`."""
        raise NotImplementedError

    def check_health(self) -> None:
        """Publish the diagnostics."""
        self.diagnostics.publish(self.get_name())

    def wind_down(self) -> bool:
        """Do what must be done while messages can still be sent. Return whether that is finished."""
        return True

    def close(self) -> None:
        """Release what it holds besides ROS. It is not `destroy_node`, which Kilted also calls on a half-made node."""


@cache  # for a process that hosts many agents
def _configured(path: str, tasks: str, algorithm: str, topology: str, options: str, seed: int) -> Scenario:
    return configure(load_with_tasks(path, tasks), algorithm, topology, split_settings(options.split()), seed)


@cache
def _fingerprint(*settings: Any) -> str:
    return fingerprint(_configured(*settings))


def _legal(name: str) -> str:
    try:
        validate_topic_name(name)
    except InvalidTopicNameException as error:
        raise InputError(f"{name!r} is not a ROS name: {str(error).splitlines()[0].rstrip(':')}") from None
    return name
