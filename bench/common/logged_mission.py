"""A simulated mission whose task manager keeps a journal and a fleet log, as its node does."""

import time
from contextlib import closing
from pathlib import Path

from taskalloc_ros import Scenario, TaskRecord
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.ledger.store import Store
from taskalloc_ros.fleet.past.fleet_log import FleetLog
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.segments import SegmentWriter
from taskalloc_ros.model.faults import TASK_MANAGER
from taskalloc_ros.sim.mission import Mission


class LoggedMission(Mission):
    """It has a real fleet's timing, and its clock never leaps over heartbeats."""

    def __init__(self, scenario: Scenario, path: Path) -> None:
        self.journal = Journal(path, "task_manager")
        self.log_seconds = 0.0
        """The CPU time that the fleet log has taken."""
        self._log: FleetLog | None = None
        super().__init__(configure(scenario), 0, Timing.of(scenario))

    def finish(self) -> list[TaskRecord]:
        """Close the journal, and return its records."""
        with closing(self.journal):
            if self._log is not None:
                self._writer.append(self._log.cut(self.now))
            return self.manager.history.records()

    def _new_store(self, name: str) -> Store:
        return self.journal if name == TASK_MANAGER else super()._new_store(name)

    def _leap(self, happening: float) -> float:
        return self.mission_time

    def _start_manager(self) -> None:
        self._log = None
        super()._start_manager()
        self._log, self._writer = FleetLog(self.manager, self.timing, self.now), SegmentWriter(self.journal)

    def _step_manager(self) -> None:
        super()._step_manager()
        began = time.process_time()
        if self.manager_is_up and self._log and (segment := self._log.step(self.now)):
            self._writer.append(segment)
        self.log_seconds += time.process_time() - began
