"""Who talks to whom."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from taskalloc_ros.model.errors import InputError, require_number, unknown
from taskalloc_ros.model.robot import Robot

SHAPES = ("row", "ring", "mesh", "star")
COVERAGE = "coverage"


@dataclass(frozen=True)
class Range:
    """Links the robots that are within so many metres of each other."""

    metres: float

    def __post_init__(self) -> None:
        require_number("range", self.metres, positive=True)


@dataclass(frozen=True)
class Links:
    """Links these pairs of robots, both ways."""

    pairs: Sequence[tuple[str, str]]


Topology = str | Range | Links
"""In one of `SHAPES`, robots are linked in the order listed, and the first is a star's hub.
`COVERAGE` links the cameras that share an area.
"""


def neighbours(topology: Topology, robots: Sequence[Robot]) -> dict[str, tuple[str, ...]]:
    """Return each robot's neighbours."""
    import networkx as nx  # slow to import, and a command such as `status` has no topology

    ids = [robot.id for robot in robots]
    if topology == "mesh":  # whose graph would be large
        return {name: (*ids[:index], *ids[index + 1 :]) for index, name in enumerate(ids)}
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(ids)
    graph.add_edges_from((a, b) for a, b in _pairs(topology, robots) if a != b)
    if strangers := graph.nodes - set(ids):
        raise InputError(f"topology: {unknown('robot', min(strangers), ids)}")
    return {name: tuple(graph[name]) for name in ids}


def require_connected(topology: Topology, links: Mapping[str, Sequence[str]]) -> None:
    """Refuse links that leave the fleet in parts, which could never agree."""
    import networkx as nx

    if topology == "mesh":
        return
    first = next(iter(links))
    reached = nx.node_connected_component(nx.from_dict_of_lists({name: list(links[name]) for name in links}), first)
    if cut_off := [name for name in links if name not in reached]:
        cure = {Range: "widen the range", Links: "add a link"}.get(type(topology), "choose another topology")
        raise InputError(f"topology: no chain of links joins {cut_off[0]!r} to {first!r}; {cure}")


def _pairs(topology: Topology, robots: Sequence[Robot]) -> Sequence[tuple[str, str]]:
    ids = [robot.id for robot in robots]
    match topology:
        case "row":
            return list(itertools.pairwise(ids))
        case "ring":
            return list(itertools.pairwise([*ids, ids[0]]))
        case "mesh":
            return list(itertools.combinations(ids, 2))
        case "star":
            return [(ids[0], spoke) for spoke in ids[1:]]
        case "coverage":
            covering = defaultdict(list)
            for robot in robots:
                for area in sorted(robot.areas):
                    covering[area].append(robot.id)
            return [pair for cameras in covering.values() for pair in itertools.combinations(cameras, 2)]
        case Range(metres):
            couples = itertools.combinations(robots, 2)
            return [(a.id, b.id) for a, b in couples if math.dist(a.position, b.position) <= metres]
        case Links(pairs):
            return pairs
    raise unknown("topology", str(topology), [*SHAPES, COVERAGE])
