"""Takes a robot to a charger, and keeps it there until it is full."""

import math
from collections.abc import Sequence

from taskalloc_ros.fleet.agent.execution import HOME_RETRY, TaskExecutor
from taskalloc_ros.fleet.agent.stations import Stations
from taskalloc_ros.fleet.messages import Command, Execute, Step
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.route import state_at
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.model.visits import SPARE_METRES, Visit, charging_time, drive_time, useful_chargers

TOP_UP_BELOW = 0.5  # the share of its endurance below which a robot that has no work takes a charger that is free
QUEUE_BELOW = 0.2  # and below which it queues for one
SLIP = 0.1  # the share of its `recharge` by which the end of a charge must be put off before the robot says so
HOME_MARGIN = 5.0  # seconds that it keeps in hand when it must leave a charger to be home in time


class Charging:
    """A charge that the plan needs is a *pledge*: the robot is next free when it is full, and sees it through.

    A robot that has no work also *tops up*, which spreads the use of the chargers. It breaks that off for any task.
    """

    def __init__(self, executor: TaskExecutor, stations: Stations) -> None:
        self.charger: Place | None = None
        """The one at which the robot charges, or means to."""
        self._executor, self._stations = executor, stations
        self._trip: Sequence[Visit] = ()
        self._is_pledged = False
        self._sent: Execute | None = None  # the last drive onto a charger, until its end has been dealt with
        self._retries_at = -math.inf

    @property
    def is_pledged(self) -> bool:
        return self._is_pledged

    def pledge(self, trip: Sequence[Visit], now: float) -> None:
        """Charge before a trip, unless the robot is at a charger for it and as good as full."""
        executor, robot = self._executor, self._executor.robot
        useful = useful_chargers(state_at(robot, executor.present(now)), trip)
        is_full = executor.gauge.left(now) >= robot.endurance - SPARE_METRES / 2 / robot.speed
        if not useful or (is_full and math.dist(executor.position, useful[0].position) < SPARE_METRES / 2):
            return
        if self.charger not in useful:
            self.stop(now)
            self.charger = useful[0]
        self._trip, self._is_pledged = trip, True

    def top_up(self, now: float) -> None:
        """For a robot that has no work: choose a charger, if it is low and has the time."""
        executor, robot = self._executor, self._executor.robot
        share = executor.gauge.left(now) / robot.endurance
        if self.charger is not None or not share < TOP_UP_BELOW or now < self._retries_at:
            return
        self._trip = ()
        if (charger := self._best(now)) is None or self._full_at(charger, now) > self._must_leave_at(charger):
            return
        if share < QUEUE_BELOW or not self._stations.slots.turns_to_wait(charger):
            self.charger = charger

    def stop(self, now: float) -> None:
        self._executor.gauge.end_charge(now)
        self.charger, self._is_pledged, self._executor.pledge, self._sent = None, False, None, None

    def command(self, now: float) -> list[Command] | None:
        """Go on with the charge. Return None if there is none, or it has just ended."""
        executor, gauge = self._executor, self._executor.gauge
        if (charger := self.charger) is None:
            return None
        if not gauge.is_charging and executor.robot.terrain.distance(executor.position, charger.position) >= FAR:
            self.stop(now)  # a lane has closed
            return None
        commands = [] if gauge.is_charging else self._get_there(charger, now)
        if (charger := self.charger) is None:
            return None
        ends_at = gauge.full_at if gauge.is_charging else math.inf
        way_home = executor.robot.way_home(executor.position) / executor.robot.speed
        if not executor.booking.in_hand and gauge.left(now) >= way_home:
            ends_at = min(ends_at, self._must_leave_at(charger))
        if now >= ends_at and not commands:
            self.stop(now)
            return None
        executor.leaves_at = min(executor.leaves_at, max(ends_at, now))
        if self._is_pledged:
            self._renew_pledge(charger, now)
        return commands

    def _get_there(self, charger: Place, now: float) -> list[Command]:
        executor, stations, slots = self._executor, self._stations, self._stations.slots
        if self._sent is not None and executor.goal is None and not executor.succeeded:
            self._sent, self._retries_at = None, now + HOME_RETRY
            slots.release()
            if not self._is_pledged:
                self.stop(now)
                return []
        if now < self._retries_at:
            executor.leaves_at = min(executor.leaves_at, self._retries_at)
            return []
        if self._sent is None and not slots.claims_a_slot(charger):
            best = self._best(now) or charger
            if slots.turns_to_wait(best) < slots.turns_to_wait(charger):
                self.charger = charger = best
        if not stations.request([charger], now):
            if self._sent is not None or slots.claims_a_slot(charger) or stations.is_near(charger.position, now):
                return stations.keep_clear(now) if self._sent is None or not slots.claims_a_slot(charger) else []
            return stations.approach(charger.position, slots.turns_to_wait(charger) - 1, now)
        if executor.goal is not None:
            return [] if executor.goal is self._sent else executor.abort()
        if self._sent is not None and executor.last_goal is self._sent:
            executor.gauge.begin_charge(charger.id, now)
            return []
        target = Task("charge", charger.position, heading=charger.heading, place=charger.id)
        commands = executor.drive(Step.CHARGE, target, now)
        self._sent = executor.goal
        return commands

    def _best(self, now: float) -> Place | None:
        """Return the charger with the shortest queue. Any but the planned one must be well within reach."""
        executor, robot = self._executor, self._executor.robot
        useful = useful_chargers(state_at(robot, executor.present(now)), self._trip)
        reach = executor.gauge.left(now) - SPARE_METRES / robot.speed
        within = [*useful[:1], *(c for c in useful[1:] if robot.travel_time(executor.position, c.position) <= reach)]
        return min(
            within, key=lambda charger: self._full_at(charger, now) if self._wait(useful[0]) else 0.0, default=None
        )

    def _wait(self, charger: Place) -> float:
        return self._stations.slots.turns_to_wait(charger) * self._executor.robot.recharge / (charger.slots or 1)

    def _full_at(self, charger: Place, now: float) -> float:
        executor, robot = self._executor, self._executor.robot
        if executor.gauge.is_charging:
            return executor.gauge.expects_full_at
        drive = drive_time(robot, executor.present(now).place, charger.position)
        return now + max(drive, self._wait(charger)) + charging_time(robot, executor.gauge.left(now) - drive)

    def _must_leave_at(self, charger: Place) -> float:
        robot = self._executor.robot
        return robot.return_by - (robot.way_home(charger.position) + SPARE_METRES) / robot.speed - HOME_MARGIN

    def _renew_pledge(self, charger: Place, now: float) -> None:
        """The fleet could never agree on a time that changed in every step, so it changes only by much."""
        executor, robot, full_at = self._executor, self._executor.robot, self._full_at(charger, now)
        slip = 1e-3 if executor.gauge.is_charging and not executor.gauge.is_measured(now) else SLIP * robot.recharge + 1
        old = executor.pledge
        if old is None or old.place != charger.position or abs(full_at - old.time) > slip:
            executor.pledge = Origin(charger.position, full_at, robot.endurance)
