"""ISO 8601 dates as the times of a submitted task."""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.task_fields import SUBMITTED_FIELDS, WAYPOINT_PARTS, FieldType

EXAMPLE = "2030-12-24T14:30"
YEARS = range(1971, 3000)  # any other is a spreadsheet's date for a small number, or a slip

TimeKey = tuple[int | None, str]
"""Names one of a task's times: the index of a stop, or None for the task itself, and the field."""

_TIMES = {field.name: field.default for field in SUBMITTED_FIELDS if field.type is FieldType.TIME}
_STOP_TIMES = {part.name: part.default for part in WAYPOINT_PARTS if part.type is FieldType.TIME}
_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_DATE = re.compile(  # `fromisoformat` reads most of these only from Python 3.11 on
    r"(\d{4})-?(\d\d)-?(\d\d)(?:T| +)(\d\d|\d(?=:)):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?"
    r" ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


class Moment(float):
    """A time on this machine's clock, in seconds since 1970. Messages show it as a date."""

    def __format__(self, spec: str) -> str:
        is_near = 0 <= self < 3e10
        return datetime.fromtimestamp(self).isoformat(timespec="seconds") if is_near else super().__format__(spec)


class Date(Moment):
    """A moment that was given as a date, and so is the same whenever it is read."""


def read_date(text: str) -> Date | None:
    """Return None unless the text has the form of an ISO 8601 date. One without a zone is in local time."""
    if _DAY.fullmatch(text):
        raise InputError(f"{text!r} has no time of day; add one, as in {text}T14:30")
    if not (found := _DATE.fullmatch(text)):
        return None
    year, month, day, hour, minute, second, fraction, zone = found.groups("")
    offset = "+00:00" if zone.isalpha() else zone and f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    try:
        if int(year) not in YEARS:
            raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}")
        date = datetime.fromisoformat(f"{year}-{month}-{day}T{hour:0>2}:{minute}:{second:0>2}.{fraction:0<6.6}{offset}")
    except ValueError as error:
        raise InputError(f"{text[:60]!r} is no date: {error}") from None
    if date.timestamp() != date.replace(fold=1).timestamp():
        raise InputError(f"the clocks change at {text[:60]!r}, so add its offset from UTC, such as +01:00")
    return Date(date.timestamp())


def not_a_time(text: str) -> InputError:
    return InputError(f"must be a number of seconds or an ISO 8601 date such as {EXAMPLE}, not {text[:60]!r}")


def on_one_clock(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Take a task's keys. If any time is a `Date`, turn the others, which are seconds from now, into a `Moment`."""
    owners = [dict(entry), *map(dict, entry.get("stops", ()))]
    times = [(owner, key) for owner in owners for key in _TIMES if owner.get(key, _TIMES[key]) != _TIMES[key]]
    if any(isinstance(owner[key], Date) for owner, key in times):
        now = time.time()
        for owner, key in times:
            if not isinstance(owner[key], Date) and owner[key] >= 0:  # the task refuses a negative one
                owner[key] = Moment(now + owner[key])
    return owners[0] | ({"stops": owners[1:]} if owners[1:] else {})


def times_of(task: Task) -> Iterator[tuple[TimeKey, float]]:
    """Yield the times that a task and its stops set."""
    owners = [(None, task, _TIMES), *((index, stop, _STOP_TIMES) for index, stop in enumerate(task.stops))]
    for index, owner, defaults in owners:
        yield from (((index, key), at) for key, unset in defaults.items() if (at := getattr(owner, key)) != unset)


def has_dates(task: Task) -> bool:
    return any(isinstance(at, Date) for _, at in times_of(task))


def retimed(task: Task, move: Callable[[TimeKey, float], float]) -> Task:
    """Return the task with what `move` returns for each of the times that it sets."""
    moved = {key: move(key, at) for key, at in times_of(task)}

    def changes(owner: int | None) -> dict[str, Any]:
        return {name: at for (index, name), at in moved.items() if index == owner}

    stops = tuple(replace(stop, **changes(index)) for index, stop in enumerate(task.stops))
    return replace(task, stops=stops, **changes(None))
