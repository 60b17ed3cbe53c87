"""A site that works round the clock: ten robots, two chargers, twelve stations of one slot, and a stream of orders."""

import random
import time
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from common.deliveries.account import Account
from common.deliveries.rules import breaches
from common.shifts.generators import Shift
from common.shifts.playing import play_unrecorded

HOUR = 3600.0
URGENT = 5  # the priority of one order in ten


class Figures(NamedTuple):
    """All come from what the robots really did. Times are from an order until its unloading has ended."""

    orders: int
    delivered: int
    busy: float
    """The share of the fleet's time, while orders came, in which it drove or worked."""
    charges: int
    lowest_charge: float
    """The least share of its endurance that any robot ever had."""
    greatest_occupancy: int
    mean_time: float
    mean_urgent_time: float
    longest_time: float
    cpu_seconds: float
    breaches: list[tuple[str, str]]


def site(hours: float, seed: int = 0, *, gap: float = 14.0, endurance: float = 2 * HOUR) -> Shift:
    """Orders come `gap` seconds apart on average, each from one of eight racks to one of four docks.

    A robot carries three, and needs a sixth of its `endurance` to recharge. All start full, so they run low together.
    """
    rng = random.Random(f"day {seed}")
    racks = [{"id": f"rack{n}", "position": [8 + 15 * (n % 4), 25 + 12 * (n // 4)], "slots": 1} for n in range(8)]
    docks = [{"id": f"dock{n}", "position": [8 + 15 * n, 0], "slots": 1} for n in range(4)]
    chargers = [{"id": f"charger{n}", "position": [60 * n, 12], "charger": True} for n in range(2)]
    battery = {"endurance": endurance, "recharge": endurance / 6}
    robots = [{"id": f"r{n}", "position": [8 + 5 * n, 12], "speed": 1, "capacity": 3, **battery} for n in range(10)]
    tasks, now = [], 0.0
    while (now := now + rng.expovariate(1 / gap)) < hours * HOUR:
        order = {"id": f"order{len(tasks)}", "announce_at": round(now, 1), "duration": 15, "dropoff_duration": 15}
        order |= {"position": rng.choice(racks)["id"], "dropoff": rng.choice(docks)["id"]}
        tasks.append(order | ({"priority": URGENT} if rng.random() < 0.1 else {}))
    return {"version": 1, "name": f"day-{seed}", "places": racks + docks + chargers, "robots": robots, "tasks": tasks}


def measure(shift: Shift) -> Figures:
    began = time.process_time()
    log = play_unrecorded(shift)
    cpu_seconds, account = time.process_time() - began, Account(shift, log)
    times: defaultdict[bool, list[float]] = defaultdict(list)
    for name, task in account.tasks.items():
        if log.outcomes[name].state == "completed":
            times["priority" in task].append(account.completed_at(name) - task["announce_at"])
    every, closing = times[False] + times[True], max(task["announce_at"] for task in shift["tasks"])
    busy = sum(goal.spent for goal in log.goals if goal.end <= closing)
    return Figures(
        orders=len(account.tasks),
        delivered=len(every),
        busy=busy / closing / len(account.robots),
        charges=len(account.chargings),
        lowest_charge=min(
            left / account.robots[name]["endurance"] for name, levels in account.levels.items() for _, left in levels
        ),
        greatest_occupancy=max(len(crowd) for station in account.slots for crowd in account.crowds(station)),
        mean_time=fmean(every),
        mean_urgent_time=fmean(times[True]),
        longest_time=max(every),
        cpu_seconds=cpu_seconds,
        breaches=list(breaches(account)),
    )
