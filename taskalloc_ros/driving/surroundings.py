"""A square piece of the floor, for what is decided near a robot: how far the walls are, and ways round other robots."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from taskalloc_ros.driving.peers import XY, Motion
from taskalloc_ros.model.maps.grid import KEEP_OUT, UNKNOWN, WALL, Grid, Mask
from taskalloc_ros.model.maps.lines import lengths, tighten
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.terrain import FloatArray

MARGIN = 0.1  # metres that a way leaves between two robots, where it can
SHOVE = 5.0  # how many times a metre counts where another robot would have to make way
MOST_CELLS = 400_000  # in one search, which then takes about a fifth of a second
NEARBY = 14.0  # radii from the middle of the smallest piece to its sides


class Surroundings:
    """The map's cells within `reach` metres of a `centre`. Off a map it is open ground."""

    def __init__(self, robot: Robot, centre: XY, reach: float = 0.0) -> None:
        self.robot, self.centre, self.reach = robot, centre, reach or NEARBY * robot.radius
        grid, cell = robot.terrain.grid, robot.radius / 4
        self.is_whole_map = False
        if grid is None:
            side = 2 * math.ceil(self.reach / cell)
            self.grid = Grid(np.zeros((side, side), np.int8), cell, Pose(*np.subtract(centre, self.reach).tolist()))
            return
        middle, size = np.array(grid.origin.inner(*centre)) / grid.resolution, np.array(grid.cells.shape[::-1])
        left, bottom = low = np.clip(middle - self.reach / grid.resolution, 0, size - 1).astype(int)
        right, top = np.clip(middle + self.reach / grid.resolution, low + 1, size).astype(int)
        origin = Pose(*grid.origin.outer(left * grid.resolution, bottom * grid.resolution), grid.origin.yaw)
        self.grid = Grid(grid.cells[bottom:top, left:right], grid.resolution, origin)
        self.is_whole_map = self.grid.cells.size == grid.cells.size

    @classmethod
    def widening(cls, robot: Robot, centre: XY) -> Iterator["Surroundings"]:
        """Yield ever larger pieces, for a search that should be cheap where its answer is near."""
        piece = cls(robot, centre)
        yield piece
        while not piece.is_whole_map and (piece := cls(robot, centre, 2 * piece.reach)).grid.cells.size <= MOST_CELLS:
            yield piece

    @cached_property
    def points(self) -> FloatArray:
        """The middle of each cell, row by row."""
        rows, columns = np.indices(self.grid.cells.shape).reshape(2, -1)
        return self.in_metres(np.column_stack([columns, rows]) + 0.5)

    def clearance(self, places: FloatArray) -> FloatArray:
        """Return the metres from each place to the nearest wall: none where the robot may not be, or off the piece."""
        rows_and_columns = np.moveaxis(self._in_cells(places)[..., ::-1] - 0.5, -1, 0)
        return np.asarray(ndimage.map_coordinates(self._clearances, rows_and_columns, order=1, cval=0.0))

    def cells_of(self, places: ArrayLike) -> NDArray[np.intp]:
        """Return the index in `points` of each place, or -1 for one that is outside."""
        (columns, rows), shape = np.floor(self._in_cells(places)).astype(np.intp).T, self.grid.cells.shape
        inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
        return np.where(inside, rows * shape[1] + columns, -1)

    def search(
        self,
        start: XY,
        fixed: Iterable[Motion],
        movable: Iterable[Motion],
        end: XY | None = None,
        within: Mask | None = None,
    ) -> "Search":
        """Find the ways from a place. They go round `fixed` robots, and round `movable` ones where that is short.

        They use only the `points` that are `within`.
        """
        free = self.robot.terrain.fits(self.points) & (True if within is None else within)
        for peer in fixed:
            free &= ~self._covered(peer, [start] if end is None else [start, end])
        return Search(self, start, free, [self._covered(peer, [start]) for peer in movable])

    @cached_property
    def _clearances(self) -> FloatArray:
        cells = self.grid.cells
        if (cells == WALL).any():
            metres = (ndimage.distance_transform_edt(cells != WALL) - 0.5) * self.grid.resolution
        else:
            metres = np.full(cells.shape, self.reach)
        return np.where((cells == UNKNOWN) | (cells == KEEP_OUT), 0.0, metres)

    def _covered(self, peer: Motion, spared: Sequence[XY]) -> Mask:
        """Return the cells that are too near a robot. The margin shrinks so that the `spared` places stay free."""
        nearest = min(math.dist(peer.place, place) for place in spared) - self.grid.resolution
        touching = peer.radius + self.robot.radius
        radius = max(min(touching + MARGIN, nearest), touching - self.grid.resolution)
        return lengths(self.points - peer.place) < radius

    def _in_cells(self, places: ArrayLike) -> FloatArray:
        return np.asarray((np.subtract(places, self.grid.origin[:2]) @ self._axes.T) / self.grid.resolution)

    def in_metres(self, cells: ArrayLike) -> FloatArray:
        return np.asarray(np.multiply(cells, self.grid.resolution) @ self._axes + self.grid.origin[:2])

    @cached_property
    def _axes(self) -> FloatArray:
        cos, sin = math.cos(self.grid.origin.yaw), math.sin(self.grid.origin.yaw)
        return np.array([[cos, sin], [-sin, cos]])


