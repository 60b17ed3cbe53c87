"""Checks the ids by which an entry of a file names places and other tasks, so that an error can give its line."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from taskalloc_ros.formats.document import Location
from taskalloc_ros.formats.schema import Source
from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.precedence import require_order
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import FieldType, names_of_type

POINT_KEYS = *names_of_type(FieldType.POINT), "home"
"""The keys that hold coordinates or a place's id."""

_COORDINATES = re.compile(r"\(?[-+.\d]+([,; ]+[-+.\d]+)+\)?")


def require_places(
    source: Source,
    location: Location,
    entry: Mapping[str, Any],
    places: Mapping[str, Place],
    unnamed: Callable[[str], Place | None] | None = None,
) -> dict[str, Place]:
    """Return the places that an entry names. Refuse one that is neither among these nor `unnamed`."""
    found = {}
    for key, name in _named_places(entry):
        try:
            place = places.get(name) or (unnamed(name) if unnamed else None)
        except InputError as error:
            raise source.error([*location, *key], error) from None
        if place is None:
            problem: object = unknown("place", name[:60], places)
            if _COORDINATES.fullmatch(name):
                problem = f"must be a list such as [1, 2] or a place's id, not {name[:60]!r}"
            elif not places:
                problem = f"unknown place {name[:60]!r}; give coordinates, or list it in the scenario's `places`"
            raise source.error([*location, *key], problem)
        found[name] = place
    return found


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
