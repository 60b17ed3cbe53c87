"""How much charge an agent's robot has left."""

import math

from taskalloc_ros.fleet.ledger.store import Notes
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.visits import charging_time

RECENT = 4  # stays at chargers that it remembers, and that each status repeats
FRESH = 120.0  # seconds for which a measurement counts for more than the model, in telling whether the robot is full


class Gauge:
    """Counts the seconds of driving and work that are left: down during a goal, and up at a charger.

    A measurement replaces the count.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.level = robot.endurance
        """What was left when the present goal or charge began, as far as any measurement since then tells."""
        self._drains_from = self._fills_from = math.inf
        self._pause = 0.0, 0.0  # from when until when the present goal only waits
        self._measured_at = -math.inf
        self._charges: tuple[Charge, ...] = ()

    @property
    def is_charging(self) -> bool:
        return self._fills_from < math.inf

    @property
    def expects_full_at(self) -> float:
        return self._fills_from + charging_time(self.robot, min(self.level, self.robot.endurance))

    @property
    def full_at(self) -> float:
        """When the present charge is over."""
        is_short = self.level < self.robot.endurance
        return max(self.expects_full_at, self._measured_at + FRESH if is_short else -math.inf)

    def is_measured(self, now: float) -> bool:
        return now < self._measured_at + FRESH

    def left(self, at: float) -> float:
        robot = self.robot
        if not self.is_charging:
            return min(max(self.level - self._spent(at), 0.0), robot.endurance)
        if at >= self.expects_full_at:
            return robot.endurance
        return max(self.level, 0.0) + max(at - self._fills_from, 0.0) * robot.endurance / (robot.recharge or math.inf)

    def charges(self, now: float) -> tuple[Charge, ...]:
        """Return its last stays at chargers. One that is not over ends `now`."""
        if not self.is_charging:
            return self._charges
        return *self._charges[:-1], self._charges[-1]._replace(end=max(now, self._charges[-1].start))

    def resume(self, notes: Notes) -> None:
        """After a restart. A stay at a charger counts only as far as the journal has it."""
        self._charges = notes.charges
        if notes.charge is not None and self.robot.endurance < math.inf:
            self.level = notes.charge
        if notes.goal is not None:
            self._drains_from = notes.goal.since

    def measure(self, seconds: float, now: float) -> None:
        self.level, self._measured_at = min(seconds, self.robot.endurance) + self._spent(now), now
        if self.is_charging:
            self._fills_from = now

    def begin_goal(self, now: float, arrival: float, start: float) -> None:
        self.end_charge(now)
        self._drains_from, self._pause = now, (arrival, start)

    def end_goal(self, end: float) -> None:
        self.level, self._drains_from, self._pause = self.left(end), math.inf, (0.0, 0.0)

    def begin_charge(self, place: str, now: float) -> None:
        self._fills_from = now
        self._charges = *self._charges[1 - RECENT :], Charge(self.robot.id, place, now, now)

    def end_charge(self, now: float) -> None:
        if self.is_charging:
            self.level, self._charges, self._fills_from = self.left(now), self.charges(now), math.inf

    def _spent(self, at: float) -> float:
        waited = max(min(at, self._pause[1]) - self._pause[0], 0.0)
        return max(at - self._drains_from - waited, 0.0)
