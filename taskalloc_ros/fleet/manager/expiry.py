"""When the task manager gives up on a task whose time has passed."""

import math

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.manager.monitor import Monitor
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task

GRACE = 10  # publish intervals
LONGEST_WAIT = 10  # heartbeats for which a drop waits for a silent robot


class Expiry:
    """A robot may have started a task just in time, with word of that still on its way. So a drop waits a little.

    It waits longer while a robot that could do the task is silent.
    """

    def __init__(self, scenario: Scenario, ledger: Ledger, monitor: Monitor, timing: Timing) -> None:
        self.review_at = math.inf
        """The steady time at which such a wait may be over."""
        self._scenario, self._ledger, self._monitor, self._timing = scenario, ledger, monitor, timing
        self._late_since: dict[str, float] = {}

    def next_at(self, now: float) -> float:
        """Return the next mission time at which a waiting task is late."""
        limits = (at for at in map(self._scenario.drop_time, self._ledger.waiting.values()) if at >= now)
        return math.nextafter(min(limits, default=math.inf), math.inf)

    def drop_late_tasks(self, now: Now) -> None:
        """Give up the waiting tasks whose time is up, unless a robot is about to start one or to take it over."""
        interval, heartbeat = self._timing.publish_interval, self._timing.heartbeat_period
        late = [task for task in self._ledger.waiting.values() if self._scenario.drop_time(task) < now.mission]
        planned = {stop.task for status in self._monitor.heard for stop in status.plan} if late else ()
        before, self._late_since, grace = self._late_since, {}, GRACE * interval
        for task in (task for task in late if task.id not in planned):
            since = before.get(task.id, now.steady)
            if now.steady < since + (grace if self._hears_all_able(task) else LONGEST_WAIT * heartbeat):
                self._late_since[task.id] = since
            else:
                record = self._ledger.records[task.id]
                self._ledger.write(record.given_up(now.mission, self._monitor.obstacle(record)))
        later = now.steady + max(interval, heartbeat / GRACE)
        reviews = (since + grace if now.steady < since + grace else later for since in self._late_since.values())
        self.review_at = min(reviews, default=math.inf)

    def _hears_all_able(self, task: Task) -> bool:
        hears, retired = self._monitor.detector.hears, self._ledger.retired
        return all(robot.id in hears or robot.id in retired for robot in self._monitor.able(task))
