"""Notices that an agent's process has been held up for so long that others may have taken it for dead."""

import math
import time
from collections.abc import Callable


def uptime() -> float:
    """Return a steady time that goes on while the machine is suspended, where the system has one."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class FreezeDetector:
    """A freeze is a gap of more than `silence` seconds in which the agent has not spoken.

    It may begin in the middle of a step. The message that ends that step is then out of date, and closes no gap.
    """

    def __init__(self, silence: float, clock: Callable[[], float] = uptime) -> None:
        self._silence, self._clock, self._spoke_at = silence, clock, math.inf

    def note_message(self) -> None:
        if (now := self._clock()) - self._spoke_at <= self._silence:
            self._spoke_at = now

    def take_freeze(self) -> float:
        """Return the seconds of a freeze that has not been reported yet, or 0."""
        if (gap := self._clock() - self._spoke_at) <= self._silence:
            return 0.0
        self._spoke_at = math.inf
        return gap
