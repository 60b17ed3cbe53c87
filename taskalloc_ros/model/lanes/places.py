"""The places that graphs name, and the texts that stand for a position in a building."""

import re
from collections.abc import Sequence

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.lanes.closures import vertex_named
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.lanes.network import network_of
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point, as_point

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_POSITION = re.compile(rf"[(\[]? *{_NUMBER} *, *{_NUMBER} *(?:, *(.*?))? *[)\]]?")


def places_of(graphs: Sequence[LaneGraph], floors: Floors) -> dict[str, Place]:
    """Return a place for each vertex that has a name or is a charger. Of two graphs with one name, the first counts."""
    places: dict[str, Place] = {}
    chargers: set[Point] = set()
    for graph in graphs:
        for vertex in (vertex for vertex in graph.vertices if vertex.name or vertex.charger):
            name = vertex.name or (f"{graph.name}/{vertex.label}" if graphs[1:] else vertex.label)
            position: Point = vertex.x, vertex.y, floors.height(vertex.floor)
            if (known := places.get(name)) is not None and known.position[2] != position[2]:
                raise InputError(
                    f"{name!r} is on {vertex.floor} in {graph.name}, and on {known.floor} in another graph"
                )
            if known is None or (vertex.charger and known.position not in chargers):
                position = position if known is None else known.position
                is_charger = vertex.charger and position not in chargers  # one spot is one station, by whatever name
                places[name] = Place(name, position, charger=is_charger, floor=floors.name_at(position))
                chargers.update([position] if is_charger else [])
    return places


def read_position(text: str, floors: Floors) -> Point | None:
    """Return the position in a text such as `3, 4` or `3, 4, L2`. Any other text has none."""
    if (found := _POSITION.fullmatch(text)) is None:
        return None
    return as_point("a position", (float(found[1]), float(found[2]), floors.height(found[3] or "")))


def unnamed_place(text: str, graphs: Sequence[LaneGraph], floors: Floors) -> Place | None:
    """Return the place that a vertex's label stands for, or coordinates with a floor."""
    networks = [network_of(graph, floors) for graph in graphs]
    found = {each.points[at]: each for each in networks if (at := vertex_named(each, text)) is not None}
    if len(found) > 1:
        names = [network.graph.name for network in found.values()]
        raise InputError(
            f"{text} is another vertex in {names[0]} than in {names[1]}; say which, as in {names[0]}/{text}"
        )
    position = next(iter(found), None) or (read_position(text, floors) if graphs else None)
    return None if position is None else Place(text, position, floor=floors.name_at(position))
