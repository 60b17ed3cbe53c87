"""How a route is timed: a route is a list of visits, and `advance` takes a robot through one of them.

Planners ask `advance`, or `serve` which is built on it, and get a reason if a limit would be broken. Code that follows
a goal which is already under way asks `estimate` and `finish`, which refuse nothing. All rest on `arrive`, which holds
the arithmetic.

A new resource, such as a load or energy, is a field of `RouteState` that `arrive` updates and `advance` checks. A new
kind of stop, such as charging, is a `Purpose`. Three twins repeat the rules for speed, and must then learn the new one:
`timetable` below, and the searches' timings in NumPy and C++. `test/allocation/routes/test_twins.py` holds them to
`serve`.
"""

import math
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import ROUNDING, Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR


class Purpose(Enum):
    WORK = "work"
    """The work at a task's position. For a task with a drop-off, this is the pick-up."""
    DROP_OFF = "drop-off"
    HOME = "home"


WORK, DROP_OFF, HOME = Purpose.WORK, Purpose.DROP_OFF, Purpose.HOME  # quicker to look up, in the inner loops


class Refusal(Enum):
    """Why a robot cannot make a visit or serve a task. If several reasons apply, the first of them is given."""

    UNABLE = "it may not do the task"
    DEADLINE = "it would start after the deadline"
    BATTERY = "it would start after its battery limit"
    RETURN_BY = "it would not be home in time"
    NO_WAY = "the map shows no way"


class Visit(NamedTuple):
    """A place on a route. So far only work has a time window and a duration."""

    purpose: Purpose
    place: Point
    earliest: float = -math.inf
    latest: float = math.inf
    """The work must start between `earliest` and this."""
    duration: float = 0.0
    announced: float = -math.inf
    """When the fleet learned of the visit."""


class RouteState(NamedTuple):
    """Where a robot is after some visits, and when it is free to leave."""

    robot: Robot
    place: Point
    time: float
    arrival: float
    """When it reached its last work."""
    start: float
    """When it started that work."""
    busy: float = 0.0
    """The seconds since then: `time = start + busy`. Summing them apart avoids rounding on a clock that is large."""
    empty_metres: float = 0.0
    """How far it has driven on its way to work, which is without a load."""
    idle: bool = False
    """Whether it stands still from `time` on, until its first visit is announced."""


def setting_out(robot: Robot, place: Point, time: float, *, idle: bool = False) -> RouteState:
    """Return the state at the beginning of a route.

    Use `idle` if `time` may be long past, as it is in what another robot last said of itself. The robot then cannot
    have left for its first task before that was announced. Otherwise, an announcement only limits when work starts.
    """
    return RouteState(robot, place, time, time, time, 0.0, 0.0, idle)


def work_visit(task: Task) -> Visit:
    return Visit(WORK, task.position, task.ready_at, task.deadline, task.duration, task.announce_at)


def visits_of(task: Task) -> tuple[Visit, ...]:
    """Return a task's work, and then its drop-off if it has one."""
    work = work_visit(task)
    return (work,) if task.dropoff is None else (work, Visit(DROP_OFF, task.dropoff))


def is_late(time: float, limit: float) -> bool:
    """Return whether a time is past a limit by more than rounding can explain."""
    return time > limit + ROUNDING


def arrive(state: RouteState, visit: Visit, metres: float, seconds: float) -> RouteState:
    """Return the state after a visit that is so many metres and seconds away. No limit is checked."""
    robot, _, time, arrival, start, busy, empty_metres, idle = state
    purpose, place, earliest, _, duration, announced = visit
    if purpose is WORK:
        arrival = (max(time, announced) if idle else time) + seconds
        start = earliest if earliest > arrival else arrival
        busy, empty_metres = float(duration), empty_metres + metres
    else:
        busy += seconds
    return RouteState(robot, place, start + busy, arrival, start, busy, empty_metres)


