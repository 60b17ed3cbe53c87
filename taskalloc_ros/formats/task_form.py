"""The page's form for a new task: which inputs it has, and how to read what an operator typed into them."""

import csv
from collections.abc import Mapping
from dataclasses import MISSING
from functools import partial
from typing import Any, NamedTuple

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.formats.dates import on_one_clock, read_date
from taskalloc_ros.formats.task_texts import read_labels, read_stops
from taskalloc_ros.formats.text import with_plain_spaces
from taskalloc_ros.model.errors import InputError, about, unknown
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.repetition import require_first_round
from taskalloc_ros.model.task import Task, Waypoint, new_task_id
from taskalloc_ros.model.task_fields import (
    LAW_PARTS,
    SCALARS,
    SUBMITTED_FIELDS,
    TIMES,
    FieldType,
    TaskField,
    keys_of_kind,
)

UNFOLDED = frozenset({"place", "dropoff_place", "dropoff_deadline", "load"})
"""The further fields that most deliveries set. The form folds the other further ones away, and the `FOLDED`."""
FOLDED = frozenset({"earliest"})
_WHERE = "place", "position", "dropoff_place", "dropoff"
_FLOOR_OF = {"floor": "position", "dropoff_floor": "dropoff"}  # the inputs that the page adds in a building


class Input(NamedTuple):
    """One input of the form. It holds a whole field of the task, or one `part` of a point or a growth law."""

    name: str
    label: str
    type: type[Any]
    part: str = ""
    is_folded: bool = False
    """Whether it is seldom used, and so hidden until the operator asks for more."""


def form_inputs(kind: str) -> list[Input]:
    """Return the inputs of a kind's form in order: the places, the kind's other fields, the type, and last the id."""
    order = [*_WHERE, *keys_of_kind(kind), *(field.name for field in reversed(SUBMITTED_FIELDS))]
    own = [field for field in SUBMITTED_FIELDS if kind in field.kinds]
    return [
        entry._replace(is_folded=field.name in FOLDED or (field.is_further and field.name not in UNFOLDED))
        for field in sorted(own, key=lambda field: order.index(field.name))
        if (label := field.kind_labels.get(kind, _label(field)))
        for entry in _inputs(field, label)
    ]


def read_form(fields: Mapping[str, str], floors: Floors | None = None) -> Task:
    """Return the task that the form's texts describe. An input that is empty leaves its field at the default.

    This accepts the inputs of every kind. The task manager checks whether the task suits the fleet's kind.
    Coordinates are on the one of the `floors` that `floor` or `dropoff_floor` names, or else on the lowest.
    A time is seconds from now or a date. If any is a date, each of the task's times is a `Moment`.
    """
    offered = [(field, _inputs(field, field.label)) for field in SUBMITTED_FIELDS if _label(field) or field.kind_labels]
    types = {entry.name: entry.type for _, inputs in offered for entry in inputs}
    for key in fields.keys() - types.keys() - _FLOOR_OF.keys():
        raise unknown("field", key, sorted(types, key=lambda name: (str, float, int).index(types[name])))
    texts = {key: with_plain_spaces(text).strip() for key, text in fields.items() if key in types}
    typed = {
        key: _time(key, text) if key in TIMES else read_setting(key, text, types[key])
        for key, text in texts.items()
        if text
    }
    values: dict[str, Any] = {"id": new_task_id()}
    for field, inputs in offered:
        if parts := {entry.part: typed[entry.name] for entry in inputs if entry.name in typed}:
            values[field.name] = _value(field, parts)
    for key, name in _FLOOR_OF.items():
        if fields.get(key) and name in values:
            values[name] = (*values[name], (floors or Floors()).height(fields[key]))
    values = on_one_clock(values)
    with about("stops"):
        values["stops"] = tuple(Waypoint(**entry) for entry in values.get("stops", ()))
    require_first_round(task := Task(**values))
    return task


def _label(field: TaskField) -> str:
    return "Stops, such as: ward, (20, 10)" if field.type is FieldType.WAYPOINTS else field.label


def _inputs(field: TaskField, label: str) -> list[Input]:
    unit = f", {field.unit}" if field.unit else ""
    if field.type is FieldType.POINT:
        name, words = ("", "") if field.name == "position" else (f"{field.name}_", f"{label} ")
        return [Input(name + axis, words + axis + unit, float, axis) for axis in "xy"]
    if field.type is FieldType.LAW:
        return [Input(part.name, part.label, SCALARS[part.type], part.name) for part in LAW_PARTS]
    if field.type is FieldType.NAMES:
        return [Input(field.name, f"{label}, with commas between", str)]
    if field.type is FieldType.LABELS:
        return [Input(field.name, f"{label}, such as: order=A17, ward=3", str)]
    if field.type is FieldType.WAYPOINTS:
        return [Input(field.name, label, str)]
    return [Input(field.name, label + unit, SCALARS[field.type])]


def _value(field: TaskField, parts: Mapping[str, Any]) -> object:
    if field.type is FieldType.POINT:
        if field.default is None and len(parts) < 2:
            raise InputError(f"a {field.name} needs both x and y")
        return parts.get("x", 0.0), parts.get("y", 0.0)
    if field.type is FieldType.LAW:
        if any(part.default is MISSING and part.name not in parts for part in LAW_PARTS):
            raise InputError("a fire that grows needs a law and a coefficient")
        return Growth(**parts)
    if field.type is FieldType.NAMES:
        return _names(field.name, parts[""])
    if field.type is FieldType.WAYPOINTS:
        return read_stops(field.name, parts[""], partial(_time, "a time"))
    if field.type is FieldType.LABELS:
        return read_labels(parts[""])
    return parts[""]


def _time(key: str, text: str) -> float:
    return read_date(text) or float(read_setting(key, text, float))


def _names(key: str, text: str) -> tuple[str, ...]:
    """Return the ids in a text that has commas between them. An id with a comma in it goes in double quotes."""
    try:
        (names,) = csv.reader([text], skipinitialspace=True)
    except csv.Error:
        raise InputError(f"{key} must be one line of ids, with commas between them") from None
    return tuple(filter(None, map(str.strip, names)))
