"""Open-RMF's navigation graphs: each level lists its vertices, and its one-way lanes by the vertices' indices."""

import math
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from taskalloc_ros.formats.graphs.values import (
    as_flag,
    as_index,
    as_limit,
    as_list,
    as_mapping,
    as_number,
    as_text,
    require_small,
)
from taskalloc_ros.formats.text import warn
from taskalloc_ros.model.errors import InputError, about, require_id
from taskalloc_ros.model.lanes.graph import Lane, Vertex, cabins_of

ALIGNED = 0.1  # metres by which the vertices of a lift may be apart, seen from above, for Open-RMF to accept them

_KEYS_OF_A_BUILDING = {"drawing", "walls", "floors", "measurements", "fiducials", "models"}


def read_navigation_graph(data: Mapping[str, Any], path: Path) -> tuple[list[Vertex], list[Lane]]:
    vertices, lanes = list[Vertex](), list[Lane]()
    for written, entry in as_mapping("levels", data["levels"]).items():
        require_id("level", floor := as_text("a level's name", written))
        level = as_mapping(f"the level {floor}", entry)
        points, links = (as_list(f"the {key} of {floor}", level.get(key)) for key in ("vertices", "lanes"))
        if level.keys() & _KEYS_OF_A_BUILDING or any(map(_is_of_a_building, points[:1])):
            raise InputError(
                "is a building file of the traffic editor, and not a navigation graph; make the graphs with "
                f"`ros2 run rmf_building_map_tools building_map_generator nav {path.name} FOLDER`, and give one"
            )
        require_small(len(vertices) + len(points), len(lanes) + len(links))
        for at, link in enumerate(links):
            with about(f"lane {at} of {floor}"):
                lanes.append(_lane(link, len(vertices), len(points)))
        for at, point in enumerate(points):
            with about(f"vertex {at} of {floor}"):
                vertices.append(_vertex(point, floor, at))
    _align_lifts(vertices, path)
    return vertices, lanes


def _is_of_a_building(vertex: object) -> bool:
    """There a vertex has a height and a name after its two coordinates, and here a mapping."""
    return isinstance(vertex, list) and len(vertex) > 3 and all(isinstance(part, str) for part in vertex[:4])


def _vertex(entry: object, floor: str, index: int) -> Vertex:
    x, y, *rest = as_list("it", entry, least=2)
    options = as_mapping("its third entry", rest[0] if rest else None)
    name, lift = (as_text(key, options.get(key)) for key in ("name", "lift"))
    if lift:
        require_id("lift", lift)
    is_charger = as_flag(options.get("is_charger"))
    return Vertex(as_number("x", x), as_number("y", y), f"{floor}:{index}", floor, name, lift, is_charger)


def _lane(entry: object, first: int, count: int) -> Lane:
    start, end, *rest = as_list("it", entry, least=2)
    start, end = as_index("its start", start), as_index("its end", end)
    for index in (index for index in (start, end) if not 0 <= index < count):
        raise InputError(f"there is no vertex {index}; that level has {count}, which are numbered from 0")
    options = as_mapping("its third entry", rest[0] if rest else None)
    return Lane(first + start, first + end, as_limit("speed_limit", options.get("speed_limit")))


def _align_lifts(vertices: list[Vertex], path: Path) -> None:
    """Move the vertices of each lift to their centre, as Open-RMF does."""
    for lift, numbers in cabins_of(vertices).items():
        centre = fmean(vertices[number].x for number in numbers), fmean(vertices[number].y for number in numbers)
        if (offset := max(math.dist(centre, vertices[number][:2]) for number in numbers)) > ALIGNED:
            warn(f"{path}: a vertex of the lift {lift!r} is {offset:.2f} m from their centre; align the levels")
            continue
        for number in numbers:
            vertices[number] = vertices[number]._replace(x=centre[0], y=centre[1])
