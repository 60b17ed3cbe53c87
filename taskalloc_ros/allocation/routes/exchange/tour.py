"""One robot's part of a plan. It is timed from the robot's published state, so every agent finds the same score."""

from collections.abc import Mapping
from typing import NamedTuple

from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.deliveries import pooled_tour
from taskalloc_ros.allocation.routes.score import NONE_OVERDUE, Overdue, Score, score, score_schedule
from taskalloc_ros.model.plan import Commitment, Origin
from taskalloc_ros.model.route import schedule
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import is_plain, plain_timetable


class Tour(NamedTuple):
    """The ids of the tasks that a route starts, when it starts each, and the route's score."""

    tasks: tuple[str, ...] = ()
    starts: tuple[float, ...] = ()
    score: Score = Score()
    order: tuple[str, ...] = ()
    """All its visits, as `model.route` names them."""
    begins: float = 0.0
    """When the first of those starts."""


IDLE = Tour()


def timed(
    state: RobotState, order: tuple[str, ...], tasks: Mapping[str, Task], overdue: Overdue = NONE_OVERDUE
) -> Tour:
    """Return the tour through those of the named tasks that exist, and that the robot can do in time."""
    robot, origin, _ = state
    if robot.pools_loads and (fields := pooled_tour(robot, origin, order, tasks, overdue)) is not None:
        return Tour(*fields)
    known = [tasks[name] for name in order if name in tasks]
    if origin.commitments or not is_plain(robot, known):
        route = schedule(robot, origin, order, tasks, idle=True)
        if not route.calls:
            return IDLE
        starts, total = route.starts, score_schedule(robot, origin, route, tasks, overdue)
        return Tour(tuple(starts), tuple(starts.values()), total, route.order, route.states[0].began)
    table = plain_timetable(robot, origin.place, origin.time, known, idle=True)
    if not table.tasks:
        return IDLE
    if len(table.tasks) < len(order):  # otherwise `order` itself is kept, since the same object is quicker to compare
        order = tuple([task.id for task in table.tasks])
    return Tour(order, tuple(table.starts), score(robot, origin.place, table, overdue), order, table.starts[0])


def after(state: RobotState, order: tuple[str, ...], tasks: Mapping[str, Task], count: int) -> tuple[RobotState, int]:
    """Return a robot's state once it has started so many of a tour's tasks, and how many names of the order that took.

    Those tasks are done, or are among its commitments.
    """
    robot, origin, _ = state
    route = schedule(robot, origin, order, tasks, idle=True)
    firsts = [at for at, call in enumerate(route.calls) if not call.number]
    made = firsts[count - 1] + 1
    while made < len(route.calls) and route.calls[made][:2] == (
        route.calls[made - 1].task,
        route.calls[made - 1].number + 1,
    ):
        made += 1
    kept: dict[str, Commitment | Task] = {each.task: each for each in origin.commitments}
    kept |= {call.task: tasks[call.task] for call in route.calls[:made] if not call.number}
    left: dict[str, Commitment] = {}
    for name, number, visit, _ in route.calls[made:]:
        if name in kept:
            so_far = left.get(name) or Commitment(name, number, (), kept[name].ready_at, kept[name].priority)
            left[name] = so_far._replace(visits=(*so_far.visits, visit))
    end = route.states[made - 1]
    origin = Origin(end.place, end.time, end.charge, tuple(left.values()))
    return state._replace(origin=origin), len(route._replace(calls=route.calls[:made]).order)
