"""A terrain that changes how robots travel on another, and leaves where they fit to that one."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from taskalloc_ros.model.point import Point
from taskalloc_ros.model.terrain import FloatArray, Terrain

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid


class Layer(Terrain):
    def __init__(self, ground: Terrain) -> None:
        self.ground = ground

    @property
    def grid(self) -> "Grid | None":
        return self.ground.grid

    def fits(self, places: FloatArray) -> NDArray[np.bool_]:
        return self.ground.fits(places)

    def berth(self, place: Point) -> Point:
        return self.ground.berth(place)

    def covers(self, place: Point) -> bool:
        return self.ground.covers(place)
