"""A sparse graph that stands in for the millions of cells of a grid. All lengths are in cells."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from taskalloc_ros.model.maps.grid import Mask
from taskalloc_ros.model.maps.lines import XY, are_clear, crawl, lengths, tighten
from taskalloc_ros.model.terrain import FloatArray

Indices = NDArray[np.intp]
Field = NDArray[np.float32]
"""A distance field: the length of the path from each node to one goal. It is infinite where there is no path."""

BLOCKS = 16_000  # about how many blocks the grid is cut into
MOST_CORNERS = 24_000
BEND = 1.5  # a path that is known to exist but is not straight counts as this many times the straight line
REACH = 2.3  # blocks. A hub then has edges in 16 directions, so a straight way comes out at most 2.7% long


class Anchors(NamedTuple):
    """The nodes by which a point joins the graph, and how far each is."""

    nodes: Indices
    lengths: FloatArray


class Roadmap:
    """Nodes that are near each other are joined if the line between them is clear.

    The grid is cut into square blocks, and each connected piece of a block has a node, its *hub*. The hubs of pieces
    that touch are joined even if the way between them bends. So no door is lost, however narrow, and no wall is,
    however thin. Further nodes stand at the *corners* of obstacles, since that is where shortest paths turn.
    """

    def __init__(self, drivable: Mask) -> None:
        self._side = side = max(4, math.ceil(math.sqrt(drivable.size / BLOCKS)))
        self.reach = REACH * side
        self.drivable = np.pad(drivable, [(0, -length % side) for length in drivable.shape])
        self._pieces, hubs = _cut(self.drivable, side)
        self._nodes = np.unique(np.concatenate([hubs, _corners(self.drivable)]), axis=0)
        self._tree = KDTree(self._nodes)
        self._hubs: Indices = self._tree.query(hubs)[1]
        self._graph = self._join()

    def anchors(self, point: XY) -> Anchors:
        """Return the nodes by which a drivable point joins the graph."""
        near = np.array(self._tree.query_ball_point(point, self.reach, return_sorted=True), np.intp)
        hub = self._hubs[self._pieces[int(point[1]), int(point[0])] - 1]
        clear = are_clear(self.drivable, np.array([point]), self._nodes[near])
        kept = clear | (near == hub)
        return Anchors(near[kept], (lengths(self._nodes[near] - point) * np.where(clear, 1, BEND))[kept])

    def search(self, goal: Anchors) -> Field:
        """Return the goal's distance field, by Dijkstra's algorithm from an extra node with an edge to each anchor."""
        graph, count = self._graph, len(self._nodes)
        data = np.concatenate([graph.data, goal.lengths + 1])  # an edge may not have the length zero
        columns = np.concatenate([graph.indices, goal.nodes], dtype=np.int32)
        rows = np.concatenate([graph.indptr, [len(data)]], dtype=np.int32)
        found = dijkstra(csr_matrix((data, columns, rows), shape=(count + 1, count + 1)), indices=count)
        return np.asarray(found[:count] - 1, np.float32)

    def path(self, start: XY, end: XY, field: Field) -> list[XY]:
        """Return the waypoints from `start` to `end`. `field` is the distance field of `end`, and reaches `start`."""
        graph, points = self._graph, [start]
        (nodes, steps), goal = self.anchors(start), dict(zip(*self.anchors(end), strict=True))
        while True:
            node = nodes[np.argmin(field[nodes] + steps)]
            points.append(tuple(self._nodes[node].tolist()))
            if goal.get(node, math.inf) <= field[node] + 0.01:
                break
            edges = slice(*graph.indptr[node : node + 2])
            nodes, steps = graph.indices[edges], graph.data[edges]
        legs = (crawl(self.drivable, a, b, self._side) for a, b in pairwise([*points, end]))
        return tighten(self.drivable, [start, *(point for leg in legs for point in leg)])

    def _join(self) -> csr_matrix:
        nodes, count = self._nodes, len(self._nodes)
        first, second = self._tree.query_pairs(self.reach, output_type="ndarray").astype(np.int32).T
        clear = are_clear(self.drivable, nodes[first], nodes[second])
        first, second = first[clear], second[clear]
        straight = csr_matrix((lengths(nodes[first] - nodes[second]), (first, second)), shape=(count, count))
        pieces, borders = _borders(self._pieces, self._side)
        first, second = np.sort(self._hubs[pieces - 1], axis=1).T
        through = lengths(nodes[first] - borders) + lengths(nodes[second] - borders)
        bent = csr_matrix((BEND * through, (first, second)), shape=(count, count))
        edges = straight + (bent - bent.multiply(straight > 0))
        return (edges + edges.T).tocsr()


def _cut(drivable: Mask, side: int) -> tuple[NDArray[np.int32], FloatArray]:
    """Return the number of each cell's piece, from 1; and each piece's hub, which is its cell nearest the middle."""
    rows, columns = (length // side for length in drivable.shape)
    within_blocks = np.zeros((3, 3, 3, 3), bool)
    within_blocks[1, :, 1, 1] = within_blocks[1, 1, 1, :] = True
    pieces, count = ndimage.label(drivable.reshape(rows, side, columns, side), within_blocks)
    hubs, blocks = np.empty((count + 1, 2)), side * np.stack(np.meshgrid(range(columns), range(rows)), axis=-1)
    for x, y in sorted(product(range(side), repeat=2), key=lambda cell: -math.dist(cell, (side // 2, side // 2))):
        hubs[pieces[:, y, :, x]] = blocks + np.array([x + 0.5, y + 0.5])
    return pieces.reshape(drivable.shape), hubs[1:]


def _corners(drivable: Mask) -> FloatArray:
    """Return the cells that lie diagonally next to an obstacle's corner.

    If there are more than `MOST_CORNERS`, they are thinned out. The remaining ones are taken one cell further from the
    obstacles, so that the lines between them stay clear.
    """
    cells = _diagonal_to_obstacles(drivable)
    for spacing in range(2, len(cells) + 3):
        kept = np.unique(cells // spacing @ [1, drivable.shape[1]], return_index=True)[1]
        if len(kept) <= MOST_CORNERS:
            break
        if spacing == 2:
            cells = _diagonal_to_obstacles(ndimage.minimum_filter(drivable, 3, mode="nearest"))
    return np.asarray(cells[kept] + 0.5)


def _diagonal_to_obstacles(free: Mask) -> Indices:
    found = np.zeros_like(free)
    for (row, next_row), (column, next_column) in product([np.s_[1:, :-1], np.s_[:-1, 1:]], repeat=2):
        beside = free[row, column] & free[next_row, column] & free[row, next_column]
        found[row, column] |= beside & ~free[next_row, next_column]
    return np.argwhere(found)[:, ::-1]


def _borders(pieces: NDArray[np.int32], side: int) -> tuple[Indices, FloatArray]:
    """Return each pair of pieces that touch, and the middle of their border."""
    pairs, points = [], []
    for view, axes in (pieces, [0, 1]), (pieces.T, [1, 0]):
        before, after = view[:, side - 1 : -1 : side], view[:, side::side]
        along, border = np.nonzero((before > 0) & (after > 0))
        pairs.append(np.column_stack([before[along, border], after[along, border]]))
        points.append(np.column_stack([(border + 1) * side, along + 0.5])[:, axes])
    every = np.concatenate(pairs).astype(np.intp)
    _, firsts, which = np.unique(every @ [pieces.size, 1], return_index=True, return_inverse=True)
    sums = np.column_stack([np.bincount(which, axis) for axis in np.concatenate(points).T])
    return every[firsts], sums / np.bincount(which)[:, None]
