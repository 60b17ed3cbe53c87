"""Task records as bytes.

A task is a map of the fields that are off their defaults, under the names in the table of task fields. A reader ignores
names that it does not know, so a new field needs no new protocol.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.record import Execution, Failure, Referral, State, TaskRecord
from taskalloc_ros.model.task import Task, Waypoint
from taskalloc_ros.model.task_fields import LAW_PARTS, SCALARS, SENT_FIELDS, WAYPOINT_PARTS, FieldType, TaskField
from taskalloc_ros.model.wire.packing import REMEMBERED, Format, reader
from taskalloc_ros.model.wire.validation import require_finite, require_size, require_sound, require_times


class _PackedRecord(NamedTuple):
    task: bytes
    changed_at: float
    state: State = State.OPEN
    version: int = 0
    robot: str = ""
    reason: str = ""
    executions: tuple[Execution, ...] = ()
    failures: tuple[Failure, ...] = ()
    work_done: float = 0.0
    sharers: int = 0
    sizes: tuple[Measurement, ...] = ()
    referral: Referral | None = None
    edition: int = 0
    cleared: tuple[str, ...] = ()
    stranded_on: tuple[str, ...] = ()
    kept_until: float = 0.0


def stops_to_plain(stops: Sequence[Waypoint]) -> list[dict[str, Any]]:
    """Return each stop's position, and its other parts that are off their defaults."""
    return [
        {"position": stop.position}
        | {part.name: value for part in WAYPOINT_PARTS if (value := getattr(stop, part.name)) != part.default}
        for stop in stops
    ]


def _task_to_plain(task: Task) -> dict[str, object]:
    values = ((field, getattr(task, field.name)) for field in SENT_FIELDS)
    return {field.name: _field_to_plain(field, value) for field, value in values if value != field.default}


def _field_to_plain(field: TaskField, value: Any) -> object:
    if field.type is FieldType.LAW:
        return asdict(value)
    if field.type is FieldType.LABELS:
        return dict(value)
    return stops_to_plain(value) if field.type is FieldType.WAYPOINTS else value


def _read_fields(make: Any, fields: tuple[TaskField, ...], plain: Mapping[str, Any]) -> Any:
    try:
        return make(**{field.name: _read_field(field, plain[field.name]) for field in fields if field.name in plain})
    except TypeError:
        raise InputError("a task or a growth law lacks a field that it must have") from None


def _read_field(field: TaskField, value: object) -> object:
    if field.type is FieldType.LAW:
        return _read_fields(Growth, LAW_PARTS, reader(Mapping[str, Any])(value))
    if field.type is FieldType.WAYPOINTS:
        return tuple(
            _read_fields(Waypoint, WAYPOINT_PARTS, stop) for stop in reader(Sequence[Mapping[str, Any]])(value)
        )
    if field.type is FieldType.LABELS:
        return reader(Mapping[str, str])(value)
    if field.type is FieldType.NAMES:
        return reader(Sequence[str])(value)
    return reader(SCALARS.get(field.type, Point))(value)


_TASK: Format[Task] = Format(Mapping[str, Any], lambda plain: _read_fields(Task, SENT_FIELDS, plain), _task_to_plain)


def _to_plain(record: TaskRecord) -> list[object]:
    """Values at the end that are at their defaults are left out."""
    names, defaults = _PackedRecord._fields, _PackedRecord._field_defaults
    values = [_TASK.write(record.task), *(getattr(record, name) for name in names[1:])]
    while (last := names[len(values) - 1]) in defaults and values[-1] == defaults[last]:
        values.pop()
    return values


def _from_plain(packed: _PackedRecord) -> TaskRecord:
    record = TaskRecord(**{**packed._asdict(), "task": _TASK.read(packed.task)})
    require_sound(record)
    for time, size, grown in record.sizes:
        require_times("a measurement", time)
        require_size(size)
        require_finite("a measurement", grown or 0.0)
    return record


_RECORD = Format(_PackedRecord, _from_plain, _to_plain)
read_record = _RECORD.read
write_record = lru_cache(REMEMBERED)(_RECORD.write)
