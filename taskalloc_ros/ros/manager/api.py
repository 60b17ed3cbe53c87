"""The task manager's services under `api/`, on which the HTTP API rests."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType

from taskalloc_ros import srv
from taskalloc_ros.fleet.manager.amendments import Amendment, Verdict
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.formats.api.answer import Answer
from taskalloc_ros.formats.api.operations import Operations
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import InputError, JournalError
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.answers import read_body, to_response
from taskalloc_ros.ros.runtime.deferred_service import Reply, create_deferred_service
from taskalloc_ros.ros.runtime.node import FleetNode

CONFIRMATION = 2.5  # seconds for which the answer to an amendment waits for the agents to acknowledge it
POLL = 0.05

Handler = Callable[[str, Any], object]
"""Takes a request's id and its body. Returns plain JSON data or an `Answer`, or raises the error that refuses it."""


class Api:
    """`on_change` is called after each request that may have changed something."""

    def __init__(self, node: FleetNode, manager: TaskManager, on_change: Callable[[], None]) -> None:
        self._node, self._manager, self._on_change = node, manager, on_change
        self._unconfirmed: list[tuple[Amendment, float, Reply]] = []
        self._timer = node.create_timer(POLL, self._confirm, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._timer.cancel()
        self.serve("api/get_task", lambda task, _: self._operations.task(task))
        self.serve("api/robots", lambda *_: self._operations.robots())
        self.serve("api/submit", lambda _, body: self._operations.submit(body), changes=True)
        self.serve("api/submit_each", self._submit_each, changes=True)
        self.serve("api/cancel", lambda task, _: self._operations.cancel(task), changes=True)
        self.serve("api/retry", lambda task, _: self._operations.retry(task), changes=True)
        self.serve("api/pause", partial(self._pause, undo=False), changes=True)
        self.serve("api/resume", partial(self._pause, undo=True), changes=True)
        self.serve("api/close_lane", partial(self._close, undo=False), changes=True)
        self.serve("api/open_lane", partial(self._close, undo=True), changes=True)
        create_deferred_service(node, srv.Operate, "api/amend", self._amend, qos.REQUESTS)

    def serve(self, name: str, handler: Handler, *, changes: bool = False) -> None:
        def respond(request: srv.Operate.Request, _: object) -> srv.Operate.Response:
            answer = _answer(lambda: handler(request.id, read_body(request)))
            if changes and answer.cause is None:
                self._on_change()
            return to_response(answer)

        self._node.create_service(srv.Operate, name, respond, qos_profile=qos.REQUESTS)

    @property
    def _operations(self) -> Operations:
        return Operations(self._manager, self._node.now)

    def _submit_each(self, _: str, bodies: object) -> object:
        if not isinstance(bodies, list):
            raise InputError("the body must be a list")
        return [answer.to_plain() for answer in self._operations.submit_each(bodies)]

    def _pause(self, robot: str, _: object, *, undo: bool) -> object:
        robots = self._operations.pause(robot, undo=undo)
        self._node.get_logger().info(plain(f"{robot or 'The fleet'} is {'resumed' if undo else 'paused'}"))
        return robots

    def _close(self, _: str, body: object, *, undo: bool) -> object:
        result = self._operations.close(body, undo=undo)
        for words in result["changed"]:
            self._node.get_logger().info(plain(f"{words} is {'open again' if undo else 'closed'}"))
        return result

    def _amend(self, request: srv.Operate.Request, reply: Reply) -> None:
        try:
            amendment = self._operations.amend(request.id, read_body(request))
        except (InputError, JournalError) as error:
            reply(to_response(Answer.refusing(error)))
            return
        self._on_change()
        self._unconfirmed.append((amendment, time.monotonic() + CONFIRMATION, reply))
        if self._timer.is_canceled():
            self._timer.reset()

    def _confirm(self) -> None:
        waiting, self._unconfirmed = self._unconfirmed, []
        for amendment, deadline, reply in waiting:
            if time.monotonic() < deadline and self._is_pending(amendment):
                self._unconfirmed.append((amendment, deadline, reply))
            else:
                reply(to_response(_answer(partial(self._operations.outcome, amendment))))
        if not self._unconfirmed:
            self._timer.cancel()

    def _is_pending(self, amendment: Amendment) -> bool:
        return _answer(partial(self._manager.amendments.verdict, amendment)).result is Verdict.PENDING


def _answer(act: Callable[[], object]) -> Answer:
    try:
        result = act()
    except (InputError, JournalError) as error:
        return Answer.refusing(error)
    return result if isinstance(result, Answer) else Answer(result)
