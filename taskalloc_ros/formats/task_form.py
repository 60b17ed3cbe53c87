"""A task as an operator types it into the page's form."""

from collections.abc import Mapping
from typing import Any

from taskalloc_ros.allocation.options import read_setting
from taskalloc_ros.formats.text import with_plain_spaces
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.growth import Growth
from taskalloc_ros.model.task import Task, new_task_id

_OF_GROWTH = "law", "coefficient", "exponent", "rate"
_TYPES: Mapping[str, type[Any]] = {
    **dict.fromkeys(["id", "type", "area", "camera", "law"], str),
    **dict.fromkeys(["x", "y", "duration", "deadline", "value", "priority", "size", *_OF_GROWTH[1:]], float),
    "crew": int,
}


def read_form(fields: Mapping[str, str]) -> Task:
    """An empty field is left out. Whether the task suits the fleet's kind is for the task manager to say."""
    for key in fields.keys() - _TYPES.keys():
        raise unknown("field", key, _TYPES)
    texts = {key: with_plain_spaces(text).strip() for key, text in fields.items()}
    given = {key: read_setting(key, text, _TYPES[key]) for key, text in texts.items() if text}
    if growth := {key: given.pop(key) for key in _OF_GROWTH if key in given}:
        if not growth.keys() >= {"law", "coefficient"}:
            raise InputError("a fire that grows needs a law and a coefficient")
        given["growth"] = Growth(**growth)
    return Task(given.pop("id", new_task_id()), (given.pop("x", 0.0), given.pop("y", 0.0)), **given)
