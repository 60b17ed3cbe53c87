"""A timed route, and what it would cost to add a task to it or take one out.

The route itself is timed by `model.visits`. Insertions are tried all at once, by a NumPy twin of that timing. That twin
knows nothing of charging or later windows. Where there are any, it only picks the insertions to be timed in full.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taskalloc_ros.allocation.routes.workload import Workload
from taskalloc_ros.model.plan import Origin, Stop
from taskalloc_ros.model.robot import ROUNDING
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FloatArray
from taskalloc_ros.model.visits import Timetable, timetable

METRE = 1e-4  # what a metre of driving adds to a bid, in seconds: so little that it only breaks ties


class Insertion(NamedTuple):
    """The best way to add a task: what it costs, and the index that the task would have in the route."""

    cost: float
    slot: int


class Route:
    """Tasks in order, each started as early as it can be. A route never changes, so its answers are cached.

    Those of the given tasks that cannot be done in time are left out, so a route is always feasible.
    Slot `p` is the gap before `tasks[p]`; the last slot is the end.
    """

    def __init__(self, workload: Workload, origin: Origin, tasks: Iterable[Task] = ()) -> None:
        self.workload, self.origin = workload, origin
        self.tasks, self._arrivals, self.starts, ends, _ = self._timetable(list(tasks))
        self.free_at = [origin.time, *ends]
        """When the robot enters each slot."""
        self.ids = [task.id for task in self.tasks]

    def _timetable(self, tasks: list[Task]) -> Timetable:
        return timetable(self.workload.robot, self.origin.place, self.origin.time, tasks, self.origin.charge)

    @cached_property
    def stops(self) -> tuple[Stop, ...]:
        return tuple(map(Stop, self.ids, self.starts))

    def with_task(self, task: str, slot: int) -> "Route":
        tasks = [*self.tasks[:slot], self.workload.by_id[task], *self.tasks[slot:]]
        return Route(self.workload, self.origin, tasks)

    def without(self, ids: Collection[str]) -> "Route":
        return Route(self.workload, self.origin, (task for task in self.tasks if task.id not in ids))

    @cached_property
    def inclusion_impacts(self) -> Mapping[str, Insertion]:
        """For each task that fits, the least waiting that it adds: its own and the later tasks' (IPI, eq. 4)."""
        return self._cheapest(self._added_waiting) if self._trials[2].any() else {}

    @cached_property
    def inclusion_costs(self) -> Mapping[str, Insertion]:
        """The inclusion impacts, plus `METRE` for each metre to the task, so that the nearest robot wins a tie.

        The drive on to the next stop is left out. If it counted, moving one task at a time would end in longer routes.
        """
        if not self._trials[2].any():
            return {}
        return self._cheapest(self._added_waiting + METRE * self.workload.robot.speed * self._legs[0])

    @cached_property
    def _added_waiting(self) -> FloatArray:
        """The waiting that each task (column) would add in each slot (row); infinite where it does not fit."""
        starts, arrivals, fits = self._trials
        impacts = starts - self.workload.ready
        # A delay at one stop reaches each later stop, less the time that the robot would have waited in between.
        delays = np.maximum(arrivals[:-1] - np.array(self.starts)[:, None], 0.0)
        if self.starts[1:] != self._arrivals[1:]:
            waited = np.cumsum(np.subtract(self.starts, self._arrivals))
            for slot, delay in enumerate(delays):
                impacts[slot] += np.maximum(delay - (waited[slot:, None] - waited[slot]), 0.0).sum(axis=0)
        else:
            impacts[:-1] += delays * np.arange(len(self.tasks), 0, -1)[:, None]
        return np.where(fits, impacts, np.inf)

    @cached_property
    def free_insertions(self) -> Mapping[str, Insertion]:
        """For each task that fits without delaying another, its earliest start."""
        starts, arrivals, fits = self._trials
        undisturbed = arrivals <= np.array([*self.starts, np.inf])[:, None]
        return self._cheapest(np.where(fits & undisturbed, starts, np.inf))

    @cached_property
    def removal_impacts(self) -> Mapping[str, float]:
        """For each task in the route, the waiting that would be saved without it (RPI, eq. 7)."""
        return {task: self._waiting - rest._waiting for task, rest in self.shortened.items()}

    @cached_property
    def removal_costs(self) -> Mapping[str, float]:
        """The removal impacts, plus `METRE` for each metre of the drive to the task."""
        return {task: self.removal_impacts[task] + METRE * self.approach(task, at) for at, task in enumerate(self.ids)}

    def approach(self, task: str, slot: int) -> float:
        """Return the metres that the robot would drive to a task in a slot."""
        return float(self._legs[0][slot, self.workload.column[task]]) * self.workload.robot.speed

    @cached_property
    def shortened(self) -> Mapping[str, "Route"]:
        """For each task in the route, the route without it (eq. 11)."""
        return {task: self.without((task,)) for task in self.ids}

    @cached_property
    def replacements(self) -> Mapping[str, list[str]]:
        """For each task in the route, the tasks outside it that would fit in its stead (eq. 12)."""
        tasks = self.workload.tasks
        return {
            task: [tasks[j].id for j in np.flatnonzero(rest._trials[2].any(axis=0)) if tasks[j].id != task]
            for task, rest in self.shortened.items()
        }

    @cached_property
    def _waiting(self) -> float:
        return sum(start - task.ready_at for task, start in zip(self.tasks, self.starts, strict=True))

    @cached_property
    def _legs(self) -> tuple[FloatArray, FloatArray]:
        """For every task (column) in every slot (row): the travel time to it, and from it to the next stop."""
        work = self.workload
        there = np.array([work.from_place(self.origin.place), *[work.from_place(task.exit) for task in self.tasks]])
        return there, np.array([*map(work.to_task, self.tasks), np.zeros(len(work.tasks))])

    @cached_property
    def _latest_arrivals(self) -> list[float]:
        """The slack array: the latest time at which the robot may leave each slot, with all the rest still in time."""
        robot = self.workload.robot
        latest, place = [np.inf], None
        for task in reversed(self.tasks):
            onward = robot.service_time(task) + (0.0 if place is None else robot.travel_time(task.exit, place))
            latest.append(min(robot.start_limit(task), latest[-1] - onward))
            place = task.position
        return latest[::-1]

    @cached_property
    def _trials(self) -> tuple[FloatArray, FloatArray, "np.typing.NDArray[np.bool_]"]:
        """Try every task (column) in every slot (row): its start, the arrival at the next stop, and whether it fits.

        This allows only half of `ROUNDING`. Its sums round differently, and the constructor must keep what fits here.
        """
        work, (there, onward) = self.workload, self._legs
        starts = np.maximum(np.array(self.free_at)[:, None] + there, work.opens)
        arrivals = starts + work.service + onward
        fits = np.maximum(starts - work.latest, arrivals - np.array(self._latest_arrivals)[:, None]) <= ROUNDING / 2
        for task in self.ids:
            fits[:, work.column[task]] = False
        for slot, column in () if work.is_plain else np.argwhere(fits).tolist():
            longer = self._timetable([*self.tasks[:slot], work.tasks[column], *self.tasks[slot:]])
            fits[slot, column] = len(longer.tasks) > len(self.tasks)
            if fits[slot, column]:
                starts[slot, column], arrivals[slot, column] = longer.starts[slot], [*longer.arrivals, 0.0][slot + 1]
        return starts, arrivals, fits

    def _cheapest(self, costs: FloatArray) -> dict[str, Insertion]:
        rows = zip(self.workload.tasks, costs.min(axis=0).tolist(), costs.argmin(axis=0).tolist(), strict=True)
        return {task.id: Insertion(cost, slot) for task, cost, slot in rows if cost < np.inf}
