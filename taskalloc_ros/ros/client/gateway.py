"""Carries the HTTP API's requests to the task manager, on a node and a thread of its own."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Any, NamedTuple

from rclpy.node import Node

from taskalloc_ros import srv
from taskalloc_ros.formats.api.answer import Answer, Cause
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.client.client import connect
from taskalloc_ros.ros.conversions.answers import from_response, to_request

SERVICES = (
    *("get_task", "find_tasks", "robots", "events"),
    *("submit_each", "amend", "cancel", "retry", "pause", "resume", "close_lane", "open_lane"),
)
TIMEOUT = 8.0  # seconds to find the task manager and to get its answer
RETRY = 1.0  # seconds after which a request is first sent again
AMEND_RETRY = 3.0  # the same for an amendment, whose answer waits for a robot
DISCOVERY_POLL = 0.05  # seconds
SPACING = 0.02  # the least seconds between two batches of submissions, each of which costs a write to the disk
BATCH = 200  # tasks after which a request takes no further submission, so that it does not hold the task manager up

_MOMENTARY = Cause.CONFLICT, Cause.TOO_MANY, Cause.UNAVAILABLE  # an earlier copy of the request may have fared better


class _Submission(NamedTuple):
    body: Any
    answer: "asyncio.Future[Answer | None]"
    deadline: float


class Gateway:
    """Implements `views.server.Fleet`. All calls must come from one event loop."""

    def __init__(self, node: Node, timeout: float) -> None:
        self._timeout = timeout
        self._clients = {
            name: node.create_client(srv.Operate, f"api/{name}", qos_profile=qos.REQUESTS) for name in SERVICES
        }
        where = f"ROS domain {node.context.get_domain_id()}, namespace {node.get_namespace()}"
        self._unsent = Answer(cause=Cause.UNAVAILABLE, reason=f"no task manager serves the API in {where}")
        self._submissions: deque[_Submission] = deque()
        self._submitter: asyncio.Task[None] | None = None

    async def ask(self, service: str, id: str = "", body: Any = None) -> Answer | None:
        """Return the answer of `api/<service>`; or None, if the request was sent and its outcome is unknown."""
        if service != "submit":
            return await self._call(service, id, body)
        submission = _Submission(body, asyncio.get_running_loop().create_future(), time.monotonic() + self._timeout)
        self._submissions.append(submission)
        if self._submitter is None or self._submitter.done():
            self._submitter = asyncio.create_task(self._submit_in_batches())
        return await submission.answer

    async def _submit_in_batches(self) -> None:
        """Send together all that came during the request before, so that one write makes them durable."""
        while batch := self._next_batch():
            next_at = time.monotonic() + SPACING
            answer, is_repeat = await self._exchange("submit_each", "", [each.body for each in batch])
            answers = map(Answer.from_plain, answer.result) if answer and not answer.cause else [answer] * len(batch)
            for submission, own in zip(batch, answers, strict=True):
                if not submission.answer.done():
                    submission.answer.set_result(_if_certain(own, is_repeat))
            await asyncio.sleep(next_at - time.monotonic())

    def _next_batch(self) -> list[_Submission]:
        batch, tasks = [], 0
        while self._submissions and tasks < BATCH:
            submission = self._submissions.popleft()
            if submission.answer.cancelled():
                continue
            if time.monotonic() > submission.deadline:
                submission.answer.set_result(self._unsent._replace(reason="the task manager is too busy, or away"))
            else:
                batch.append(submission)
                tasks += len(submission.body) if isinstance(submission.body, list) else 1
        return batch

    async def _call(self, service: str, id: str, body: Any) -> Answer | None:
        return _if_certain(*await self._exchange(service, id, body))

    async def _exchange(self, service: str, id: str, body: Any) -> tuple[Answer | None, bool]:
        """Return the first answer to any copy of the request, and whether more than one was sent.

        A reply is lost if the task manager ends, or if it answers before it has discovered this node.
        """
        client, loop, arrived = self._clients[service], asyncio.get_running_loop(), asyncio.Event()
        request = to_request(id, body)
        deadline, retry = time.monotonic() + self._timeout, AMEND_RETRY if service == "amend" else RETRY
        sent: list[Any] = []

        def wake(_: object) -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(arrived.set)

        try:
            while not arrived.is_set() and (left := deadline - time.monotonic()) > 0:
                pause = DISCOVERY_POLL
                if client.service_is_ready():
                    sent.append(client.call_async(request))
                    sent[-1].add_done_callback(wake)
                    pause, retry = retry, 2 * retry
                with suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(arrived.wait(), min(pause, left))
        finally:
            for future in sent:
                if not future.done():
                    client.remove_pending_request(future)
        replies = (from_response(future.result()) for future in sent if future.done())
        return next(replies, None) if sent else self._unsent, len(sent) > 1


def _if_certain(answer: Answer | None, is_repeat: bool) -> Answer | None:
    return None if answer and is_repeat and answer.cause in _MOMENTARY else answer


@contextmanager
def open_gateway(domain: int, namespace: str = "", timeout: float = TIMEOUT) -> Iterator[Gateway]:
    """Receive the task manager's replies for as long as the block lasts. None needs to be running yet."""
    with connect(domain, namespace) as fleet:
        gateway, stop = Gateway(fleet.node, timeout), Event()
        thread = Thread(target=fleet.wait, args=[math.inf, stop.is_set], name="gateway", daemon=True)
        thread.start()
        try:
            yield gateway
        finally:
            stop.set()
            thread.join()
