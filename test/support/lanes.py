"""Small graphs whose times can be worked out by hand."""

import math

from taskalloc_ros.model.lanes.graph import Lane, LaneGraph, Vertex


def graph(vertices, one_way="", two_way="", limits=None, source=""):
    """`vertices` maps each name to (x, y), or also its floor and its lift. Lanes are written as in "a-b b-c"."""
    numbers = {name: number for number, name in enumerate(vertices)}
    pairs = [tuple(lane.split("-")) for lane in f"{one_way} {two_way}".split()]
    pairs += [tuple(lane.split("-")[::-1]) for lane in two_way.split()]
    lanes = [Lane(numbers[a], numbers[b], (limits or {}).get(f"{a}-{b}", math.inf)) for a, b in pairs]
    points = [
        Vertex(float(x), float(y), str(numbers[name]), [*rest, ""][0], name, [*rest, "", ""][1], "dock" in name)
        for name, (x, y, *rest) in vertices.items()
    ]
    return LaneGraph(points, lanes, source)


SQUARE = {"a": (0, 0), "b": (10, 0), "c": (10, 10), "d": (0, 10)}
LOOP = graph(SQUARE, one_way="a-b b-c c-d d-a")
RING = graph(SQUARE, two_way="a-b b-c c-d d-a")
TOWER = graph(
    {
        **{f"cabin{n}": (0, 0, f"L{n}", "lift") for n in (1, 2, 3)},
        **{f"room{n}": (10, 0, f"L{n}") for n in (1, 2, 3)},
    },
    two_way="cabin1-room1 cabin2-room2 cabin3-room3",
)
