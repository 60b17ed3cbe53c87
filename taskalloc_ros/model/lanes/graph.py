"""A graph of one-way lanes, as its file describes it."""

import math
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from taskalloc_ros.model.wire import stable_hash


class Vertex(NamedTuple):
    x: float
    y: float
    label: str
    """What its file calls it, with a name or without: a Nav2 node's id, or an RMF floor and index as in `L1:7`."""
    floor: str = ""
    """Empty in a graph that knows no floors."""
    name: str = ""
    lift: str = ""
    """The lift in whose cabin it is."""
    charger: bool = False


class Lane(NamedTuple):
    """A straight line between two vertices of one floor, which are given by their indices. It is one-way."""

    start: int
    end: int
    speed_limit: float = math.inf
    """In metres a second."""
    speed_share: float = 1.0
    """A limit as a share of the robot's own speed."""


def cabins_of(vertices: Sequence[Vertex]) -> dict[str, list[int]]:
    """Return the indices of each lift's vertices."""
    cabins: dict[str, list[int]] = {}
    for number, vertex in enumerate(vertices):
        if vertex.lift:
            cabins.setdefault(vertex.lift, []).append(number)
    return cabins


class LaneGraph:
    """`source` is its file, if it has one. Two graphs are equal if their vertices, lanes and names are."""

    def __init__(self, vertices: Sequence[Vertex], lanes: Sequence[Lane], source: str = "") -> None:
        self.vertices, self.lanes, self.source = tuple(vertices), tuple(lanes), source
        self.floors = tuple(dict.fromkeys(vertex.floor for vertex in vertices if vertex.floor))
        self.digest = stable_hash(repr(([*map(tuple, self.vertices)], [*map(tuple, self.lanes)])))

    @property
    def name(self) -> str:
        return PurePath(self.source).stem or "graph"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LaneGraph) and (self.digest, self.name) == (other.digest, other.name)

    def __hash__(self) -> int:
        return self.digest

    def __repr__(self) -> str:
        return f"<LaneGraph {self.name}: {len(self.vertices)} vertices, {len(self.lanes)} lanes>"
