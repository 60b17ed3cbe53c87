"""Between `IncidentEntry` messages and their Python form. `from_entry` raises `InputError` for nonsense."""

from array import array
from collections.abc import Mapping
from typing import Any

from taskalloc_ros import msg
from taskalloc_ros.allocation.incidents.board import Entry
from taskalloc_ros.allocation.incidents.situation import Part, Plan, ResponderState, Route
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.point import as_point
from taskalloc_ros.ros.conversions.validation import (
    as_columns,
    require_countable,
    require_equal_lengths,
    require_names,
    require_times,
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


def from_entry(entry: msg.IncidentEntry) -> Entry:
    require_names((entry.robot, entry.task_id), entry.able)
    require_countable(entry.epoch)
    require_number("a robot's speed", entry.speed, positive=True)
    require_times("a robot's state", entry.time)
    require_times("a robot's state", entry.since, may_be_infinite=not entry.task_id)
    place, able = as_point("a robot's place", entry.place.tolist()), tuple(entry.able)
    if len(set(able)) < len(able):
        raise InputError("a robot's state names a task twice")
    fields: dict[str, Any] = {name: getattr(entry, name) for name in _COUNTERS}
    fields |= {name: _amounts(name, getattr(entry, keys), getattr(entry, name)) for name, keys in _AMOUNTS.items()}
    fields |= {name: _plan(*(getattr(entry, column) for column in columns)) for name, columns in _PLANS.items()}
    return Entry(
        ResponderState(entry.robot, entry.epoch, place, entry.speed, entry.time, able, entry.task_id, entry.since),
        **fields,
    )


def _amounts(what: str, tasks: list[str], amounts: "array[float]") -> Mapping[str, float]:
    require_equal_lengths(f"the {what}", tasks, amounts)
    require_times(f"one of the {what}", *amounts)
    return dict(zip(tasks, amounts, strict=True))


def _plan(robots: list[str], tasks: list[str], units: "array[int]") -> Plan:
    require_equal_lengths("a plan", robots, tasks, units)
    if not all(0 < count <= MOST_ROBOTS for count in units) or len({*zip(robots, tasks, strict=True)}) < len(tasks):
        raise InputError("a plan gives a robot a task twice, or a number of units that no crew has")
    plan: dict[str, Route] = {}
    for robot, part in zip(robots, map(Part, tasks, units), strict=True):
        plan[robot] = *plan.get(robot, ()), part
    return plan
