"""Sends tasks to a running fleet, and puts their dates on that fleet's clock."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from taskalloc_ros.fleet.manager.listing import Extent, Listing
from taskalloc_ros.formats.api.clock import tells_date
from taskalloc_ros.formats.dates import Date, Moment, TimeKey, has_dates, retimed, times_of
from taskalloc_ros.formats.text import warn
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.task import Task

if TYPE_CHECKING:
    from taskalloc_ros.ros.client.client import FleetClient


def send(fleet: "FleetClient", tasks: Sequence[Task], timeout: float) -> None:
    """Submit tasks whose times are dates, or seconds from now. To do so again adds nothing.

    If any time is a date, all are sent as times on the fleet's clock. Those that count from now then differ in each
    attempt, so a task that the fleet has already is sent with the times that it has there.
    """
    if not any(map(has_dates, tasks)):
        fleet.submit_all(tasks, timeout)
        return
    clock = FleetClock(fleet.list(timeout, omit_tasks=True), time.time())
    if not clock.tells_date:
        warn("the fleet's clock does not tell the date, as in a simulation, so a date counts as the seconds until then")
    try:
        fleet.submit_all([clock.convert(task) for task in tasks], timeout, relative_times=False)
    except InputError:
        unsteady = {task.id for task in tasks if not clock.is_steady(task)}
        records = fleet.list(timeout, extent=Extent(latest_executions=True)).records if unsteady else ()
        known = {record.task.id: record.task for record in records if record.task.id in unsteady}
        if not known:
            raise
        fleet.submit_all([clock.convert(task, known.get(task.id)) for task in tasks], timeout, relative_times=False)
        more = f" and {len(known) - 1:,} more" if len(known) > 1 else ""
        warn(f"the fleet has {next(iter(known))!r}{more} already, and keeps the times that were first submitted")


class FleetClock:
    """Converts times, given the fleet's listing and the time on this machine at which that came."""

    def __init__(self, listing: Listing, here: float) -> None:
        self._now, self._here = listing.now, here
        is_simulated = any(status.charter.sim_time for status in listing.robots)
        self.tells_date = tells_date(listing.now, here, is_simulated)

    def is_steady(self, task: Task) -> bool:
        """Return whether the task has dates, and is converted alike whenever that is done."""
        return has_dates(task) and all(self._is_fixed(at) for _, at in times_of(task))

    def convert(self, task: Task, known: Task | None = None) -> Task:
        """Return the task on the fleet's clock. Times that count from now are those of the `known` one, if any."""
        before = dict(times_of(known)) if known else {}

        def move(key: TimeKey, at: float) -> float:
            if self._is_fixed(at):
                return float(at)
            if known and (key in before or key[1].endswith("earliest")):
                return before.get(key, 0.0)
            ahead = at - self._here if isinstance(at, Moment) else at
            if isinstance(at, Date) and ahead < 0 and key[1].endswith("deadline"):
                raise InputError(f"the deadline of {task.id!r} passed {-ahead:.1f} s ago")
            return max(self._now + ahead, 0.0)

        moved = retimed(task, move)
        if known and not task.earliest and known.earliest == known.announce_at:  # it came in a list without dates
            return replace(moved, earliest=known.earliest)
        return moved

    def _is_fixed(self, at: float) -> bool:
        return self.tells_date and isinstance(at, Date)
