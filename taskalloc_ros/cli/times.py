"""The times that `history` and `archive` are given."""

import re
import time
from contextlib import suppress
from datetime import datetime

from taskalloc_ros.formats.dates import EXAMPLE, read_date
from taskalloc_ros.model.errors import InputError, about

FIRST_DATE = 1e9  # seconds, in 2001. A clock that shows less began at zero, and tells no date
UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}

_SPAN = re.compile(rf"(\d{{1,12}}(?:\.\d+)?) ?([{''.join(UNITS)}])", re.ASCII)
_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def now_of_journal(latest: float) -> float:
    """Return what a span counts back from. A clock that tells no date stands still at the journal's `latest` time."""
    return time.time() if latest >= FIRST_DATE else latest


def read_time(option: str, text: str, now: float) -> float:
    """Return a date, or a span before `now` such as 8h, on the clock that shows `now`. A day means its first moment."""
    if (spans := _SPAN.findall(text)) and not _SPAN.sub("", text).strip():
        return max(now - sum(float(number) * UNITS[unit] for number, unit in spans), 0.0)
    with about(option):
        if (date := read_date(f"{text}T00:00" if _DAY.fullmatch(text) else text)) is None:
            raise InputError(f"must be a date such as {EXAMPLE}, or a span before now such as 8h, not {text[:60]!r}")
        if now < FIRST_DATE:
            raise InputError("this fleet's clock tells no date; give a span before now, such as 90s")
    return float(date)


def show_time(seconds: float) -> str:
    """Return a local date with its offset; or, on a clock that tells no date, the seconds."""
    if seconds >= FIRST_DATE:
        with suppress(ValueError, OverflowError, OSError):
            return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")
    return f"{seconds:.1f}"
