"""Lane graphs, in the files of Nav2's route server and of Open-RMF."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from taskalloc_ros.formats.graphs.nav2 import read_route_graph, without_lines
from taskalloc_ros.formats.graphs.plain_yaml import read_plain_yaml
from taskalloc_ros.formats.graphs.rmf import read_navigation_graph
from taskalloc_ros.formats.text import read_text, with_plain_spaces
from taskalloc_ros.model.errors import InputError, about, require_id
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.memory import collector_paused


def load_graph(path: str | PathLike[str]) -> LaneGraph:
    """Read a Nav2 route graph or an Open-RMF navigation graph. Raise `InputError` if it is broken."""
    path = Path(path)
    text = with_plain_spaces(read_text(path))
    with about(path), collector_paused():
        data = _parsed(text)
        if not isinstance(data, dict) or not data.keys() & {"features", "levels"}:
            is_map = isinstance(data, dict) and "image" in data
            raise InputError(
                "is an occupancy map; give it as `map`, and not as `graph`"
                if is_map
                else "is neither a Nav2 route graph, with `features`, nor an Open-RMF navigation graph, with `levels`"
            )
        read = read_route_graph if "features" in data else read_navigation_graph
        graph = LaneGraph(*read(data, path), str(path.resolve()))
        _check(graph)
    return graph


def _parsed(text: str) -> Any:
    if not text.strip():
        raise InputError("the file is empty")
    if not (text.lstrip().startswith("{") and '"features"' in text):
        return read_plain_yaml(text)
    try:
        return json.loads(text, object_hook=without_lines)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("is not valid JSON: its entries nest too deep, or a number is too long") from None


def _check(graph: LaneGraph) -> None:
    if not graph.lanes:
        raise InputError("has no lanes")
    named: dict[str, str] = {}
    for vertex in (vertex for vertex in graph.vertices if vertex.name):
        require_id("place", vertex.name)
        if named.setdefault(vertex.name, vertex.label) != vertex.label:
            raise InputError(
                f"the name {vertex.name!r} is used twice, by the vertices {named[vertex.name]} and {vertex.label}; "
                "rename one"
            )
