"""How a route is timed: a route is a list of visits, and `advance` takes a robot through one of them.

Planners ask `advance`, or `make_trip` and `serve` which are built on it, and get a reason if a limit would be broken.
Code that follows a goal which is already under way asks `estimate` and `finish`, which refuse nothing. All rest on
`arrive`, which holds the arithmetic.

A *trip* is the visits from one moment at which a robot has no task in hand to the next. A robot charges only before a
trip, and only if it could not otherwise make that trip and keep its `reserve`. It then charges until it is full.

Twins repeat the rules for speed: `timetable` below, and the searches' timings in NumPy and C++.
`test/allocation/routes/test_twins.py` holds them to `serve`.
"""

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import ROUNDING, Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR

SPARE_METRES = 8.0  # of range that a robot keeps for making room at stations, beyond the way to a charger
LOAD_ROUNDING = 1e-9  # the share by which a sum of loads may exceed a capacity that it meets


class Purpose(str, Enum):
    WORK = "work"
    """The work at a task's position. For a task with a drop-off, this is the pick-up."""
    STOP = "stop"
    DROP_OFF = "drop-off"
    CHARGE = "charge"
    HOME = "home"


WORK, STOP, DROP_OFF, CHARGE, HOME = Purpose  # quicker to look up, in the inner loops


class Refusal(Enum):
    """Why a robot cannot make a visit or serve a task. If several reasons apply, the first of them is given."""

    UNABLE = "it may not do the task"
    ENDURANCE = "its charge would not last"
    DEADLINE = "it would start after the deadline"
    BATTERY = "it would start after its battery limit"
    CAPACITY = "it would carry too much"
    LATER_DEADLINE = "it would reach a stop or the drop-off after its deadline"
    RETURN_BY = "it would not be home in time"
    NO_WAY = "the map shows no way"


class Visit(NamedTuple):
    """A place on a route."""

    purpose: Purpose
    place: Point
    earliest: float = -math.inf
    latest: float = math.inf
    """The work there must start between `earliest` and this."""
    duration: float = 0.0
    announced: float = -math.inf
    """When the fleet learned of the visit."""
    load: float = 0.0
    """What comes aboard there. It is negative at a drop-off."""


class RouteState(NamedTuple):
    """Where a robot is after some visits, and when it is free to leave."""

    robot: Robot
    place: Point
    time: float
    arrival: float
    """When it reached its last `WORK`."""
    start: float
    """When it started that work."""
    busy: float = 0.0
    """The seconds since then: `time = start + busy`. Summing them apart avoids rounding on a clock that is large."""
    empty_metres: float = 0.0
    """How far it has driven, apart from the drives within a task that it does in one go."""
    idle: bool = False
    """Whether it stands still from `time` on, until its first visit is announced."""
    began: float = 0.0
    """When it started the last visit, whatever that was for."""
    load: float = 0.0
    charge: float = math.inf
    """The seconds of driving or work that are left in its battery."""


def setting_out(robot: Robot, place: Point, time: float, charge: float = math.inf, *, idle: bool = False) -> RouteState:
    """Return the state at the beginning of a route.

    Use `idle` if `time` may be long past, as it is in what another robot last said of itself. The robot then cannot
    have left for its first task before that was announced. Otherwise, an announcement only limits when work starts.
    """
    return RouteState(robot, place, time, time, time, 0.0, 0.0, idle, time, 0.0, min(charge, robot.endurance))


def work_visit(task: Task) -> Visit:
    load = 0.0 if task.dropoff is None else task.load
    return Visit(WORK, task.position, task.opens_at, task.deadline, task.duration, task.announce_at, load)


def visits_of(task: Task) -> tuple[Visit, ...]:
    """Return a task's work, its stops, and then its drop-off if it has one."""
    visits = [work_visit(task), *[Visit(STOP, s.position, s.earliest, s.deadline, s.duration) for s in task.stops]]
    if task.dropoff is not None:
        window = task.dropoff_earliest, task.dropoff_deadline
        visits.append(Visit(DROP_OFF, task.dropoff, *window, task.dropoff_duration, load=-task.load))
    return tuple(visits)


