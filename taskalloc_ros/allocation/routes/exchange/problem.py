"""A group's tasks and robots as arrays, for the search kernel in `kernel/`.

Together they are a twin of the timing in `model.visits`, and of the score in `routes.score`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taskalloc_ros import _kernel
from taskalloc_ros.allocation.routes.exchange.bids import RobotState, Routes
from taskalloc_ros.allocation.routes.score import NONE_OVERDUE, Overdue, weight_of
from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.robot import ROUNDING
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR, FloatArray

SENIORITY = 1 + 1e-7  # a factor on a task's value that only breaks ties


class Problem(NamedTuple):
    metres: FloatArray
    """From where each task ends to where each begins: one table for all, or one for each robot."""
    ready: FloatArray
    value: FloatArray
    weight: FloatArray
    """What a second of each task's waiting counts."""
    pace: FloatArray
    """Each robot's seconds for a metre."""
    free: FloatArray
    """When each robot is next free."""
    first: FloatArray
    """When each robot would reach each task, if that were its first."""
    latest: FloatArray
    """Each robot's `start_limit` for each task; or minus infinity, if it may not do the task."""
    service: FloatArray
    """Each robot's `service_time` for each task."""
    outward: FloatArray
    """The metres from where each robot is next free to each task."""
    homeward: FloatArray
    """The metres that each task would add to each robot's drive home, if that were its last."""

    @classmethod
    def of(cls, states: Sequence[RobotState], tasks: Sequence[Task], overdue: Overdue = NONE_OVERDUE) -> "Problem":
        ready, value, duration, deadline, announced = _columns(
            [(t.opens_at, t.value, t.duration + t.dropoff_duration, t.deadline, t.announce_at) for t in tasks]
        )
        speed, battery, return_by, free = _columns(
            [(robot.speed, robot.battery, robot.return_by, origin.time) for robot, origin, _ in states]
        )[:, :, None]
        between, there, carried, back = _metres(states, tasks)
        service = duration + carried / speed
        home_by = np.where(return_by < np.inf, np.minimum(return_by, LARGEST) - back / speed, LARGEST)
        latest = np.minimum(np.minimum(deadline, battery), home_by - service)
        direct = np.array([[state.robot.way_home(state.origin.place)] for state in states])
        latest += ROUNDING / 2  # only half, so that `visits.serve` accepts whatever the kernel does
        able = [list(map(state.robot.can_do, tasks)) for state in states]
        return cls(
            metres=between,
            ready=ready,
            value=value,
            weight=np.array([weight_of(task, overdue) for task in tasks], float),
            pace=1 / speed,
            free=free,
            first=np.maximum(free, announced) + there / speed,
            latest=np.where(able, latest, -np.inf),
            service=service,
            outward=there,
            homeward=np.where(back < FAR, back, 0.0) - direct,
        )


class Solution(NamedTuple):
    routes: Routes
    optimal: bool


def search(
    states: Sequence[RobotState],
    tasks: Sequence[Task],
    start: Routes,
    steps: int,
    seed: int,
    overdue: Overdue = NONE_OVERDUE,
) -> Solution:
    """Return routes that are no worse than `start`: the most value, then the least waiting, then the shortest drive.

    A task of `start` is not left out for a younger one of equal value. The search is exact if that takes no more than
    `steps`. The same arguments always give the same routes.
    """
    problem = Problem.of(states, tasks, overdue)
    problem.value[:] = values_by_seniority(tasks, start)
    found, optimal = _kernel.search(*problem, _numbered(states, tasks, start), steps, seed)
    return Solution(_named(states, tasks, found), optimal)


def values_by_seniority(tasks: Sequence[Task], routes: Routes) -> list[float]:
    """Return the tasks' values, a little higher for those in the routes that are older than one that is left out."""
    planned = {task for route in routes.values() for task in route}
    newest = max((task.announce_at for task in tasks if task.id not in planned), default=-math.inf)
    return [
        task.value * SENIORITY if task.id in planned and task.announce_at < newest else task.value for task in tasks
    ]


def follow_chains(states: Sequence[RobotState], tasks: Sequence[Task], start: Routes, steps: int) -> Routes:
    """Return the routes with every further task for which a chain of handovers, or a lesser task, makes room."""
    return _named(
        states, tasks, _kernel.follow_chains(*Problem.of(states, tasks), _numbered(states, tasks, start), steps)
    )


def _numbered(states: Sequence[RobotState], tasks: Sequence[Task], routes: Routes) -> NDArray[np.intc]:
    """Return the indices of each robot's tasks, each route ended by -1."""
    number = {task.id: index for index, task in enumerate(tasks)}
    flat = [index for state in states for index in (*map(number.__getitem__, routes.get(state.robot.id, ())), -1)]
    return np.array(flat, np.intc)


def _named(states: Sequence[RobotState], tasks: Sequence[Task], routes: Sequence[Sequence[int]]) -> Routes:
    return {state.robot.id: tuple([tasks[j].id for j in route]) for state, route in zip(states, routes, strict=True)}


def _columns(rows: ArrayLike) -> FloatArray:
    return np.array(rows, float).T.copy()


def _metres(
    states: Sequence[RobotState], tasks: Sequence[Task]
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return `Problem.metres`; and for each robot and task the way there, to the drop-off, and home."""
    positions, exits = np.array([task.position for task in tasks]), np.array([task.exit for task in tasks])
    there, carried, back = np.zeros((3, len(states), len(tasks)))
    terrains, tables = [state.robot.terrain for state in states], {}
    for terrain in dict.fromkeys(terrains):
        rows = [row for row, each in enumerate(terrains) if each is terrain]
        tables[terrain] = terrain.distances(exits, positions)
        there[rows] = terrain.distances([states[row].origin.place for row in rows], positions)
        carried[rows] = [terrain.distance(task.position, task.dropoff) if task.dropoff else 0.0 for task in tasks]
        if housed := [row for row in rows if states[row].robot.home is not None]:
            back[housed] = terrain.distances(exits, np.array([states[row].robot.home for row in housed])).T
    return np.array([tables[each] for each in (terrains if len(tables) > 1 else tables)]), there, carried, back
