"""Serves older tasks first, so that none starves.

Minimising the total waiting alone would put off a distant or a long task for ever.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from taskalloc_ros.allocation.routes.itinerary import Itinerary
from taskalloc_ros.allocation.routes.score import NO_GAIN, Overdue, gain, score_schedule
from taskalloc_ros.model.plan import Origin, Stop
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import parse_visit, schedule, unburdened, visit_name
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import is_late

MOST_TRIED = 8  # overdue tasks that a robot tries to bring forward at a time

_WORK = attrgetter(
    *("position", "dropoff", "duration", "type", "value", "failed_by", "priority", "robot"),
    *("load", "dropoff_duration", "dropoff_earliest", "dropoff_deadline", "stops"),
)


def first_come_first_served(stops: Iterable[Stop], tasks: Mapping[str, Task]) -> dict[str, str]:
    """Return which task should take the place of which, so that equal tasks start in the order in which they came.

    Tasks are equal if they differ only in their times. Of those that became ready together, the one that is first in
    `tasks` came first. A task that would miss its deadline keeps its place. No start gets later.
    """
    equals = defaultdict(list)
    for stop in sorted(stops, key=attrgetter("start")):
        equals[_WORK(tasks[stop.task])].append(stop)
    queues = [queue for queue in equals.values() if len(queue) > 1]
    arrival = {name: rank for rank, name in enumerate(tasks)} if queues else {}
    trades: dict[str, str] = {}
    for queue in queues:
        while True:
            in_order = sorted((stop.task for stop in queue), key=lambda name: (tasks[name].ready_at, arrival[name]))
            pairs = [(stop, name) for stop, name in zip(queue, in_order, strict=True) if stop.task != name]
            if not (late := {name for stop, name in pairs if is_late(stop.start, tasks[name].deadline)}):
                break
            queue = [stop for stop in queue if stop.task not in late]
        trades.update((stop.task, name) for stop, name in pairs)
    return trades


def traded(order: Iterable[str], trades: Mapping[str, str]) -> tuple[str, ...]:
    """Return an order of visits in which tasks have taken each other's places."""
    return tuple(visit_name(trades.get(task, task), number) for task, number in map(parse_visit, order))


def by_seniority(
    scenario: Scenario, robot: Robot, origin: Origin, stops: tuple[Stop, ...], tasks: Mapping[str, Task]
) -> tuple[Stop, ...]:
    """Return a robot's own stops in the order in which it should serve them. All of them stay in time.

    Equal tasks are in the order in which they came. The oldest task that is overdue when the robot is next free goes
    first, but not before one of a higher priority. A task of a higher priority goes first if that saves waiting.
    Each robot decides this alone, so it holds for every algorithm, and needs no agreement about the time.
    """
    if len(stops) < 2:
        return stops
    trades = first_come_first_served(stops, tasks)
    route = [tasks[trades.get(stop.task, stop.task)] for stop in stops]
    overdue_before = min(origin.time - scenario.overdue_after, route[0].ready_at)
    urgent = max(route, key=attrgetter("priority"))
    overdue = [task for task in route if task.ready_at < overdue_before and task.priority == urgent.priority]
    overdue.sort(key=attrgetter("ready_at"))
    orders: list[Sequence[Task]] = [[old, *(task for task in route if task is not old)] for old in overdue[:MOST_TRIED]]
    place, time, charge, _ = unburdened(robot, origin)
    firsts = {task.priority: task for task in reversed(route) if task.priority > route[0].priority}
    for _, first in sorted(firsts.items(), reverse=True)[:MOST_TRIED]:
        if _saves_waiting(robot, origin, route, first, scenario.overdue_after):
            orders.append([first, *(task for task in route if task is not first)])
    for order in [*orders, route] if trades else orders:
        if (itinerary := Itinerary(robot, place, time, charge=charge).then(*order)) is not None:
            return tuple(Stop(task.id, start) for task, start in zip(order, itinerary.starts, strict=True))
    return stops


def _saves_waiting(robot: Robot, origin: Origin, route: Sequence[Task], first: Task, overdue_after: float) -> bool:
    """Return whether a route is the better for beginning with one of its tasks."""
    tasks, overdue = {task.id: task for task in route}, Overdue.among(route, origin.time - overdue_after)
    old, new = (
        score_schedule(robot, origin, schedule(robot, origin, order, tasks), tasks, overdue)
        for order in (list(tasks), [first.id, *tasks])
    )
    return gain([(old, new)])[:2] > NO_GAIN[:2]
