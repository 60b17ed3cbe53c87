"""A task's `stops` as JSON, as journals and `FullTask` messages hold them."""

import json
from collections.abc import Sequence
from typing import Any

from taskalloc_ros.fleet.wire.records import stops_to_plain
from taskalloc_ros.model.errors import InputError, about, unknown
from taskalloc_ros.model.limits import MOST_WAYPOINTS
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.model.task_fields import WAYPOINT_PARTS, FieldType

LONGEST_TEXT = 100_000  # characters; far more than the most stops with the longest names take

_PARTS = {part.name: part.type for part in WAYPOINT_PARTS}


def dump_stops(stops: Sequence[Waypoint]) -> str:
    """Return a JSON array of objects. Each leaves out what is at its default, so none holds an infinite time."""
    return json.dumps(stops_to_plain(stops), ensure_ascii=False, default=float)


def load_stops(text: str) -> tuple[Waypoint, ...]:
    """Read a JSON array of objects, in which a `position` may be a place's id, and null stands for the default."""
    try:
        entries = json.loads(text) if len(text) <= LONGEST_TEXT else None
    except (ValueError, RecursionError):
        entries = None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError('stops must be a JSON array of objects, such as [{"position": [1, 2], "duration": 5}]')
    if len(entries) > MOST_WAYPOINTS:
        raise InputError(f"a task may have {MOST_WAYPOINTS} stops, not {len(entries):,}")
    stops = []
    for index, entry in enumerate(entries):
        with about(f"stops[{index}]"):
            stops.append(_stop({key: value for key, value in entry.items() if value is not None}))
    return tuple(stops)


def _stop(entry: dict[str, Any]) -> Waypoint:
    for key, value in entry.items():
        if key not in _PARTS:
            raise unknown("key", key[:40], _PARTS)
        if _PARTS[key] is FieldType.POINT:
            if not (isinstance(value, str) or (isinstance(value, list) and all(map(_is_number, value)))):
                raise InputError(f"{key} must be a list of numbers or a place's id, not {value!r:.40}")
        elif not (isinstance(value, str) if _PARTS[key] is FieldType.TEXT else _is_number(value)):
            raise InputError(
                f"{key} must be {'text' if _PARTS[key] is FieldType.TEXT else 'a number'}, not {value!r:.40}"
            )
    if "position" not in entry and not entry.get("place"):
        raise InputError("the key 'position' is missing")
    return Waypoint(**entry)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)
