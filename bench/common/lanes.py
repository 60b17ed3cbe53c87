"""A second opinion on travel along lanes. It reads the files by itself, and shares no code with the product."""

import heapq
import json
import math
import random
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import yaml

Node = tuple[str, int]
"""A floor and an index, or no floor and a node's id."""


class PlainGraph:
    def __init__(self, path: Path) -> None:
        self.places: dict[Node, tuple[float, float]] = {}
        self.lanes: list[tuple[Node, Node, float, float]] = []
        """Each with its limits: in metres a second, and as a share of the robot's speed."""
        self.lifts: defaultdict[str, list[Node]] = defaultdict(list)
        self.floors: list[str] = []
        if path.suffix == ".geojson":
            self._read_nav2(json.loads(path.read_text())["features"])
        else:
            self._read_rmf(yaml.load(path.read_text(), yaml.CSafeLoader)["levels"])

    @staticmethod
    def label(node: Node) -> str:
        return f"{node[0]}:{node[1]}" if node[0] else str(node[1])

    def seconds_from(self, start: Node, speed: float, lift_time: float = 20.0) -> dict[Node, float]:
        """Return the time to each vertex that can be reached. Vertices on one spot are one start or one destination."""
        arcs = defaultdict(list)
        for tail, head, limit, share in self.lanes:
            arcs[tail].append((head, math.dist(self.places[tail], self.places[head]) / min(speed * share, limit)))
        for stops in self.lifts.values():
            for one, other in pairwise(stops):
                ride = lift_time * abs(self.floors.index(one[0]) - self.floors.index(other[0]))
                arcs[one].append((other, ride))
                arcs[other].append((one, ride))
        spots = {node: (node[0], place) for node, place in self.places.items()}
        found, queue = {}, sorted((0.0, node) for node in spots if spots[node] == spots[start])
        while queue:
            time, node = heapq.heappop(queue)
            if node not in found and time < math.inf:
                found[node] = time
                for head, seconds in arcs[node]:
                    heapq.heappush(queue, (time + seconds, head))
        soonest = {spots[node]: time for node, time in reversed(found.items())}
        return {node: soonest[spot] for node, spot in spots.items() if spot in soonest}

    def _read_nav2(self, features: list[dict]) -> None:
        for feature in features:
            keys = feature["properties"]
            if feature["geometry"]["type"] == "Point":
                self.places["", keys["id"]] = tuple(feature["geometry"]["coordinates"][:2])
            else:
                limits = keys.get("metadata", {})
                limit, percent = limits.get("abs_speed_limit") or math.inf, limits.get("speed_limit") or 100
                self.lanes.append((("", keys["startid"]), ("", keys["endid"]), limit, percent / 100))

    def _read_rmf(self, levels: dict[str, dict]) -> None:
        self.floors = list(levels)
        for floor, level in levels.items():
            for index, (x, y, keys) in enumerate(level["vertices"]):
                self.places[floor, index] = x, y
                if keys.get("lift"):
                    self.lifts[keys["lift"]].append((floor, index))
            self.lanes += [((floor, a), (floor, b), k.get("speed_limit") or math.inf, 1) for a, b, k in level["lanes"]]


def write_building(path: Path, seed: int, side: int, floors: int) -> Path:
    """Write an Open-RMF graph of square floors, whose vertices are about 6 m apart, with a lift at two corners.

    The outer ring is one-way, and so are some of the inner lanes; every vertex can still be reached. Some lanes are
    slow. The second lift stops only at the lowest floor and the highest.
    """
    rng, levels = random.Random(f"building {seed}"), {}
    for floor in range(floors):
        cells = [(column, row) for row in range(side) for column in range(side)]
        vertices = [[6 * x + rng.uniform(-1, 1), 6 * y + rng.uniform(-1, 1), {"name": ""}] for x, y in cells]
        pairs = []
        for at, (x, y) in enumerate(cells):
            if x + 1 < side:
                ways = [(at, at + 1), (at + 1, at)]
                pairs += ways[:1] if y == 0 else ways[1:] if y == side - 1 else ways
            if y + 1 < side:
                ways = [(at, at + side), (at + side, at)]
                pairs += ways[1:] if x == 0 else ways[:1] if x == side - 1 else rng.sample(ways, rng.randint(1, 2))
        for name, corner, at in ("west", 0, -6.0), ("east", len(cells) - 1, 6.0 * side):
            if name == "west" or floor in (0, floors - 1):
                pairs += [(corner, len(vertices)), (len(vertices), corner)]
                vertices.append([at, at, {"name": "", "lift": name}])
        lanes = [[a, b, {"speed_limit": rng.choice([0.4, 0.9])} if rng.random() < 0.2 else {}] for a, b in pairs]
        levels[f"L{floor + 1}"] = {"vertices": vertices, "lanes": lanes}
    path.write_text(yaml.dump({"levels": levels}, Dumper=yaml.CSafeDumper, default_flow_style=None))
    return path
