"""Patrols that take turns, where a scenario gives a `dwell` time."""

import math
from collections.abc import Mapping

from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.scenario import Scenario

# The ends of the queue. Every other place is a time plus one second, so that it comes after FIRST.
FIRST, LAST = 0.0, 1e12


def queue_patrols(scenario: Scenario, records: Mapping[str, TaskRecord], now: float) -> tuple[dict[str, float], float]:
    """Return each patrol's place in the queue for a camera, and the time at which that next changes by itself.

    A patrol that has been running for less than the dwell time is first, and one that has run for longer is last.
    Between them are the patrols that wait, in the order in which their areas were last watched. All cameras derive the
    same queue from the ledger. So in every algorithm a camera turns to the area that has waited longest, and two
    cameras never take turns at the same one.
    """
    places: dict[str, float] = {}
    changes_at = math.inf
    for name, record in records.items() if scenario.dwell < math.inf else ():
        if not record.task.endless or record.state.ended:
            continue
        if record.state is not State.RUNNING:
            places[name] = 1 + max((run.end for run in record.executions), default=0.0)
        elif now < record.changed_at + scenario.dwell:
            places[name], changes_at = FIRST, min(changes_at, record.changed_at + scenario.dwell)
        else:
            places[name] = LAST
    return places, changes_at
