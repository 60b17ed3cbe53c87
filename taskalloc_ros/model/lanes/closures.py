"""Closed lanes and lifts.

A *closure* is a text that names a lift, or one direction of a stretch of floor by its two ends. So it holds for every
graph with a lane there, and outlasts a new export of a graph in which the vertices have other numbers.
"""

import math
from collections.abc import Sequence

import numpy as np

from taskalloc_ros.model.errors import InputError, unknown
from taskalloc_ros.model.lanes.network import Network
from taskalloc_ros.model.point import FARTHEST, Point, between

BESIDE = 0.25  # metres from the middle of a closed stretch within which a lane runs through it
ALIGNED = 0.95  # the least cosine of the angle between the two
NEAR = 2.0  # metres within which a position names a lane


def lift_closure(lift: str) -> str:
    return f"lift {lift}"


def closure_of(network: Network, arc: int) -> str:
    if arc in network.lifts:
        return lift_closure(network.lifts[arc])
    return "lane " + " ".join(f"{round(number, 3) + 0.0:.3f}" for end in network.ends_of(arc) for number in end)


def stretch_of(closure: str) -> tuple[Point, Point] | None:
    """Return the two ends of a lane's closure. Any other text has none."""
    kind, *words = closure.split(" ")
    try:
        numbers = tuple(map(float, words))
    except ValueError:
        return None
    is_lane = kind == "lane" and len(numbers) == 6 and all(abs(number) <= FARTHEST for number in numbers)
    return (numbers[:3], numbers[3:]) if is_lane else None


def arcs_closed_by(network: Network, closure: str) -> list[int]:
    if (stretch := stretch_of(closure)) is None:
        return [arc for arc, lift in network.lifts.items() if lift_closure(lift) == closure]
    lanes, direction = network.lanes_at(stretch[0][2]), np.subtract(stretch[1], stretch[0])
    shares, distances = network.project(between(*stretch, 0.5), lanes)
    is_aligned = network.steps[lanes] @ direction > ALIGNED * network.lengths[lanes] * math.dist(*stretch)
    return [int(arc) for arc in lanes[is_aligned & (distances <= BESIDE) & (abs(shares - 0.5) <= 0.5)]]


def describe(networks: Sequence[Network], closure: str) -> str:
    """Return words such as `the lane from lobby to L1:2`."""
    if (stretch := stretch_of(closure)) is None:
        return f"the {closure}"
    for network in networks:
        for arc in arcs_closed_by(network, closure):
            if closure_of(network, arc) == closure:
                return f"the lane from {network.label(network.starts[arc])} to {network.label(network.ends[arc])}"
    return "the lane from ({:g}, {:g}) to ({:g}, {:g})".format(*stretch[0][:2], *stretch[1][:2])


def vertex_named(network: Network, word: str) -> int | None:
    """Return the vertex with this name or label. The graph's own name may come first, as in `hotel/L1:7`."""
    words, vertices = (word, word.removeprefix(f"{network.graph.name}/")), network.graph.vertices
    named = (number for number, vertex in enumerate(vertices) if vertex.name and vertex.name in words)
    labelled = (number for number, vertex in enumerate(vertices) if vertex.label in words)
    return next(named, next(labelled, None))


def between_vertices(networks: Sequence[Network], first: str, second: str, *, one_way: bool) -> list[str]:
    """Return the closures of the lanes that lead from one vertex straight to another, and back unless `one_way`."""
    ends = [(network, vertex_named(network, first), vertex_named(network, second)) for network in networks]
    for column, word in (1, first), (2, second):
        if all(row[column] is None for row in ends):
            raise unknown("vertex", word, [each.label(at) for each in networks for at in range(len(each.points))])
    found = {}
    for network, start, end in ends:
        pairs = [(start, end)] if one_way else [(start, end), (end, start)]
        arcs = [int(arc) for a, b in pairs for arc in np.flatnonzero((network.starts == a) & (network.ends == b))]
        if closures := sorted({closure_of(network, arc) for arc in arcs}):
            found[network] = closures, {*arcs}
    if not found:
        raise InputError(_no_lane(ends, first, second))
    (one, (_, named)), *others = found.items()
    for other, (theirs, _) in others:
        if named.isdisjoint(arc for closure in theirs for arc in arcs_closed_by(one, closure)):
            names = one.graph.name, other.graph.name
            raise InputError(
                f"{first} and {second} are the ends of different lanes in {names[0]} and in {names[1]}; "
                f"say which, as in {names[0]}/{first}"
            )
    return sorted({closure for theirs, _ in found.values() for closure in theirs})


def at_position(networks: Sequence[Network], place: Point) -> list[str]:
    """Return the closures of the lanes nearest to a position, in both directions."""
    joins = [(join, network) for network in networks if (join := network.join(place)) is not None]
    if not joins or (nearest := min(joins, key=lambda pair: pair[0].spur))[0].spur > NEAR:
        raise InputError(f"no lane is within {NEAR:g} m of ({place[0]:g}, {place[1]:g})")
    join, network = nearest
    if not join.arcs:
        raise InputError(f"that is at the vertex {network.label(join.vertex)}; name both ends of a lane, or its middle")
    return sorted({closure_of(network, arc) for arc, _ in join.arcs})


def _no_lane(ends: Sequence[tuple[Network, int | None, int | None]], first: str, second: str) -> str:
    onward = {
        network.label(vertex): None
        for network, start, _ in ends
        for vertex in network.ends[network.starts == start].tolist()
    }
    hint = f"those from {first} lead to {', '.join(list(onward)[:8])}" if onward else f"none leaves {first}"
    return f"no lane leads from {first} straight to {second}; {hint}"
