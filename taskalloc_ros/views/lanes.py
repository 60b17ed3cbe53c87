"""A building's places, lifts and lanes, for the terminal."""

import math
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType

from taskalloc_ros.formats.lane_list import LaneList, ListedGraph, ListedLane
from taskalloc_ros.views.tables import long_table, summary


def lanes_view(listed: LaneList) -> RenderableType:
    """Print it without cropping, since a long table's rows are not wrapped."""
    places = [(p.id, p.floor, _position(p.position), "charger" * p.charger) for p in listed.places]
    return Group(
        *([summary(f"Floors, from the lowest: {', '.join(listed.floors)}")] if listed.floors else []),
        *_filled_table(["Place", "Floor", "Position", "Kind"], places),
        *(part for graph in listed.graphs for part in _graph(graph)),
    )


def _graph(graph: ListedGraph) -> Iterator[RenderableType]:
    yield summary(f"The graph {graph.name}, for {', '.join(graph.robots) or 'robots that join later'}")
    yield from _filled_table(["Lift", "Floors"], [(lift, ", ".join(floors)) for lift, floors in graph.lifts.items()])
    yield from _filled_table(["From", "To", "Ways", "Floor", "Middle", "Metres", "Limit"], [*map(_row, graph.lanes)])


def _row(lane: ListedLane) -> tuple[str, ...]:
    middle = _position([(a + b) / 2 for a, b in zip(*lane.ends, strict=True)])
    limits = [f"{lane.speed_limit:g} m/s"] if lane.speed_limit < math.inf else []
    limits += [f"{lane.speed_share:.0%}"] if lane.speed_share < 1 else []
    ways = "one" if lane.one_way else "both"
    return lane.start, lane.end, ways, lane.floor, middle, f"{lane.metres:.1f}", ", ".join(limits)


def _position(place: Sequence[float]) -> str:
    return f"{place[0]:.2f},{place[1]:.2f}"


def _filled_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[RenderableType]:
    """Return a table without its empty columns; or none, if there are no rows."""
    kept = [at for at in range(len(headers)) if any(row[at] for row in rows)]
    return [long_table([headers[at] for at in kept], [[row[at] for at in kept] for row in rows])] if rows else []
