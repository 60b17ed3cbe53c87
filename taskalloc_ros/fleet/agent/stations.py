"""Brings a robot to a station when it has a slot there, and keeps it clear of stations when it has none."""

import math
from collections.abc import Mapping, Sequence

from taskalloc_ros.fleet.agent.execution import TaskExecutor
from taskalloc_ros.fleet.agent.slots import Slots
from taskalloc_ros.fleet.agent.waiting_spots import WaitingSpots
from taskalloc_ros.fleet.messages import Command, Execute, Step
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.visits import drive_time

ASK_AHEAD = 2.0  # seconds before a robot needs a slot at which it asks for one, so that it need not wait for the answer
LINGER = 1.0  # seconds for which a robot that is done at a station stays there, in case it has more to do
LONGEST_TURN = 120.0  # seconds after which it takes no further work at a station without letting others in


class Stations:
    """A slot is taken only from a waiting spot close by, so that a station is not idle while a robot drives to it."""

    def __init__(self, places: Mapping[Point, Place], executor: TaskExecutor, slots: Slots) -> None:
        self.places, self.slots = places, slots
        self.waits_for = ""
        """The place whose slot the robot has asked for and does not have. The caller clears it."""
        self._executor, self._spots = executor, WaitingSpots(places, executor.robot)
        self._heads_for: Point | None = None  # the station that the last drive to a waiting spot was for, if any
        self._turn: tuple[tuple[str, ...], float] = (), 0.0  # the claims that were last granted, and since when

    @property
    def is_approaching(self) -> bool:
        return self._heads_for is not None and _is_wait(self._executor.goal)

    def is_clear(self, place: Point) -> bool:
        return math.dist(self._executor.position, place) > self._spots.clearance

    def is_near(self, place: Point, now: float) -> bool:
        """Return whether the robot is at its waiting spot for a place, or will be in a moment."""
        executor, job = self._executor, self._executor.job
        if job is None and self._heads_for == place and _is_wait(executor.last_goal):
            return True  # even if that drive failed: the goal itself will then fail too, and with a reason
        if job is not None and self.is_approaching and self._heads_for == place and not job.aborted:
            if now < job.start - ASK_AHEAD:
                executor.leaves_at = min(executor.leaves_at, job.start - ASK_AHEAD)
            return now >= job.start - ASK_AHEAD
        robot = executor.robot
        reach = self._spots.clearance / robot.speed + ASK_AHEAD
        return drive_time(robot, executor.position, place) <= reach or self._spot(place, 0) is None

    def request(self, places: Sequence[Place], now: float) -> bool:
        """Ask for a slot at each place, and return whether the robot has them all."""
        slots, (held, since) = self.slots, self._turn
        has_had_turn = held == slots.claims and now > since + LONGEST_TURN and self._executor.goal is None
        if has_had_turn and not _is_drive(self._executor.last_goal) and any(map(slots.is_wanted, places)):
            slots.release()
        if not slots.request(places):
            self.waits_for = next((place.id for place in places if not slots.claims_a_slot(place)), places[0].id)
            self._turn = (), now
        elif held != slots.claims:
            self._turn = slots.claims, now
        return not self.waits_for

    def approach(self, place: Point, rank: int, now: float) -> list[Command]:
        """Drive to a waiting spot for a place, behind so many other robots."""
        executor = self._executor
        if executor.goal is not None:
            return [] if self.is_approaching and self._heads_for == place else executor.abort()
        if (spot := self._spot(place, rank) or self._spot(place, 0)) is None:
            return self.keep_clear(now)
        self._heads_for = place
        return executor.drive(Step.WAIT, Task("wait", spot), now)

    def keep_clear(self, now: float) -> list[Command]:
        """For a robot that stands still: step aside if it is in the way. It keeps only claims that it is waiting on."""
        executor, robot = self._executor, self._executor.robot
        is_in_the_way = executor.goal is None and self._spots.obstructs(executor.position)
        if is_in_the_way and now < executor.idle_since + LINGER:
            executor.leaves_at = min(executor.leaves_at, executor.idle_since + LINGER)
            return []
        if not self.waits_for:
            self.slots.release()
        is_parked = not self.waits_for and self._is_at_home()
        has_tried = _is_wait(executor.last_goal) and self._heads_for is None
        if not is_in_the_way or is_parked or has_tried or (spot := self._spots.aside(robot, executor.position)) is None:
            return []
        self._heads_for = None
        return executor.drive(Step.WAIT, Task("wait", spot), now)

    def _is_at_home(self) -> bool:
        """Return whether the robot stands at its home, and not at a station beside that."""
        position, robot = self._executor.position, self._executor.robot
        if robot.home is None or self.is_clear(robot.home):
            return False
        return all(math.dist(position, robot.home) <= math.dist(position, place) for place in self.places)

    def _spot(self, place: Point, rank: int) -> Point | None:
        return self._spots.on_the_way(self._executor.robot, self._executor.position, place, rank)


def _is_wait(goal: Execute | None) -> bool:
    return goal is not None and goal.step is Step.WAIT


def _is_drive(goal: Execute | None) -> bool:
    return goal is None or goal.going_home
