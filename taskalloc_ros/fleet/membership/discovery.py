"""The robots that a node knows of: those that the scenario lists, and guests that have joined since."""

import math
from collections.abc import Iterable
from dataclasses import replace

from taskalloc_ros.fleet.messages import Presence
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.topology import COVERAGE, Range, neighbours

LAPSE = 10  # heartbeats after which a presence that is not renewed no longer counts


class Discovery:
    """Keeps each robot's latest `Presence`, and works out who should listen to whom.

    Guests follow the listed robots in the order of their ids. With `links_rivals`, cameras that share an area are
    neighbours whatever the topology.
    """

    def __init__(self, scenario: Scenario, timing: Timing, *, links_rivals: bool = False) -> None:
        self.scenario = scenario
        """With the guests among its robots. It stays the same object until they change."""
        self.presences: dict[str, Presence] = {}
        self.changed = False
        """Whether links may have changed, by more than movement, since `neighbours` was last asked."""
        self._listed, self._links_rivals = scenario, links_rivals
        self._lapse = LAPSE * timing.heartbeat_period
        self._lapses_at: dict[str, float] = {}

    def hear(self, presence: Presence, steady: float) -> None:
        name = presence.robot.id
        if name not in self._listed.neighbours:
            self._listed.fitted(presence.robot)  # or refuse it
        known = self.presences.get(name)
        if known is None and len(self.presences) >= MOST_ROBOTS:
            raise InputError(f"a fleet may have {MOST_ROBOTS:,} robots, so {name!r} cannot join")
        self.presences[name], self._lapses_at[name] = presence, steady + self._lapse
        if known is None or known.links != presence.links or _abilities(known.robot) != _abilities(presence.robot):
            self._rebuild()

    def remap(self, scenario: Scenario) -> None:
        """Take the map of another scenario."""
        self._listed = replace(self._listed, map=scenario.map)
        self._rebuild()

    def expire(self, steady: float) -> None:
        if lapsed := [name for name, at in self._lapses_at.items() if at <= steady]:
            for name in lapsed:
                del self.presences[name], self._lapses_at[name]
            self._rebuild()

    def neighbours(self, me: str) -> tuple[str, ...]:
        """Return whose bids a robot should take. One that names its own links overrides the topology."""
        self.changed = False
        own = self._links(me)
        usual, robots = set(self._usual(me)), self.scenario.robots
        rivals = neighbours(COVERAGE, robots)[me] if self._links_rivals and self.presences else ()

        def linked(name: str) -> bool:
            theirs = self._links(name)
            return name in usual if own is None and theirs is None else name in (own or ()) or me in (theirs or ())

        return tuple(robot.id for robot in robots if robot.id != me and (linked(robot.id) or robot.id in rivals))

    def _usual(self, me: str) -> Iterable[str]:
        topology = self.scenario.topology
        if not isinstance(topology, Range):
            return self.scenario.neighbours[me]
        places = {robot.id: robot.position for robot in self.scenario.robots}
        places |= {name: presence.robot.position for name, presence in self.presences.items()}
        return (name for name, place in places.items() if math.dist(place, places[me]) <= topology.metres)

    def _links(self, name: str) -> tuple[str, ...] | None:
        return self.presences[name].links if name in self.presences else None

    def _rebuild(self) -> None:
        listed = self._listed
        names = sorted(self.presences.keys() - {robot.id for robot in listed.robots})
        guests = [listed.fitted(self.presences[name].robot) for name in names]
        self.scenario = replace(listed, robots=[*listed.robots, *guests], tasks=()) if guests else listed
        self.changed = True


def _abilities(robot: Robot) -> object:
    return robot.capabilities, robot.areas
