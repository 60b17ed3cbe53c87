"""When the task manager gives up on a task whose time has passed."""

import math

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.live_index import LiveIndex
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.timing import Now, Timing

GRACE = 10  # publish intervals
LONGEST_WAIT = 10  # heartbeats for which a drop waits for a silent robot
MOST_DROPS = 250  # in one step, so that heartbeats go on when a backlog expires at once
MOST_JUDGED = 5_000  # and so many pairs of a task and a robot, since the reason for a drop considers every robot


class Expiry:
    """A robot may have started a task just in time, with word of that still on its way. So a drop waits a little.

    It waits longer while a robot that could do the task is silent.
    """

    def __init__(self, ledger: Ledger, index: LiveIndex, monitor: Monitor, timing: Timing) -> None:
        self.review_at = math.inf
        """The steady time at which such a wait may be over."""
        self._ledger, self._index, self._monitor, self._timing = ledger, index, monitor, timing
        self._late_since: dict[str, float] = {}

    def next_at(self, now: float) -> float:
        """Return the next mission time at which a waiting task is late."""
        return math.nextafter(self._index.next_drop_time(now), math.inf)

    def drop_late_tasks(self, now: Now) -> None:
        """Give up the waiting tasks whose time is up, unless a robot is about to start one or to take it over."""
        late = self._index.late(now.mission)
        if not late and not self._late_since:
            return
        interval, heartbeat, monitor = self._timing.publish_interval, self._timing.heartbeat_period, self._monitor
        before, self._late_since, self.review_at = self._late_since, {}, math.inf
        grace, later = GRACE * interval, now.steady + max(interval, heartbeat / GRACE)
        room = max(min(MOST_DROPS, MOST_JUDGED // len(monitor.discovery.scenario.robots)), 1)
        for name in late:
            if monitor.planners(name):
                continue
            since = before.get(name, now.steady)
            if now.steady < since + grace:
                review_at = since + grace
            elif not room:
                review_at = now.steady
            elif now.steady < since + LONGEST_WAIT * heartbeat and not self._hears_all_able(name):
                review_at = later
            else:
                record, room = self._ledger.records[name], room - 1
                self._ledger.write(record.given_up(now.mission, monitor.obstacle(record)))
                continue
            self._late_since[name] = since
            self.review_at = min(self.review_at, review_at)

    def _hears_all_able(self, name: str) -> bool:
        _, silent = self._monitor.able(self._ledger.records[name])
        return self._ledger.retired.issuperset(silent)
