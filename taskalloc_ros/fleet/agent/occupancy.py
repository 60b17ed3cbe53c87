"""What the ledger says of how long stations stay full, so that plans can send robots to work elsewhere."""

from collections import defaultdict
from collections.abc import Mapping

from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import State

SHORTEST = 10.0  # seconds of work. A shorter wait is not worth a change of plans


def occupied_until(ledger: Ledger, stations: Mapping[Point, Place]) -> dict[Point, float]:
    """Return when each station that is full should next have a slot. It is the same on all that have these records.

    A robot sets out for a task at a station only from close by, so its work there ends about one `duration` later.
    """
    ends = defaultdict[Point, list[float]](list)
    for record in ledger.held.values():
        task = record.task
        if record.state is State.RUNNING and task.duration >= SHORTEST and task.position in stations:
            end = max(record.changed_at, task.ready_at) + task.duration
            ends[task.position] += [end] * (end > ledger.latest_change)
    full = {place: times for place, times in ends.items() if len(times) >= (stations[place].slots or 1)}
    return {place: sorted(times)[-(stations[place].slots or 1)] for place, times in full.items()}
