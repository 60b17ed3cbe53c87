"""When the robots of a plan could start tasks that are not in it, without giving up any that are."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.plan import FleetPlan
from taskalloc_ros.allocation.routes.exchange.tour import Tour, timed
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.visits import finish, is_late

MOST_ASKED = 6  # robots whose routes are timed with one task
MOST_PLACES = 8  # at the front of a route, where a task may be put in


def quotes(plan: FleetPlan, lots: Sequence[tuple[Task, float]], now: float) -> Iterator[tuple[str, float | None]]:
    """See `Broker.quotes`. A task goes at the end of a route. Only one that has no other start may put others off."""
    states = {
        name: state._replace(origin=state.origin._replace(time=max(state.origin.time, now)))
        for name, state in plan.states.items()
    }
    tasks, tours = dict(plan.tasks), {name: plan.tour(name) for name in states}
    ends = {name: _end(states[name], tour, tasks) for name, tour in tours.items()}
    for task, limit in lots:
        inserts = limit == math.inf
        bounds = [
            (max(_soonest(ends[name], state, task.position), task.ready_at), name)
            for name, state in states.items()
            if state.robot.can_do(task) and _may_reach(state, state.origin if inserts else ends[name], task, limit)
        ]
        if not bounds:
            continue
        tasks[task.id] = task
        asked = [name for _, name in heapq.nsmallest(MOST_ASKED, bounds)]
        options = [(*found, name) for name in asked for found in _with(task, states[name], tours[name], tasks, inserts)]
        start, tour, name = min(options, default=(math.inf, Tour(), ""))
        if name and start <= limit:
            tours[name], ends[name] = tour, _end(states[name], tour, tasks)
            yield task.id, start
        elif states[asked[0]].robot.terrain is not OPEN:
            yield task.id, None


def _with(
    task: Task, state: RobotState, tour: Tour, tasks: Mapping[str, Task], inserts: bool
) -> Iterator[tuple[float, Tour]]:
    """Yield each tour that has the task too, with its start."""
    route = tour.order
    for place in [*range(min(len(route), MOST_PLACES) if inserts else 0), len(route)]:
        longer = timed(state, (*route[:place], task.id, *route[place:]), tasks)
        if len(longer.tasks) > len(tour.tasks):
            yield longer.starts[longer.tasks.index(task.id)], longer


def _end(state: RobotState, tour: Tour, tasks: Mapping[str, Task]) -> Origin:
    """Return where and when a robot has done its last task, if that were all that it had in hand."""
    if not tour.tasks:
        return state.origin
    end = finish(state.robot, tasks[tour.tasks[-1]], tour.starts[-1])
    return Origin(end.place, end.time)


def _may_reach(state: RobotState, origin: Origin, task: Task, limit: float) -> bool:
    start = max(_soonest(origin, state, task.position), task.ready_at)
    return not is_late(start, min(limit, state.robot.latest_start(task)))


def _soonest(origin: Origin, state: RobotState, place: Point) -> float:
    """Return a bound that needs no way on a map."""
    return origin.time + state.robot.terrain.least_distance(origin.place, place) / state.robot.speed
