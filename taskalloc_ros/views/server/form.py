"""Turns what an operator typed into the page's form into a task for the API.

The page cannot do that by itself, because a form's `stops` may be YAML.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import datetime, timezone

from taskalloc_ros.formats.dates import Moment
from taskalloc_ros.formats.task_form import read_form
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import SUBMITTED_FIELDS, WAYPOINT_PARTS, TaskField


def order_of(fields: Mapping[str, str]) -> dict[str, object]:
    """Return the body for `POST /api/v1/tasks`. It has a position only if the form has one."""
    task = read_form({name: text for name, text in fields.items() if not name.endswith("floor")})
    order = _keys(task, SUBMITTED_FIELDS)
    for key, prefix in ("position", ""), ("dropoff", "dropoff_"):
        if place := order.pop(f"{prefix}place", ""):
            order[key] = place
        elif fields.get(f"{prefix}x") and fields.get(f"{prefix}y"):
            order[key] = getattr(task, key)[:2]
            if floor := fields.get(f"{prefix}floor"):
                order[f"{prefix}floor"] = floor
        else:
            order.pop(key, None)
    if task.stops:
        order["stops"] = [_stop(stop) for stop in task.stops]
    if task.growth:
        order["growth"] = asdict(task.growth)  # type: ignore[call-overload]  # a form's law is always a `Growth`
    return order


def _stop(stop: Waypoint) -> dict[str, object]:
    keys = _keys(stop, WAYPOINT_PARTS)
    keys["position"] = keys.pop("place", stop.position)
    return keys


def _keys(entry: Task | Waypoint, fields: Iterable[TaskField]) -> dict[str, object]:
    values = {field.name: value for field in fields if (value := getattr(entry, field.name)) != field.default}
    return {name: _plain(value) for name, value in values.items()}


def _plain(value: object) -> object:
    if isinstance(value, Moment):
        return datetime.fromtimestamp(value, timezone.utc).isoformat(timespec="milliseconds")
    return dict(value) if isinstance(value, Mapping) else value