def is_late(time: float, limit: float) -> bool:
    """Return whether a time is past a limit by more than rounding can explain."""
    return time > limit + ROUNDING


def arrive(state: RouteState, visit: Visit, metres: float, seconds: float) -> RouteState:
    """Return the state after a visit that is so many metres and seconds away. No limit is checked."""
    robot, _, time, arrival, start, busy, empty_metres, idle, _, load, charge = state
    purpose, place, earliest, _, duration, announced, loaded = visit
    if charge < math.inf:
        charge -= seconds + duration
    if purpose is WORK:
        arrival = (max(time, announced) if idle else time) + seconds
        began = start = earliest if earliest > arrival else arrival
        busy = float(duration)
    else:
        busy = max(busy + seconds + (max(announced - time, 0.0) if idle else 0.0), earliest - start)
        began = start + busy
        if purpose is CHARGE:
            duration, charge = charging_time(robot, charge), robot.endurance
        busy += duration
    if purpose is WORK or purpose is CHARGE or robot.counts_delivery:
        empty_metres += metres
    return RouteState(
        robot, place, start + busy, arrival, start, busy, empty_metres, False, began, load + loaded, charge
    )


def advance(state: RouteState, visit: Visit) -> RouteState | Refusal:
    """Return the state after a visit that is made as early as possible, or the reason why it cannot be made."""
    robot = state.robot
    metres = robot.terrain.distance(state.place, visit.place)
    after = arrive(state, visit, metres, metres / robot.speed)
    time = after.began
    if visit.purpose is WORK:
        if is_late(time, visit.latest):
            return Refusal.DEADLINE
        if is_late(time, robot.battery):
            return Refusal.BATTERY
        if visit.load and robot.capacity is not None and after.load > robot.capacity * (1 + LOAD_ROUNDING):
            return Refusal.CAPACITY
    elif is_late(time, visit.latest):
        return Refusal.RETURN_BY if visit.purpose is HOME else Refusal.LATER_DEADLINE
    return Refusal.NO_WAY if time > LARGEST else after  # a drive of `FAR` metres ends later than any valid time


def charging_time(robot: Robot, charge: float) -> float:
    """Return the seconds in which a robot that has so much left becomes full."""
    return robot.recharge * (1 - max(charge, 0.0) / robot.endurance)


def reserve(robot: Robot, place: Point) -> float:
    """Return the charge with which a robot may be left at a place: enough to go home, and from there to a charger."""
    metres = robot.way_home(place)
    if chargers := robot.site.chargers:
        rest = robot.home or place
        metres += SPARE_METRES + min(robot.terrain.distance(rest, charger.position) for charger in chargers)
    return metres / robot.speed


def charge_needed(robot: Robot, place: Point, trip: Sequence[Visit]) -> float:
    """Return the charge with which a robot must leave a place, to make a trip and keep its reserve."""
    seconds = 0.0
    for visit in trip:
        seconds, place = seconds + robot.travel_time(place, visit.place) + visit.duration, visit.place
    return seconds + reserve(robot, place)


def must_charge(state: RouteState, trip: Sequence[Visit]) -> bool:
    return state.charge < math.inf and is_late(charge_needed(state.robot, state.place, trip), state.charge)


def useful_chargers(state: RouteState, trip: Sequence[Visit]) -> list[Place]:
    """Return the chargers that a robot can reach and then make a trip from, the one on the shortest way first.

    The nearest always counts as within reach, since a robot that is lower than planned has nothing better to try.
    """
    robot, options = state.robot, []
    ways = [robot.travel_time(state.place, charger.position) for charger in robot.site.chargers]
    reach = min(max(state.charge, min(ways, default=0.0)), LARGEST)
    for number, (charger, way) in enumerate(zip(robot.site.chargers, ways, strict=True)):
        if not (is_late(way, reach) or is_late(charge_needed(robot, charger.position, trip), robot.endurance)):
            onward = robot.travel_time(charger.position, trip[0].place) if trip else 0.0
            options.append((round(1e3 * (way + onward)), number))
    return [robot.site.chargers[number] for _, number in sorted(options)]


