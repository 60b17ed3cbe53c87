"""The options of `taskalloc submit` that describe one task. They follow from the table of task fields."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING
from typing import Any

import click

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.cli.shared import stack
from taskalloc_ros.formats.document import Document
from taskalloc_ros.formats.schema import check
from taskalloc_ros.formats.stops import load_stops
from taskalloc_ros.formats.task_columns import task_schemas
from taskalloc_ros.formats.text import warn
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.point import Point, as_point
from taskalloc_ros.model.task import Task, new_task_id
from taskalloc_ros.model.task_fields import SCALARS, SUBMITTED_FIELDS, FieldType, TaskField


def task_from_options(options: Mapping[str, Any]) -> Task:
    """Return the task that the values of the `task_options` describe."""
    if options["position"] is None and not (options["area"] or options["camera"] or options["size"]):
        raise InputError("give a list, or --position; for cameras --area or --camera; for growth --size")
    if options["position"] is None and options["size"]:
        warn("without --position the fire is at 0,0, which is right only for a fleet with a travel_time")
    values: dict[str, Any] = {"id": new_task_id()}
    for field in SUBMITTED_FIELDS:
        if (value := options[field.name]) is not None:
            values[field.name] = value if field.type in SCALARS else _PARSERS[field.type](field, value)
    return Task(**values)


def _flag(field: TaskField) -> str:
    return "--" + field.name.replace("_", "-")


def _option(field: TaskField) -> Callable[[Any], Any]:
    """Click converts a single value itself. Any other option is text, and is None unless it is given."""
    if field.type not in SCALARS:
        return click.option(_flag(field), metavar=_METAVARS[field.type], help=field.help)
    if field.default is MISSING:
        return click.option(_flag(field), metavar=field.name.upper(), help=field.help)
    metavar = "SECONDS" if field.unit == "s" else None
    return click.option(_flag(field), type=SCALARS[field.type], default=field.default, metavar=metavar, help=field.help)


def _point(field: TaskField, text: str) -> Point:
    return as_point(field.name, [read_setting(f"each part of {field.name}", part, float) for part in text.split(",")])


def _law(field: TaskField, text: str) -> Growth:
    document = Document(_flag(field), text, ())
    check(document, task_schemas()[field.kinds[0]]["properties"][field.name])
    return Growth(**document.data)


_METAVARS = {FieldType.POINT: "X,Y[,Z]", FieldType.LAW: "LAW", FieldType.NAMES: "ID,...", FieldType.WAYPOINTS: "JSON"}
_PARSERS: Mapping[FieldType, Callable[[TaskField, str], object]] = {
    FieldType.POINT: _point,
    FieldType.LAW: _law,
    FieldType.NAMES: lambda _, text: text.split(","),
    FieldType.WAYPOINTS: lambda _, text: load_stops(text),
}

task_options = stack(*map(_option, SUBMITTED_FIELDS))
