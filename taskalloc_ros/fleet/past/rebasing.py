"""Moves a listing from the fleet's clock to one that counts from its `start_time`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.task_fields import TIMES


def seconds_since(start: float, time: float) -> float:
    return max(time - start, 0.0)


def from_start(listing: Listing) -> Listing:
    """Return the listing with its times counted from the scenario's start."""
    since = partial(seconds_since, listing.start_time)

    def moved(record: TaskRecord) -> TaskRecord:
        times: dict[str, Any] = {k: since(getattr(record.task, k)) for k in TIMES}
        runs = tuple(run._replace(start=since(run.start), end=since(run.end)) for run in record.executions)
        sizes = tuple(size._replace(time=since(size.time)) for size in record.sizes)
        stops = tuple(replace(s, earliest=since(s.earliest), deadline=since(s.deadline)) for s in record.task.stops)
        task = replace(record.task, stops=stops, **times)
        return replace(record, task=task, executions=runs, sizes=sizes, changed_at=since(record.changed_at))

    def stays(charges: Sequence[Charge]) -> tuple[Charge, ...]:
        return tuple(charge._replace(start=since(charge.start), end=since(charge.end)) for charge in charges)

    robots = tuple(
        status._replace(
            stamp=since(status.stamp),
            plan=tuple(Stop(task, since(start)) for task, start in status.plan),
            started=None if status.started is None else since(status.started),
            charges=stays(status.charges),
        )
        for status in listing.robots
    )
    records, charges = tuple(map(moved, listing.records)), stays(listing.charges)
    return listing._replace(records=records, robots=robots, charges=charges, now=since(listing.now), start_time=0.0)
