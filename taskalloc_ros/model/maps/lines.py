"""Straight lines over a mask of cells. A point is (x, y) in cells, so `mask[int(y), int(x)]` is its cell."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from taskalloc_ros.model.maps.grid import Mask
from taskalloc_ros.model.terrain import FloatArray

XY = tuple[float, float]

SAMPLES = 200_000  # the most points that are sampled at once


def lengths(steps: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.square(steps).sum(axis=-1)))


def sample(mask: Mask, starts: FloatArray, ends: FloatArray, count: int) -> Mask:
    """Return the mask's values at `count` points along each line, with one row for each line."""
    shares, steps = np.linspace(0, 1, count), ends - starts
    x, y = ((starts[:, axis, None] + steps[:, axis, None] * shares).astype(np.intp) for axis in (0, 1))
    return np.asarray(mask.ravel().take(y * mask.shape[1] + x, mode="clip"))


def are_clear(mask: Mask, starts: FloatArray, ends: FloatArray) -> Mask:
    """Return whether each line stays on the mask, judged at points no more than a cell apart."""
    starts, ends = np.broadcast_arrays(starts, ends)
    count = math.ceil(lengths(ends - starts).max(initial=0)) + 1
    clear, batch = np.empty(len(ends), bool), max(SAMPLES // count, 1)
    for at in range(0, len(ends), batch):
        clear[at : at + batch] = sample(mask, starts[at : at + batch], ends[at : at + batch], count).all(axis=1)
    return clear


def is_clear(mask: Mask, start: XY, end: XY) -> bool:
    return bool(sample(mask, np.array([start]), np.array([end]), math.ceil(math.dist(start, end)) + 1).all())


def crawl(mask: Mask, start: XY, end: XY, margin: int) -> list[XY]:
    """Return a path from `start` to a nearby `end`, without `start`. It goes cell by cell unless the line is clear.

    Such a path must exist within `margin` cells of the two points' bounding box.
    """
    if is_clear(mask, start, end):
        return [end]
    cells = np.array([start, end]).astype(np.intp)
    (left, bottom), (right, top) = np.maximum(cells.min(axis=0) - margin, 0), cells.max(axis=0) + margin + 1
    window = mask[bottom:top, left:right]
    numbers = np.arange(window.size).reshape(window.shape)
    east, north = numbers[:, :-1][window[:, :-1] & window[:, 1:]], numbers[:-1][window[:-1] & window[1:]]
    ends = np.concatenate([east, north]), np.concatenate([east + 1, north + window.shape[1]])
    graph = csr_matrix((np.ones(len(ends[0])), ends), shape=(window.size, window.size))
    cell, last = (numbers[y - bottom, x - left] for x, y in cells)
    onward, points = dijkstra(graph, directed=False, indices=last, return_predecessors=True)[1], []
    while cell >= 0:
        y, x = divmod(int(cell), window.shape[1])
        points.append((float(left + x + 0.5), float(bottom + y + 0.5)))
        cell = onward[cell]
    return [*points, end]


def tighten(mask: Mask, points: list[XY]) -> list[XY]:
    """Return the path without the waypoints that a clear straight line can skip."""
    kept = points[:1]
    for point, onward in pairwise(points[1:]):
        if not is_clear(mask, kept[-1], onward):
            kept.append(point)
    return [*kept, points[-1]]
