"""Plays the operator who closes and opens lanes when a scenario's faults say so."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from taskalloc_ros import srv
from taskalloc_ros.model.faults import LANE_ACTIONS, Action, Fault

RETRY = 1.0  # seconds after which a request that has no answer is sent again


class LaneFaults:
    """Sends one request at a time, in order, and repeats it until a task manager answers. It never blocks."""

    def __init__(self, node: Any, faults: Iterable[Fault], say: Callable[[str], None]) -> None:
        self.script = deque(sorted((f for f in faults if f.action in LANE_ACTIONS), key=lambda fault: fault.at))
        """The faults that no task manager has answered yet."""
        self._services = {
            action: node.create_client(srv.CloseLane, "open_lane" if action is Action.OPEN else "close_lane")
            for action in {fault.action for fault in self.script}
        }
        self._say, self._time, self._ask_at = say, 0.0, -math.inf

    def play(self, now: float) -> None:
        """Call it at each tick of the mission's clock."""
        self._time = now
        if not self.script or self.script[0].at > now or time.monotonic() < self._ask_at:
            return
        fault = self.script[0]
        if (service := self._services[fault.action]).service_is_ready():
            self._ask_at = time.monotonic() + RETRY
            answer = service.call_async(srv.CloseLane.Request(lane=list(fault.groups[0])))
            answer.add_done_callback(partial(self._on_answer, len(self.script)))

    def _on_answer(self, left: int, future: Any) -> None:
        if left != len(self.script):  # another copy of the request has been answered
            return
        fault, answer, self._ask_at = self.script.popleft(), future.result(), -math.inf
        refusal = "" if answer.accepted else f" was refused: {answer.reason}"
        self._say(f"{self._time:6.0f} s  fault: {fault.action.value} {' to '.join(fault.groups[0])}{refusal}")
        self.play(self._time)
