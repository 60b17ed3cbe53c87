"""An agent's topics for gossip: frames for its neighbours, and whole messages for whoever else subscribes."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from taskalloc_ros import msg
from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.messages import Gossip, Sighting
from taskalloc_ros.fleet.wire.channel import Channel
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.wire.validation import require_sender
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.fleet import from_charter, from_delta
from taskalloc_ros.ros.conversions.gossip import from_frame, to_bids, to_frame
from taskalloc_ros.ros.names import ros_name
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.successors import OnDemand, has_old_writer

MOST_OLD_AGENTS = 16  # that one agent listens to at a time. They tell each other all that it needs


class GossipTopics:
    """Agents talk in frames, on `<robot>/gossip`. `<robot>/bids` has protocol 1, and is written only while it is read.

    An agent of protocol 1 reads it, and writes its own. So this one looks for such agents once it has a reader.
    """

    def __init__(self, node: FleetNode, agent: Agent, channel: Channel, wake: Callable[[], None]) -> None:
        self.maps: dict[str, int] = {}
        """The hash of the map and the graphs on which each neighbour plans."""
        self._node, self._agent, self._channel, self._wake = node, agent, channel, wake
        self._name = ros_name(agent.robot.id)
        self._frames = node.create_publisher(msg.Frame, f"{self._name}/gossip", qos.FRAMES)
        self._bids = OnDemand(node, msg.Bids, f"{self._name}/bids")  # second: see `has_old_writer`
        self._neighbours: tuple[str, ...] = ()
        self._listening: dict[str, Any] = {}
        self._old_agents: dict[str, Any] = {}
        self._boots: dict[str, int] = {}  # of the neighbours whose frames it has had
        self.follow_neighbours()

    def publish(self, gossip: Gossip) -> None:
        data = self._channel.send(gossip, time.monotonic())
        self._frames.publish(to_frame(data))
        self._bids.publish(lambda: to_bids(self._agent.unpaged(gossip, self._node.now) if self._old_agents else gossip))

    def follow_neighbours(self) -> None:
        if self._agent.neighbourhood.names is not self._neighbours:
            self._neighbours = self._agent.neighbourhood.names
            self._follow(self._listening, self._neighbours, msg.Frame, "gossip", self._on_frame)

    def look_for_old_agents(self) -> None:
        """Call it periodically."""
        candidates = [*self._old_agents]
        if self._bids.has_readers:
            candidates += [
                *self._neighbours,
                *(robot.id for robot in self._agent.neighbourhood.discovery.scenario.robots),
            ]
        old = [name for name in dict.fromkeys(candidates) if name != self._agent.robot.id and self._is_old(name)]
        self._follow(self._old_agents, old[:MOST_OLD_AGENTS], msg.Bids, "bids", self._on_bids)

    def _is_old(self, robot: str) -> bool:
        return has_old_writer(self._node, f"{ros_name(robot)}/bids", f"{ros_name(robot)}/gossip")

    def _follow(
        self, subscriptions: dict[str, Any], robots: Iterable[str], kind: type, topic: str, take: Callable[..., None]
    ) -> None:
        for name in subscriptions.keys() - set(robots):
            self._node.destroy_subscription(subscriptions.pop(name))
        for name in robots:
            if name not in subscriptions:
                callback = partial(self._guarded, take, name)
                subscriptions[name] = self._node.listen(kind, f"{ros_name(name)}/{topic}", qos.FRAMES, callback)

    def _guarded(self, take: Callable[[str, Any], None], neighbour: str, message: Any) -> None:
        try:
            take(neighbour, message)
        except InputError:
            self._agent.hear_nonsense(self._node.now)
            raise
        finally:
            self._wake()

    def _on_frame(self, neighbour: str, message: msg.Frame) -> None:
        now = self._node.now
        if (gossip := self._channel.receive(neighbour, from_frame(message), now.steady)) is None:
            self._agent.hear_fragment()
        else:
            self._boots[neighbour], self.maps[neighbour] = gossip.ledger.boot, gossip.map
            self._agent.hear(gossip, now)

    def _on_bids(self, robot: str, message: msg.Bids) -> None:
        require_sender(message.sender, robot)
        if message.ledger.boot != self._boots.get(robot):  # or it is the copy of a frame
            stranger = Sighting(robot, f"{robot} runs an earlier release, with protocol 1", at_work=True)
            charter, records = from_charter(message.charter), from_delta(message.ledger)
            self._agent.outsiders.hear_stranger(stranger, charter, records, self._node.now)
