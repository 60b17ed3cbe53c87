"""Times and scores the commonest route that is not plain, pick-ups and drop-offs that all fit, in one loop.

It is a twin of `model.route.schedule` with `routes.score.score_schedule`, which take five times as long. Every agent
times every route that changes, so that is most of what a fleet with several loads aboard computes.
"""

import math
from collections.abc import Mapping

from taskalloc_ros.allocation.routes.score import Overdue, Score, weight_of
from taskalloc_ros.model.errors import LARGEST
from taskalloc_ros.model.plan import Commitment, Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import ROUNDING, Robot
from taskalloc_ros.model.route import visit_name
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import DROP_OFF, LOAD_ROUNDING, reserve

_DropOff = tuple[Point, float, float, float, float, Task | Commitment]  # its place, window, duration, load and task
_Fields = tuple[tuple[str, ...], tuple[float, ...], Score, tuple[str, ...], float]


def pooled_tour(
    robot: Robot, origin: Origin, order: tuple[str, ...], tasks: Mapping[str, Task], overdue: Overdue
) -> _Fields | None:
    """Return the fields of the `Tour` of a robot that pools loads; or None for stops, a charge, or a broken limit."""
    aboard: dict[str, _DropOff] = {}
    for each in origin.commitments:
        visit = each.visits[0]
        if visit.purpose is not DROP_OFF or each.task in tasks:
            return None
        aboard[visit_name(each.task, each.made)] = *visit[1:5], -visit.load, each
    named, distance, speed = set(order), robot.terrain.distance, robot.speed
    capacity, load = (robot.capacity or 0.0) * (1 + LOAD_ROUNDING), sum(entry[4] for entry in aboard.values())
    place, time, charge = origin.place, origin.time, min(origin.charge, robot.endurance)
    to_do = [*reversed(order), *[name for name in reversed(aboard) if name not in named]]
    started, starts, values, names = [], [], [], list[str]()
    waiting = unevenness = 0
    metres, begins, last = 0.0, math.inf, ""
    while to_do:
        name = to_do.pop()
        waiter: Task | Commitment | None
        if (entry := aboard.pop(name, None)) is not None:
            target, earliest, latest, duration, change, waiter = entry
            load -= change
            names += [name] * (name != last)
            last = ""
        elif (task := tasks.get(name)) is not None:
            if task.stops or not robot.can_do(task) or name in started:
                return None
            target, earliest, duration, waiter = task.position, task.opens_at, task.duration, task
            latest, time, last = min(task.deadline, robot.battery), time if names else max(time, task.announce_at), ""
            if task.dropoff is not None:
                last, load, waiter = f" 1 {name}", load + task.load, None
                window = task.dropoff_earliest, task.dropoff_deadline
                aboard[last] = task.dropoff, *window, task.dropoff_duration, task.load, task
                to_do += [last] * (last not in named)
                if load > capacity:
                    return None
            started.append(name)
            names.append(name)
            values.append(task.value)
        else:
            continue
        way = distance(place, target)
        start = max(time + way / speed, earliest)
        if start > latest + ROUNDING or start > LARGEST:
            return None
        if entry is None:
            starts.append(start)
        if waiter is not None:
            wait = round(1e3 * start) - round(1e3 * waiter.ready_at)
            waiting, unevenness = waiting + round(wait * weight_of(waiter, overdue)), unevenness + wait * wait
        place, time, metres, begins = target, start + duration, metres + way, min(begins, start)
        if charge < math.inf:
            charge -= way / speed + duration
            if not aboard and charge < reserve(robot, place):
                return None
    if aboard or not names or (robot.home and time + robot.travel_time(place, robot.home) > robot.return_by):
        return None
    metres += robot.way_home(place) - robot.way_home(origin.place)
    total = Score(tuple(values), waiting, round(1e3 * metres), unevenness)
    return tuple(started), tuple(starts), total, tuple(names), begins
