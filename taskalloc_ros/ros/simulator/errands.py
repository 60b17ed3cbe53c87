"""Tells the simulator whether an idle robot waits for its agent, or for its turn at a station."""

import math
import time
from collections.abc import Mapping
from functools import partial

from taskalloc_ros.fleet.messages import Status
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.wire.validation import require_sender
from taskalloc_ros.ros.runtime.node import FleetNode
from taskalloc_ros.ros.runtime.successors import Reader, reports_of
from taskalloc_ros.ros.simulator.robot import RobotServer


class Errands:
    """It reads the agents' reports, since `RobotStatus` has no room for loads, queues and chargers.

    Reports are slow to read, so it does that only on a site that has stations.
    """

    def __init__(self, node: FleetNode, scenario: Scenario, servers: Mapping[str, RobotServer], longest: float) -> None:
        """`longest` is the most real seconds that passing a slot on may take. After that, its holder must be gone."""
        self._servers, self._longest = servers, longest
        self._stations = {place.id: place for place in scenario.stations.values()}
        self._reports: dict[str, Status] = {}
        self._explained_at: dict[str, float] = {}  # when a robot began to queue, or last had a full station before it
        for robot in servers if self._stations else ():
            Reader(node, reports_of(robot), partial(self._on_report, robot))

    def awaits_goal(self, robot: str, now: Now, *, has_work: bool) -> bool:
        """Return whether only the fleet's messages keep an idle robot from its next goal."""
        if (report := self._reports.get(robot)) is None:
            return has_work
        if (station := self._stations.get(report.waits_for)) is None:
            return has_work or bool(report.aboard or report.visits or report.charges_at)
        if sum(self._uses(other, station, now.mission) for other in self._servers) >= (station.slots or 1):
            self._explained_at[robot] = now.steady
            return False
        return now.steady < self._explained_at[robot] + self._longest

    def _uses(self, robot: str, station: Place, now: float) -> bool:
        """Return whether a robot has a goal there, or stands there until a time that it has named."""
        server, report = self._servers[robot], self._reports.get(robot)
        if server.goal is None or station.position not in (server.goal.task.position, server.goal.task.exit):
            return False
        return not server.idle or (report is not None and not report.waits_for and now < report.leaves_at < math.inf)

    def _on_report(self, robot: str, report: Status) -> None:
        require_sender(report.robot, robot)
        if robot not in self._reports or self._reports[robot].waits_for != report.waits_for:
            self._explained_at[robot] = time.monotonic()
        self._reports[robot] = report
