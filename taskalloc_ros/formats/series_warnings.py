"""Warns of tasks that repeat otherwise than their author probably meant. docs/files.md states each rule."""

from collections.abc import Iterable, Sequence

from taskalloc_ros.formats.text import some, warn
from taskalloc_ros.model.repetition import last_round
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task


def warn_of_series(tasks: Iterable[Task], source: object, robots: Sequence[Robot] = ()) -> None:
    """Without the `robots`, it cannot tell whether they keep up."""
    series = [task for task in tasks if task.every]
    if single := [f"the task {task.id!r} has only one round" for task in series if last_round(task) == 1]:
        warn(f"{source}: {some(single)}; until is the time of the last round, and not a number of rounds")
    if late := [words for task in series if last_round(task) > 1 and (words := _overload(task, robots))]:
        warn(f"{source}: {some(late)}; the rounds will pile up, so check that every is in seconds")


def _overload(task: Task, robots: Sequence[Robot]) -> str:
    """Return words for a series whose work alone, without any driving, is more than its robots can do."""
    work = task.duration + sum(stop.duration for stop in task.stops) + task.dropoff_duration
    able = sum(robot.can_do(task) for robot in robots)
    if not able or work <= able * task.every:
        return ""
    return f"the task {task.id!r} needs {work:g} s of work every {task.every:g} s, and only {able} can do it"