class Trip(NamedTuple):
    """How a trip goes. If there is a `refusal`, the states end before the visit that is refused."""

    states: list[RouteState]
    """The state after each visit."""
    charged: RouteState | None = None
    """The state after the charge that comes first, if one does."""
    refusal: Refusal | None = None


def make_trip(state: RouteState, visits: Sequence[Visit]) -> Trip:
    """Time a trip. A robot with a `return_by` must be able to get home in time, so a route may end after any trip."""
    robot, charged = state.robot, None
    states: list[RouteState] = []
    if must_charge(state, visits):
        if not (chargers := useful_chargers(state, visits)):
            return Trip(states, refusal=Refusal.ENDURANCE)
        after = advance(state, Visit(CHARGE, chargers[0].position, announced=visits[0].announced))
        if isinstance(after, Refusal):
            return Trip(states, refusal=after)
        state = charged = after
    for visit in visits:
        after = advance(state, visit)
        if isinstance(after, Refusal):
            return Trip(states, charged, after)
        states.append(state := after)
    if robot.home is not None and robot.return_by < math.inf:
        at_home = advance(state, Visit(HOME, robot.home, latest=robot.return_by))
        return Trip(states, charged, at_home if isinstance(at_home, Refusal) else None)
    return Trip(states, charged)


def serve(state: RouteState, task: Task) -> RouteState | Refusal:
    """Return the state after a trip for one task, or the reason why the robot cannot serve it next."""
    if not state.robot.can_do(task):
        return Refusal.UNABLE
    states, _, refusal = make_trip(state, visits_of(task))
    return refusal or states[-1]


class Timetable(NamedTuple):
    """The tasks that a route serves, with the `arrival`, the `start` and the `time` of the state after each."""

    tasks: list[Task]
    arrivals: list[float]
    starts: list[float]
    ends: list[float]
    empty_metres: float


def is_plain(robot: Robot, tasks: Iterable[Task]) -> bool:
    """Return whether the robot never charges, and each task takes it a fixed time. The quickest twins need that."""
    return robot.endurance == math.inf and not robot.counts_delivery and all(task.has_fixed_length for task in tasks)


def timetable(
    robot: Robot, place: Point, time: float, tasks: Sequence[Task], charge: float = math.inf, *, idle: bool = False
) -> Timetable:
    """Return exactly what `serve` gives for each task in turn, from `setting_out`. Refused tasks are left out."""
    if is_plain(robot, tasks):
        return plain_timetable(robot, place, time, tasks, idle=idle)
    state, route = setting_out(robot, place, time, charge, idle=idle), Timetable([], [], [], [], 0.0)
    for task in tasks:
        if not isinstance(after := serve(state, task), Refusal):
            state = after
            route.tasks.append(task)
            route.arrivals.append(state.arrival)
            route.starts.append(state.start)
            route.ends.append(state.time)
    return route._replace(empty_metres=state.empty_metres)


def plain_timetable(robot: Robot, place: Point, time: float, tasks: Iterable[Task], *, idle: bool) -> Timetable:
    """Return the `timetable` of a route that `is_plain`.

    This is `serve` written out in one loop. The searches time thousands of routes, and making a `Visit` and a
    `RouteState` for each stop would take twice as long.
    """
    distance, speed, battery = robot.terrain.distance, robot.speed, robot.battery + ROUNDING
    home = robot.home if robot.return_by < math.inf else None
    kept, arrivals, starts, ends, empty_metres = [], [], [], [], 0.0
    for task in tasks:
        if not robot.can_do(task):
            continue
        metres, ready = distance(place, task.position), task.opens_at
        arrival = (max(time, task.announce_at) if idle else time) + metres / speed
        start = ready if ready > arrival else arrival
        if start > task.deadline + ROUNDING or start > battery or start > LARGEST:
            continue
        last, busy = task.position, float(task.duration)
        if task.dropoff is not None:
            last, busy = task.dropoff, busy + distance(last, task.dropoff) / speed
            if start + busy > LARGEST:
                continue
            busy += task.dropoff_duration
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
