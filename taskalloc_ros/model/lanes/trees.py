"""Shortest ways to one destination from every vertex, remembered within a fixed amount of memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from taskalloc_ros.model.lanes.network import IntArray, Network
from taskalloc_ros.model.terrain import FloatArray

Tree = NDArray[np.floating[Any]]

MOST_BYTES = 40 * 2**20  # for all graphs and robots together
MOST_TREES = 20_000
EXACT_UP_TO = 2_000  # vertices. A larger graph keeps its costs in single precision, which is good to a millimetre
LEAST_COST = 1e-12  # SciPy takes an arc that costs nothing for none


class Router:
    """Runs Dijkstra's algorithm backwards from a destination, over the arcs with a finite cost."""

    def __init__(self, network: Network, costs: FloatArray) -> None:
        self._size, usable = len(network.points), np.flatnonzero(np.isfinite(costs))
        cheapest_first = usable[np.argsort(costs[usable], kind="stable")]
        pairs = network.starts[cheapest_first] * self._size + network.ends[cheapest_first]
        self._pairs, firsts = np.unique(pairs, return_index=True)  # a lane that is listed twice must not count twice
        self._arcs: IntArray = cheapest_first[firsts]
        backwards = network.ends[self._arcs], network.starts[self._arcs]
        self._matrix = csr_matrix((np.maximum(costs[self._arcs], LEAST_COST), backwards), (self._size, self._size))

    def tree(self, entries: Sequence[tuple[int, float]]) -> Tree:
        """Return each vertex's cost to a destination, which is so far beyond each of these vertices."""
        costs = np.full(self._size, np.inf)
        for vertex, beyond in entries:
            np.minimum(costs, dijkstra(self._matrix, indices=vertex) + beyond, out=costs)
        return costs if self._size <= EXACT_UP_TO else costs.astype(np.float32)

    def arcs(self, start: int, ends: Sequence[tuple[int, float]]) -> tuple[int, list[int]]:
        """Return which of those entries is best from a vertex, and the arcs that lead to it."""
        costs, onward = dijkstra(self._matrix, indices=[vertex for vertex, _ in ends], return_predecessors=True)
        best, arcs = int(np.argmin(costs[:, start] + [beyond for _, beyond in ends])), []
        while (following := int(onward[best, start])) >= 0:
            arcs.append(int(self._arcs[np.searchsorted(self._pairs, start * self._size + following)]))
            start = following
        return best, arcs


class _Memory:
    """The trees that were used last. An agent's driver and its step may ask from different threads."""

    def __init__(self) -> None:
        self._trees: OrderedDict[Hashable, Tree] = OrderedDict()
        self._bytes, self._lock = 0, Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._trees

    def get(self, key: Hashable, make: Callable[[], Tree]) -> Tree:
        with self._lock:
            if (tree := self._trees.get(key)) is not None:
                self._trees.move_to_end(key)
                return tree
            tree = self._trees[key] = make()
            self._bytes += tree.nbytes
            while self._bytes > MOST_BYTES or len(self._trees) > MOST_TREES:
                self._bytes -= self._trees.popitem(last=False)[1].nbytes
            return tree


TREES = _Memory()
