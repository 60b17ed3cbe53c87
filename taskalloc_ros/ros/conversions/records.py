"""Converts task records to `RecordTable` messages and back.

Each field of a task that holds a single value has an array named by its plural, such as `deadlines`. The position and
the drop-off share the array `places`, and the fields that only a fire has are in `fires`.

The same record arrives in many messages, so it is checked and built only when it is first seen, and then cached.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

from taskalloc_ros import msg
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import COLUMN_FIELDS, FIRE_FIELDS
from taskalloc_ros.model.wire.validation import as_columns, named, require_equal_lengths, require_sound, split
from taskalloc_ros.ros.conversions.tasks import FieldCodec, from_size, to_size


def column_name(field: str) -> str:
    """Return the name of the array that holds a task's field."""
    return field[:-1] + "ies" if field.endswith("ty") else field + "s"


_TASK = {column_name(field.name): field.name for field in COLUMN_FIELDS}
_FIRE = FieldCodec(FIRE_FIELDS)
_RECORD = {"robots": "robot", "reasons": "reason", "versions": "version", "changed_ats": "changed_at"}
_RECORD |= {"works_done": "work_done", "sharers": "sharers"}
_COLUMNS = (*_TASK, *_RECORD, "states", "has_dropoffs")
_EXECUTIONS = "execution_robots", "execution_starts", "execution_ends", "execution_outcomes"
_FAILURES = "failure_robots", "failure_reasons"


def to_table(records: tuple[TaskRecord, ...]) -> msg.RecordTable:
    tasks = [record.task for record in records]
    runs = [(*run[:3], run.outcome.value) for record in records for run in record.executions]
    return msg.RecordTable(
        **{column: [getattr(task, field) for task in tasks] for column, field in _TASK.items()},
        **{column: [getattr(record, field) for record in records] for column, field in _RECORD.items()},
        states=[record.state.value for record in records],
        has_dropoffs=[task.dropoff is not None for task in tasks],
        places=[coordinate for task in tasks for coordinate in (*task.position, *task.exit)],
        execution_counts=[len(record.executions) for record in records],
        failure_counts=[len(record.failures) for record in records],
        fires=[_to_fire(index, record) for index, record in enumerate(records) if record.task.size],
        **as_columns(_EXECUTIONS, runs),
        **as_columns(_FAILURES, chain.from_iterable(record.failures for record in records)),
    )


def from_table(table: msg.RecordTable) -> tuple[TaskRecord, ...]:
    columns, places = [getattr(table, name) for name in _COLUMNS], table.places
    require_equal_lengths("a table of records", *columns, table.execution_counts, table.failure_counts)
    if len(places) != 6 * len(columns[0]):
        raise InputError("a table of records needs six coordinates for each")
    runs, failures = _rows(table, _EXECUTIONS, table.execution_counts), _rows(table, _FAILURES, table.failure_counts)
    records = list(map(_record, zip(*columns, strict=True), zip(*[iter(places)] * 6, strict=True), runs, failures))
    for fire in table.fires:
        if fire.index >= len(records):
            raise InputError(f"a table of {len(records)} records has a fire at {fire.index}")
        task = replace(records[fire.index].task, **_FIRE.decode(fire))
        records[fire.index] = replace(records[fire.index], task=task, sizes=tuple(map(from_size, fire.sizes)))
    return tuple(records)


def _to_fire(index: int, record: TaskRecord) -> msg.FireRow:
    sizes = [to_size("", measurement) for measurement in record.sizes]
    return msg.FireRow(index=index, sizes=sizes, **_FIRE.encode(record.task))


def _rows(table: msg.RecordTable, names: tuple[str, ...], counts: Any) -> list[tuple[Any, ...]]:
    columns = [getattr(table, name) for name in names]
    require_equal_lengths(", ".join(names), *columns)
    return split(names[0], tuple(zip(*columns, strict=True)), counts)


@lru_cache(maxsize=2048)
def _record(row: tuple[Any, ...], places: tuple[float, ...], runs: Any, failures: Any) -> TaskRecord:
    *values, state, has_dropoff = row
    task: dict[str, Any] = dict(zip(_TASK.values(), values, strict=False))
    record = TaskRecord(
        Task(position=places[:3], dropoff=places[3:] if has_dropoff else None, **task),
        named(State, state),
        executions=tuple(Execution(robot, start, end, named(Outcome, outcome)) for robot, start, end, outcome in runs),
        failures=tuple(Failure(*failure) for failure in failures),
        **dict(zip(_RECORD.values(), values[len(_TASK) :], strict=True)),
    )
    require_sound(record)
    return record
