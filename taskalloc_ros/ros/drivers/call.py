"""One goal on another node's action server."""

import time
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from action_msgs.msg import GoalStatus
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

ACTIVE = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING


class Call:
    """One goal that was sent, whose owner polls its state. Once cancelled it stays so, however late it is accepted.

    A server's answers are lost if it has not yet discovered the client. So feedback also counts as proof that the goal
    was accepted, and the server's list of goals also tells how it ended.
    """

    def __init__(self, client: Any, goal: Any, on_feedback: Callable[[Any], None]) -> None:
        self.id = uuid4().bytes
        self.accepted: bool | None = None
        self.status: int | None = None
        """A `GoalStatus`, once the goal has ended. Its `result` may follow."""
        self.result: Any = None
        self.heard_at = time.monotonic()
        """When the server last said anything new of it; at first, when it was sent."""
        self._handle = ClientGoalHandle(client, UUID(uuid=list(self.id)), None)
        self._unwanted, self._on_feedback = False, on_feedback
        client.send_goal_async(goal, self._take_feedback, self._handle.goal_id).add_done_callback(self._take_answer)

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
        self.heard_at = time.monotonic()
        if not self._unwanted:
            self._on_feedback(message.feedback)

    def _take_result(self, future: Any) -> None:
        self.result = future.result().result
        self.take_status(future.result().status)
