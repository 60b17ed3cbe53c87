"""A set of tasks that is handed out as a snapshot, so that a change shows as a new object."""

from collections.abc import Mapping

from taskalloc_ros.model.task import Task


class Pool:
    def __init__(self) -> None:
        self._tasks: dict[str, Task] = {}
        self._snapshot: dict[str, Task] | None = None

    def __len__(self) -> int:
        return len(self._tasks)

    def view(self) -> Mapping[str, Task]:
        if self._snapshot is None:
            self._snapshot = dict(self._tasks)
        return self._snapshot

    def set(self, task: Task, member: bool) -> None:
        if member and (old := self._tasks.get(task.id)) is not task and old != task:
            self._tasks[task.id], self._snapshot = task, None
        elif not member and task.id in self._tasks:
            del self._tasks[task.id]
            self._snapshot = None
