"""Seeded scenes for `common.traffic`, in each of which all robots can get to their goals."""

import math
import random
from collections.abc import Callable, Sequence

from common.traffic import XY, Plan, Scene, Wall


def _places(rng: random.Random, count: int, box: Wall, taken: Sequence[XY] = ()) -> list[XY]:
    """Return places in a box that are at least 0.8 m from each other, and from those that are taken."""
    found: list[XY] = []
    while len(found) < count:
        place = round(rng.uniform(box[0], box[2]), 2), round(rng.uniform(box[1], box[3]), 2)
        if all(math.dist(place, other) >= 0.8 for other in (*found, *taken)):
            found.append(place)
    return found


def _plan(rng: random.Random, start: XY, goals: Sequence[XY], most_work: float = 3.0) -> Plan:
    speed, radius, work = rng.choice([0.4, 0.6, 1.0]), rng.choice([0.2, 0.25, 0.3]), rng.uniform(0, most_work)
    return Plan(start, goals, work, speed, radius, rng.uniform(-math.pi, math.pi), sets_out_at=rng.choice([0, 0, 3]))


def _both_ways(rng: random.Random, count: int, left: Wall, right: Wall) -> list[Plan]:
    """Return robots that cross from one box to the other. Some come back, and some stay idle."""
    sides, plans = (left, right), []
    for number in range(count):
        [start] = _places(rng, 1, sides[number % 2], [plan.start for plan in plans])
        legs = rng.choice([1, 1, 2]) if number < 2 or rng.random() < 0.8 else 0
        plans.append(_plan(rng, start, [_places(rng, 1, sides[(number + leg + 1) % 2])[0] for leg in range(legs)]))
    return plans


def circle(rng: random.Random) -> Scene:
    """Robots alike drive through one point at one moment."""
    count, speed = rng.randint(2, 8), rng.choice([0.4, 0.6, 1.0])
    angles = [math.tau * number / count for number in range(count)]
    ends = [(3 * math.cos(angle), 3 * math.sin(angle)) for angle in angles]
    return Scene([Plan((-x, -y), [(x, y)], speed=speed, yaw=yaw) for (x, y), yaw in zip(ends, angles, strict=True)])


def crowd(rng: random.Random) -> Scene:
    """Unlike robots in a small room share a few stations."""
    box = 0.5, 0.5, 5.5, 4.5
    stations = _places(rng, 5, box)
    return Scene([_plan(rng, start, rng.sample(stations, 2)) for start in _places(rng, rng.randint(3, 7), box)], (6, 5))


def door(rng: random.Random) -> Scene:
    at, width = rng.choice([1, 2, 3]), rng.choice([0.8, 1.0, 1.2])
    walls = [(4, 0, 4.2, at), (4, at + width, 4.2, 5)]
    return Scene(_both_ways(rng, rng.randint(2, 6), (0.5, 0.5, 3.5, 4.5), (4.7, 0.5, 7.5, 4.5)), (8, 5), walls)


def aisle(rng: random.Random) -> Scene:
    """Two rooms are joined by an aisle in which a robot may stand idle."""
    length, width = rng.choice([2, 4, 6]), rng.choice([0.8, 1.0, 1.3])
    plans = _both_ways(rng, rng.randint(2, 5), (0.5, 0.5, 3, 4.5), (4 + length, 0.5, 6.5 + length, 4.5))
    plans += [_plan(rng, (3.5 + length / 2, 2 + width / 2), [])] * (rng.random() < 0.5)
    return Scene(plans, (7 + length, 5), [(3.5, 0, 3.5 + length, 2), (3.5, 2 + width, 3.5 + length, 5)])


def dead_end(rng: random.Random) -> Scene:
    """Robots take turns at the far end of a blind aisle, and some stay there when they are done."""
    length, room = rng.choice([1.5, 3, 5]), (0.5, 0.5, 3.5, 4.5)
    station = 3.5 + length, 2.45
    starts = _places(rng, rng.randint(2, 4), room)
    plans = [_plan(rng, start, [station, *_places(rng, rng.randint(0, 1), room)], 8) for start in starts]
    return Scene(plans, (4.1 + length, 5), [(4, 0, 4.1 + length, 2), (4, 2.9, 4.1 + length, 5)])


def racks(rng: random.Random) -> Scene:
    """Robots pick in three aisles for one, which are open at both ends."""
    picks = [(x, y) for x in (3, 4, 5, 6) for y in (0.55, 2.05, 3.55)]
    starts = _places(rng, rng.randint(1, 3), (0.5, 0.5, 2, 3.6)) + _places(rng, rng.randint(1, 3), (7, 0.5, 8.5, 3.6))
    walls = [(2.5, 1, 6.5, 1.6), (2.5, 2.5, 6.5, 3.1)]
    return Scene([_plan(rng, start, [*rng.sample(picks, 2), start]) for start in starts], (9, 4.1), walls)


SCENES: dict[str, Callable[[random.Random], Scene]] = {
    scene.__name__: scene for scene in (circle, crowd, door, aisle, dead_end, racks)
}


def scene(name: str, seed: int) -> Scene:
    return SCENES[name](random.Random(f"{name} {seed}"))
