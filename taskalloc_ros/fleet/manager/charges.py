"""The task manager's log of the robots' stays at chargers."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress

from taskalloc_ros.fleet.ledger.store import Position, Store
from taskalloc_ros.fleet.manager.paging import LARGEST_PAGE, not_a_token
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.place import Charge

MOST_CHARGES = 10_000  # that it lists, which for a hundred robots is some weeks' worth


class ChargeLog:
    """Each status repeats its robot's last few stays, so the log misses none unless it is away for longer.

    The store keeps them all. Stays that it cannot take are offered again with the next status.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._charges = {_position(charge): charge for charge in self._store.charges(MOST_CHARGES)}
        self._unsaved: set[Position] = set()

    def __len__(self) -> int:
        return len(self._charges)

    def note(self, charges: Iterable[Charge]) -> None:
        for charge in charges:
            known = self._charges.get(key := _position(charge))
            if known is None or known.end < charge.end:
                self._charges[key] = charge
                self._unsaved.add(key)
        if self._unsaved:
            with suppress(JournalError):  # the task manager reports that when it saves its records
                self._store.keep_charges([self._charges[key] for key in self._unsaved])
                self._unsaved = set()
        while len(self._charges) > MOST_CHARGES:
            del self._charges[oldest := next(iter(self._charges))]
            self._unsaved.discard(oldest)

    def all(self) -> tuple[Charge, ...]:
        return tuple(self._charges[key] for key in sorted(self._charges))

    def page(self, size: int, token: str) -> tuple[list[Charge], str]:
        """Return the next stays, the latest first, and the token for those before them if there are any."""
        before = _parse(token) if token else (math.inf, "")
        keys = sorted((key for key in self._charges if key < before), reverse=True)
        given = keys[: min(size, LARGEST_PAGE)]
        return [self._charges[key] for key in given], json.dumps(given[-1]) if 0 < len(given) < len(keys) else ""


def _position(charge: Charge) -> Position:
    return charge.start, charge.robot


def _parse(token: str) -> Position:
    with suppress(ValueError, TypeError, OverflowError, RecursionError):
        start, robot = json.loads(token)
        if isinstance(robot, str) and math.isfinite(start):
            return start, robot
    raise not_a_token(token)
