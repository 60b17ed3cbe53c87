"""The agent's end of the `execute_task` action."""

import math
import time
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

from taskalloc_ros.action import ExecuteFullTask, ExecuteTask
from taskalloc_ros.fleet.messages import Began, Ended, Execute, Expects, Lost, Report, Underway
from taskalloc_ros.model.record import State
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.goals import Directions, to_full_goal, to_goal
from taskalloc_ros.ros.runtime.node import FleetNode

MOST_SKEW = 600.0  # a reported time that is more seconds than this outside the goal's lifetime is on another clock
FARTHEST_ESTIMATE = 1e6  # seconds ahead, beyond which an estimated time is on another clock
# How often it asks again for the result of a resumed goal. A server's answer is lost if it has not yet discovered the
# client.
RESULT_REQUESTS = 3
_OUTCOMES = {GoalStatus.STATUS_SUCCEEDED: State.COMPLETED, GoalStatus.STATUS_CANCELED: State.CANCELLED}


class GoalClient:
    """Sends one goal at a time, and reports its end exactly once, whatever the server does. It never blocks.

    A goal's id follows from its key, so an agent that has restarted can ask what became of it.

    No goal is sent twice, since a C++ server crashes if it accepts an id again. But DDS loses a request to a server
    that has yet to discover this client. So a goal is sent only to a server that has answered a *greeting*: a request
    to cancel a goal that does not exist.
    """

    def __init__(
        self, node: FleetNode, action: str, timeout: float, report: Callable[[Report], None], *, full: bool = False
    ) -> None:
        """If `full`, the action's type is `ExecuteFullTask`."""
        self._action, self._unmapped, self._full = node.action_name(action), action, full
        self._client = node.action_client(ExecuteFullTask if full else ExecuteTask, self._action)
        self._node, self._timeout, self._report = node, timeout, report
        self._goal: Execute | None = None
        self._directions: Directions | None = None
        self._is_sent = self._accepted = self._abort_wanted = self._absent = False
        self._answer_by = math.inf
        self._unanswered: Execute | None = None  # a goal that timed out, of which nothing has been heard since
        self._servers: set[bytes] = set()
        self._greeted: set[bytes] | None = None  # the servers that were there when a greeting was last answered
        self._asks_left = 0
        self._resumed: Execute | None = None
        self._statuses: Any = None  # a subscription to the server's list of goals, while one is resumed

    @property
    def connected(self) -> bool:
        return bool(self._client.server_is_ready())

    def check(self) -> str:
        """Check what no callback reports: time-outs, and a server that has gone. Call it periodically.

        Return why the robot cannot take goals, or an empty string.
        """
        was_absent, self._absent = self._absent, not self.connected
        overdue = time.monotonic() >= self._answer_by
        if self._statuses is not None and self._goal is not self._resumed:
            self._node.destroy_subscription(self._statuses)
            self._statuses = None
        if self._goal is not None and self._absent and was_absent:  # not at once: its last result may be on the way
            self._end(Lost(f"the action server {self._action} went away"))
        elif self._goal is not None and overdue:
            self._unanswered, self._greeted = self._goal, None
            self._end(Lost(f"the robot did not acknowledge the goal within {self._timeout:g} s"))
        elif self._goal is not None and self._accepted:
            self._follow_server(self._goal)
        elif self._goal is not None and not self._is_sent:
            self._greet()
        if self._unanswered is not None and overdue:
            self._answer_by = time.monotonic() + self._timeout
            self._cancel(self._unanswered)
        if self._absent and self._goal is None:
            return f"there is no action server {self._action}"
        return f"the action server {self._action} does not answer" if self._unanswered else ""

    def execute(self, goal: Execute, directions: Directions | None = None) -> None:
        self._goal, self._directions, self._accepted, self._abort_wanted = goal, directions, False, False
        self._answer_by, self._is_sent = time.monotonic() + self._timeout, False
        if self._present_servers() == self._greeted:
            self._send(goal)
        else:
            self._greet()

    def resume(self, goal: Execute) -> None:
        self._goal, self._accepted, self._abort_wanted, self._asks_left = goal, True, False, RESULT_REQUESTS
        self._is_sent = True
        self._ask_for_result(goal)
        topic, self._resumed = f"{self._action}/_action/status", goal
        self._statuses = self._node.listen(GoalStatusArray, topic, qos.STATE, partial(self._on_statuses, goal))

    def abort(self) -> None:
        """Cancel the goal, now or as soon as it has been accepted."""
        self._abort_wanted = True
        if self._goal is not None and self._accepted:
            self._cancel(self._goal)

    def _present_servers(self) -> set[bytes]:
        return self._node.publishers_of(f"{self._action}/_action/status")

    def _greet(self) -> None:
        nothing = UUID(uuid=list(uuid.uuid4().bytes))  # an id of zeros would stand for every goal
        answer = ClientGoalHandle(self._client, nothing, None).cancel_goal_async()
        answer.add_done_callback(partial(self._on_greeting, self._present_servers()))

    def _on_greeting(self, servers: set[bytes], _: Any) -> None:
        self._greeted = servers
        if self._goal is None or self._is_sent:
            return
        if self._abort_wanted:
            self._end(Ended(State.CANCELLED))
        else:
            self._send(self._goal)

    def _send(self, goal: Execute) -> None:
        self._is_sent = True
        request = to_full_goal(goal, self._directions) if self._full else to_goal(goal)
        answer = self._client.send_goal_async(request, partial(self._on_feedback, goal), self._id(goal))
        answer.add_done_callback(partial(self._on_answer, goal))

    def _on_statuses(self, goal: Execute, message: GoalStatusArray) -> None:
        """Report a resumed goal as under way if the server lists it. A missing result alone would not prove that."""
        ours = (entry.status for entry in message.status_list if entry.goal_info.goal_id == self._id(goal))
        if self._goal is goal and next(ours, None) in (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING):
            self._report(Underway())

    def _on_feedback(self, goal: Execute, message: Any) -> None:
        feedback = message.feedback
        if self._goal is not goal:
            return
        if (started := self._time(goal, feedback.started)) is not None:
            self._report(Began(started))
        start, end = (
            self._time(goal, at, FARTHEST_ESTIMATE) for at in (feedback.expected_start, feedback.expected_end)
        )
        if (start, end) != (None, None):
            self._report(Expects(start, end))

    def _follow_server(self, goal: Execute) -> None:
        """Ask again if the server may be another process: one that has restarted says that it knows no such goal."""
        before, self._servers = self._servers, self._present_servers()
        if self._servers != before or self._asks_left:
            self._asks_left = max(self._asks_left - 1, 0)
            self._ask_for_result(goal)
            if self._abort_wanted:
                self._cancel(goal)

    def _ask_for_result(self, goal: Execute) -> None:
        self._handle(goal).get_result_async().add_done_callback(partial(self._on_result, goal))

    def _cancel(self, goal: Execute) -> None:
        self._handle(goal).cancel_goal_async().add_done_callback(partial(self._on_cancel_answer, goal))

    def _on_answer(self, goal: Execute, future: Any) -> None:
        accepted = future.result().accepted
        if self._goal is not goal:  # it has timed out, and may be another robot's by now
            if accepted:
                self._cancel(goal)
        elif not accepted:
            self._end(Ended(State.FAILED, reason="the robot rejected the goal"))
        else:
            self._accepted, self._answer_by = True, math.inf
            self._ask_for_result(goal)
            if self._abort_wanted:
                self.abort()

    def _on_cancel_answer(self, goal: Execute, future: Any) -> None:
        answer = future.result()
        if self._unanswered is goal:
            self._unanswered, self._answer_by = None, math.inf
        elif self._goal is goal and not answer.goals_canceling and answer.return_code <= answer.ERROR_REJECTED:
            self._node.diagnostics.refuse("cancel", "The robot did not stop: its server must accept cancel requests")

    def _on_result(self, goal: Execute, future: Any) -> None:
        status, result = future.result().status, future.result().result
        if self._goal is not goal:
            return
        if status == GoalStatus.STATUS_UNKNOWN:
            self._end(Lost("its robot does not know the goal that it was given"))
        else:
            started, ended = self._time(goal, result.started), self._time(goal, result.ended)
            self._end(Ended(_OUTCOMES.get(status, State.FAILED), started, ended, result.reason))

    def _end(self, report: Report) -> None:
        self._goal, self._answer_by, self._asks_left = None, math.inf, 0
        self._report(report)

    def _handle(self, goal: Execute) -> Any:
        return ClientGoalHandle(self._client, self._id(goal), None)

    def _id(self, goal: Execute) -> UUID:
        return UUID(uuid=list(uuid.uuid5(uuid.NAMESPACE_URL, f"{self._unmapped} {goal.key}").bytes))

    def _time(self, goal: Execute, seconds: float, ahead: float = MOST_SKEW) -> float | None:
        if seconds < 0:
            return None
        if goal.since - MOST_SKEW <= seconds <= self._node.now.mission + ahead:
            return seconds
        self._node.diagnostics.refuse(
            "clock", f"Ignored the robot's time {seconds:.0f}: is it on the agent's ROS clock?"
        )
        return None
