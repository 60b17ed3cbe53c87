"""A robot's state of charge, from `sensor_msgs/BatteryState`."""

import math
from collections.abc import Callable
from typing import Any

from taskalloc_ros.fleet.agent.battery import Battery, BatteryLimits
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.runtime.node import FleetNode

OVERFULL = 1.1  # some batteries report a little above full; a greater value must be in percent


def watch_battery(node: FleetNode, topic: str, on_change: Callable[[Battery], None]) -> Battery | None:
    """Return the battery that follows a topic, if the node's parameters ask for one."""
    endurance = node.parameter("battery_endurance", 0.0, "Seconds of work in a full charge. 0: ignore the battery")
    shares = (
        node.parameter("battery_reserve", BatteryLimits.reserve, "The charge with which it plans to get home"),
        node.parameter("battery_low", BatteryLimits.low, "The charge at which it hands its tasks over"),
        node.parameter("battery_charged", BatteryLimits.charged, "The charge at which it then bids again"),
    )
    if not endurance:
        return None
    from sensor_msgs.msg import BatteryState

    battery = Battery(BatteryLimits(endurance, *shares))

    def take(state: Any) -> None:
        if battery.read(_share(state), node.now.mission):
            on_change(battery)

    node.listen(BatteryState, topic, qos.LATEST, take)
    return battery


def _share(state: Any) -> float:
    share: float = state.percentage
    if math.isnan(share) and state.capacity > 0:
        share = state.charge / state.capacity
    if not 0 <= share <= OVERFULL:
        raise InputError(f"it needs a percentage from 0 to 1, or a charge and a capacity; it says {share:g}")
    return min(share, 1.0)
