"""A drive along lanes to a goal that may be on another floor: one stretch or lift ride after another."""

from collections import deque
from typing import Protocol

from taskalloc_ros.driving.sequence import Activity, Leg, SetbackError
from taskalloc_ros.driving.stretch import Ride, Stretch, stages
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.lanes.floors import STOREY
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot


class Traveller(Protocol):
    """What a journey may ask of a robot."""

    @property
    def position(self) -> Point:
        """At the height of the robot's floor."""

    def follow(self, leg: Leg) -> Activity:
        """Drive along the leg's `lanes`."""

    def ride(self, ride: Ride, leg: Leg) -> Activity: ...


class Journey:
    """It keeps to the way that it plans at first, unless the robot turns out to be on another floor."""

    def __init__(self, leg: Leg, robot: Robot, traveller: Traveller, lift_distance: float) -> None:
        """The `robot`'s terrain has the goal's closures. Raise `SetbackError` if there is no way."""
        self._leg, self._robot, self._traveller, self._lift_distance = leg, robot, traveller, lift_distance
        self._stopped = self._is_misplaced = False
        self._plan()

    @property
    def remaining(self) -> float | None:
        return None if (seconds := self._activity.remaining) is None else seconds + self._later

    def poll(self, now: Now) -> bool:
        if not (self._stopped or self._is_misplaced) and self._is_on_another_floor():
            self._is_misplaced = True
            self._activity.stop(now)
        try:
            if not self._activity.poll(now):
                return False
        except SetbackError:
            if self._stopped or not self._is_misplaced:
                raise
        if not (self._stages or self._is_misplaced):
            return True
        if self._stopped:
            raise SetbackError
        self._plan() if self._is_misplaced else self._begin_stage()
        return False

    def stop(self, now: Now) -> None:
        self._stopped = True
        self._activity.stop(now)

    def _is_on_another_floor(self) -> bool:
        building, stage = self._robot.site.building, self._stage
        if building is None or not building.floors.are_several or isinstance(stage, Ride):
            return False
        return abs(self._traveller.position[2] - stage.corners[0][2]) > STOREY / 2

    def _plan(self) -> None:
        terrain, here, target = self._robot.terrain, self._traveller.position, self._leg.target
        if (way := terrain.way(here, target)) is None:
            raise SetbackError(f"its goal {terrain.obstacle(here, target)}")
        self._stages, self._is_misplaced = deque(stages(way, self._robot.speed, self._lift_distance)), False
        self._begin_stage()

    def _begin_stage(self) -> None:
        self._stage = stage = self._stages.popleft()
        self._later = sum(map(self._seconds, self._stages))
        if isinstance(stage, Ride):
            self._activity = self._traveller.ride(stage, self._leg)
        elif self._stages:
            self._activity = self._traveller.follow(
                self._leg._replace(target=stage.corners[-1], heading=None, lanes=stage)
            )
        else:
            self._activity = self._traveller.follow(self._leg._replace(lanes=stage))

    def _seconds(self, stage: Stretch | Ride) -> float:
        return stage.seconds if isinstance(stage, Ride) else stage.seconds_after(0.0, self._robot.speed)
