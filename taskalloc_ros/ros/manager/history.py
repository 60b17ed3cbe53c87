"""Keeps the fleet log, and serves the history in the task manager's journal."""

from typing import Any

from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.past.fleet_log import FleetLog, Kind, Segment
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.api.history import HistoryRequests
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.segments import SegmentWriter
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.ros.manager.api import Api
from taskalloc_ros.ros.manager.listings import page_timer
from taskalloc_ros.ros.runtime.node import FleetNode


class HistoryKeeper:
    def __init__(self, node: FleetNode, manager: TaskManager, journal: Journal, timing: Timing) -> None:
        self._node, self._manager, self._journal = node, manager, journal
        self._log, self._writer = FleetLog(manager, timing, node.now), SegmentWriter(journal)
        manager.history.clock = lambda: node.now.mission

    def serve(self, api: Api) -> None:
        api.serve("api/events", lambda _, body: self._requests().events(body))
        api.serve("api/find_tasks", lambda _, body: self._requests().find_tasks(body))
        api.serve("api/archive", lambda _, body: self._requests().archive(body))
        api.serve("api/fleet_log", self._read_fleet_log)

    def step(self, now: Now) -> None:
        if (segment := self._log.step(now)) is not None:
            self._store(segment, now)

    def flush(self) -> None:
        now = self._node.now
        self._store(self._log.cut(now), now)

    def _read_fleet_log(self, _: str, body: Any) -> object:
        if not (isinstance(body, dict) and body.get("page")):
            self.flush()
        return self._requests().fleet_log(body)

    def _requests(self) -> HistoryRequests:
        return HistoryRequests(self._manager, self._journal, self._node.now, page_timer())

    def _store(self, segment: Segment, now: Now) -> None:
        try:
            self._writer.append(segment)
        except JournalError:  # the task manager reports that when it saves its records
            self._log.begin_anew(now, Kind.START if segment.kind is Kind.START else Kind.SNAPSHOT)
