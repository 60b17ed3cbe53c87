"""The options of `taskalloc submit` and `amend` that describe one task. They follow from the table of task fields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING
from datetime import datetime, timezone
from typing import Any

import click

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.cli.shared import stack
from taskalloc_ros.formats.dates import Date, not_a_time, on_one_clock, read_date
from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.scenario import make_task
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.task_columns import PLACE_KEYS, task_schemas
from taskalloc_ros.formats.task_texts import is_on_floor, read_ids, read_position, read_stops
from taskalloc_ros.formats.text import warn
from taskalloc_ros.model.errors import InputError, about
from taskalloc_ros.model.labels import split_labels
from taskalloc_ros.model.task import Task, new_task_id
from taskalloc_ros.model.task_fields import SCALARS, SUBMITTED_FIELDS, FieldType, TaskField


def task_from_options(options: Mapping[str, Any]) -> Task:
    """Return the task that the values of the `task_options` describe."""
    if not any(options[key] for key in ("position", "place", "area", "camera", "size")):
        raise InputError("give a list, or --position; for cameras --area or --camera; for growth --size")
    if options["position"] is None and options["size"]:
        warn("without --position the fire is at 0,0, which is right only for a fleet with a travel_time")
    for key, name_key in PLACE_KEYS.items():
        if options[key] is not None and options[name_key]:
            raise InputError(f"give either {_flag(key)} or {_flag(name_key)}, not both")
    values: dict[str, Any] = {"id": new_task_id()}
    for field in SUBMITTED_FIELDS:
        if (value := options[field.name]) not in (None, ()):
            values[field.name] = _PARSERS[field.type](field, value) if field.type in _PARSERS else value
    return make_task(**on_one_clock(values))


def changes_from_options(options: Mapping[str, Any], unset: Sequence[str]) -> dict[str, Any]:
    """Return the JSON merge patch for the `amendable_options` that were given, and the keys to reset."""
    changes: dict[str, Any] = {}
    for field in SUBMITTED_FIELDS:
        if field.name in options:
            value = options[field.name]
            changes[field.name] = _as_json(_PARSERS[field.type](field, value) if field.type in _PARSERS else value)
    for key in unset:
        name, dot, label = key.partition(".")
        owner, key = (
            (changes.setdefault(name, {}), label) if dot and name == "labels" else (changes, key.replace("-", "_"))
        )
        if owner is None or owner.get(key) is not None:
            raise InputError(f"{key} is both set and unset")
        owner[key] = None
    return changes


def _as_json(value: Any) -> Any:
    if isinstance(value, Date):
        return datetime.fromtimestamp(value, timezone.utc).isoformat()
    if isinstance(value, Mapping):
        return {key: _as_json(each) for key, each in value.items()}
    return list(map(_as_json, value)) if isinstance(value, list) else value


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _option(field: TaskField) -> Callable[[Any], Any]:
    """Click converts a number itself. An option that needs a parser is text, and is empty unless it is given."""
    flag = _flag(field.name)
    if field.type in _PARSERS:
        flags = ["--label", field.name] if field.type is FieldType.LABELS else [flag]
        is_list = field.type in (FieldType.NAMES, FieldType.WAYPOINTS, FieldType.LABELS)
        words = f"{field.help} {_HINTS.get(field.type, '')}".strip()
        return click.option(*flags, metavar=_METAVARS[field.type], multiple=is_list, help=words)
    if field.default is MISSING:
        return click.option(flag, metavar=field.name.upper(), help=field.help)
    metavar = "SECONDS" if field.unit == "s" else None
    return click.option(flag, type=SCALARS[field.type], default=field.default, metavar=metavar, help=field.help)


def _point(field: TaskField, text: str) -> str | list[float]:
    if isinstance(position := read_position(text), list) or "," not in text or is_on_floor(text):
        return position
    return [read_setting(f"each part of {field.name}", part, float) for part in text.split(",")]


def _time(field: TaskField, text: str) -> float:
    with about(_flag(field.name)):
        return _read_time(text)


def _read_time(text: str) -> float:
    if (date := read_date(text.strip())) is not None:
        return date
    try:
        return float(text)
    except ValueError:
        raise not_a_time(text) from None


def _law(field: TaskField, text: str) -> object:
    document = Document(_flag(field.name), text, ())
    check(document, task_schemas()[field.kinds[0]]["properties"][field.name])
    return document.data


def _names(_: TaskField, texts: Sequence[str]) -> list[str]:
    return [name for text in texts for name in read_ids(text)]


def _stops(field: TaskField, texts: Sequence[str]) -> list[dict[str, Any]]:
    return [stop for text in texts for stop in read_stops(_flag(field.name), text.strip(), _read_time)]


_METAVARS = {
    FieldType.POINT: "X,Y[,Z|FLOOR]|PLACE",
    FieldType.TIME: "SECONDS|DATE",
    FieldType.LAW: "LAW",
    FieldType.NAMES: "ID,...",
    FieldType.WAYPOINTS: "PLACE,...",
    FieldType.LABELS: "KEY=VALUE",
}
_HINTS = {
    FieldType.TIME: "Or give an ISO 8601 date.",
    FieldType.WAYPOINTS: "Or as in a scenario, such as '{position: [1, 2], duration: 5}'. May be repeated.",
    FieldType.LABELS: "May be repeated.",
}
_PARSERS: Mapping[FieldType, Callable[[TaskField, Any], object]] = {
    FieldType.POINT: _point,
    FieldType.TIME: _time,
    FieldType.LAW: _law,
    FieldType.NAMES: _names,
    FieldType.WAYPOINTS: _stops,
    FieldType.LABELS: lambda _, pairs: split_labels(pairs),
}

task_options = stack(*map(_option, SUBMITTED_FIELDS))
amendable_options = stack(*(_option(field) for field in SUBMITTED_FIELDS if field.name != "id"))
