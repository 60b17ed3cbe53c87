"""Runs an agent's path searches in the time between its heartbeats."""

import math
import time

from taskalloc_ros.fleet.agent.path_prefetch import PathPrefetch
from taskalloc_ros.ros.runtime.map_feed import MapFeed

TIME_SLICE = 0.01  # seconds after which no further search begins, so that the node can take its messages
MARGIN = 2  # a search begins only if this many times the recent search time is left before the next heartbeat


class PathPrefetcher:
    """Searches in the node's own thread, since SciPy holds the GIL meanwhile. Without a map it does nothing."""

    def __init__(self, feed: MapFeed) -> None:
        self.feed = feed
        self.prefetch = (
            PathPrefetch(feed.scenario) if feed.topic or feed.scenario.map or feed.scenario.building else None
        )
        self.wake_at = math.inf
        self._took, self._yielded_to = 0.05, -math.inf

    @property
    def digest(self) -> int:
        """The hash of the map in use, with the graphs and the travel times; or 0 without any of these."""
        scenario = self.prefetch.scenario if self.prefetch else self.feed.scenario
        return (scenario.map.grid.digest if scenario.map else 0) ^ (
            scenario.building.digest if scenario.building else 0
        )

    def follow_map(self) -> None:
        if self.prefetch is not None and self.feed.poll():
            self.prefetch.remap(self.feed.scenario)

    def work(self, heartbeat_at: float) -> None:
        """Search for a short while, unless a heartbeat is due soon. If one always is, search right after each."""
        self.wake_at, began = math.inf, time.monotonic()
        if self.prefetch is None or not self.prefetch.pending:
            return
        starved = -math.inf < self._yielded_to < heartbeat_at
        if began + TIME_SLICE + MARGIN * self._took > heartbeat_at and not starved:
            self._yielded_to = heartbeat_at
            return
        while self.prefetch.pending and time.monotonic() < began + TIME_SLICE:
            self.prefetch.search()
        self._took, self._yielded_to = max(time.monotonic() - began, 0.9 * self._took), -math.inf
        self.wake_at = 0.0
