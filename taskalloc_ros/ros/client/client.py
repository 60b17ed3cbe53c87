"""Talks to a running fleet's task manager."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from rclpy.action import ActionClient, ActionServer
from rclpy.node import Node

from taskalloc_ros import msg, srv
from taskalloc_ros.fleet.manager.listing import EVERYTHING, Extent, Listing
from taskalloc_ros.model.errors import FleetError, InputError
from taskalloc_ros.model.task import Task
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.client.pages import read_listing
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.conversions.answers import from_response, to_request
from taskalloc_ros.ros.names import fleet_namespace
from taskalloc_ros.ros.runtime.executor import Executor

TIMEOUT = 15.0  # seconds
RETRY = 2.0  # seconds; a reply is lost if the manager answers before it has discovered the caller
AMEND_RETRY = 4.0  # the same for an amendment, whose answer waits for the agents
PAGE_RETRY = 0.4  # the same for a page, which is cheap to make twice
LONGEST_RETRY = 8.0
DISCOVERY = 0.5  # seconds within which a node's services are all discovered, once one of them is


class NoAnswerError(FleetError):
    """No task manager answered in time."""


class _OldManagerError(Exception):
    """The task manager has `list_tasks`, but not `query_tasks`."""


class FleetClient:
    """Every request is safe to repeat. Each raises `FleetError` if no answer comes within `timeout` seconds."""

    def __init__(self, node: Node, executor: Any) -> None:
        self.node, self._executor = node, executor
        self._submit = node.create_client(srv.SubmitTask, "submit_task")
        self._submit_all = node.create_client(srv.SubmitTasks, "submit_tasks")
        self._submit_full: Any = None
        self._cancel = node.create_client(srv.CancelTask, "cancel_task")
        self._retire = node.create_client(srv.RetireRobot, "retire_robot")
        self._list = node.create_client(srv.ListTasks, "list_tasks")
        self._query = node.create_client(srv.QueryTasks, "query_tasks")
        self._later_services: dict[str, Any] = {}
        self.is_old = False
        """Whether the last listing came from a task manager of a release without pages or the API."""

    def submit(self, task: Task, timeout: float) -> None:
        """Submit a task whose times count from now."""
        if task.further_keys:
            self._submit_in_full([task], timeout, relative_times=True)
            return
        request = srv.SubmitTask.Request(task=convert.to_task(task), relative_times=True)
        _require_accepted(self.call(self._submit, request, timeout))

    def submit_all(self, tasks: Iterable[Task], timeout: float, *, relative_times: bool = True) -> None:
        """Submit tasks whose times count from now, or else are on the fleet's clock. All are accepted, or none."""
        tasks = tuple(tasks)
        if any(task.further_keys for task in tasks):
            self._submit_in_full(tasks, timeout, relative_times)
            return
        request = srv.SubmitTasks.Request(
            tasks=[convert.to_task(task) for task in tasks], relative_times=relative_times
        )
        _require_accepted(self.call(self._submit_all, request, timeout))

    def cancel(self, task: str, timeout: float) -> None:
        _require_accepted(self.call(self._cancel, srv.CancelTask.Request(task_id=task), timeout))

    def retire(self, robot: str, timeout: float) -> None:
        _require_accepted(self.call(self._retire, srv.RetireRobot.Request(robot=robot), timeout))

    def close_lane(self, words: Sequence[str], timeout: float = TIMEOUT, *, one_way: bool = False) -> tuple[str, ...]:
        """Close the lane between two vertices; or, given one word, a lift or the lane at a position like `3, 4, L2`.

        Return words for each lane or lift that was open until now.
        """
        return self._change_lane("close_lane", words, timeout, one_way)

    def open_lane(self, words: Sequence[str], timeout: float = TIMEOUT, *, one_way: bool = False) -> tuple[str, ...]:
        """Undo `close_lane`. Return words for each lane or lift that was closed until now."""
        return self._change_lane("open_lane", words, timeout, one_way)

    def operate(self, service: str, id: str = "", body: object = None, timeout: float = TIMEOUT) -> Any:
        """Call one of the services under `api/` by its whole name. Return its result, which is plain JSON data."""
        request = to_request(id, body)
        return from_response(self._call_later_service(srv.Operate, service, request, timeout, "such request")).unwrap()

    def list(self, timeout: float, *, omit_tasks: bool = False, extent: Extent = EVERYTHING) -> Listing:
        """Return the robots and the tasks, which are read in pages. The `timeout` is for each page.

        A task manager of a release without `query_tasks` gives every task whole, whatever the `extent`.
        """
        try:
            return read_listing(partial(self.ask_for_page, timeout), None if omit_tasks else extent)
        except _OldManagerError:
            answer = self.call(self._list, srv.ListTasks.Request(omit_tasks=omit_tasks), timeout)
        records, robots = (
            tuple(map(convert.from_record, answer.tasks)),
            tuple(map(convert_fleet.from_status, answer.robots)),
        )
        return Listing(
            records, robots, answer.now, answer.start_time, answer.done, tuple(answer.silent), tuple(answer.retired)
        )

    def follow_events(self, take: Callable[[msg.TaskEvent], object]) -> None:
        """Have each event passed to `take` whenever this client waits."""
        self.node.create_subscription(msg.TaskEvent, "task_events", take, qos.EVENTS)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Process messages for so many seconds, or until `until()` is true. Return whether it is."""
        deadline = time.monotonic() + seconds
        while not until():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def call(self, service: Any, request: Any, timeout: float, *, retry: float = RETRY) -> Any:
        """Return the answer of any service that is safe to ask twice.

        It asks again after `retry` seconds, and then ever more rarely. An answer to any of those requests will do.
        """
        deadline, asked = time.monotonic() + timeout, []
        try:
            while (left := deadline - time.monotonic()) > 0 and self.wait(left, service.service_is_ready):
                asked.append(service.call_async(request))
                if self.wait(min(retry, deadline - time.monotonic()), lambda: any(each.done() for each in asked)):
                    return next(each.result() for each in asked if each.done())
                retry = min(2 * retry, LONGEST_RETRY)
        finally:
            for future in asked:
                if not future.done():
                    service.remove_pending_request(future)
        raise self._unanswered(timeout)

    def _submit_in_full(self, tasks: Iterable[Task], timeout: float, relative_times: bool) -> None:
        self._submit_full = self._submit_full or self.node.create_client(srv.SubmitFullTasks, "submit_full_tasks")
        request = srv.SubmitFullTasks.Request(tasks=[*map(convert.to_full_task, tasks)], relative_times=relative_times)
        try:
            _require_accepted(self.call(self._submit_full, request, timeout))
        except NoAnswerError:
            if self._submit_all.service_is_ready() and not self._submit_full.service_is_ready():
                keys = " or ".join(dict.fromkeys(key.name for task in request.tasks for key in task.keys))
                raise InputError(
                    f"the task manager is of an earlier release, which has no {keys}; upgrade it"
                ) from None
            raise

    def _change_lane(self, name: str, words: Sequence[str], timeout: float, one_way: bool) -> tuple[str, ...]:
        request = srv.CloseLane.Request(lane=[words] if isinstance(words, str) else [*words], one_way=one_way)
        _require_accepted(answer := self._call_later_service(srv.CloseLane, name, request, timeout, "lanes"))
        return tuple(answer.changed)

    def _call_later_service(self, service_type: Any, name: str, request: Any, timeout: float, feature: str) -> Any:
        """Call a service that a task manager of an earlier release lacks."""
        if name not in self._later_services:
            self._later_services[name] = self.node.create_client(service_type, name)
        service = self._later_services[name]
        try:
            return self.call(service, request, timeout, retry=AMEND_RETRY if name == "api/amend" else RETRY)
        except NoAnswerError:
            if timeout > DISCOVERY and self._retire.service_is_ready() and not service.service_is_ready():
                raise InputError(
                    f"the task manager is of an earlier release, which has no {feature}; upgrade it"
                ) from None
            raise

    def ask_for_page(self, timeout: float, request: srv.QueryTasks.Request) -> Any:
        is_new, is_any = self._query.service_is_ready, self._list.service_is_ready
        if not self.wait(timeout, lambda: is_new() or is_any()):
            raise self._unanswered(timeout)
        self.is_old = not self.wait(0.0 if self.is_old else min(DISCOVERY, timeout), is_new)
        if self.is_old:
            raise _OldManagerError
        answer = self.call(self._query, request, timeout, retry=PAGE_RETRY)
        if not answer.accepted:
            raise FleetError(f"the task manager cannot list the tasks: {answer.reason}")
        return answer

    def _unanswered(self, timeout: float) -> NoAnswerError:
        where = f"ROS domain {self.node.context.get_domain_id()}, namespace {self.node.get_namespace()}"
        return NoAnswerError(f"no task manager answered within {timeout:g} s in {where}")


@contextmanager
def connect(domain: int, namespace: str = "") -> Iterator[FleetClient]:
    namespace = fleet_namespace(namespace)
    context = rclpy.Context()
    context.init(args=["--ros-args", "--disable-external-lib-logs"], domain_id=domain)
    name = f"_taskalloc_{time.time_ns()}"  # the underscore hides it from `ros2 node list`
    node = Node(name, namespace=namespace, context=context, start_parameter_services=False, enable_rosout=False)
    executor = Executor(context=context)
    executor.add_node(node)
    try:
        yield FleetClient(node, executor)
    finally:
        executor.remove_node(node)
        executor.shutdown()
        for waitable in list(node.waitables):  # `destroy_node` leaves actions in the graph until they are collected
            if isinstance(waitable, ActionClient | ActionServer):
                waitable.destroy()
        node.destroy_node()
        context.shutdown()


def _require_accepted(answer: Any) -> None:
    if not answer.accepted:
        raise InputError(answer.reason)
