"""The topics that have taken over from one with a frozen layout: `<robot>/report` and `bulletins`.

Nodes of this release read the frames, which hold all of a task's keys. The earlier topic goes on serving other programs
and the nodes of earlier releases.
"""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from taskalloc_ros import msg
from taskalloc_ros.fleet.messages import Bulletin, Status
from taskalloc_ros.fleet.wire import reports
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions import fleet as convert
from taskalloc_ros.ros.conversions.gossip import from_frame, to_frame
from taskalloc_ros.ros.names import ros_name
from taskalloc_ros.ros.runtime.node import FleetNode

Message = TypeVar("Message", Status, Bulletin)


class Topics(NamedTuple):
    name: str
    write: Callable[[Any], bytes]
    read: Callable[[bytes], Any]
    earlier_name: str
    earlier_type: type
    to_earlier: Callable[[Any], Any]
    from_earlier: Callable[[Any], Any]


BULLETINS = Topics(
    "bulletins",
    reports.write_bulletin,
    reports.read_bulletin,
    "task_ledger",
    msg.Bulletin,
    convert.to_bulletin,
    convert.from_bulletin,
)


def reports_of(robot: str) -> Topics:
    name = ros_name(robot)
    earlier = f"{name}/status", msg.RobotStatus, convert.to_status, convert.from_status
    return Topics(f"{name}/report", reports.write_status, reports.read_status, *earlier)


class OnDemand:
    """A latched topic that is written only while it has a subscriber."""

    def __init__(self, node: FleetNode, message_type: type, topic: str) -> None:
        self._node, self._type, self._topic = node, message_type, topic
        self._publisher = node.create_publisher(message_type, topic, qos.STATE)
        self._had_readers = False

    @property
    def has_readers(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, make: Callable[[], Any]) -> None:
        had_readers, self._had_readers = self._had_readers, self.has_readers
        if self._had_readers:
            self._publisher.publish(make())
        elif had_readers:  # or the next reader would first be handed the last message of this one's
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(self._type, self._topic, qos.STATE)


class Writer:
    def __init__(self, node: FleetNode, topics: Topics) -> None:
        self._topics, self._frames = topics, node.create_publisher(msg.Frame, topics.name, qos.STATE)
        self._earlier = OnDemand(node, topics.earlier_type, topics.earlier_name)  # second: see `has_old_writer`

    def publish(self, message: Status | Bulletin) -> None:
        self._frames.publish(to_frame(self._topics.write(message)))
        self._earlier.publish(lambda: self._topics.to_earlier(message))


class Reader(Generic[Message]):
    """It subscribes to the earlier topic only while a node of an earlier release writes that."""

    def __init__(self, node: FleetNode, topics: Topics, take: Callable[[Message], None]) -> None:
        self._node, self._topics = node, topics
        self._take: Callable[[Message], None] = take
        self._boot: int | None = None  # of the last frame's sender
        self._earlier: Any = None
        node.listen(msg.Frame, topics.name, qos.STATE, self._on_frame)

    def look_for_old_writer(self) -> None:
        """Call it periodically."""
        node, topics = self._node, self._topics
        is_there = has_old_writer(node, topics.earlier_name, topics.name)
        if is_there and self._earlier is None:
            self._earlier = node.listen(topics.earlier_type, topics.earlier_name, qos.STATE, self._on_earlier)
        elif not is_there and self._earlier is not None:
            node.destroy_subscription(self._earlier)
            self._earlier = None

    def _on_frame(self, frame: msg.Frame) -> None:
        message = self._topics.read(from_frame(frame))
        self._boot = message.ledger.boot
        self._take(message)

    def _on_earlier(self, earlier: Any) -> None:
        if (message := self._topics.from_earlier(earlier)).ledger.boot != self._boot:  # or it is the copy of a frame
            self._take(message)


def has_old_writer(node: FleetNode, earlier: str, successor: str) -> bool:
    """A node of this release writes both topics. The counts also tell right while a crashed one is still listed."""
    writers = node.count_publishers(earlier)
    return bool(writers and writers > node.count_publishers(successor))
