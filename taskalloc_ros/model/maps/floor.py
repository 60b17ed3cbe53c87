"""A map, and shortest paths on it for robots of each radius."""

import math
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from taskalloc_ros.model.maps.grid import KEEP_OUT, UNKNOWN, WALL, Grid
from taskalloc_ros.model.maps.lines import XY, is_clear, lengths
from taskalloc_ros.model.maps.roadmap import Anchors, Field, Roadmap
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import FAR, FloatArray, Terrain

FIELD_BYTES = 96_000_000  # the memory for the cached distance fields of all of a map's floors
SPOTS, PAIRS = 4_000, 200_000  # how many spots, and how many distances between two places, a floor caches
NEAR = 3  # places closer than `NEAR * Roadmap.reach` are joined directly if the line between them is clear


class Overlay(NamedTuple):
    """What a scenario does to every map, whether that comes from its file or from a topic."""

    keepout: Grid | None = None
    keepout_source: str = ""
    ignores_yaw: bool | None = None
    """None if the scenario does not say, which counts as false."""

    def applied_to(self, grid: Grid) -> Grid:
        mask = self.keepout
        if self.ignores_yaw:
            grid, mask = grid.unturned(), mask and mask.unturned()
        return grid if mask is None else grid.masked(mask)


class Map:
    """An occupancy grid, with a `Floor` for each robot radius in use. `source` is its file, if it has one."""

    def __init__(self, grid: Grid, source: str = "", overlay: Overlay | None = None) -> None:
        self.overlay = overlay or Overlay()
        self.grid, self.source = self.overlay.applied_to(grid), source
        self.floors: dict[float, Floor] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and self.grid.digest == other.grid.digest

    def __hash__(self) -> int:
        return self.grid.digest

    def __reduce__(self) -> tuple[object, ...]:
        return Map, (self.grid, self.source, self.overlay)

    def floor(self, radius: float) -> "Floor":
        if radius not in self.floors:
            self.floors[radius] = Floor(self, radius)
        return self.floors[radius]

    def build(self) -> None:
        """Build the floors' roadmaps now instead of on first use. This takes seconds, mostly without the GIL."""
        for floor in self.floors.values():
            _ = floor.roadmap, floor.regions


class _Spot(NamedTuple):
    """The point, in cells, at which a robot stands in order to be at a place."""

    point: XY
    detour: float
    """The distance in cells from that point to the place itself."""
    anchors: Anchors


