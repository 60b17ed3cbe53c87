"""A robot's whole route, in which it may begin a task before it has finished another.

A route is written as an *order*: a tuple of the names of its visits. A task's first visit goes by the task's id, and
a later one by its `visit_name`. A later visit that is not named directly follows the task's visit before it.
So the order of a robot that does one task at a time is simply the tasks' ids.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Commitment, Origin
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import (
    CHARGE,
    DROP_OFF,
    Refusal,
    RouteState,
    Visit,
    estimate,
    is_late,
    make_trip,
    must_charge,
    setting_out,
    useful_chargers,
    visits_of,
)


def visit_name(task: str, number: int) -> str:
    """Return the name of a task's visit, counting from 0. No id begins with a space, so it can be no other task's."""
    return f" {number} {task}" if number else task


def is_first_visit(name: str) -> bool:
    return not name.startswith(" ")


def parse_visit(name: str) -> tuple[str, int]:
    """Return the task and the number of a visit."""
    if is_first_visit(name):
        return name, 0
    number, _, task = name[1:].partition(" ")
    return task, int(number) if number.isdecimal() and len(number) < 4 else -1


def order_of(visits: Iterable[tuple[str, int]]) -> tuple[str, ...]:
    """Return the shortest order that has these visits, each given by its task and its number."""
    names, last = [], ("", -1)
    for task, number in visits:
        if not number or (task, number - 1) != last:
            names.append(visit_name(task, number))
        last = task, number
    return tuple(names)


class Call(NamedTuple):
    """One visit of a route, with the task that it is for."""

    task: str
    number: int
    visit: Visit
    is_last: bool
    """Whether it ends its task."""


class Schedule(NamedTuple):
    """A timed route."""

    calls: list[Call]
    states: list[RouteState]
    """The state after each call."""
    charges: dict[int, RouteState]
    """The state after each charge, by the index of the call that it comes before."""

    @property
    def order(self) -> tuple[str, ...]:
        return order_of(call[:2] for call in self.calls)

    @property
    def starts(self) -> dict[str, float]:
        """When each task that is not yet begun starts, in order."""
        return {call.task: state.began for call, state in zip(self.calls, self.states, strict=True) if not call.number}

    @property
    def dropoff_starts(self) -> dict[str, float]:
        pairs = zip(self.calls, self.states, strict=True)
        return {call.task: state.began for call, state in pairs if call.visit.purpose is DROP_OFF}

    @property
    def first_trip(self) -> list[Visit]:
        begun = {call.task for call in self.calls}.difference(call.task for call in self.calls if not call.number)
        return [call.visit for call in _first_trip(self.calls, begun)]

    def stays(self) -> Iterator[Charge]:
        for state in self.charges.values():
            name = next(place.id for place in state.robot.site.chargers if place.position == state.place)
            yield Charge(state.robot.id, name, state.began, state.time)


def state_at(robot: Robot, origin: Origin, *, idle: bool = False) -> RouteState:
    """Return the state at the beginning of a route. See `setting_out` for `idle`."""
    state = setting_out(robot, origin.place, origin.time, origin.charge, idle=idle)
    if not origin.commitments:
        return state
    return state._replace(load=-sum(visit.load for commitment in origin.commitments for visit in commitment.visits))


def schedule(
    robot: Robot, origin: Origin, order: Sequence[str], tasks: Mapping[str, Task], *, idle: bool = False
) -> Schedule:
    """Time an order. Tasks that are unknown or do not fit are left out, and every commitment is kept."""
    kept = {commitment.task for commitment in origin.commitments}
    calls, state = calls_in(robot, origin, order, tasks), state_at(robot, origin, idle=idle)
    timed = Schedule([], [], {})
    while calls:
        trip = _first_trip(calls, () if timed.calls else kept)
        if (refused := _overlap(robot, trip, () if timed.calls else kept)) is None:
            states, charged, refusal = make_trip(state, [call.visit for call in trip])
            if refusal is None:
                timed.charges.update({len(timed.calls): charged} if charged else {})
                timed.calls.extend(trip)
                timed.states.extend(states)
                state, calls = states[-1], calls[len(trip) :]
                continue
            refused = len(trip) - 1 if refusal is Refusal.ENDURANCE else min(len(states), len(trip) - 1)
        suspects = [call.task for call in trip[: refused + 1] if not call.number]
        if suspects:
            culprit = trip[refused].task if trip[refused].task not in kept else suspects[-1]
            calls = [call for call in calls if call.task != culprit]
        elif any(call.task not in kept for call in trip):  # so that the commitments make a trip of their own
            calls = sorted(calls, key=lambda call: call.task not in kept)
        else:
            timed = _as_committed(state, origin.commitments)
            state, calls = timed.states[-1], calls[len(trip) :]
    return timed


def unburdened(robot: Robot, origin: Origin) -> Origin:
    """Return where and when a robot is free that first keeps its commitments, as one without a capacity must."""
    if not origin.commitments:
        return origin
    end = _as_committed(state_at(robot, origin), origin.commitments).states[-1]
    return Origin(end.place, end.time, end.charge)


def keepable(robot: Robot, origin: Origin) -> Origin:
    """Return the origin without those deadlines of its commitments that can no longer be met in their order.

    A load that will be late must still be delivered. So its robot plans as if it had no deadline.
    """
    if all(visit.latest == math.inf for each in origin.commitments for visit in each.visits):
        return origin
    starts = iter(_as_committed(state_at(robot, origin), origin.commitments).states)
    commitments = []
    for each in origin.commitments:
        visits = [v._replace(latest=math.inf) if is_late(next(starts).began, v.latest) else v for v in each.visits]
        commitments.append(each._replace(visits=tuple(visits)))
    return origin._replace(commitments=tuple(commitments))


def calls_in(robot: Robot, origin: Origin, order: Sequence[str], tasks: Mapping[str, Task]) -> list[Call]:
    """Return every visit that an order stands for. A commitment that it does not name comes first."""
    named, calls, kept = set(order), list[Call](), {each.task: each for each in origin.commitments}
    left: dict[str, list[Call]] = {name: _calls_of(name, each.made, each.visits) for name, each in kept.items()}
    unnamed = [name for task, each in kept.items() if (name := visit_name(task, each.made)) not in named]
    for name in *unnamed, *order:
        task, number = parse_visit(name)
        if not number and task not in left and task in tasks and robot.can_do(tasks[task]):
            left[task] = _calls_of(task, 0, visits_of(tasks[task]))
        if (queue := left.get(task)) and queue[0].number == number:
            calls.append(queue.pop(0))
            while queue and visit_name(task, queue[0].number) not in named:
                calls.append(queue.pop(0))
    return calls + [call for queue in left.values() for call in queue]  # those that were named out of turn


def _calls_of(task: str, made: int, visits: Sequence[Visit]) -> list[Call]:
    return [Call(task, made + at, visit, at == len(visits) - 1) for at, visit in enumerate(visits)]


def _first_trip(calls: Sequence[Call], begun: Iterable[str]) -> Sequence[Call]:
    in_hand = set(begun)
    for count, call in enumerate(calls, 1):
        (in_hand.discard if call.is_last else in_hand.add)(call.task)
        if not in_hand:
            return calls[:count]
    return calls


def _overlap(robot: Robot, trip: Sequence[Call], begun: Iterable[str]) -> int | None:
    """Return the index of the first call that begins a second task, if the robot must do one at a time."""
    if robot.pools_loads:
        return None
    return next((at for at, call in enumerate(trip) if not call.number and (at or any(begun))), None)


def _as_committed(state: RouteState, commitments: Sequence[Commitment]) -> Schedule:
    """Time the commitments in their own order, whatever limit that breaks."""
    calls = [call for each in commitments for call in _calls_of(each.task, each.made, each.visits)]
    visits, timed = [call.visit for call in calls], Schedule(calls, [], {})
    if must_charge(state, visits) and (chargers := useful_chargers(state, visits)):
        state = timed.charges[0] = estimate(state, Visit(CHARGE, chargers[0].position))
    for visit in visits:
        timed.states.append(state := estimate(state, visit))
    return timed
