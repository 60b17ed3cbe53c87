"""A map's walls as solids."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from taskalloc_ros.model.pose import Pose

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid

WALL_HEIGHT = 1.0

# A box's corners are numbered by three bits: x, y and z. Each face lists its own anticlockwise, as seen from outside.
_FACES = (1, 5, 7, 3), (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4)
_TRIANGLES = [(face[0], *face[at : at + 2]) for face in _FACES for at in (1, 2)]


def boxes(grid: "Grid") -> Iterator[dict[str, float]]:
    """Cover the walls with boxes: each is a run of cells that is the same in one row after another."""
    from taskalloc_ros.model.maps.grid import WALL

    since: dict[tuple[int, int], int] = {}
    for row, cells in enumerate(np.pad(grid.cells == WALL, [(0, 1), (1, 1)])):
        edges = np.flatnonzero(np.diff(cells)).tolist()
        runs = {run: since.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        for (left, right), bottom in since.items():
            x, y = grid.origin.outer((left + right) / 2 * grid.resolution, (bottom + row) / 2 * grid.resolution)
            length, width = (right - left) * grid.resolution, (row - bottom) * grid.resolution
            yield {"x": x, "y": y, "yaw": grid.origin.yaw, "length": length, "width": width}
        since = runs


def mesh(grid: "Grid") -> bytes:
    """Return all the boxes as one binary STL file. Gazebo spends time on each solid in each step, however small."""
    corners = [
        (*Pose(box["x"], box["y"], box["yaw"]).outer(x * box["length"], y * box["width"]), z)
        for box in boxes(grid)
        for x, y, z in product((-0.5, 0.5), (-0.5, 0.5), (0.0, WALL_HEIGHT))
    ]
    vertices = np.reshape(corners, (-1, 8, 3))[:, _TRIANGLES].reshape(-1, 3, 3)
    normals = np.cross(vertices[:, 1] - vertices[:, 0], vertices[:, 2] - vertices[:, 0])
    triangles = np.zeros(len(vertices), [("normal", "<f4", 3), ("vertices", "<f4", (3, 3)), ("unused", "<u2")])
    triangles["normal"], triangles["vertices"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), vertices
    return bytes(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()
