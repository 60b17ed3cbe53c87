"""The tasks that one robot could do, as the arrays with which `Route` tries insertions."""

from collections.abc import Iterable

import numpy as np

from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FloatArray
from taskalloc_ros.model.visits import is_plain


class Workload:
    """Column `j` of every array is `tasks[j]`. Travel times are worked out a row at a time, when first needed."""

    def __init__(self, robot: Robot, tasks: Iterable[Task]) -> None:
        self.robot = robot
        self.tasks = sorted(filter(robot.can_do, tasks), key=lambda task: task.id)
        self.by_id = {task.id: task for task in self.tasks}
        self.column = {task.id: j for j, task in enumerate(self.tasks)}
        self.ready = np.array([task.ready_at for task in self.tasks], dtype=float)
        self.opens = np.array([task.opens_at for task in self.tasks], dtype=float)
        self.is_plain = is_plain(robot, self.tasks)
        self.latest = np.array([robot.start_limit(task) for task in self.tasks], dtype=float)
        self.service = np.array([robot.service_time(task) for task in self.tasks], dtype=float)
        self._positions = np.array([task.position for task in self.tasks]).reshape(-1, 3)
        self._exits = np.array([task.exit for task in self.tasks]).reshape(-1, 3)
        self._from_place: dict[Point, FloatArray] = {}
        self._to_task: dict[str, FloatArray] = {}

    def from_place(self, place: Point) -> FloatArray:
        """Return the travel time from `place` to each task."""
        if place not in self._from_place:
            if len(self._from_place) > 2 * len(self.tasks):  # most are then places that the robot has left behind
                self._from_place.clear()
            self._from_place[place] = self.robot.terrain.distances(place, self._positions)[0] / self.robot.speed
        return self._from_place[place]

    def to_task(self, task: Task) -> FloatArray:
        """Return the travel time from where each task ends to `task`."""
        if task.id not in self._to_task:
            self._to_task[task.id] = self.robot.terrain.distances(self._exits, task.position)[:, 0] / self.robot.speed
        return self._to_task[task.id]
