"""A robot's end of the `execute_task` action."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse

from taskalloc_ros.action import ExecuteFullTask, ExecuteTask
from taskalloc_ros.fleet.messages import Began, Ended, Execute, Expects, Report
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import State
from taskalloc_ros.ros.conversions.goals import from_goal
from taskalloc_ros.ros.runtime.node import FleetNode

RESULT_TIMEOUT = 900  # seconds for which an agent that restarts can get a result. After Jazzy, the default is 10


class _LateServer(ActionServer):
    """A goal is EXECUTING from `handle.execute()` on, but its callback runs only when `notify_execute` is given one.

    The events executor would busy-wait on a callback that awaits the goal's end.
    """

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        if execute_callback is not None:
            super().notify_execute(goal_handle, execute_callback)


class GoalServer:
    """Takes one goal at a time. It calls its owner's `execute` or `abort`, and the owner reports through `tell`."""

    def __init__(
        self,
        node: FleetNode,
        robot: str,
        execute: Callable[[Execute], None],
        abort: Callable[[], None],
        *,
        full: bool = False,
    ) -> None:
        """If `full`, it serves `execute_full_task` instead, whose goals have their `step` and what is `closed`."""
        self._type: Any = ExecuteFullTask if full else ExecuteTask
        self._node, self._execute, self._abort = node, execute, abort
        self._handle: Any = None
        self._server = _LateServer(
            node,
            self._type,
            node.action_name(f"{robot}/execute_full_task" if full else f"{robot}/execute_task"),
            execute_callback=lambda _: self._type.Result(),  # never called
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
            result_timeout=RESULT_TIMEOUT,
        )

    @property
    def idle(self) -> bool:
        return self._handle is None

    def tell(self, report: Report) -> None:
        match report:
            case Began(started):
                self._handle.publish_feedback(self._type.Feedback(started=_seconds(started)))
            case Expects(start, end):
                feedback = self._type.Feedback(expected_start=_seconds(start), expected_end=_seconds(end))
                self._handle.publish_feedback(feedback)
            case Ended():
                self._server.notify_execute(self._handle, partial(_conclude, self._type, report))
                self._handle = None

    def _consider(self, goal: Any) -> Any:
        try:
            if not self.idle:
                raise InputError("the robot has a goal already")
            from_goal(goal)
        except InputError as error:
            self._node.diagnostics.refuse("goal", f"Rejected a goal: {error}")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _accept(self, handle: Any) -> None:
        self._handle = handle
        handle.execute()
        self._execute(from_goal(handle.request))

    def _cancel(self, handle: Any) -> Any:
        if handle is self._handle:
            self._abort()
        return CancelResponse.ACCEPT


def _conclude(action: Any, ended: Ended, handle: Any) -> Any:
    {State.COMPLETED: handle.succeed, State.CANCELLED: handle.canceled}.get(ended.outcome, handle.abort)()
    return action.Result(started=_seconds(ended.started), ended=_seconds(ended.ended), reason=ended.reason)


def _seconds(time: float | None) -> float:
    return -1.0 if time is None else float(time)
