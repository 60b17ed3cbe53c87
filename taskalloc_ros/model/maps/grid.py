"""An occupancy grid, as in `nav_msgs/OccupancyGrid`."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter, maximum_filter1d

from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.pose import Pose

Mask = NDArray[np.bool_]

FREE, WALL, UNKNOWN = 0, 100, -1
KEEP_OUT = 101  # free floor that a robot may overhang, but on which its centre must not be
MOST_CELLS = 64_000_000
FINEST = 4_000_000  # the most cells that refining a coarse grid may produce
LEAST_RADIUS = 0.75  # cells. A wall is then too thick for a line to slip through between two samples


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells[row, column]` is from `FREE` to `WALL`, or `UNKNOWN`, or `KEEP_OUT`.

    The `origin` is the outer corner of `cells[0, 0]`. Rows follow its y axis, and columns its x axis. As in Nav2's
    static layer, only `WALL` is a wall.
    """

    cells: NDArray[np.int8] = field(repr=False)
    resolution: float
    origin: Pose = field(default_factory=Pose)

    def __post_init__(self) -> None:
        require_number("a map's resolution", self.resolution, positive=True)
        require_size(*self.cells.shape)
        if not math.isfinite(sum(self.origin)):
            raise InputError("a map's origin must be finite")

    @cached_property
    def digest(self) -> int:
        """A 64-bit hash, which is the same whether the map came from its file or over a topic."""
        frame = [f"{number + 0.0:.6g}" for number in (*self.cells.shape, self.resolution, *self.origin)]
        return int.from_bytes(hashlib.sha256(f"{frame}".encode() + self.cells.tobytes()).digest()[:8], "little")

    def refined(self, radius: float) -> "Grid":
        """Return the grid with cells of at most a quarter of this radius, so that paths can hug the walls."""
        factor = min(math.ceil(4 * self.resolution / radius), math.isqrt(FINEST // self.cells.size))
        if factor <= 1:
            return self
        return Grid(self.cells.repeat(factor, 0).repeat(factor, 1), self.resolution / factor, self.origin)

    def unturned(self) -> "Grid":
        """Return the grid with its origin's yaw taken as 0, which is how Nav2 reads it."""
        return replace(self, origin=self.origin._replace(yaw=0.0))

    def masked(self, mask: "Grid") -> "Grid":
        """Return the grid with `KEEP_OUT` on each free cell whose centre is on a wall of the mask."""
        cells, (height, width) = self.cells.copy(), mask.cells.shape
        corner = complex(*mask.origin.inner(*self.origin[:2])) / mask.resolution
        step = np.exp(1j * (self.origin.yaw - mask.origin.yaw)) * self.resolution / mask.resolution
        across = corner + (np.arange(cells.shape[1]) + 0.5) * step
        for number, row in enumerate(cells):
            centres = across + (number + 0.5) * 1j * step
            rows, columns = np.floor([centres.imag, centres.real]).astype(np.intp)
            inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
            forbidden = inside & (mask.cells[rows * inside, columns * inside] == WALL)
            row[forbidden & (row != WALL) & (row != UNKNOWN)] = KEEP_OUT
        return replace(self, cells=cells)

    def drivable(self, radius: float, *, allow_unknown: bool = False) -> Mask:
        """Return the cells whose centres are at least `radius` from every wall: the known ones, or all of them."""
        walls = self.cells == WALL
        blocked = walls.copy() if allow_unknown else self.cells == UNKNOWN
        if (zones := self.cells == KEEP_OUT).any():  # one cell wider, so that no line slips through a thin one
            blocked |= maximum_filter(zones, 3, mode="constant")
        (rows, columns), cells = walls.shape, max(radius / self.resolution, LEAST_RADIUS)
        for shift in range(min(math.ceil(cells + 0.5), rows)):  # a disc is a stack of ever shorter rows
            half = math.ceil(math.sqrt(cells**2 - max(shift - 0.5, 0) ** 2) - 0.5)
            wide = maximum_filter1d(walls, 2 * min(half, columns) + 1, axis=1, mode="constant")
            blocked[shift:] |= wide[: rows - shift]
            blocked[: rows - shift] |= wide[shift:]
        return np.asarray(~blocked)


def require_size(rows: int, columns: int) -> None:
    if not 0 < rows * columns <= MOST_CELLS:
        raise InputError(f"a map may have from 1 to {MOST_CELLS:,} cells, not {columns:,} by {rows:,}")
