"""What a node says of its setup in its diagnostics, so that `taskalloc doctor` can compare the nodes."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ament_index_python import get_package_share_directory

from taskalloc_ros.model.scenario import Scenario

if TYPE_CHECKING:
    from taskalloc_ros.ros.runtime.node import FleetNode


def identity(node: "FleetNode", scenario: Scenario) -> dict[str, object]:
    """The `scenario` has the map on which the node plans."""
    return {
        "version": package_version(),
        "scenario": node.fingerprint,
        "map": map_digest(scenario),
        "building": building_digest(scenario),
        "frame_id": node.read_frame(),
        "use_sim_time": node.sim_time,
    }


@cache
def package_version(package: str = "taskalloc_ros") -> str:
    return ElementTree.parse(Path(get_package_share_directory(package), "package.xml")).findtext("version", "")


def building_digest(scenario: Scenario) -> str:
    return f"{scenario.building.digest:016x}" if scenario.building else ""


def map_digest(scenario: Scenario) -> str:
    return f"{scenario.map.grid.digest:016x}" if scenario.map else ""
