"""Reads the tasks, and the changes to tasks, in the bodies of requests. Each error names its key."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, replace
from typing import Any

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.formats.api.clock import Clock
from taskalloc_ros.model.errors import LARGEST, FieldError, InputError, unknown
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import (
    COMMON_KEYS,
    LAW_PARTS,
    SUBMITTED_FIELDS,
    WAYPOINT_PARTS,
    FieldType,
    TaskField,
)

_PREFIXES = {"position": "", "dropoff": "dropoff_"}  # of the keys that belong to each point
_FLOORS = {f"{prefix}floor": key for key, prefix in _PREFIXES.items()}
_WORDS = {str: "text", list: "a list", dict: "an object", int: "a whole number"}


class OrderReader:
    """Makes tasks whose times are on the fleet's clock."""

    def __init__(self, scenario: Scenario, clock: Clock) -> None:
        self._scenario, self._clock = scenario, clock
        keys = {*kind_of(scenario).task_keys, *COMMON_KEYS}
        self._fields = {field.name: field for field in SUBMITTED_FIELDS if field.name in keys}
        self._floors = scenario.building.floors if scenario.building else Floors()

    def task(self, entry: object, known: Task | None = None) -> Task:
        """Return a new task. If one is `known` under its id, the entry is read as it was when that one came."""
        since = known.announce_at if known else self._clock.now
        values = self._values(entry, self._fields, "", since, known)
        return Task(**{"announce_at": since, **self._complete(values, self._fields, "")})

    def amended(self, task: Task, changes: object) -> Task:
        """Return the task with a JSON merge patch applied: null resets a key or removes a label."""
        values = self._values(changes, self._fields, "", self._clock.now, None)
        if values.pop("id", task.id) != task.id:
            raise FieldError("id", "a task's id cannot be changed")
        for key, prefix in _PREFIXES.items():
            self._clear_old_place(task, values, key, prefix)
        if values.get("labels") is not None:
            labels = {**task.labels, **values["labels"]}
            values["labels"] = {key: text for key, text in labels.items() if text is not None}
        if "position" in values and values["position"] is None and not values.get("place"):
            raise FieldError("position", "a task needs a position")
        return replace(task, **{k: self._fields[k].default if v is None else v for k, v in values.items()})

    def _clear_old_place(self, task: Task, values: dict[str, Any], key: str, prefix: str) -> None:
        """A new position replaces the old place, and the heading that came from that."""
        place, heading = f"{prefix}place", f"{prefix}heading"
        if place in self._fields and (key in values or values.get(place)):
            old = getattr(task, place)
            values.setdefault(place, "")
            with suppress(InputError):  # the scenario may no longer have that place
                is_gone = key in values and values[key] is None and not values[place]
                if is_gone or (old and self._scenario.place(old).heading == getattr(task, heading)):
                    values.setdefault(heading, None)

    def _complete(self, values: dict[str, Any], fields: Mapping[str, TaskField], path: str) -> dict[str, Any]:
        """Return the values that are not null, or refuse them if one that is needed is missing."""
        values = {key: value for key, value in values.items() if value is not None}
        needed = [key for key, field in fields.items() if field.default is MISSING]
        if "position" in fields and not values.get("place") and self._scenario.travel_time is None:
            needed.append("position")
        for key in needed:
            if key not in values:
                raise FieldError(path + key, f"the key {path + key!r} is missing")
        return values

    def _values(
        self, entry: object, fields: Mapping[str, TaskField], path: str, since: float, known: object
    ) -> dict[str, Any]:
        if not isinstance(entry, dict):
            raise FieldError(path[:-1], f"{path[:-1] or 'a task'} must be a JSON object, not {entry!r:.60}")
        values: dict[str, Any] = {}
        for key, value in entry.items():
            if key in fields:
                values[key] = None if value is None else self._value(fields[key], value, path + key, since, known)
            elif _FLOORS.get(key) not in fields:
                raise FieldError(path + key[:60], str(unknown("key", key[:60], fields)))
        for key, prefix in _PREFIXES.items():
            if values.get(key) is not None and values.get(f"{prefix}place"):
                raise FieldError(f"{path}{prefix}place", f"give either {key} or {prefix}place, not both")
            if (floor := entry.get(name := f"{prefix}floor")) is not None:
                if not isinstance(values.get(key), tuple):
                    raise FieldError(path + name, f"{name} needs a {key} that is given by its coordinates")
                values[key] = *values[key][:2], self._height(floor, path + name)
        return values

    def _value(self, field: TaskField, value: Any, path: str, since: float, known: object) -> object:
        match field.type:
            case FieldType.TIME:
                return self._time(value, path, since, getattr(known, field.name, None))
            case FieldType.NUMBER:
                return _number(value, path)
            case FieldType.POINT:
                return self._point(value, path)
            case FieldType.NAMES:
                return [_text(name, path) for name in ([value] if isinstance(value, str) else _of(list, value, path))]
            case FieldType.LAW:
                return Growth(**self._parts(value, LAW_PARTS, path, since, None))
            case FieldType.WAYPOINTS:
                before = dict(enumerate(getattr(known, field.name, ())))
                stops = enumerate(_of(list, value, path))
                return [self._stop(stop, f"{path}[{index}]", since, before.get(index)) for index, stop in stops]
            case FieldType.LABELS:
                return _of(dict, value, path)
            case FieldType.INTEGER:
                return _of(int, int(value) if isinstance(value, float) and value.is_integer() else value, path)
        return _text(value, path)

    def _parts(self, entry: object, parts: Sequence[TaskField], path: str, since: float, known: object) -> Any:
        fields = {part.name: part for part in parts}
        return self._complete(self._values(entry, fields, f"{path}.", since, known), fields, f"{path}.")

    def _stop(self, entry: object, path: str, since: float, known: Waypoint | None) -> Waypoint:
        values = self._parts(
            {"position": entry} if isinstance(entry, str) else entry, WAYPOINT_PARTS, path, since, known
        )
        try:
            return Waypoint(**values)
        except InputError as error:
            raise blamed(error, values, f"{path}.") from None

    def _time(self, value: object, path: str, since: float, known: float | None) -> float:
        if not isinstance(value, str):
            if (seconds := _number(value, path)) < 0:
                raise FieldError(path, f"{path} must be at least 0 seconds from now, not {seconds:g}")
            return since + seconds
        try:
            at = self._clock.from_date(value)
        except InputError as error:
            raise FieldError(path, f"{path}: {error}") from None
        return at if known is None or self._clock.tells_date else known  # such a clock never gives the same time twice

    def _point(self, value: object, path: str) -> object:
        if isinstance(value, str):
            return _text(value, path)
        if not isinstance(value, list) or len(value) not in (2, 3):
            raise FieldError(path, f"{path} must be two or three numbers, or a place's id, not {value!r:.60}")
        x, y, z = [*value, 0.0][:3]
        return _number(x, path), _number(y, path), self._height(z, path) if isinstance(z, str) else _number(z, path)

    def _height(self, floor: object, path: str) -> float:
        try:
            return self._floors.height(_text(floor, path)[:60])
        except InputError as error:
            raise FieldError(path, str(error)) from None


