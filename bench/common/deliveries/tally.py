"""Counts how often a run put the rules of deliveries to the test. Imports nothing of the product."""

import math

from common.deliveries.account import INSTANT, Account

COLUMNS = "Shared rides", "Station visits", "Waits", "Overfull", "Charges", "Late", "Lost loads"


def tally(account: Account | None) -> dict[str, int]:
    """A run that never came to rest has no account."""
    if account is None:
        return dict.fromkeys(COLUMNS, 0)
    attempts = account.all_attempts
    loaded = [a for a in attempts if "dropoff" in account.tasks[a.task] and a.loaded_at < math.inf]
    crowds = [(len(crowd), slots) for station, slots in account.slots.items() for crowd in account.crowds(station)]
    counts = (
        sum(any(b.robot == a.robot and b.loaded_at < a.loaded_at < b.end for b in loaded) for a in loaded),
        len(crowds),
        sum(goal.step == "wait" for goal in account.log.goals),
        sum(present > slots for present, slots in crowds),
        len(account.chargings),
        sum(account.lateness(attempt) > INSTANT for attempt in attempts),
        sum(not attempt.is_complete for attempt in loaded),
    )
    return dict(zip(COLUMNS, counts, strict=True))
