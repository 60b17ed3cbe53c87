"""A node's health, in its log and on `/diagnostics`."""

import math
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from taskalloc_ros.formats.text import plain

PERIOD = 1.0  # seconds between two messages
REMINDER = 10.0  # seconds between two warnings of one sort, and for which a refusal stays in the diagnostics


class _Problem(NamedTuple):
    text: str
    grave: bool
    until: float


class Diagnostics:
    """Keeps the latest problem of each sort."""

    def __init__(self, node: Node) -> None:
        self.due_at = 0.0
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._problems: dict[str, _Problem] = {}
        self._warned_at: dict[str, float] = {}
        self._refused = 0

    def refuse(self, sort: str, text: str) -> None:
        """Report something that was ignored."""
        self._refused += 1
        self._note(sort, _Problem(text, False, time.monotonic() + REMINDER))

    def state(self, sort: str, text: str, *, grave: bool = False) -> None:
        """Report a lasting condition. Call it again with an empty `text` to clear it."""
        if text:
            self._note(sort, _Problem(text, grave, math.inf))
        else:
            self._problems.pop(sort, None)

    def publish(self, hardware: str, values: Callable[[], Mapping[str, object]] = dict) -> None:
        now = time.monotonic()
        self.due_at = now + PERIOD
        self._problems = {sort: problem for sort, problem in self._problems.items() if problem.until > now}
        if not self._publisher.get_subscription_count():
            return
        problems, node = self._problems.values(), self._node
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if any(problem.grave for problem in problems) else level,
            name=f"taskalloc: {node.get_fully_qualified_name()}",
            message=". ".join(problem.text for problem in problems) or "OK",
            hardware_id=hardware,
            values=[
                KeyValue(key=key, value=str(value)) for key, value in {**values(), "refused": self._refused}.items()
            ],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _note(self, sort: str, problem: _Problem) -> None:
        problem = problem._replace(text=plain(problem.text))
        known, self._problems[sort] = self._problems.get(sort), problem
        unchanged = known == problem and not problem.grave
        if not unchanged and time.monotonic() - self._warned_at.get(sort, -math.inf) >= REMINDER:
            self._warned_at[sort] = time.monotonic()
            self._node.get_logger().warning(problem.text)
