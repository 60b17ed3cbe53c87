"""Whose bids an agent takes, as robots join, move and are linked anew."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from taskalloc_ros.fleet.membership.discovery import Discovery
from taskalloc_ros.fleet.messages import Presence
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.errors import InputError, require_id
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.topology import Range


class Neighbourhood:
    """A robot tells of its presence, at each heartbeat, only if its links do not follow from the scenario."""

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        timing: Timing,
        *,
        local: bool,
        includes: Callable[[str], bool] = lambda _: True,
    ) -> None:
        """It knows only the robots that pass the test `includes`."""
        self._includes = includes
        self.discovery = Discovery(scenario, timing, links_rivals=local)
        self.links: tuple[str, ...] | None = None
        """The neighbours that this robot has named, in place of the topology's."""
        self._robot, self._period = robot, timing.heartbeat_period
        self._guest = robot.id not in scenario.neighbours
        self._roams = isinstance(scenario.topology, Range)
        self._sent_at = -math.inf
        self._relinked = False
        if self._guest:
            self.discovery.hear(Presence(robot, None), math.inf)
        usual = self.discovery.neighbours(robot.id) if self._guest else scenario.neighbours[robot.id]
        self.names = tuple(filter(includes, usual))
        """The neighbours. It stays the same object until they change."""

    @property
    def changed(self) -> bool:
        return self._relinked or self.discovery.changed

    @property
    def is_announced(self) -> bool:
        return self._guest or self._roams or self.links is not None

    def hear(self, presence: Presence, steady: float) -> None:
        if presence.robot.id != self._robot.id and self._includes(presence.robot.id):
            self.discovery.hear(presence, steady)

    def relink(self, names: Iterable[str] | None) -> None:
        """Name this robot's neighbours; or, with None, go back to the topology's."""
        links = None if names is None else tuple(names)
        for name in links or ():
            require_id("robot", name)
            if name == self._robot.id:
                raise InputError(f"{name!r} cannot be its own neighbour")
        self.links, self._relinked = links, True

    def step(self, position: Point, steady: float) -> list[Presence]:
        """Bring `names` up to date. Return this robot's presence if that is due."""
        due = []
        if self._relinked or (self.is_announced and steady >= self._sent_at + 0.75 * self._period):
            due.append(Presence(replace(self._robot, position=position), self.links))
            self._sent_at, self._relinked = steady, False
            self.discovery.hear(due[0], math.inf)
        if self.discovery.presences:
            self.discovery.expire(steady)
        if self.discovery.changed or (self._roams and due):
            names = tuple(filter(self._includes, self.discovery.neighbours(self._robot.id)))
            if set(names) != set(self.names):
                self.names = names
        return due
