"""The GeoJSON of Nav2's route server: a point is a node, and a line is a one-way edge between two nodes."""

from collections.abc import Mapping
from pathlib import Path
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
from taskalloc_ros.model.errors import InputError, about
from taskalloc_ros.model.lanes.graph import Lane, Vertex

_LINES = "LineString", "MultiLineString"
_LINE = {"type": _LINES[0]}


def without_lines(entry: dict[str, Any]) -> dict[str, Any]:
    """Drop an edge's coordinates as the file is parsed. Nav2 ignores them, and they are much of a large file."""
    return _LINE if entry.get("type") in _LINES and "coordinates" in entry else entry


def read_route_graph(data: Mapping[str, Any], path: Path) -> tuple[list[Vertex], list[Lane]]:
    vertices, edges, frames = list[Vertex](), [], set[str]()
    numbers: dict[int, int] = {}
    for at, entry in enumerate(as_list("features", data["features"])):
        with about(f"features[{at}]"):
            feature = as_mapping("a feature", entry)
            geometry, properties = (as_mapping(key, feature.get(key)) for key in ("geometry", "properties"))
            if geometry.get("type") in _LINES:
                edges.append((at, properties))
            elif geometry.get("type") == "Point":
                if numbers.setdefault(node := _id(properties, "id"), len(vertices)) != len(vertices):
                    raise InputError(f"the node id {node} is used twice; give each node its own")
                vertices.append(_vertex(node, properties, geometry))
                frames.add(as_text("frame", properties.get("frame")))
    require_small(len(vertices), len(edges))
    if len(frames := frames - {""}) > 1:
        raise InputError(f"its nodes are in the frames {', '.join(sorted(frames)[:4])}; put them all in the fleet's")
    lanes = []
    for at, properties in edges:
        with about(f"features[{at}]"):
            lanes.append(_lane(properties, numbers))
    if crawling := [lane for lane in lanes if lane.speed_share <= 0.01]:
        start, end, _, share = crawling[0]
        warn(
            f"{path}: the edge from {vertices[start].label} to {vertices[end].label} has the speed_limit "
            f"{100 * share:g}, which is a percentage of a robot's speed; for metres a second, write abs_speed_limit"
        )
    return vertices, lanes


def _id(properties: Mapping[str, Any], key: str) -> int:
    if properties.get(key) is None:
        raise InputError(f"its properties have no {key}")
    return as_index(key, properties[key])


def _vertex(node: int, properties: Mapping[str, Any], geometry: Mapping[str, Any]) -> Vertex:
    x, y = (
        as_number("a coordinate", each) for each in as_list("coordinates", geometry.get("coordinates"), least=2)[:2]
    )
    keys = {**properties, **as_mapping("metadata", properties.get("metadata"))}
    is_charger = as_flag(keys.get("charger")) or as_flag(keys.get("is_charger"))
    return Vertex(x, y, str(node), name=as_text("name", keys.get("name")), charger=is_charger)


def _lane(properties: Mapping[str, Any], numbers: Mapping[int, int]) -> Lane:
    start, end = _id(properties, "startid"), _id(properties, "endid")
    for node in (node for node in (start, end) if node not in numbers):
        raise InputError(f"the edge from {start} to {end} has no vertex at one end: there is no node {node}")
    metadata = as_mapping("metadata", properties.get("metadata"))
    limit, percent = (as_limit(key, metadata.get(key)) for key in ("abs_speed_limit", "speed_limit"))
    return Lane(numbers[start], numbers[end], limit, min(percent / 100, 1.0))