def advance(state: RouteState, visit: Visit) -> RouteState | Refusal:
    """Return the state after a visit that is made as early as possible, or the reason why it cannot be made."""
    robot = state.robot
    metres = robot.terrain.distance(state.place, visit.place)
    after = arrive(state, visit, metres, metres / robot.speed)
    time = after.time
    if visit.purpose is WORK:
        time = after.start
        if is_late(time, visit.latest):
            return Refusal.DEADLINE
        if is_late(time, robot.battery):
            return Refusal.BATTERY
    elif visit.purpose is HOME and is_late(time, robot.return_by):
        return Refusal.RETURN_BY
    return Refusal.NO_WAY if time > LARGEST else after  # a drive of `FAR` metres ends later than any valid time


def serve(state: RouteState, task: Task) -> RouteState | Refusal:
    """Return the state after all of a task's visits, or the reason why the robot cannot serve it next.

    A robot with a `return_by` must be able to get home in time from there, so a route may end after any of its tasks.
    """
    robot = state.robot
    if not robot.can_do(task):
        return Refusal.UNABLE
    for visit in visits_of(task):
        after = advance(state, visit)
        if isinstance(after, Refusal):
            return after
        state = after
    if robot.home is not None and robot.return_by < math.inf:
        at_home = advance(state, Visit(HOME, robot.home))
        return at_home if isinstance(at_home, Refusal) else state
    return state


class Timetable(NamedTuple):
    """The tasks that a route serves, with the `arrival`, the `start` and the `time` of the state after each."""

    tasks: list[Task]
    arrivals: list[float]
    starts: list[float]
    ends: list[float]
    empty_metres: float


def timetable(robot: Robot, place: Point, time: float, tasks: Iterable[Task], *, idle: bool = False) -> Timetable:
    """Return exactly what `serve` gives for each task in turn, from `setting_out`. Refused tasks are left out.

    This is `serve` written out in one loop. The searches time thousands of routes, and making a `Visit` and a
    `RouteState` for each stop would take twice as long.
    """
    distance, speed, battery = robot.terrain.distance, robot.speed, robot.battery + ROUNDING
    home = robot.home if robot.return_by < math.inf else None
    kept, arrivals, starts, ends, empty_metres = [], [], [], [], 0.0
    for task in tasks:
        if not robot.can_do(task):
            continue
        metres, ready = distance(place, task.position), task.ready_at
        arrival = (max(time, task.announce_at) if idle else time) + metres / speed
        start = ready if ready > arrival else arrival
        if start > task.deadline + ROUNDING or start > battery or start > LARGEST:
            continue
        last, busy = task.position, float(task.duration)
        if task.dropoff is not None:
            last, busy = task.dropoff, busy + distance(last, task.dropoff) / speed
            if start + busy > LARGEST:
                continue
        if home is not None and is_late(start + (busy + distance(last, home) / speed), robot.return_by):
            continue
        place, time, idle, empty_metres = last, start + busy, False, empty_metres + metres
        kept.append(task)
        arrivals.append(arrival)
        starts.append(start)
        ends.append(time)
    return Timetable(kept, arrivals, starts, ends, empty_metres)


def drive_time(robot: Robot, start: Point, end: Point) -> float:
    """Return the seconds for a drive that the robot has taken on: in a straight line, if the map now shows no way."""
    return _metres_anyway(robot, start, end) / robot.speed


def estimate(state: RouteState, *visits: Visit) -> RouteState:
    """Return the state after visits that the robot has taken on, even if it is late or the map now shows no way."""
    for visit in visits:
        metres = _metres_anyway(state.robot, state.place, visit.place)
        state = arrive(state, visit, metres, metres / state.robot.speed)
    return state


def finish(robot: Robot, task: Task, start: float) -> RouteState:
    """Return the `estimate` for the end of a task whose work starts at a known time, inside its window or not."""
    work = Visit(WORK, task.position, duration=task.duration)
    return estimate(arrive(setting_out(robot, task.position, start), work, 0.0, 0.0), *visits_of(task)[1:])


def _metres_anyway(robot: Robot, start: Point, end: Point) -> float:
    metres = robot.terrain.distance(start, end)
    return metres if metres < FAR else math.dist(start, end)
