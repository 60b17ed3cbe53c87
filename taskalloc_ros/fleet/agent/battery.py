"""Turns a robot's state of charge into limits on its plan."""

import math
from dataclasses import dataclass, replace

from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.robot import Robot

SHRUNK, GROWN = 0.01, 0.05  # shares of a full charge by which the range must change: each change is negotiated
READING_ERROR = 0.005  # by so much, a reading that is rounded to whole percents may fall short of the charge


@dataclass(frozen=True)
class BatteryLimits:
    """All but `endurance` are shares of a full charge."""

    endurance: float
    """The seconds of work in a full charge."""
    reserve: float = 0.1
    """What it plans to have left when it gets home."""
    low: float = 0.2
    """At this it hands over all tasks that it has not set out for, and goes home."""
    charged: float = 0.8
    """It then bids again only at this."""

    def __post_init__(self) -> None:
        require_number("battery_endurance", self.endurance, positive=True)
        if not 0 <= self.reserve <= self.low < self.charged <= 1:
            raise InputError("battery_reserve, battery_low and battery_charged must rise in that order, from 0 to 1")


@dataclass(frozen=True)
class ChargeBand:
    """The shares of a full charge between which a robot with an `endurance` works, once its battery is measured.

    Plans take `reserve` for empty and `charged` for full, since a charger never brings a real battery to exactly 1.
    """

    reserve: float = BatteryLimits.reserve
    charged: float = BatteryLimits.charged

    def __post_init__(self) -> None:
        if not 0 <= self.reserve < self.charged <= 1:
            raise InputError("battery_reserve and battery_charged must rise in that order, from 0 to 1")

    def narrow(self, robot: Robot) -> Robot:
        """Return the robot whose battery is only this band."""
        width = self.charged - self.reserve
        return replace(robot, endurance=width * robot.endurance, recharge=width * robot.recharge)

    def seconds_left(self, share: float, robot: Robot) -> float:
        """Return what a state of charge is worth, given the robot with its whole battery."""
        is_charged = share >= self.charged - READING_ERROR
        return max((self.charged if is_charged else share) - self.reserve, 0.0) * robot.endurance


class Battery:
    """For a robot that is charged at home, by no plan of the fleet's."""

    def __init__(self, limits: BatteryLimits) -> None:
        self.share = math.nan
        """The last reading."""
        self.resting = False
        """Whether it has been low, and is not yet charged."""
        self._limits, self._spent_at = limits, math.inf

    def read(self, share: float, now: float) -> bool:
        """Take the state of charge, from 0 to 1. Return whether that changes what the robot may do."""
        limits, before = self._limits, (self.resting, self._spent_at)
        self.share, self.resting = share, share < limits.charged if self.resting else share <= limits.low
        spent_at = now + max(share - limits.reserve, 0.0) * limits.endurance
        if self.resting != before[0] or not -SHRUNK < (spent_at - self._spent_at) / limits.endurance < GROWN:
            self._spent_at = spent_at
        return (self.resting, self._spent_at) != before

    def limit(self, robot: Robot) -> Robot:
        """Return the robot within its range. Without a `home`, it charges where it started."""
        return replace(
            robot,
            battery=0.0 if self.resting else min(robot.battery, self._spent_at),
            return_by=min(robot.return_by, self._spent_at),
        )
