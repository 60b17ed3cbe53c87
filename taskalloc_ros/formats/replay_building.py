"""The keys of a run record that describe a building: its floors, lanes, lifts and closures."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from taskalloc_ros.fleet.recording import Recording
from taskalloc_ros.fleet.tracks import Closure
from taskalloc_ros.model.lanes.closures import arcs_closed_by, describe, stretch_of
from taskalloc_ros.model.lanes.floors import STOREY
from taskalloc_ros.model.lanes.network import IN_CABIN, Network
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.scenario import Scenario

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.building import Building


def building_keys(recording: Recording, digits: int) -> dict[str, object]:
    """Return the run's keys, with times rounded to `digits`. A run without a graph has none."""
    building = recording.setting.building
    if building is None or not building.graphs:
        return {}
    return {
        **({"floors": list(building.floors.names)} if building.floors.names else {}),
        "graphs": list(map(_graph, building.networks)),
        "closures": list(_closures(building.networks, recording.closures, digits)),
    }


def floor_key(setting: Scenario, key: str, position: Point | None) -> dict[str, str]:
    """Return the name of a position's floor under this key, if it has one."""
    return {key: name} if position is not None and (name := setting.floor_of(position)) else {}


def floors_key(setting: Scenario, key: str, line: Iterable[Point]) -> dict[str, list[float]]:
    """Return the index of each point's floor under this key, if there are several. In a lift it is a fraction."""
    if setting.building is None or not setting.building.floors.are_several:
        return {}
    return {key: [_level(setting.building, point) for point in line]}


def graph_key(setting: Scenario, robot: str) -> dict[str, int]:
    if setting.building is None or (graph := setting.building.graph_of(robot)) is None:
        return {}
    return {"graph": setting.building.graphs.index(graph)}


def _level(building: "Building", point: Point) -> float:
    """A pose that is a little above its floor, as a real robot's may be, is on that floor unless it is in a lift."""
    floor, level = building.floors.number_at(point), round(point[2] / STOREY, 3)
    if level == floor or not 0 < level < len(building.floors.names) - 1:
        return floor
    cabins = (network.ends_of(arc)[0] for network in building.networks for arc in network.lifts)
    is_riding = not building.floors.has(point) or any(math.dist(point[:2], at[:2]) <= IN_CABIN for at in cabins)
    return level if is_riding else floor


@lru_cache(16)
def _graph(network: Network) -> dict[str, object]:
    graph, cabins = network.graph, defaultdict(list)
    for number, vertex in enumerate(graph.vertices):
        if vertex.lift:
            cabins[vertex.lift].append(number)
    limits = [
        {"lane": number}
        | ({"speed": lane.speed_limit} if lane.speed_limit < math.inf else {})
        | ({"share": lane.speed_share} if lane.speed_share < 1 else {})
        for number, lane in enumerate(graph.lanes)
        if lane.speed_limit < math.inf or lane.speed_share < 1
    ]
    return {
        "name": graph.name,
        "vertices": [[round(x, 2), round(y, 2), round(z / STOREY)] for x, y, z in network.points],
        "lanes": [[lane.start, lane.end] for lane in graph.lanes],
        "limits": limits,
        "lifts": [{"name": name, "vertices": vertices} for name, vertices in cabins.items()],
    }


def _closures(networks: tuple[Network, ...], closures: Sequence[Closure], digits: int) -> Iterator[dict[str, object]]:
    """Yield an entry for each closure, and one for both directions of a lane that were closed for the same time."""
    spans = {(stretch_of(key), start, end): key for key, start, end in closures}
    merged = set()
    for key, start, end in closures:
        if (key, start, end) in merged:
            continue
        stretch = stretch_of(key)
        back = spans.get(((stretch[1], stretch[0]), start, end)) if stretch else None
        merged.add((back, start, end))
        times = {"start": round(start, digits), **({"end": round(end, digits)} if end < math.inf else {})}
        yield {**times, **_closed(networks, key, back)}


@lru_cache(1000)
def _closed(networks: tuple[Network, ...], key: str, back: str | None) -> dict[str, object]:
    """Return what a closure closes, together with that of the opposite direction if there is one."""
    what = describe(networks, key) + (" and back" if back else "")
    if stretch_of(key) is None:
        return {"what": what, "lift": key.removeprefix("lift ")}
    lanes = [
        [number, arc]
        for number, network in enumerate(networks)
        for closure in filter(None, (key, back))
        for arc in arcs_closed_by(network, closure)
    ]
    return {"what": what, "lanes": lanes}
