"""The topic `presence`, which is read once for all the agents of a process."""

from collections.abc import Callable

from taskalloc_ros import msg
from taskalloc_ros.fleet.messages import Presence
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.fleet import from_presence
from taskalloc_ros.ros.runtime.node import FleetNode


class Presences:
    """Every robot writes the topic and every agent needs it, so to decode it for each would cost the square."""

    def __init__(self) -> None:
        self._takers: list[tuple[FleetNode, Callable[[Presence], None]]] = []

    def follow(self, node: FleetNode, take: Callable[[Presence], None]) -> None:
        if not self._takers:
            node.listen(msg.Presence, "presence", qos.PRESENCE, self._on_presence)
        self._takers.append((node, take))

    def _on_presence(self, message: msg.Presence) -> None:
        presence = from_presence(message)
        for node, take in self._takers:
            node.guard("presence", take, presence)
