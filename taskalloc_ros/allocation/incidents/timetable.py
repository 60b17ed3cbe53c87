"""The team utility of a plan, and of small changes to it."""

import math
from statistics import fmean
from typing import NamedTuple

from taskalloc_ros.allocation.incidents.situation import Plan, Route, Situation
from taskalloc_ros.model.utility import PATROL_PERIOD

Span = tuple[float, float]


class _Timed(NamedTuple):
    spans: dict[str, Span]
    """When the robot works at each event, in seconds from now."""
    cost: float


class Timetable:
    """Routes of events, with their team utility.

    Each second that a robot spends away from patrol costs `time_price` times what patrolling would have earned.
    """

    def __init__(self, situation: Situation, plan: Plan, time_price: float = 1.0) -> None:
        self._situation, tasks = situation, situation.tasks
        patrols = [tasks[name] for name in situation.patrols]
        self._rate = time_price * fmean([patrol.value for patrol in patrols] or [0.0]) / PATROL_PERIOD
        self._back = {
            name: min((math.dist(tasks[name].position, patrol.position) for patrol in patrols), default=0.0)
            for name in situation.events
        }
        self._known: dict[tuple[str, Route], _Timed] = {}
        self.routes: dict[str, Route] = dict.fromkeys(situation.states, ())
        self.crews: dict[str, dict[str, Span]] = {name: {} for name in situation.events}
        self._earned = dict.fromkeys(situation.events, 0.0)
        self.utility = -sum(situation.penalties.values())
        self.change({robot: self._fitting(robot, plan.get(robot, ())) for robot in self.routes})

    def gain(self, routes: Plan) -> float:
        """Return what the utility would gain if these robots had these routes."""
        saved, crews = self._effects(routes)
        return saved + sum([self._earnings(name, crew) - self._earned[name] for name, crew in crews.items()])

    def change(self, routes: Plan) -> None:
        saved, crews = self._effects(routes)
        earned = {name: self._earnings(name, crew) for name, crew in crews.items()}
        self.utility += saved + sum(earned[name] - self._earned[name] for name in earned)
        self.routes.update(routes)
        self.crews.update(crews)
        self._earned.update(earned)

    def without(self, robot: str, event: str) -> Route:
        return tuple([part for part in self.routes[robot] if part.task != event])

    def units(self, event: str) -> int:
        """Return how many of an event's units are in the routes."""
        return sum(part.units for robot in self.crews[event] for part in self.routes[robot] if part.task == event)

    def timed(self, robot: str, route: Route) -> _Timed:
        if (timed := self._known.get((robot, route))) is None:
            situation = self._situation
            state, arrivals = situation.states[robot], situation.arrivals(robot, route)
            spans = {part.task: (arrivals[part.task], arrivals[part.task] + situation.seconds(part)) for part in route}
            away = spans[route[-1].task][1] + self._back[route[-1].task] / state.speed if route else 0.0
            penalty = 0.0 if route and route[0].task == state.task else situation.penalties[robot]
            timed = self._known[robot, route] = _Timed(spans, self._rate * away + penalty)
        return timed

    def _fitting(self, robot: str, route: Route) -> Route:
        return tuple(part for part in route if part.task in self.crews and robot in self._situation.able[part.task])

    def _effects(self, routes: Plan) -> tuple[float, dict[str, dict[str, Span]]]:
        saved, crews = 0.0, dict[str, dict[str, Span]]()
        for robot, route in routes.items():
            old, new = self.timed(robot, self.routes[robot]), self.timed(robot, route)
            saved += old.cost - new.cost
            for name in old.spans | new.spans:
                if (span := new.spans.get(name)) != old.spans.get(name):
                    crew = crews.get(name)
                    if crew is None:
                        crew = crews[name] = dict(self.crews[name])
                    if span is None:
                        del crew[robot]
                    else:
                        crew[robot] = span
        return saved, crews

    def _earnings(self, name: str, crew: dict[str, Span]) -> float:
        """Return what a crew earns at an event.

        While q robots work together, they earn in proportion to q * q / crew. Over time, q * q adds up to the overlaps
        of all ordered pairs of the robots' spans.
        """
        if not crew:
            return 0.0
        situation, spans = self._situation, crew.values()
        task, overlap = situation.tasks[name], 0.0
        for start, end in spans:
            for other_start, other_end in spans:
                if other_start < end and start < other_end:
                    overlap += min(end, other_end) - max(start, other_start)
        kept = situation.utility.kept(task, min(situation.begun[name], situation.now + min(spans)[0]))
        return kept * task.value * overlap / (task.crew * task.duration)
