"""How much the server takes. The task manager has its own limits, in `model/limits.py`."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    body: int = 2**20
    """Bytes in the body of a request to the API."""
    tasks: int = 1_000
    """Tasks in one list."""
    rate: float = 1_000.0
    """Requests in a second, after the first `burst`. Those with the token and those without are counted apart."""
    burst: int = 2_000
    streams: int = 200
    """Event streams that are open at once."""
    patience: float = 20.0
    """Seconds for a body to arrive, and for the reader of a stream to take what it has been sent."""


class TokenBucket:
    def __init__(self, rate: float, burst: int) -> None:
        self._rate, self._burst = rate, burst
        self._allowance, self._counted_at = float(burst), -math.inf

    def admits(self, now: float) -> bool:
        """Count one request, unless it comes too soon."""
        self._allowance = min(self._allowance + (now - self._counted_at) * self._rate, self._burst)
        self._counted_at = now
        if is_admitted := self._allowance >= 1:
            self._allowance -= 1
        return is_admitted
