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
    full = node.parameter("battery_full", 0.0, "The percentage of a full battery: 1 or 100. 0: told by the readings")
    if full not in (0, 1, 100):
        raise InputError(f"battery_full must be 1 or 100, not {full:g}")
    if not endurance:
        return None
    from sensor_msgs.msg import BatteryState

    battery = Battery(BatteryLimits(endurance, *shares))

    def take(state: Any) -> None:
        nonlocal full
        if not full and OVERFULL < state.percentage <= 100 * OVERFULL:
            full = 100.0
        if battery.read(_share(state, full), node.now.mission):
            on_change(battery)

    node.listen(BatteryState, topic, qos.LATEST, take)
    return battery


def _share(state: Any, full: float) -> float:
    """While nothing has shown what is `full`, a charge with a capacity tells 0.9% from 90%."""
    share: float = state.percentage / (full or 1.0)
    measured = state.charge / state.capacity if state.capacity > 0 else math.nan
    if math.isnan(share) or (not full and 0 < measured < share / 50):
        share = measured
    if not 0 <= share <= OVERFULL:
        scale = f"from 0 to {full:g}" if full else "from 0 to 1 or to 100"
        raise InputError(f"it needs a percentage {scale}, or a charge and a capacity; it says {state.percentage:g}")
    return min(share, 1.0)
