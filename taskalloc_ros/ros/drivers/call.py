"""Another node's action server, and the goals that were sent to it."""

import math
import re
import time
from collections import deque
from collections.abc import Callable
from importlib import import_module
from typing import Any
from uuid import uuid4

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.runtime.node import FleetNode

ACTIVE = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING
STOP_TIMEOUT = 3.0  # the most seconds that a driver waits for a cancel to take effect


class Call:
    """One goal that was sent, whose owner polls its state. Once cancelled it stays so, however late it is accepted.

    A server's answers are lost if it has not yet discovered the client. So feedback also counts as proof that the goal
    was accepted, and the server's list of goals also tells how it ended.
    """

    def __init__(self, client: Any, goal: Any, on_feedback: Callable[[Any], None], goal_id: bytes = b"") -> None:
        """Without a `goal`, it follows the one with that id, which the server has already."""
        self.id = goal_id or uuid4().bytes
        self.accepted: bool | None = None
        self.status: int | None = None
        """A `GoalStatus`, once the goal has ended. Its `result` may follow."""
        self.result: Any = None
        self.heard_at = time.monotonic()
        """When the server last said anything new of it; at first, when it was sent."""
        self.sent_at, self.fed_back_at = self.heard_at, -math.inf
        self._handle = ClientGoalHandle(client, UUID(uuid=list(self.id)), None)
        self._unwanted, self._on_feedback = False, on_feedback
        if goal is not None:
            answer = client.send_goal_async(goal, self._take_feedback, self._handle.goal_id)
            answer.add_done_callback(self._take_answer)

    @property
    def over(self) -> bool:
        return self.accepted is False or self.status is not None

    def cancel(self) -> None:
        self._unwanted = True
        if self.accepted and not self.over:
            self._handle.cancel_goal_async()

    def take_status(self, status: int) -> None:
        self._accept()
        if status not in ACTIVE and self.status is None:
            self.status, self.heard_at = status, time.monotonic()

    def _accept(self) -> None:
        if not self.accepted:
            self.accepted, self.heard_at = True, time.monotonic()
            self._handle.get_result_async().add_done_callback(self._take_result)
            if self._unwanted:
                self.cancel()

    def _take_answer(self, future: Any) -> None:
        if future.result().accepted:
            self._accept()
        else:
            self.accepted = False

    def _take_feedback(self, message: Any) -> None:
        self._accept()
        self.heard_at = self.fed_back_at = time.monotonic()
        if not self._unwanted:
            self._on_feedback(message.feedback)

    def _take_result(self, future: Any) -> None:
        self.result = future.result().result
        self.take_status(future.result().status)


class RemoteAction:
    """It follows the server's list of goals, which also shows those of other clients."""

    def __init__(
        self, node: FleetNode, action_type: Any, name: str, on_list: Callable[[], None] = lambda: None
    ) -> None:
        self.name = node.action_name(name)
        self.goals: dict[bytes, GoalStatus] = {}
        """As the server last listed them."""
        self._node, self._on_list = node, on_list
        self._client = node.action_client(action_type, self.name)
        self._calls: deque[Call] = deque(maxlen=64)
        self._listers: set[bytes] = set()  # the servers of which one has sent that list
        self._statuses = f"{self.name}/_action/status"
        node.listen(GoalStatusArray, self._statuses, qos.STATUSES, self._on_statuses)

    @property
    def absence(self) -> str:
        return "" if self._client.server_is_ready() else f"there is no action server {self.name}"

    @property
    def active(self) -> set[bytes]:
        return {goal for goal, entry in self.goals.items() if entry.status in ACTIVE}

    @property
    def foreign(self) -> set[bytes]:
        """The active goals of other clients."""
        return self.active - {call.id for call in self._calls}

    def review(self) -> None:
        """Call it periodically. A server's goals go with it, but one that crashed stays in the graph for a while."""
        if self._listers and self._listers.isdisjoint(self._node.publishers_of(self._statuses)):
            self.goals, self._listers = {}, set()

    def send(self, goal: Any, on_feedback: Callable[[Any], None] = lambda _: None, goal_id: bytes = b"") -> Call:
        self._calls.append(Call(self._client, goal, on_feedback, goal_id))
        return self._calls[-1]

    def adopt(self, goal_id: bytes) -> Call:
        """Return one of the listed `goals`, which an earlier process sent. Its feedback is not heard."""
        call = self.send(None, goal_id=goal_id)
        call.take_status(self.goals[goal_id].status)
        return call

    def cancel_last(self) -> None:
        if self._calls:
            self._calls[-1].cancel()

    def is_superseded(self, call: Call) -> bool:
        """Return whether the server has accepted another goal since this one, by its own clock."""
        stamps = {goal: accepted_at(entry) for goal, entry in self.goals.items()}
        return call.id in stamps and max(stamps.values()) > stamps[call.id]

    def _on_statuses(self, message: GoalStatusArray) -> None:
        self.goals = {bytes(entry.goal_info.goal_id.uuid): entry for entry in message.status_list}
        self._listers = self._node.publishers_of(self._statuses) or self._listers
        for call in self._calls:
            if call.id in self.goals:
                call.take_status(self.goals[call.id].status)
        self._on_list()


def accepted_at(entry: GoalStatus) -> tuple[int, int]:
    return entry.goal_info.stamp.sec, entry.goal_info.stamp.nanosec


def load_action(parameter: str, name: str, user: str) -> Any:
    """Return the action type that a parameter names. `user` is what needs it."""
    if not (parts := re.fullmatch(r"(\w+)/action/(\w+)", name)):
        raise InputError(f"{parameter} must read like PACKAGE/action/NAME, not {name!r}")
    try:
        return getattr(import_module(f"{parts[1]}.action"), parts[2])
    except (ImportError, AttributeError):
        cure = "sudo apt install ros-$ROS_DISTRO-nav2-msgs" if parts[1] == "nav2_msgs" else f"build {parts[1]}"
        raise InputError(f"{user} needs {name}, which is not installed: {cure}, and source ROS") from None