def blamed(error: InputError, entry: object, path: str = "") -> InputError:
    """Return the error of a task's own checks with the key that it is about: the first that it names, or quotes."""
    if isinstance(error, FieldError):
        return FieldError(path + error.field, str(error))
    if type(error) is not InputError or not isinstance(entry, dict):
        return error
    message = re.sub(r" \([-+.e\d]+\)", "", str(error))  # times on the fleet's clock, which the user did not write
    cause = re.sub(r"^task (?:'.*?'|\".*?\"): ", "", message)
    found = [
        (match.start(), key)
        for key in entry
        if (match := re.search(rf"\b{re.escape(key.removesuffix('s'))}s?\b", cause))
    ]
    quoted = [
        key for key, value in entry.items() if key != "id" and any(f"{text!r}" in cause for text in _texts(value))
    ]
    late = [key for key in entry if key.endswith("deadline") or key == "stops"] if "deadline" in cause else []
    keys = [*(quoted if "unknown" in cause else ()), *(key for _, key in sorted(found)), *quoted, *late, ""]
    return FieldError((path + keys[0]).rstrip("."), message)


def _texts(value: object) -> list[str]:
    if isinstance(value, list | dict):
        return [text for each in (value.values() if isinstance(value, dict) else value) for text in _texts(each)]
    return [value] if isinstance(value, str) else []


def _of(kind: type[Any], value: Any, path: str) -> Any:
    if type(value) is not kind:
        raise FieldError(path, f"{path} must be {_WORDS[kind]}, not {value!r:.60}")
    return value


def _text(value: object, path: str) -> str:
    text: str = _of(str, value, path)
    if not text.isprintable():
        raise FieldError(path, f"{path} must be printable text, not {text!r:.60}")
    return text


def _number(value: Any, path: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= LARGEST:
        raise FieldError(path, f"{path} must be a number of at most {LARGEST:g}, not {value!r:.60}")
    return float(value)
