"""A node's map: the scenario's, or the latest on a topic."""

from array import array
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.scenario import Scenario
from taskalloc_ros.model.wire.validation import require_frame
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import from_point, from_quaternion, to_pose
from taskalloc_ros.ros.runtime.node import FleetNode

if TYPE_CHECKING:
    from taskalloc_ros.model.maps.grid import Grid


class MapFeed:
    """Builds a new map's roadmaps in a thread. Of the maps that come meanwhile, only the last is kept."""

    def __init__(self, node: FleetNode, scenario: Scenario) -> None:
        self.topic = node.parameter("map_topic", "", "A latched OccupancyGrid, which replaces the scenario's map")
        self.scenario = scenario
        """With the latest map that is ready."""
        self._frame = node.read_frame()
        self._next: Grid | None = None
        self._building: Future[Scenario] | None = None
        if scenario.map is not None:
            scenario.map.build()
        if self.topic and scenario.building is not None and scenario.building.floors.are_several:
            raise InputError("a map shows one floor, and the scenario has several; leave map_topic out")
        if self.topic:
            from nav_msgs.msg import OccupancyGrid

            import taskalloc_ros.model.maps.floor  # noqa: F401 - now, since it would hold up a heartbeat later

            self._thread = ThreadPoolExecutor(1)
            node.listen(OccupancyGrid, self.topic, qos.STATE, self._on_grid)

    @property
    def awaited(self) -> str:
        return f"there is no map on {self.topic} yet" if self.topic and self.scenario.map is None else ""

    def poll(self) -> bool:
        """Return whether `scenario` has another map since the last call."""
        before = self.scenario
        if self._building is not None and self._building.done():
            self.scenario, self._building = self._building.result(), None
        if self._building is None and self._next is not None:
            self._building, self._next = self._thread.submit(_prepared, self.scenario, self._next), None
        return self.scenario is not before

    def _on_grid(self, message: Any) -> None:
        require_frame(message.header.frame_id, self._frame)
        self._next = from_grid(message)


def _prepared(scenario: Scenario, grid: "Grid") -> Scenario:
    from taskalloc_ros.model.maps.floor import Map

    if (new := Map(grid, overlay=scenario.map.overlay if scenario.map else None)) == scenario.map:
        return scenario
    scenario = replace(scenario, map=new)
    new.build()
    return scenario


def from_grid(message: Any) -> "Grid":
    """Convert an `OccupancyGrid`. Its resolution has single precision, so round it to what a map's file would say."""
    from taskalloc_ros.model.maps.grid import UNKNOWN, WALL, Grid

    info, cells = message.info, np.frombuffer(message.data, np.int8)
    if cells.size != info.width * info.height:
        raise InputError(f"it has {cells.size:,} cells, but is {info.width:,} by {info.height:,}")
    if cells.size and not UNKNOWN <= cells.min() <= cells.max() <= WALL:
        raise InputError(f"its cells must be from {UNKNOWN} to {WALL}")
    x, y, _ = from_point(info.origin.position)
    origin = Pose(x, y, round(from_quaternion(info.origin.orientation), 12))
    return Grid(cells.reshape(info.height, info.width), float(f"{info.resolution:.7g}"), origin)


def to_grid(grid: "Grid", frame: str) -> Any:
    """Return an `OccupancyGrid`, in which keep-out zones are half occupied."""
    from nav_msgs.msg import OccupancyGrid

    from taskalloc_ros.model.maps.grid import KEEP_OUT, WALL

    message = OccupancyGrid(data=array("b", np.where(grid.cells == KEEP_OUT, np.int8(WALL // 2), grid.cells).tobytes()))
    message.header.frame_id, info = frame, message.info
    info.resolution, (info.height, info.width), info.origin = (
        float(grid.resolution),
        grid.cells.shape,
        to_pose(grid.origin),
    )
    return message
