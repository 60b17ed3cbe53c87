"""The topic on which the leaders of a large fleet's districts, and its task manager, exchange memos."""

from collections.abc import Callable
from typing import Any

from taskalloc_ros import msg
from taskalloc_ros.fleet.messages import Memo
from taskalloc_ros.fleet.wire.memos import read_memo, write_memo
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.gossip import from_frame, to_frame
from taskalloc_ros.ros.runtime.node import FleetNode


class MemoTopic:
    """Few nodes ever use it, so its publisher and its subscription are made only when needed."""

    def __init__(self, node: FleetNode, me: str, take: Callable[[Memo], None]) -> None:
        self._node, self._me, self._take = node, me, take
        self._publisher: Any = None
        self._subscription: Any = None

    def publish(self, memo: Memo) -> None:
        self._publisher = self._publisher or self._node.create_publisher(msg.Frame, "districts", qos.MEMOS)
        self._publisher.publish(to_frame(write_memo(memo)))

    def listen(self, wanted: bool) -> None:
        if wanted and self._subscription is None:
            self._subscription = self._node.listen(msg.Frame, "districts", qos.MEMOS, self._on_frame)
        elif not wanted and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _on_frame(self, message: msg.Frame) -> None:
        if (memo := read_memo(from_frame(message))).sender != self._me:
            self._take(memo)
