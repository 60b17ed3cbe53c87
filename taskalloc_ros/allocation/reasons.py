"""Why a task has no robot, as far as that is the same for several kinds."""

from collections.abc import Sequence
from dataclasses import replace

from taskalloc_ros.model.errors import suggestion
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task


def too_heavy(task: Task, robots: Sequence[Robot]) -> str:
    """For a task that none of the robots can do: return words for that, if its load is the only cause."""
    unloaded = replace(task, load=0.0) if task.dropoff is not None else task
    if not (capacities := [robot.capacity or 0.0 for robot in robots if robot.can_do(unloaded)]):
        return ""
    return (
        f"no robot that could do it can carry its load of {task.load:g}; the greatest capacity is {max(capacities):g}"
    )


def nobody_able(task: Task, robots: Sequence[tuple[Robot, Origin]]) -> str:
    """Return why no robot could do the task at all; or nothing, if one could."""
    if any(robot.can_do(task) for robot, _ in robots):
        return ""
    if task.failed_by:
        return "every robot that could do it has failed"
    if any(replace(robot, takes_visits=True).can_do(task) for robot, _ in robots if not robot.takes_visits):
        return "its stops, or its drop-off's duration or earliest time, need a robot whose server takes full goals"
    if reason := too_heavy(task, [robot for robot, _ in robots]):
        return reason
    if task.robot:
        return f"it is for {task.robot}, which " + ("lacks the capability" if task.type else "is not in the fleet")
    known = {capability for robot, _ in robots for capability in robot.capabilities or ()}
    return f"no robot has the capability {task.type!r}{suggestion(task.type, known)}"
