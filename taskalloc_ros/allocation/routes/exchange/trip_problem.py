"""A group's visits and robots as tables, for the search in `kernel/trip_*.hpp`.

That search serves where routes are not plain: where tasks overlap or have later windows, or robots charge. With these
tables it is a twin of the timing in `model.route`, and of the score in `routes.score`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taskalloc_ros import _kernel
from taskalloc_ros.allocation.routes.exchange.bids import RobotState, Routes
from taskalloc_ros.allocation.routes.exchange.problem import Solution, values_by_seniority
from taskalloc_ros.allocation.routes.score import NONE_OVERDUE, Overdue, weight_of
from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.plan import Commitment
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import ROUNDING, Robot
from taskalloc_ros.model.route import calls_in, order_of
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR, FloatArray
from taskalloc_ros.model.visits import DROP_OFF, SPARE_METRES, Visit, is_plain, visits_of

_MARGIN = ROUNDING / 2  # only half, so that `model.route` accepts whatever the kernel does


class TripProblem(NamedTuple):
    metres: FloatArray
    """From each place to each: one table for each terrain."""
    visits: FloatArray
    """For each: its place, the fields of `Visit` from `earliest` on, and two weights.

    The first weight is what a second's delay there counts if waiting ends with a task's start, and the second if it
    ends with its delivery.
    """
    tasks: FloatArray
    """For each: its number of visits, how many of those follow its start at once, the robot that has begun it or -1,
    its value, when it was ready, and its load."""
    robots: FloatArray
    """For each: its table, place and home; whether it pools loads and counts deliveries; when it is free, its seconds
    for a metre, its capacity, battery limit and `return_by`; and its charge, endurance and recharge."""
    reserves: FloatArray
    """Each robot's `reserve` at each place."""
    able: FloatArray
    """Whether each robot may do each task."""
    chargers: FloatArray


class _Job(NamedTuple):
    """A task, or what is left of one that its `owner` has begun."""

    name: str
    owner: int
    made: int
    visits: Sequence[Visit]
    source: Task | Commitment
    value: float = 0.0


def needs_trips(states: Sequence[RobotState], tasks: Sequence[Task]) -> bool:
    """Return whether a group's routes are beyond the quicker search for plain ones."""
    robots_are_plain = all(is_plain(robot, ()) and not origin.commitments for robot, origin, _ in states)
    return not (robots_are_plain and is_plain(states[0].robot, tasks))


def search_trips(
    states: Sequence[RobotState],
    tasks: Sequence[Task],
    start: Routes,
    steps: int,
    seed: int,
    overdue: Overdue = NONE_OVERDUE,
) -> Solution:
    """Do as `problem.search` does, for any robots and tasks."""
    begun = {each.task for state in states for each in state.origin.commitments}
    planned = {name for order in start.values() for name in order}
    tasks = [task for task in tasks if task.id in planned or task.id not in begun]
    values = values_by_seniority(tasks, start)
    jobs = [_Job(task.id, -1, 0, visits_of(task), task, value) for task, value in zip(tasks, values, strict=True)]
    jobs += [_Job(c.task, row, c.made, c.visits, c) for row, s in enumerate(states) for c in s.origin.commitments]
    if not jobs:
        return Solution(start, optimal=True)
    names = [(job.name, job.made + at) for job in jobs for at in range(len(job.visits))]
    owners = [job.owner for job in jobs for _ in job.visits]
    numbers = {(owner, *name): number for number, (owner, name) in enumerate(zip(owners, names, strict=True))}
    by_id, first = {task.id: task for task in tasks}, list[int]()
    for row, (robot, origin, _) in enumerate(states):
        own = {each.task for each in origin.commitments}
        calls = calls_in(robot, origin, start.get(robot.id, ()), by_id)
        first += [*(numbers[row if call.task in own else -1, call.task, call.number] for call in calls), -1]
    found, optimal = _kernel.search_trips(*_tables(states, jobs, overdue), np.array(first, np.intc), steps, seed)
    routes = {s.robot.id: order_of(map(names.__getitem__, route)) for s, route in zip(states, found, strict=True)}
    return Solution(routes, optimal)


def _tables(states: Sequence[RobotState], jobs: Sequence[_Job], overdue: Overdue) -> TripProblem:
    places: dict[Point, int] = {}

    def index(place: Point) -> int:
        return places.setdefault(place, len(places))

    visits, tasks = [], []
    for job in jobs:
        weight, last = weight_of(job.source, overdue), job.visits[-1]
        delivers, count = last.purpose is DROP_OFF, len(job.visits)
        for at, (purpose, place, earliest, latest, *rest) in enumerate(job.visits):
            starts = not (at or job.made)
            weights = weight * starts, weight * (purpose is DROP_OFF if delivers else starts)
            visits.append((index(place), earliest, min(latest, LARGEST) + _MARGIN, *rest, *weights))
        tasks.append(
            (count, 0 if job.made else count - delivers, job.owner, job.value, job.source.ready_at, -last.load)
        )
    charges = any(state.robot.endurance < math.inf for state in states)
    chargers = [index(place.position) for place in states[0].robot.site.chargers] if charges else []
    homes = [-1 if robot.home is None else index(robot.home) for robot, _, _ in states]
    ends = len(places)  # on a map, a way to a new place needs a search, and no route leads to where a robot starts
    terrains = list(dict.fromkeys(state.robot.terrain for state in states))
    robots = [
        (
            *(terrains.index(robot.terrain), index(origin.place), home, robot.pools_loads, robot.counts_delivery),
            *(origin.time, 1 / robot.speed, robot.capacity or math.inf, robot.battery + _MARGIN),
            *(robot.return_by + _MARGIN, min(origin.charge, robot.endurance), robot.endurance, robot.recharge),
        )
        for (robot, origin, _), home in zip(states, homes, strict=True)
    ]
    points, metres = np.array(list(places)), np.full((len(terrains), len(places), len(places)), FAR)
    for table, terrain in zip(metres, terrains, strict=True):
        table[:, :ends] = terrain.distances(points, points[:ends])
    reserves = [
        _reserves(robot, metres[terrains.index(robot.terrain)], home, chargers)
        for (robot, _, _), home in zip(states, homes, strict=True)
    ]
    able = [
        [state.robot.can_do(job.source) if isinstance(job.source, Task) else job.owner == row for job in jobs]
        for row, state in enumerate(states)
    ]
    return TripProblem(metres, *(np.array(rows, float) for rows in (visits, tasks, robots, reserves, able, chargers)))


def _reserves(robot: Robot, metres: FloatArray, home: int, chargers: Sequence[int]) -> FloatArray:
    ways = np.zeros(len(metres)) if home < 0 else np.where(metres[:, home] < FAR, metres[:, home], 0.0)
    if chargers:
        nearest = metres[:, chargers].min(axis=1)
        ways = ways + (SPARE_METRES + (nearest if home < 0 else nearest[home]))
    return ways / robot.speed
