"""Writes a robot's entry as an `IncidentEntry` message."""

from array import array

from taskalloc_ros import msg
from taskalloc_ros.allocation.incidents.board import Entry
from taskalloc_ros.model.wire.validation import (
    as_columns,
)

_COUNTERS = "basis", "bid_round", "price_round", "turn"
_AMOUNTS = {"bids": "bid_tasks", "prices": "price_tasks", "arrivals": "arrival_tasks"}
_PLANS = {"awards": ("award_robots", "award_tasks", "award_units"), "plan": ("plan_robots", "plan_tasks", "plan_units")}


def to_entry(entry: Entry) -> msg.IncidentEntry:
    state, fields = entry.state, {name: getattr(entry, name) for name in _COUNTERS}
    for name, keys in _AMOUNTS.items():
        fields |= {keys: list(getattr(entry, name)), name: array("d", getattr(entry, name).values())}
    for name, columns in _PLANS.items():
        rows = [(robot, *part) for robot, route in getattr(entry, name).items() for part in route]
        fields |= as_columns(columns, rows)
    return msg.IncidentEntry(
        robot=state.robot,
        epoch=state.epoch,
        place=state.place,
        speed=state.speed,
        time=state.time,
        able=list(state.able),
        task_id=state.task,
        since=state.since,
        **fields,
    )
