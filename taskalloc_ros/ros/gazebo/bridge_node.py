"""Stands in for ros_gz_bridge, with the same `config_file`, for the types that this package's worlds use.

gz-transport has no Python bindings here, so a small C++ program is its end. The two exchange lines of text: the number
of a topic, a space, and the message in protobuf's JSON, which leaves out what is zero.
"""

import json
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Header
from trajectory_msgs.msg import JointTrajectory

from taskalloc_ros.model.errors import FleetError, unknown
from taskalloc_ros.ros.gazebo.topics import TO_ROS, Topic
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.spin import run_nodes

Data = dict[str, Any]

CHECK = 0.2  # seconds between two looks at whether the relay is running


def _time(data: Data) -> Time:
    return Time(sec=int(data.get("sec", 0)), nanosec=data.get("nsec", 0))


def _header(data: Data) -> Header:
    header = data.get("header", {})
    frames = [entry["value"][0] for entry in header.get("data", []) if entry["key"] == "frame_id"]
    return Header(stamp=_time(header.get("stamp", {})), frame_id="".join(frames))


def _copy(data: Data, vector: Any) -> None:
    for axis in vector.get_fields_and_field_types():
        setattr(vector, axis, float(data.get(axis, 0.0)))


def _odometry(data: Data) -> Odometry:
    message = Odometry(header=_header(data), child_frame_id="base_link")
    for part, names in ("pose", ("position", "orientation")), ("twist", ("linear", "angular")):
        for name in names:
            _copy(data.get(part, {}).get(name, {}), getattr(getattr(getattr(message, part), part), name))
    return message


def _joint_state(data: Data) -> JointState:
    joints = data.get("joint", [])
    columns = {key: [float(j.get("axis1", {}).get(key, 0.0)) for j in joints] for key in ("position", "velocity")}
    return JointState(header=_header(data), name=[joint["name"] for joint in joints], **columns)


def _twist(message: Twist) -> Data:
    return {name: {axis: getattr(getattr(message, name), axis) for axis in "xyz"} for name in ("linear", "angular")}


def _trajectory(message: JointTrajectory) -> Data:
    points = [
        {
            "positions": [*p.positions],
            "timeFromStart": {"sec": p.time_from_start.sec, "nsec": p.time_from_start.nanosec},
        }
        for p in message.points
    ]
    return {"jointNames": [*message.joint_names] if points else [], "points": points}  # Gazebo crashes without a point


class _Outward(NamedTuple):
    ros_type: type
    convert: Callable[[Data], Any]
    rate: int = 0
    """The most messages in a real second, for what Gazebo publishes in each of its steps."""


_FROM_GAZEBO = {
    "gz.msgs.Boolean": _Outward(Bool, lambda data: Bool(data=data.get("data", False)), 20),
    "gz.msgs.Clock": _Outward(Clock, lambda data: Clock(clock=_time(data.get("sim", {}))), 40),
    "gz.msgs.Model": _Outward(JointState, _joint_state, 20),
    "gz.msgs.Odometry": _Outward(Odometry, _odometry),
}
_TO_GAZEBO: dict[str, tuple[type, Callable[[Any], Data]]] = {
    "gz.msgs.Boolean": (Bool, lambda message: {"data": message.data}),
    "gz.msgs.JointTrajectory": (JointTrajectory, _trajectory),
    "gz.msgs.Twist": (Twist, _twist),
}


class BridgeNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("gazebo_bridge")
        table = Path(self.parameter("config_file", "", "The topics, as for ros_gz_bridge"))
        words = [self.parameter("relay", "", "The program that is compiled from config/gazebo/relay")]
        self._outlets: dict[int, tuple[Any, Callable[[Data], Any]]] = {}
        for number, topic in enumerate(Topic(**entry) for entry in yaml.safe_load(table.read_text(encoding="utf-8"))):
            if topic.gz_type_name not in (known := _FROM_GAZEBO if topic.direction == TO_ROS else _TO_GAZEBO):
                raise unknown("gz_type_name", topic.gz_type_name, known)
            if topic.direction == TO_ROS:
                ros_type, convert, rate = _FROM_GAZEBO[topic.gz_type_name]
                self._outlets[number] = self.create_publisher(ros_type, topic.ros_topic_name, 10), convert
                words += ["subscribe", topic.gz_topic_name, str(rate)]
            else:
                ros_type, encode = _TO_GAZEBO[topic.gz_type_name]
                self.create_subscription(ros_type, topic.ros_topic_name, partial(self._send, number, encode), 10)
                words += ["advertise", topic.gz_topic_name, topic.gz_type_name]
        self._relay = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        self._reader = threading.Thread(target=self._receive, daemon=True)
        self._reader.start()

    def step(self) -> None:
        if not self._reader.is_alive():
            raise FleetError("the bridge has lost its connection to Gazebo")
        self.wake_at = time.monotonic() + CHECK

    def close(self) -> None:
        self._relay.kill()  # which also ends by itself once this process is gone
        self._relay.wait()
        self._reader.join()

    def _send(self, number: int, encode: Callable[[Any], Data], message: Any) -> None:
        with suppress(BrokenPipeError):  # which `step` reports
            print(number, json.dumps(encode(message)), file=self._relay.stdin)

    def _receive(self) -> None:
        for line in self._relay.stdout or ():
            if line.endswith("\n"):
                number, _, text = line.partition(" ")
                publisher, convert = self._outlets[int(number)]
                publisher.publish(convert(json.loads(text)))


def main() -> None:
    run_nodes(lambda: [BridgeNode()])