class Floor(Terrain):
    """Shortest paths for a round robot. Heights are ignored, and unknown cells are not crossed.

    One search from a destination gives its *distance field*: its distance from every node of the roadmap. The path to
    it from any start, such as a moving robot, is then a look-up. The most recently used fields are cached.
    """

    def __init__(self, of: Map, radius: float) -> None:
        self._map, self._radius = of, radius
        self._fields: OrderedDict[XY, Field] = OrderedDict()
        self._spot = lru_cache(SPOTS)(self._find_spot)
        self._known: dict[Point, dict[Point, float]] = {}  # the metres to each end, from each start
        self._pairs, self.distance = 0, self._distance

    def __reduce__(self) -> tuple[object, ...]:
        return Map.floor, (self._map, self._radius)

    @cached_property
    def roadmap(self) -> Roadmap:
        return Roadmap(self._grid.drivable(self._radius))

    @cached_property
    def regions(self) -> NDArray[np.integer[Any]] | None:
        """Each cell's connected region, with unknown cells counted as free. It is None if no cell is unknown."""
        if not (self._map.grid.cells == UNKNOWN).any():
            return None
        labels, count = ndimage.label(self._grid.drivable(self._radius, allow_unknown=True))
        return np.asarray(labels, np.min_scalar_type(count))

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> FloatArray:
        rows, columns = ([tuple(p) for p in np.reshape(places, (-1, 3)).tolist()] for places in (starts, ends))
        table = [self._to(end, rows) for end in columns]
        return np.reshape(table, (len(columns), len(rows))).T

    def path(self, start: Point, end: Point) -> Sequence[Point]:
        spot, goal = self._spot(start), self._goal(end)
        if spot is None or goal is None or self.distance(start, end) >= FAR:
            return ()
        direct = self._are_near(spot, goal)
        points = [spot.point, goal.point] if direct else self.roadmap.path(spot.point, goal.point, self._field(goal))
        return start, *map(self._in_metres, points[not spot.detour : None if goal.detour else -1]), end

    @property
    def grid(self) -> Grid:
        return self._grid

    def fits(self, places: FloatArray) -> NDArray[np.bool_]:
        (x, y, yaw), drivable = self._grid.origin, self.roadmap.drivable
        cells = (places[..., 0] - x + 1j * (places[..., 1] - y)) * np.exp(-1j * yaw) / self._grid.resolution
        rows, columns = np.floor([cells.imag, cells.real]).astype(np.intp)
        inside = (rows >= 0) & (rows < drivable.shape[0]) & (columns >= 0) & (columns < drivable.shape[1])
        return np.asarray(inside & drivable[rows * inside, columns * inside])

    def berth(self, place: Point) -> Point:
        spot = self._spot(place)
        return self._in_metres(spot.point) if spot and spot.detour else place

    def onto_floor(self, place: Point) -> Point:
        if self._cell(place) not in (WALL, UNKNOWN, KEEP_OUT) or (spot := self._spot(place)) is None:
            return place
        for x, y in np.linspace(self._in_cells(place), spot.point, math.ceil(4 * spot.detour) + 1).tolist():
            centre = self._in_metres((int(x) + 0.5, int(y) + 0.5))
            if self._goal(moved := (round(centre[0], 4), round(centre[1], 4), place[2])):
                return moved
        return place

    def covers(self, place: Point) -> bool:
        return self._cell(place) is not None

    def obstacle(self, start: Point, end: Point) -> str:
        faults = {None: "is off the map", WALL: "is inside a wall", UNKNOWN: "is where the map is unknown"}
        faults[KEEP_OUT] = "is in a keep-out zone"
        if (cell := self._cell(end)) in faults:
            return faults[cell]
        if (goal := self._spot(end)) is None:
            return "is in too narrow a place"
        if (spot := self._spot(start)) is None:
            return "cannot be reached by a robot that is not on the map's free floor"
        if self.distance(start, end) < FAR:
            return ""
        if self._share_region(spot, goal):
            return "is cut off by the map's unknown cells"
        return "is cut off by walls or keep-out zones" if self._map.overlay.keepout else "is walled off"

    def strands(self, start: Point) -> bool:
        return self._spot(start) is None

    def for_radius(self, radius: float) -> Terrain:
        floors = self._map.floors
        return floors[min((wide for wide in floors if wide >= radius), default=max(floors))]

    def needs_search(self, end: Point) -> bool:
        return (goal := self._goal(end)) is not None and goal.point not in self._fields

    def search(self, end: Point) -> None:
        if goal := self._goal(end):
            self._field(goal)

    @cached_property
    def _grid(self) -> Grid:
        return self._map.grid.refined(self._radius)

    def _distance(self, start: Point, end: Point) -> float:
        known = self._known.get(end, {}).get(start)
        return self._to(end, [start])[0] if known is None else known

    def _to(self, end: Point, starts: Sequence[Point]) -> list[float]:
        if self._pairs > PAIRS:
            self._known, self._pairs = {}, 0
        known = self._known.setdefault(end, {})
        if missing := [start for start in starts if start not in known]:
            self._pairs += len(missing)
            known |= dict.fromkeys(missing, FAR) | self._measure(missing, end)
        return list(map(known.__getitem__, starts))

    def _measure(self, starts: Sequence[Point], end: Point) -> dict[Point, float]:
        goal, spots = self._goal(end), {start: spot for start in starts if (spot := self._spot(start))}
        if goal is None or not spots:
            return {}
        anchors = [spot.anchors for spot in spots.values()]
        nodes, steps = map(np.concatenate, zip(*anchors, strict=True))
        firsts = list(accumulate((len(each.nodes) for each in anchors[:-1]), initial=0))
        roundabout, metres = np.minimum.reduceat(self._field(goal)[nodes] + steps, firsts).tolist(), {}
        for (start, spot), cells in zip(spots.items(), roundabout, strict=True):
            way = math.dist(spot.point, goal.point) if self._are_near(spot, goal) else cells
            whole = 0.0 if start[:2] == end[:2] else spot.detour + way + goal.detour
            metres[start] = min(whole * self._grid.resolution, FAR)
        return metres

    def _are_near(self, spot: _Spot, goal: _Spot) -> bool:
        close = math.dist(spot.point, goal.point) < NEAR * self.roadmap.reach
        return close and is_clear(self.roadmap.drivable, spot.point, goal.point)

    def _share_region(self, spot: _Spot, goal: _Spot) -> bool:
        (x, y), (goal_x, goal_y), regions = spot.point, goal.point, self.regions
        return regions is not None and bool(regions[int(y), int(x)] == regions[int(goal_y), int(goal_x)])

    def _field(self, goal: _Spot) -> Field:
        fields = self._fields
        if goal.point not in fields:
            field = fields[goal.point] = self.roadmap.search(goal.anchors)
            if (len(fields) - 1) * field.nbytes * len(self._map.floors) > FIELD_BYTES:
                fields.popitem(last=False)
        fields.move_to_end(goal.point)
        return fields[goal.point]

    def _goal(self, place: Point) -> _Spot | None:
        """Return the spot for a destination, or None if it is not on free floor.

        A start, unlike a destination, may be inside a wall, since poses are not exact.
        """
        return None if self._cell(place) in (None, WALL, UNKNOWN, KEEP_OUT) else self._spot(place)

    def _find_spot(self, place: Point) -> _Spot | None:
        if self._cell(place) is None:
            return None
        point = x, y = self._in_cells(place)
        stand = point if self.roadmap.drivable[int(y), int(x)] else self._step_aside(point)
        return stand and _Spot(stand, math.dist(point, stand), self.roadmap.anchors(stand))

    def _step_aside(self, point: XY) -> XY | None:
        """Return the nearest drivable cell that can be reached without entering a wall.

        The search reaches just far enough to get a robot out of a room's corner.
        """
        reach = 1.5 * self._radius / self._grid.resolution + 2
        left, bottom = (max(int(axis - reach), 0) for axis in point)
        window = self.roadmap.drivable[bottom : int(point[1] + reach) + 1, left : int(point[0] + reach) + 1]
        cells = np.argwhere(window)[:, ::-1] + [left + 0.5, bottom + 0.5]
        away = lengths(cells - point)
        for x, y in cells[np.argsort(away, kind="stable")[: np.count_nonzero(away <= reach)]].tolist():
            columns, rows = np.linspace(point, (x, y), math.ceil(4 * reach)).astype(np.intp).T
            walls = self._grid.cells[rows, columns] >= WALL  # or keep-out zones
            if not (walls[1:] > walls[:-1]).any():
                return x, y
        return None

    def _cell(self, place: Point) -> int | None:
        (x, y), (rows, columns) = self._in_cells(place), self._grid.cells.shape
        return int(self._grid.cells[int(y), int(x)]) if 0 <= x < columns and 0 <= y < rows else None

    def _in_cells(self, place: Point) -> XY:
        x, y = self._grid.origin.inner(place[0], place[1])
        return x / self._grid.resolution, y / self._grid.resolution

    def _in_metres(self, point: XY) -> Point:
        return *self._grid.origin.outer(point[0] * self._grid.resolution, point[1] * self._grid.resolution), 0.0
