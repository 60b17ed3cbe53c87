"""One agent's copy of the fleet's plan, and how two copies are merged."""

import math
import struct
from collections.abc import Collection, Iterable, Mapping
from operator import attrgetter

from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids, RobotState, Routes
from taskalloc_ros.allocation.routes.exchange.tour import IDLE, Tour, timed
from taskalloc_ros.allocation.routes.score import NO_GAIN, NONE_OVERDUE, Gain, Overdue, gain, weight_of
from taskalloc_ros.model.plan import Commitment
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire import stable_hash

MOST_KNOWN = 200  # timed routes that are remembered, beyond one for each robot
LEAST_DETOUR = 100  # millimetres of driving for which robots change their routes


class FleetPlan:
    """A feasible route for each robot that has a state, with no task in two.

    Where two such plans differ, link two robots if a task is with one of them in the first plan and with the other in
    the second. The robots of a *connected component* trade tasks only among themselves, so each component can be taken
    from either plan, whatever is done with the others. `merge` takes the better side of each, so the result is
    feasible, and at least as good as both. Plans are totally ordered, so copies that keep merging end up equal.
    """

    def __init__(self, overdue_after: float = math.inf) -> None:
        self.tasks: Mapping[str, Task] = {}
        self.overdue = NONE_OVERDUE
        """Which tasks are overdue. Clocks differ, so their waiting is counted up to the last announcement."""
        self._overdue_after = overdue_after
        self.states: dict[str, RobotState] = {}
        self.routes: dict[str, tuple[str, ...]] = {}
        self.holders: dict[str, str] = {}
        self.searching: set[str] = set()
        self.loosened: set[str] = set()
        """The tasks that are new, or have fallen out of a route, since this was last cleared."""
        self.moved = False
        """Whether some robot is next free at another place or time than it was when this was last cleared."""
        self._tours: dict[str, Tour] = {}
        self._known: dict[tuple[str, tuple[str, ...]], Tour] = {}  # the same routes come from many neighbours
        self._stale: set[str] = set()  # the robots whose hashes are out of date
        self._hashes: dict[str, int] = {}
        self._digest = 0

    def tour(self, robot: str) -> Tour:
        return self._tours.get(robot, IDLE)

    @property
    def unassigned(self) -> Collection[str]:
        return self.tasks.keys() - self.holders.keys() if len(self.holders) < len(self.tasks) else ()

    @property
    def is_complete(self) -> bool:
        return len(self.holders) == len(self.tasks)

    def next_overdue(self, names: Collection[str]) -> float:
        """Return from when on an announcement would make one more of these tasks overdue."""
        times = [at for name in names if (at := self.tasks[name].ready_at) >= self.overdue.before]
        return min(times, default=math.inf) + self._overdue_after

    @property
    def digest(self) -> int:
        """A hash of the routes and the states."""
        for name in self._stale:
            self._digest ^= self._hashes.pop(name, 0)
            if (state := self.states.get(name)) is not None:
                limits = state.robot.battery, state.robot.return_by, state.origin.charge
                times = struct.pack("<4d", state.origin.time + 0.0, *limits).hex()
                text = "\0".join([name, times, "01"[state.searching], *self.tour(name).order])
                self._hashes[name] = stable_hash(text)
                self._digest ^= self._hashes[name]
        self._stale.clear()
        return self._digest

    @property
    def value(self) -> float:
        return sum(map(sum, map(attrgetter("score.values"), self._tours.values())))

    @property
    def waiting(self) -> float:
        """The weighted seconds for which the planned tasks wait."""
        milliseconds: int = sum(map(attrgetter("score.waiting"), self._tours.values()))
        return milliseconds / 1e3

    def bids(self) -> ExchangeBids:
        return ExchangeBids(dict(self.states), dict(self.routes), self.value, self.waiting)

    # Circumstances

    def set_tasks(self, tasks: Mapping[str, Task]) -> None:
        before, self.tasks = self.tasks, tasks
        changed = [name for name, task in tasks.items() if (old := before.get(name)) is not task and old != task]
        self.loosened.update(changed)
        self._known.clear()
        cutoff = max(map(attrgetter("announce_at"), tasks.values()), default=0.0) - self._overdue_after
        was, self.overdue = self.overdue, Overdue.among(tasks.values(), cutoff)
        changed += self._reweighted(was, tasks.values())
        robots = {self.holders[name] for name in [*changed, *self.holders.keys() - tasks] if name in self.holders}
        if was != self.overdue:
            robots.update(
                name for name, state in self.states.items() if self._reweighted(was, state.origin.commitments)
            )
        for robot in robots:
            self._retime(robot)

    def _reweighted(self, was: Overdue, tasks: Iterable[Task | Commitment]) -> list[str]:
        if was == self.overdue:
            return []
        changed = [task for task in tasks if weight_of(task, was) != weight_of(task, self.overdue)]
        return [task.id if isinstance(task, Task) else task.task for task in changed]

    def set_state(self, state: RobotState) -> None:
        name = state.robot.id
        old, self.states[name] = self.states.get(name), state
        self._stale.add(name)
        (self.searching.add if state.searching else self.searching.discard)(name)
        if old is not None and old[:2] != state[:2]:
            self.moved |= old.origin != state.origin
            self._known.clear()
            self._retime(name)
        elif old is None and state.origin.commitments:
            self._retime(name)

    def set_states(self, states: Collection[RobotState]) -> None:
        """Replace the states by the same ones on another map, and time all routes again."""
        self.states = {state.robot.id: state for state in states}
        self._known.clear()
        for robot in list(self.routes):
            self._retime(robot)

    def remove(self, robot: str) -> None:
        if self.states.pop(robot, None) is not None:
            self.loosened.update(self.tour(robot).tasks)
            self.searching.discard(robot)
            self._known.clear()
            self._adopt({robot: IDLE})

    # Merging

    def merge(self, theirs: Routes) -> int:
        """Take all that is better in another agent's plan. Return in how many routes they differed."""
        differing = {robot for robot, _ in self.routes.items() ^ theirs.items()}
        offers = self._timed({robot: theirs.get(robot, ()) for robot in differing if robot in self.states})
        for component in self._components(offers):
            ours = {robot: self.tour(robot) for robot in component}
            first = min(component)
            if (*self._gain(component), component[first].order) > (*NO_GAIN, ours[first].order):
                self._adopt(component)
                self._salvage(ours)
            else:
                self._salvage(component)
        return len(differing)

    def improve(self, routes: Routes, least_saving: float) -> None:
        """Take a group's new routes where they are better by enough to be worth a change.

        That is where they add value, or save so many seconds of waiting; or, at no more waiting, where they shorten
        the drive or serve older tasks first. The new routes may hold only the group's tasks and unassigned ones.
        """
        for component in self._components(self._timed(routes)):
            saved = self._gain(component)
            shorter_or_fairer = saved.driving >= LEAST_DETOUR or (not saved.driving and saved.unevenness > 0)
            if saved > NO_GAIN and (saved.value > 0 or saved.waiting >= 1e3 * least_saving or shorter_or_fairer):
                self._adopt(component)

    def _gain(self, tours: Mapping[str, Tour]) -> Gain:
        """Return what the plan would gain if these robots had these tours."""
        return gain([(self.tour(robot).score, tour.score) for robot, tour in tours.items()])

    def _timed(self, routes: Routes) -> dict[str, Tour]:
        """Return the tours of those routes that differ from ours."""
        if len(self._known) > len(self.states) + MOST_KNOWN:
            self._known.clear()
        known, tours = self._known, {}
        for entry in routes.items():
            robot, route = entry
            tour = known.get(entry) if route or self.states[robot].origin.commitments else IDLE
            if tour is None:
                tour = known[entry] = self._time(robot, route)
            if tour.order != self.routes.get(robot, ()):
                tours[robot] = tour
        return tours

    def _time(self, robot: str, route: tuple[str, ...]) -> Tour:
        return timed(self.states[robot], route, self.tasks, self.overdue)

    def _components(self, offers: Mapping[str, Tour]) -> list[dict[str, Tour]]:
        ties: dict[str, list[str]] = {robot: [] for robot in sorted(offers)}
        for robot, tour in offers.items():
            for task in tour.tasks:
                if (holder := self.holders.get(task, robot)) != robot:
                    ties[robot].append(holder)
                    ties[holder].append(robot)
        components = []
        while ties:
            component, frontier = {}, [next(reversed(ties))]
            while frontier:
                if (robot := frontier.pop()) in ties:
                    component[robot] = offers[robot]
                    frontier += ties.pop(robot)
            components.append(component)
        return components

    def _salvage(self, losers: Mapping[str, Tour]) -> None:
        """Give each robot that is now idle those tasks of its losing tour that are still unassigned."""
        for robot in sorted([robot for robot in losers if not self.tour(robot).tasks]):
            if not all(task in self.holders for task in losers[robot].tasks):
                left = tuple([name for name in losers[robot].order if name not in self.holders])
                if (tour := self._time(robot, left)).tasks:
                    self._adopt({robot: tour})

    def _retime(self, robot: str) -> None:
        planned = self.tour(robot)
        self._adopt({robot: self._time(robot, planned.order)})
        self.loosened.update(task for task in planned.tasks if task in self.tasks and task not in self.holders)

    def _adopt(self, tours: Mapping[str, Tour]) -> None:
        for robot in tours:
            self.routes.pop(robot, None)
            for task in self._tours.pop(robot, IDLE).tasks:
                del self.holders[task]
        for robot, tour in tours.items():
            if tour.order:
                self._tours[robot], self.routes[robot] = tour, tour.order
                self.holders.update(dict.fromkeys(tour.tasks, robot))
        self._stale.update(tours)