class Search:
    """Dijkstra's algorithm over the free cells, each joined to its eight neighbours."""

    def __init__(self, piece: Surroundings, start: XY, free: Mask, occupied: Sequence[Mask]) -> None:
        self._piece, self._start, self._free, self._occupied = piece, start, free, occupied
        self.costs: FloatArray = np.full(free.size, np.inf)
        """The metres to each of the piece's `points`, and more where other robots must make way."""
        away = np.where(free, lengths(piece.points - start), np.inf)
        if away.min() <= 2 * piece.robot.radius:  # a robot may stand a little off the free cells
            weights = np.where(np.any(occupied, axis=0), SHOVE, 1.0) * np.where(free, piece.grid.resolution, np.inf)
            graph = _grid_graph(weights.reshape(piece.grid.cells.shape))
            self.costs, self._before = dijkstra(graph, directed=False, indices=away.argmin(), return_predecessors=True)

    def way_to(self, cell: int) -> list[XY]:
        """Return the corners of the way to a cell that has a finite cost."""
        cells, free, piece = [cell], self._free.copy(), self._piece
        while (cell := self._before[cell]) >= 0:
            cells.append(cell)
        for covered in self._occupied:
            if not covered[cells].any():
                free &= ~covered
        columns = piece.grid.cells.shape[1]
        steps = [(float(cell % columns + 0.5), float(cell // columns + 0.5)) for cell in reversed(cells)]
        corners = [(x, y) for x, y in piece.in_metres(tighten(free.reshape(-1, columns), steps)).tolist()]
        return [self._start, *corners[math.dist(self._start, corners[0]) < piece.grid.resolution :]]


def _grid_graph(weights: FloatArray) -> csr_matrix:
    """Join each cell to four of its neighbours, unless either has an infinite weight."""
    numbers, every = np.arange(weights.size).reshape(weights.shape), slice(None)
    early, late, edges = slice(None, -1), slice(1, None), []
    for first, second, length in (
        ((every, early), (every, late), 1.0),
        ((early, every), (late, every), 1.0),
        ((early, early), (late, late), math.sqrt(2)),
        ((early, late), (late, early), math.sqrt(2)),
    ):
        costs = length * (weights[first] + weights[second]) / 2
        kept = costs < np.inf
        edges.append((costs[kept], numbers[first][kept], numbers[second][kept]))
    costs, starts, ends = map(np.concatenate, zip(*edges, strict=True))
    return csr_matrix((costs, (starts, ends)), shape=(weights.size, weights.size))
