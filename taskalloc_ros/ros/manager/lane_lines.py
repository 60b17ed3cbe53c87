"""The line segments that show a building's lanes and lifts in RViz."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from taskalloc_ros.model.point import Point, between
from taskalloc_ros.ros.conversions.tasks import to_point

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.building import Building

MOST_LANES = 3_000  # so that drawing cannot make the task manager's heartbeat late. Both directions count as one
ARROW = 0.3  # metres; the length of the arrowhead in the middle of a one-way lane

Segment = tuple[Point, Point]


class Lines(NamedTuple):
    """Each list has the two ends of one segment after another, as messages."""

    lanes: list[Any]
    lifts: list[Any]
    left_out: int


@lru_cache(maxsize=1)
def lane_lines(building: "Building") -> Lines:
    lanes: dict[Segment, None] = {}
    rides: dict[Segment, None] = {}
    for network in building.networks:
        for arc in range(len(network.starts)):
            (rides if arc in network.lifts else lanes)[network.ends_of(arc)] = None
    lines = _ends(lanes)
    return Lines(_points(islice(lines, MOST_LANES)), _points(_ends(rides)), left_out=sum(1 for _ in lines))


@lru_cache(maxsize=1)
def closed_lines(building: "Building", closed: frozenset[str]) -> list[Any]:
    """One that is closed in only one direction has an arrowhead in that direction."""
    from taskalloc_ros.model.lanes.closures import arcs_closed_by

    arcs = ((each, arc) for each in building.networks for closure in closed for arc in arcs_closed_by(each, closure))
    return _points(islice(_ends(dict.fromkeys(network.ends_of(arc) for network, arc in arcs)), MOST_LANES))


def _ends(segments: dict[Segment, None]) -> Iterator[list[Point]]:
    for start, end in segments:
        if (end, start) not in segments:
            yield [start, end, *_arrowhead(start, end)]
        elif tuple(start) <= tuple(end):
            yield [start, end]


def _arrowhead(start: Point, end: Point) -> list[Point]:
    x, y, z = tip = between(start, end, 0.5)
    step = complex(end[0] - start[0], end[1] - start[1])
    barbs = [step * min(ARROW / abs(step), 0.3) * complex(-1, side) for side in (-0.5, 0.5)] if step else []
    return [point for barb in barbs for point in (tip, (x + barb.real, y + barb.imag, z))]


def _points(lines: Iterator[list[Point]]) -> list[Any]:
    return [to_point(point) for line in lines for point in line]
