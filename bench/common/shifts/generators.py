"""Seeded shifts without faults, in which tasks arrive while robots work, park, drive home or wait for a booking.

A shift is a scenario as plain data, with the keys of a scenario file. Only its `map` differs: that holds the `size`,
the `resolution` and the `walls`, each as [left, bottom, right, top], in metres. A shift of deliveries also
lists the robots that are `without_visits`, as behind a released `ExecuteTask` server.
"""

import math
import random
from collections.abc import Sequence
from itertools import count
from typing import Any

from common.deliveries.keys import Additions, draw_keys

Shift = dict[str, Any]
Entry = dict[str, Any]
Place = list[float]

ALGORITHMS = "exchange", "pi-maxass", "pi-minavg", "cbba"
SKILLS = "carry", "lift", "scan"
RESOLUTION = 0.2
CLEARANCE = 0.8  # metres between a wall and a place on the free floor


class _Site:
    """Open ground, or a floor with two partitions that have doors, a rack and a closed room."""

    def __init__(self, rng: random.Random, width: int, depth: int, *, walled: bool = False) -> None:
        self.rng, self.width, self.depth = rng, width, depth
        self.walls: list[list[float]] = []
        if walled:
            for x in width // 3 + rng.randint(-1, 1), 2 * width // 3 + rng.randint(-1, 1):
                door = rng.randint(1, depth - 3)
                self.walls += [[x, 0, x + 0.4, door], [x, door + 2, x + 0.4, depth]]
            y = rng.randint(4, depth - 5)
            self.walls += [[0, y, width // 3 - 3, y + 1]]
            self.walls += [[width - 4, 0, width - 3.6, 4], [width - 4, 3.6, width, 4]]
            self.out_of_reach = [[width - 1.8, 1.8], [2, y + 0.5]]  # in the closed room, and in the rack

    def place(self) -> Place:
        closed_room = [[self.width - 4, 0, self.width, 4]] if self.walls else []
        while True:
            x, y = (round(self.rng.uniform(1, side - 1), 1) for side in (self.width, self.depth))
            if all(max(a - x, b - y, x - c, y - d) >= CLEARANCE for a, b, c, d in self.walls + closed_room):
                return [x, y]


def mixed_shift(seed: int, algorithm: str = "") -> Shift:
    """Return a small shift that mixes the keys of plain routes. `algorithm` changes nothing else."""
    return _mixed(seed, algorithm)[0]


def delivery_shift(seed: int, algorithm: str = "", keys: Sequence[str] = ()) -> Shift:
    """Return the seed's mixed shift, with keys of deliveries from a random generator of their own."""
    shift, site, crossing = _mixed(seed, algorithm)
    site.rng = rng = random.Random(f"deliveries {seed}")
    drawn = draw_keys(rng)
    return Additions(rng, keys or drawn, site.place, crossing).add_to(shift) | {"name": f"deliveries-{seed}"}


def _mixed(seed: int, algorithm: str) -> tuple[Shift, _Site, float]:
    """Return the shift, its site, and the seconds that a robot needs to cross that."""
    rng = random.Random(f"mixed {seed}")
    drawn = rng.choices(ALGORITHMS, weights=(3, 1, 1, 1))[0]
    roams, walled = rng.random() < 0.15, rng.random() < 0.15
    width = rng.randint(24, 30) if roams or walled else rng.randint(30, 100)
    site = _Site(rng, width, 2 * width // 3, walled=walled)
    # The clock cannot leap while robots on a range topology move, so those shifts are small and quick.
    robots, tasks = (rng.randint(2, 4), rng.randint(6, 9)) if roams else (rng.randint(2, 6), rng.randint(6, 20))
    speed = 2.0 if roams else rng.choice([0.5, 1.0, 1.5])
    crossing = width / speed
    length = tasks * crossing / robots / rng.uniform(0.4, 2.0)
    shares = {key: rng.choice([0, 0, share]) for key, share in _SOMETIMES.items()}
    shares |= {"home": rng.choice([0, 0.6, 1, 1]), "dropoff": rng.choice([0, 0.3, 0.8])}
    fleet = [_mixed_robot(rng, f"r{n}", site, speed, length, shares) for n in range(robots)]
    shift = {
        "version": 1,
        "name": f"mixed-{seed}",
        "algorithm": algorithm or drawn,
        "topology": _range(rng, fleet, width) if roams else _fixed_topology(rng, fleet),
        **({"map": {"size": [width, site.depth], "resolution": RESOLUTION, "walls": site.walls}} if walled else {}),
        "robots": fleet,
        "tasks": [_mixed_task(rng, f"t{n}", site, crossing, length, shares) for n in range(tasks)],
    }
    return shift, site, crossing


_SOMETIMES = {  # A third of the mixed shifts have each of these, in this share of their robots or tasks.
    "own speed": 1.0,
    "home elsewhere": 0.6,
    "return_by": 0.6,
    "battery": 0.6,
    "skills": 0.7,
    "values": 0.6,
    "window": 0.5,
    "booking": 0.3,
    "no deadline": 0.3,
}


def _mixed_robot(
    rng: random.Random, name: str, site: _Site, speed: float, length: float, shares: dict[str, float]
) -> Entry:
    has = {key for key, share in shares.items() if rng.random() < share}
    robot = {"id": name, "position": site.place(), "speed": speed}
    if "own speed" in has:
        robot["speed"] = round(speed * rng.uniform(0.6, 1.6), 2)
    if "home" in has:
        robot["home"] = site.place() if "home elsewhere" in has else list(robot["position"])
    if "return_by" in has:  # It leaves time for the longest way home, even round walls.
        longest = (site.width + (3 if site.walls else 1) * site.depth) / robot["speed"]
        robot["return_by"] = round(longest + rng.uniform(0.1, 1) * length, 1)
    if "battery" in has:
        robot["battery"] = round(rng.uniform(0.3, 1.3) * length, 1)
    if "skills" in has:
        robot["capabilities"] = sorted(rng.sample(SKILLS, rng.randint(1, 2)))
    return robot


def _mixed_task(
    rng: random.Random, name: str, site: _Site, crossing: float, length: float, shares: dict[str, float]
) -> Entry:
    has = {key for key, share in shares.items() if rng.random() < share}
    ready = 0.0 if rng.random() < 0.15 else round(rng.uniform(0, length), 1)
    task = {"id": name, "position": site.place(), "duration": round(rng.uniform(0, 0.6) * crossing, 1)}
    task["announce_at"] = ready
    if "booking" in has:
        task["announce_at"] = round(rng.uniform(0, 0.3) * ready, 1)
        ready = task["earliest"] = round(ready + rng.uniform(2, 4) * crossing, 1)
    elif "window" in has:
        ready = task["earliest"] = round(ready + rng.uniform(0.1, 1) * crossing, 1)
    if "no deadline" not in has:
        task["deadline"] = round(ready + rng.uniform(0.15, 1.5) * crossing, 1)
    if "dropoff" in has:
        task["dropoff"] = site.place()
    if "skills" in has:
        task["type"] = rng.choice(SKILLS)
    if "values" in has:
        task["value"] = rng.choice([0.5, 2, 3, 10])
    if site.walls and rng.random() < 0.08:
        task[rng.choice(["position", "dropoff"])] = list(rng.choice(site.out_of_reach))
    return task


def _fixed_topology(rng: random.Random, robots: Sequence[Entry]) -> str | Entry:
    tree = [[robots[rng.randrange(n)]["id"], robots[n]["id"]] for n in range(1, len(robots))]
    return rng.choice(["mesh", "mesh", "row", "ring", "star", {"links": tree}])


def _range(rng: random.Random, robots: Sequence[Entry], width: float) -> Entry:
    """Return a range that joins the robots at the start, and may not later."""
    places = [robot["position"] for robot in robots]

    def joins(metres: int) -> bool:
        reached = places[:1]
        for place in reached:
            reached += [other for other in places if other not in reached and math.dist(place, other) < metres]
        return all(place in reached for place in places)

    return {"range": next(filter(joins, count(round(rng.uniform(0.4, 1) * width))))}


def random_shift(seed: int) -> Shift:
    """Return an ordinary shift: about 30 tasks with deadlines come at random to robots most of which have a home.

    On half the sites all places are anywhere. On the others goods flow across: robots start along one side, work lies
    in the nearer half, and drop-offs are along the far side.
    """
    rng = random.Random(f"random {seed}")
    site, speed = _Site(rng, rng.randint(50, 100), rng.randint(30, 60)), rng.choice([0.5, 1.0, 1.5])
    crossing, skilled, carried = site.width / speed, rng.random() < 0.4, rng.choice([0, 0.5, 1])
    flows = rng.random() < 0.5

    def place(left: float, right: float) -> Place:
        x, y = site.place()
        return [round(left * site.width + (right - left) * x, 1) if flows else x, y]

    robots = [{"id": f"r{n}", "position": place(0, 0), "speed": speed} for n in range(rng.randint(3, 6))]
    for robot in robots:
        if rng.random() < 0.8:
            robot["home"] = list(robot["position"])
        if skilled:
            robot["capabilities"] = sorted(rng.sample(SKILLS, 2))
    load = rng.uniform(0.2, 2.0)  # the share of the fleet's time that the tasks need, at half a crossing for a drive
    gap, now, tasks = (20 + (1 + carried) * crossing / 2) / len(robots) / load, 0.0, []
    for n in range(rng.randint(26, 34)):
        now += rng.expovariate(1 / gap)
        task = {"id": f"t{n}", "position": place(0, 0.5), "duration": rng.randint(10, 30), "announce_at": round(now)}
        task["deadline"] = round(now + rng.uniform(0.5, 1.5) * crossing)
        if rng.random() < carried:
            task["dropoff"] = place(1, 1)
        if skilled and rng.random() < 0.7:
            task["type"] = rng.choice(SKILLS)
        tasks.append(task)
    return {"version": 1, "name": f"random-{seed}", "robots": robots, "tasks": tasks}


def booked_shift(seed: int) -> Shift:
    """Return a shift whose tasks are all known at the start, and are booked for minutes apart."""
    rng = random.Random(f"booked {seed}")
    site, gap = _Site(rng, rng.randint(100, 200), rng.randint(50, 100)), rng.choice([120, 300, 600])
    robots = [{"id": f"r{n}", "position": site.place(), "speed": 1} for n in range(rng.randint(3, 6))]
    tasks = [
        {"id": f"t{n:02}", "position": site.place(), "duration": 30, "earliest": 600 + n * gap}
        for n in range(rng.randint(16, 30))
    ]
    return {"version": 1, "name": f"booked-{seed}", "robots": robots, "tasks": tasks}


def skill_chain(seed: int) -> Shift:
    """Return 4 to 16 robots in a line, each with time for one task. All are done only if robot i does task i.

    Robot i has the skills i and i + 1, and task i lies beside robot i - 1. The ids are in no order.
    """
    rng, size = random.Random(f"chain {seed}"), 4 + seed % 13
    gap, heading = rng.uniform(8, 20), rng.uniform(0, math.tau)
    robots, tasks = [], []

    def place(gaps: float) -> Place:
        return [round(gaps * gap * axis(heading), 2) for axis in (math.cos, math.sin)]

    for n, (robot, task) in enumerate(zip(rng.sample(range(size), size), rng.sample(range(size), size), strict=True)):
        skills = [f"skill{skill}" for skill in (n, n + 1) if skill < size]
        robots.append({"id": f"r{robot:02}", "position": place(n), "speed": 1, "capabilities": skills})
        beside = place(n - rng.uniform(0.8, 0.95))
        times = {"duration": 100, "deadline": round(2 * gap, 1)}
        tasks.append({"id": f"t{task:02}", "type": skills[0], "position": beside, **times})
    return {"version": 1, "name": f"chain-{seed}", "robots": robots, "tasks": tasks}
