"""Collects what a running fleet's nodes say of themselves, and what the ROS graph shows of their topics."""

import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSCompatibility, ReliabilityPolicy, qos_check_compatible

from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.model.errors import FleetError
from taskalloc_ros.ros.client.client import FleetClient

PREFIX = "taskalloc: "
MANAGER_NODE = "task_manager"
ANSWER = 3.0  # seconds within which a task manager that is there answers


class NodeReport(NamedTuple):
    """A node's latest diagnostics."""

    node: str
    """Its name within the fleet's namespace."""
    problems: str
    values: Mapping[str, str]
    ahead: float
    """The seconds by which its ROS clock is ahead of this machine's wall clock."""


class Mismatch(NamedTuple):
    """A topic of a node that another node has with a type or a quality of service that cannot match."""

    node: str
    topic: str
    problem: str
    cure: str


class Inspection(NamedTuple):
    agents: Mapping[str, NodeReport]
    """By their robots' ids."""
    manager: NodeReport | None
    listing: Listing | None
    mismatches: list[Mismatch]


class Inspector:
    def __init__(self, fleet: FleetClient) -> None:
        self._fleet, self._namespace = fleet, fleet.node.get_namespace().rstrip("/")
        self._agents: dict[str, NodeReport] = {}
        self._manager: NodeReport | None = None
        fleet.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 1000)

    def has_heard(self, robots: Collection[str]) -> bool:
        return self._manager is not None and self._agents.keys() >= set(robots)

    def inspect(self) -> Inspection:
        listing = None
        if self._manager is not None:
            with suppress(FleetError):
                listing = self._fleet.list(ANSWER, omit_tasks=True)
        nodes = {report.node for report in (*self._agents.values(), self._manager) if report}
        return Inspection(dict(self._agents), self._manager, listing, list(dict.fromkeys(self._mismatches(nodes))))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        ahead = message.header.stamp.sec + message.header.stamp.nanosec / 1e9 - time.time()
        for status in message.status:
            namespace, _, node = status.name.removeprefix(PREFIX).rpartition("/")
            if not status.name.startswith(PREFIX) or namespace != self._namespace:
                continue
            values = {pair.key: pair.value for pair in status.values}
            report = NodeReport(node, "" if status.message == "OK" else status.message, values, ahead)
            if "peers" in values:
                self._agents[status.hardware_id] = report
            elif status.hardware_id == MANAGER_NODE:
                self._manager = report

    def _mismatches(self, nodes: Collection[str]) -> Iterator[Mismatch]:
        """Yield those of topics that one of the `nodes` reads, or writes for its robot."""
        graph = self._fleet.node

        def is_ours(end: Any) -> bool:
            return end.node_name in nodes and end.node_namespace.rstrip("/") == self._namespace

        for topic, _ in graph.get_topic_names_and_types():
            writers, readers = graph.get_publishers_info_by_topic(topic), graph.get_subscriptions_info_by_topic(topic)
            for reader in filter(is_ours, readers):
                for writer in (writer for writer in writers if not is_ours(writer)):
                    if mismatch := _mismatch(writer, reader, ours_reads=True):
                        yield Mismatch(reader.node_name, topic, *mismatch)
            for writer in filter(is_ours, writers) if topic.endswith(("/cmd_vel", "/joint_trajectory")) else ():
                mismatches = [_mismatch(writer, reader, ours_reads=False) for reader in readers]
                if mismatches and all(mismatches) and mismatches[0]:
                    yield Mismatch(writer.node_name, topic, *mismatches[0])


def _mismatch(writer: Any, reader: Any, *, ours_reads: bool) -> tuple[str, str] | None:
    """Return what keeps two ends of a topic apart, and what to do about it."""
    ours, theirs = (reader, writer) if ours_reads else (writer, reader)
    other = f"{theirs.node_name} {'publishes' if ours_reads else 'reads'} it"
    if ours.topic_type != theirs.topic_type:
        setting = "the pose_source that suits it" if ours_reads else "stamped_cmd_vel to suit it"
        cure = f"Set {setting}, or remap the topic" if "Pose" in ours.topic_type or "Twist" in ours.topic_type else ""
        return f"{other} as {theirs.topic_type}, and not as {ours.topic_type}", cure or "Change its type, or remap it"
    if qos_check_compatible(writer.qos_profile, reader.qos_profile)[0] != QoSCompatibility.ERROR:
        return None
    offered, needed = writer.qos_profile, reader.qos_profile
    if offered.durability == DurabilityPolicy.VOLATILE != needed.durability:
        policy = "transient local (latched)" if ours_reads else "volatile"
    elif offered.reliability == ReliabilityPolicy.BEST_EFFORT != needed.reliability:
        policy = "reliable" if ours_reads else "best effort"
    else:
        policy = "free of a deadline and of a liveliness lease"
    return f"{other} with a QoS that cannot match", f"Make its QoS {policy}"
