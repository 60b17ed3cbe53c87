"""Plain central rules to hold the fleet against, on open ground. They ignore batteries, values and `return_by`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from common.shifts.generators import Entry, Shift


class Result(NamedTuple):
    completed: int
    metres: float


class _Robot:
    """Works through its queue in order. Whenever that is empty it drives home, if it has one."""

    def __init__(self, entry: Entry) -> None:
        self._entry, self._speed = entry, entry["speed"]
        self._place, self._free = entry["position"], 0.0  # at the end of its queue
        self._metres = 0.0

    @property
    def metres(self) -> float:
        """All that it drives, with the last way home."""
        return self._metres + math.dist(self._place, self._entry.get("home", self._place))

    def can_do(self, task: Entry) -> bool:
        return "type" not in task or task["type"] in self._entry.get("capabilities", [task["type"]])

    def distance(self, task: Entry) -> float:
        return math.dist(self._origin(task), task["position"])

    def start(self, task: Entry) -> float:
        arrival = max(self._free, task.get("announce_at", 0)) + self.distance(task) / self._speed
        return max(arrival, task.get("earliest", 0))

    def append(self, task: Entry) -> None:
        end = task.get("dropoff", task["position"])
        carried = math.dist(task["position"], end)
        self._metres += math.dist(self._place, self._origin(task)) + self.distance(task) + carried
        self._place, self._free = end, self.start(task) + task.get("duration", 0) + carried / self._speed

    def _origin(self, task: Entry) -> Sequence[float]:
        """Return where it would set out for the task: at the end of its queue, or as far as it has got towards home."""
        home = self._entry.get("home", self._place)
        way, driven = math.dist(self._place, home), max(task.get("announce_at", 0) - self._free, 0) * self._speed
        return home if driven >= way else [a + (b - a) * driven / way for a, b in zip(self._place, home, strict=True)]


def soonest_start(shift: Shift) -> Result:
    """Append each task, when it is announced, to the robot that can start it soonest; or drop it, if that is late."""
    robots, completed = [_Robot(entry) for entry in shift["robots"]], 0
    for task in sorted(shift["tasks"], key=lambda task: task.get("announce_at", 0)):
        if in_time := _in_time(robots, task, task.get("deadline", math.inf)):
            min(in_time, key=lambda robot: robot.start(task)).append(task)
            completed += 1
    return Result(completed, sum(robot.metres for robot in robots))


def nearest_robot(shift: Shift) -> Result:
    """Give each booked task, in order of `earliest`, to the nearest robot that can be there by then, or drop it."""
    robots, completed = [_Robot(entry) for entry in shift["robots"]], 0
    for task in sorted(shift["tasks"], key=lambda task: task["earliest"]):
        if in_time := _in_time(robots, task, task["earliest"]):
            min(in_time, key=lambda robot: robot.distance(task)).append(task)
            completed += 1
    return Result(completed, sum(robot.metres for robot in robots))


def _in_time(robots: Sequence[_Robot], task: Entry, latest: float) -> list[_Robot]:
    return [robot for robot in robots if robot.can_do(task) and robot.start(task) <= latest]
