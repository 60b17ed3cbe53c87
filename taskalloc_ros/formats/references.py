"""Checks the ids by which an entry of a file names places and other tasks, so that an error can give its line."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from taskalloc_ros.formats.document import Location
from taskalloc_ros.formats.schema import Source
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import FieldType, names_of_type

POINT_KEYS = *names_of_type(FieldType.POINT), "home"
"""The keys that hold coordinates or a place's id."""

_COORDINATES = re.compile(r"\(?[-+.\d]+([,; ]+[-+.\d]+)+\)?")


def require_places(source: Source, location: Location, entry: Mapping[str, Any], places: Collection[str]) -> None:
    """Refuse a robot's or a task's entry that names a place which is not among these."""
    for key, name in _named_places(entry):
        if name not in places:
            problem: object = unknown("place", name[:60], places)
            if _COORDINATES.fullmatch(name):
                problem = f"must be a list such as [1, 2] or a place's id, not {name[:60]!r}"
            elif not places:
                problem = f"unknown place {name[:60]!r}; give coordinates, or list it in the scenario's `places`"
            raise source.error([*location, *key], problem)


def require_listed_order(source: Source, location: Location, tasks: Sequence[Task], *, are_all: bool = True) -> None:
    """Refuse a cycle in `after`. If these `are_all` the tasks, also refuse a predecessor that is not among them."""
    try:
        require_order(tasks, lambda _: not are_all)
    except InputError as error:
        mentions = ((str(error).find(repr(task.id)), index) for index, task in enumerate(tasks) if task.after)
        _, first_named = min(mention for mention in mentions if mention[0] >= 0)
        raise source.error([*location, first_named, "after"], error) from None


def _named_places(entry: Mapping[str, Any]) -> Iterator[tuple[Location, str]]:
    yield from (([key], entry[key]) for key in POINT_KEYS if isinstance(entry.get(key), str))
    for index, stop in enumerate(entry.get("stops", ())):
        yield from ((["stops", index, *key], name) for key, name in _named_places(stop))
