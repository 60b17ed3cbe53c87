"""The task manager's log of the robots' stays at chargers."""

from collections.abc import Iterable
from operator import attrgetter

from taskalloc_ros.model.place import Charge

MOST_CHARGES = 10_000  # that it keeps, which for a hundred robots is some weeks' worth


class ChargeLog:
    """Each status repeats its robot's last few stays, so the log misses none unless it is away for longer."""

    def __init__(self) -> None:
        self._charges: dict[tuple[str, float], Charge] = {}

    def note(self, charges: Iterable[Charge]) -> None:
        for charge in charges:
            known = self._charges.get(key := (charge.robot, charge.start))
            if known is None or known.end < charge.end:
                self._charges[key] = charge
        while len(self._charges) > MOST_CHARGES:
            del self._charges[next(iter(self._charges))]

    def all(self) -> tuple[Charge, ...]:
        return tuple(sorted(self._charges.values(), key=attrgetter("start", "robot")))
