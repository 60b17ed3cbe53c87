"""The task manager's services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from taskalloc_ros import srv
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.formats.text import plain
from taskalloc_ros.model.errors import InputError, JournalError, about, require_id
from taskalloc_ros.model.task import Task, new_task_id
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.manager.api import Api
from taskalloc_ros.ros.manager.listings import Listings
from taskalloc_ros.ros.runtime.mission import Mission
from taskalloc_ros.ros.runtime.node import FleetNode


class Services:
    """Passes users' requests to the task manager, from the moment that it is made."""

    def __init__(self, node: FleetNode, manager: TaskManager, mission: Mission) -> None:
        self.has_accepted = False
        """Whether it has accepted any request."""
        self._node, self._manager = node, manager
        serve = node.create_service
        serve(srv.SubmitTask, "submit_task", partial(self._answer, self._submit), qos_profile=qos.REQUESTS)
        serve(srv.CancelTask, "cancel_task", partial(self._answer, self._cancel), qos_profile=qos.REQUESTS)
        serve(srv.SubmitTasks, "submit_tasks", partial(self._answer, partial(self._submit_all, convert.from_task)))
        full = partial(self._submit_all, convert.from_full_task)
        serve(srv.SubmitFullTasks, "submit_full_tasks", partial(self._answer, full))
        serve(srv.RetireRobot, "retire_robot", partial(self._answer, self._retire))
        serve(srv.CloseLane, "close_lane", partial(self._answer, partial(self._close, undo=False)))
        serve(srv.CloseLane, "open_lane", partial(self._answer, partial(self._close, undo=True)))
        self._listings = Listings(node, manager, mission)
        self.api = Api(node, manager, self._note_change)

    def _submit(self, request: srv.SubmitTask.Request, response: srv.SubmitTask.Response) -> None:
        request.task.id = request.task.id or new_task_id()
        self._manager.submit(convert.from_task(request.task), self._node.now, relative_times=request.relative_times)
        response.task_id = request.task.id

    def _submit_all(self, read: Callable[[Any], Task], request: Any, _: Any) -> None:
        tasks = []
        for index, task in enumerate(request.tasks):
            with about(f"tasks[{index}]"):
                tasks.append(read(task))
        self._manager.submit_all(tasks, self._node.now, relative_times=request.relative_times)

    def _cancel(self, request: srv.CancelTask.Request, _: srv.CancelTask.Response) -> None:
        self._manager.cancel(request.task_id, self._node.now)

    def _retire(self, request: srv.RetireRobot.Request, _: srv.RetireRobot.Response) -> None:
        self._manager.retire(request.robot, self._node.now)

    def _close(self, request: srv.CloseLane.Request, response: srv.CloseLane.Response, *, undo: bool) -> None:
        for word in request.lane:
            require_id("vertex", word)
        response.changed = self._manager.close(list(request.lane), self._node.now, one_way=request.one_way, undo=undo)
        for words in response.changed:
            self._node.get_logger().info(plain(f"{words} is {'open again' if undo else 'closed'}"))

    def _answer(self, act: Callable[[Any, Any], None], request: Any, response: Any) -> Any:
        try:
            act(request, response)
        except (InputError, JournalError) as error:
            response.reason = str(error)
        else:
            response.accepted = True
            self._note_change()
        return response

    def _note_change(self) -> None:
        self.has_accepted, self._node.wake_at = True, 0.0
        self._listings.outdate()
