"""Converts between the times in the API, which may be dates, and the fleet's clock."""

import math
import time
from datetime import datetime, timezone

from taskalloc_ros.formats.dates import not_a_time, read_date
from taskalloc_ros.model.errors import LARGEST, InputError

DAY = 86_400.0  # seconds; a clock that is further than this from the machine's does not tell the date
LAST_DATE = 2.5e11  # shortly before the year 10000


def tells_date(now: float, here: float, sim_time: bool) -> bool:
    """Return whether a fleet's clock that reads `now`, while this machine's reads `here`, is a calendar."""
    return not sim_time and abs(now - here) < DAY


class Clock:
    """The fleet's clock at one moment. On one that does not tell the date, a date counts as the seconds until then."""

    def __init__(self, now: float, sim_time: bool) -> None:
        self.now, self._here = now, time.time()
        self.tells_date = tells_date(now, self._here, sim_time)

    def date(self, seconds: float) -> str | None:
        """Return a time of the fleet's as an ISO 8601 date in UTC, if it is one."""
        if not (self.tells_date and 0 < seconds < LAST_DATE):
            return None
        return datetime.fromtimestamp(seconds, timezone.utc).isoformat(timespec="milliseconds")

    def from_date(self, text: str) -> float:
        if (date := read_date(text.strip())) is None:
            raise not_a_time(text)
        return float(date) if self.tells_date else max(self.now + date - self._here, 0.0)

    def read(self, value: object) -> float:
        """Return a date, seconds on the fleet's clock, or negative seconds before now, as a time on that clock."""
        try:
            seconds = float(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else math.nan
        except (ValueError, OverflowError):
            return self.from_date(str(value))
        if not abs(seconds) <= LARGEST:
            raise InputError(f"must be a number of seconds or an ISO 8601 date, not {value!r:.60}")
        return self.now + seconds if seconds < 0 else seconds
