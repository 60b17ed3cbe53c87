"""The single values in a graph's file, which may be written as text."""

import math
from collections.abc import Mapping
from typing import Any

from taskalloc_ros.formats.text import legible
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.point import FARTHEST

MOST_VERTICES = 200_000
MOST_LANES = 1_000_000


def shown(value: object) -> str:
    """Return a value for a message. A collection is not written out, since aliases can make it enormous."""
    return "a list" if isinstance(value, list) else "a mapping" if isinstance(value, dict) else repr(value)[:60]


def as_number(what: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) <= FARTHEST:
        raise InputError(f"{what} must be a finite number, not {shown(value)}")
    return number


def as_index(what: str, value: Any) -> int:
    if not (number := as_number(what, value)).is_integer():
        raise InputError(f"{what} must be a whole number, not {shown(value)}")
    return int(number)


def as_limit(what: str, value: Any) -> float:
    """Return a speed limit. For both Nav2 and Open-RMF, 0 means that there is none."""
    return limit if value not in (None, "") and (limit := as_number(what, value)) > 0 else math.inf


def as_flag(value: object) -> bool:
    return not isinstance(value, list | dict) and str(value).strip().lower() in ("true", "yes", "on", "y", "1")


def as_text(what: str, value: object) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"{what} must be text, not {shown(value)}")
    return "" if value is None else legible(str(value)).strip()


def as_mapping(what: str, value: object) -> Mapping[str, Any]:
    if value not in (None, "") and not isinstance(value, dict):
        raise InputError(f"{what} must be a mapping of keys to values, not {shown(value)}")
    return value if isinstance(value, dict) else {}


def as_list(what: str, value: object, *, least: int = 0) -> list[Any]:
    items = [] if value in (None, "") else value
    if not isinstance(items, list) or len(items) < least:
        raise InputError(f"{what} must be a list{f' of at least {least} entries' if least else ''}")
    return items


def require_small(vertices: int, lanes: int) -> None:
    if vertices > MOST_VERTICES or lanes > MOST_LANES:
        raise InputError(f"a graph may have {MOST_VERTICES:,} vertices and {MOST_LANES:,} lanes")
