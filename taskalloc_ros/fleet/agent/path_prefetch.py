"""Searches a map for new tasks one at a time, between an agent's steps, so that no step has to."""

from collections import deque
from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np

from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import visits_of

MOST_TABLED = 400  # tasks, up to which it also looks up the ways between them all, for the terrain to remember


class PathPrefetch:
    """Tasks that arrive together are let through together, so that a burst is negotiated as one.

    It searches for every size of robot in the fleet, since an allocator may plan for the others too.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        """The one whose map is in use."""
        self.closed: frozenset[str] = frozenset()
        """The closures that have been searched."""
        self._batch_closed = self.closed
        self._next: Scenario | None = scenario  # one with another map, which no batch has been searched on yet
        self._batch_scenario = scenario
        self._searches: deque[Callable[[], object]] = deque()
        self._batch: set[str] = set()
        self._searched: set[str] = set()

    @property
    def pending(self) -> bool:
        return bool(self._searches)

    def remap(self, scenario: Scenario) -> None:
        """Turn to another map, once all tasks have been searched on it."""
        self._next = scenario

    def review(self, live: Mapping[str, Task], closed: frozenset[str] = frozenset()) -> Collection[str]:
        """Return the tasks that must be held back for now. If other lanes are `closed`, all are searched again."""
        if not self._searches:
            self.scenario, self.closed = self._batch_scenario, self._batch_closed
            if closed != self.closed:
                self._next, self._batch_closed = self._next or self.scenario, closed
            self._searched = (self._searched | self._batch) & live.keys()
            self._begin_batch(live)
        return live.keys() - self._searched

    def search(self) -> None:
        """Do one search, or one lesser piece of the work."""
        self._searches.popleft()()

    def _begin_batch(self, live: Mapping[str, Task]) -> None:
        remapped, self._next = self._next, None
        self._batch = set(live) if remapped else live.keys() - self._searched
        self._batch_scenario = remapped or self.scenario
        if not (self._batch or remapped):
            return
        robots = self._batch_scenario.robots
        homes = [robot.home or robot.position for robot in robots]
        named = [place.position for place in self._batch_scenario.stations.values()]
        visited = [visit.place for name in self._batch for visit in visits_of(live[name])]
        places = dict.fromkeys([*homes, *named, *visited])
        tabled = list(live.values()) if len(live) <= MOST_TABLED else []
        exits = np.array([task.exit for task in tabled])
        for terrain in dict.fromkeys(robot.avoiding(self._batch_closed).terrain for robot in robots):
            self._searches += [partial(terrain.search, place) for place in places]
            self._searches += [partial(terrain.distances, exits, task.position) for task in tabled]
