"""Adds loads, windows, stops, priorities, order, stations and charging to a scenario that is plain data."""

import random
from collections.abc import Callable, Sequence
from typing import Any

Entry = dict[str, Any]

DROPOFF_KEYS = "load", "dropoff_duration", "dropoff_earliest", "dropoff_deadline", "on_lost_load"
KEYS = (
    *("capacity", *DROPOFF_KEYS, "stops", "priority", "robot", "after"),
    *("places", "slots", "endurance", "without_visits"),
)


def draw_keys(rng: random.Random) -> list[str]:
    """Return one key alone, a few, or all."""
    count = rng.choice([1, 1, 2, 3, 5, 8, len(KEYS)])
    return rng.sample(KEYS, count)


class Additions:
    """`place` draws a free position. `span` is about the seconds that a robot needs to cross the site and work."""

    def __init__(
        self, rng: random.Random, keys: Sequence[str], place: Callable[[], Sequence[float]], span: float
    ) -> None:
        self._rng, self._keys, self._place, self._span = rng, keys, place, span
        self._stations: list[Entry] = []

    def add_to(self, scenario: Entry) -> Entry:
        """Return the scenario with the keys. Its `without_visits` lists the robots behind a released server."""
        rng, keys = self._rng, self._keys
        robots = [self.robot(robot) for robot in scenario["robots"]]
        places = self._places()
        tasks: list[Entry] = []
        for task in scenario["tasks"]:
            tasks.append(self._task(task, robots, tasks))
        if "priority" in keys:
            tasks += self._urgent_twins(tasks)
        released = [robot["id"] for robot in robots if self._has("without_visits", 0.4)]
        rng.shuffle(tasks)
        return scenario | {"robots": robots, "tasks": tasks, "places": places, "without_visits": released}

    def _has(self, key: str, share: float) -> bool:
        return key in self._keys and self._rng.random() < share

    def _seconds(self, least: float, most: float) -> float:
        return round(self._rng.uniform(least, most) * self._span, 1)

    def robot(self, robot: Entry) -> Entry:
        robot = dict(robot)
        if self._has("capacity", 0.8):
            robot["capacity"] = self._rng.choice([1, 2, 2, 3, 4.5])
        if self._has("endurance", 0.8):
            robot["endurance"] = self._seconds(2.5, 7)
            robot["recharge"] = self._rng.choice([0, 1, 1, 1]) * self._seconds(0.2, 2)
        return robot

    def _places(self) -> list[Entry]:
        rng, sorts = self._rng, []
        if "places" in self._keys:
            sorts += [{}, {"heading": 1.5}]
        if "slots" in self._keys:
            sorts += [{"slots": rng.choice([1, 1, 2])} for _ in range(rng.randint(1, 3))]
        if self._has("endurance", 0.9):
            sorts += [{"charger": True} | rng.choice([{}, {}, {"slots": 2}]) for _ in range(rng.randint(1, 2))]
        positions: list[list[float]] = []
        while len(positions) < len(sorts):
            if (position := list(self._place())) not in positions:
                positions.append(position)
        places = [{"id": f"p{n}", "position": positions[n], **sort} for n, sort in enumerate(sorts)]
        self._stations = [place for place in places if not place.get("charger") or rng.random() < 0.1]
        return places

    def _somewhere(self, position: Sequence[float]) -> str | list[float]:
        """Return the position, or often a place instead: by its id, or now and then by its coordinates."""
        if not self._stations or self._rng.random() < 0.4:
            return list(position)
        place = self._rng.choice(self._stations)
        return place["id"] if self._rng.random() < 0.8 else list(place["position"])

    def _task(self, task: Entry, robots: Sequence[Entry], earlier: Sequence[Entry]) -> Entry:
        rng, task = self._rng, task | {"position": self._somewhere(task["position"])}
        about_loads = {"capacity", "without_visits", *DROPOFF_KEYS}.intersection(self._keys)
        if "dropoff" in task or rng.random() < (0.7 if about_loads else 0.2):
            task["dropoff"] = self._somewhere(task.get("dropoff") or self._place())
        at = max(task.get("announce_at", 0), task.get("earliest", 0)) + task.get("duration", 0)
        for _ in range(rng.randint(1, 3) if self._has("stops", 0.4) else 0):
            stop = {"position": self._somewhere(self._place()), "duration": self._seconds(0, 0.3)}
            at += self._span / 2
            stop |= self._window("", at, opens=rng.random() < 0.3, closes=rng.random() < 0.3)
            task["stops"] = [*task.get("stops", ()), stop]
        if self._has("priority", 0.5):
            task["priority"] = rng.choice([0.2, 3, 10])
        if self._has("robot", 0.3):
            task["robot"] = rng.choice(robots)["id"]
        if earlier and self._has("after", 0.4):
            task["after"] = [other["id"] for other in rng.sample(earlier, min(rng.randint(1, 2), len(earlier)))]
        if "dropoff" in task:
            task |= self._unloading(task, robots, at + self._span / 2)
        return task

    def _unloading(self, task: Entry, robots: Sequence[Entry], at: float) -> Entry:
        opens, closes = self._has("dropoff_earliest", 0.5), self._has("dropoff_deadline", 0.6)
        keys = self._window("dropoff_", at, opens=opens, closes=closes)
        if self._has("load", 0.7):  # a load that is too much for every able robot would be refused
            able = [robot for robot in robots if task.get("robot", robot["id"]) == robot["id"]]
            able = [
                robot for robot in able if task.get("type", "") in ("", *robot.get("capabilities", [task.get("type")]))
            ]
            most = max((robot.get("capacity", 4) for robot in able), default=1)
            keys["load"] = min(self._rng.choice([0, 0.5, 1.5, 2, 3]), most)
        if self._has("dropoff_duration", 0.7):
            keys["dropoff_duration"] = self._seconds(0.05, 0.4)
        if self._has("on_lost_load", 0.7):
            keys["on_lost_load"] = self._rng.choice(["fail", "fail", "refetch"])
        return keys

    def _window(self, prefix: str, at: float, *, opens: bool, closes: bool) -> Entry:
        """Return a window for a visit that a robot with nothing else to do would reach at about that time."""
        earliest = round(at + self._seconds(0, 1.5) * opens, 1)
        deadline = round(earliest + self._seconds(0.05, 2.5), 1)
        return ({f"{prefix}earliest": earliest} if opens else {}) | ({f"{prefix}deadline": deadline} if closes else {})

    def _urgent_twins(self, tasks: Sequence[Entry]) -> list[Entry]:
        """Return copies that differ only in a higher priority. Their ids come last, so that no tie favours them."""
        awaited = {name for task in tasks for name in task.get("after", ())}
        free = [task for task in tasks if task["id"] not in awaited]
        return [
            task | {"id": f"{task['id']}-urgent", "priority": 5 * task.get("priority", 1)}
            for task in self._rng.sample(free, min(2, len(free)))
        ]
