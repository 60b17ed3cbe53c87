"""A robot's state of charge, from `sensor_msgs/BatteryState`."""

import math
from collections.abc import Callable
from typing import Any

from taskalloc_ros.fleet.agent.battery import Battery, BatteryLimits, ChargeBand
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.runtime.node import FleetNode

OVERFULL = 1.1  # some batteries report a little above full; a greater value must be in percent
NEARLY = 0.05  # of a full charge: a battery that says it is full counts as charged, if it is short by no more


class BatteryWatch:
    """Follows a topic if the robot has an `endurance`, or the node's parameters ask for that.

    It calls `on_limit` when a reading changes what `limit` returns, and then `on_charge` with the seconds that are left
    of the robot's endurance.
    """

    def __init__(
        self,
        node: FleetNode,
        topic: str,
        robot: Robot,
        on_limit: Callable[[], None],
        on_charge: Callable[[float], None],
    ) -> None:
        self.share: float | None = None
        """The last reading, from 0 to 1."""
        self._node, self._topic, self._robot, self._on_limit, self._on_charge = node, topic, robot, on_limit, on_charge
        endurance = node.parameter("battery_endurance", 0.0, "Seconds of work in a full charge, if charged at home")
        reserve = node.parameter("battery_reserve", BatteryLimits.reserve, "The charge that it plans never to use")
        low = node.parameter("battery_low", BatteryLimits.low, "The charge at which it hands its tasks over")
        charged = node.parameter("battery_charged", BatteryLimits.charged, "The charge at which it stops charging")
        self._full = node.parameter("battery_full", 0.0, "A full battery's percentage: 1 or 100. 0: told by readings")
        if self._full not in (0, 1, 100):
            raise InputError(f"battery_full must be 1 or 100, not {self._full:g}")
        self._band = ChargeBand(reserve, charged) if robot.endurance < math.inf else None
        rests_at_home = endurance and not (self._band and robot.site.chargers)
        self._battery = Battery(BatteryLimits(endurance, reserve, low, charged)) if rests_at_home else None
        self._is_required = bool(endurance)
        if endurance or self._band:
            from sensor_msgs.msg import BatteryState

            node.listen(BatteryState, topic, qos.LATEST, self._take)

    @property
    def awaited(self) -> str:
        """Why the robot cannot join the fleet yet, if so."""
        return f"there is no charge on {self._topic}" if self._is_required and self.share is None else ""

    @property
    def is_resting(self) -> bool:
        return self._battery is not None and self._battery.resting

    def limit(self, robot: Robot) -> Robot:
        """Return the robot as the readings so far show it."""
        if self.share is None:
            return robot
        robot = self._band.narrow(robot) if self._band else robot
        return self._battery.limit(robot) if self._battery else robot

    def _take(self, state: Any) -> None:
        if not self._full and OVERFULL < state.percentage <= 100 * OVERFULL:
            self._full = 100.0
        is_first, self.share = self.share is None, (share := _share(state, self._full))
        if (self._battery is not None and self._battery.read(share, self._node.now.mission)) or is_first:
            self._on_limit()
        if self._band is not None:
            says_full = state.power_supply_status == state.POWER_SUPPLY_STATUS_FULL
            is_charged = says_full and share >= self._band.charged - NEARLY
            self._on_charge(self._band.seconds_left(1.0 if is_charged else share, self._robot))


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
