"""What robots that share a floor tell each other, and what one of them knows of the rest."""

import math
from enum import IntEnum
from typing import NamedTuple

XY = tuple[float, float]

FRESH = 0.25  # seconds for which a robot is taken to keep its velocity
COAST = 1.0  # seconds for which one that has fallen silent may drive on, before its base stops it
SILENT = 2.0  # seconds without a word, after which a robot is an obstacle


class Mode(IntEnum):
    """What a robot is doing about its way. The numbers are those of the `Motion` message."""

    IDLE = 0
    """It has no goal, and will make way."""
    FIXED = 1
    """It will not make way: it is at work or dead, or has been told to stay."""
    QUEUED = 2
    """It stands before a fixed robot that it cannot get round, and will make way."""
    WAITING = 3
    """It stands aside until a robot with the right of way has passed."""
    YIELDING = 4
    """It drives to such a place."""
    DRIVING = 5
    HELD = 6
    """It drives towards its goal, but gets no nearer."""

    @property
    def stands(self) -> bool:
        return self <= Mode.WAITING


class Tier(IntEnum):
    CORNERED = 0
    """It can make way only if the other robot first lets it out."""
    IN_PASSAGE = 1
    UNDER_WAY = 2
    NO_CLAIM = 3


class Rank(NamedTuple):
    """The lower of two has the right of way. A robot that yields inherits the rank of the one that it yields to."""

    tier: Tier = Tier.NO_CLAIM
    since: float = 0.0
    """When the drive began; or minus the time at which the robot was cornered, so that the latest goes first."""
    owner: str = ""
    depth: int = 0
    """How often it has been inherited."""


class Motion(NamedTuple):
    """A robot at the mission time `stamp`."""

    robot: str
    stamp: float
    place: XY
    radius: float
    velocity: XY = (0.0, 0.0)
    mode: Mode = Mode.FIXED
    rank: Rank = Rank()
    path: tuple[XY, ...] = ()
    """The corners of the way that it is driving or waiting to drive, from its place on."""
    progress_at: float = -math.inf
    """When it last got nearer to its goal, or a robot for which it waits did. At work, when that should end."""
    floor: int = 0
    """Its number, from the lowest."""


class Peers:
    """The other robots. One that falls silent stays where it was, as an obstacle, until it is forgotten."""

    def __init__(self) -> None:
        self.floor = 0
        """That of the robot which knows these. Those on other floors are not in its way."""
        self._said: dict[str, Motion] = {}
        self._seen: dict[str, Motion] = {}

    def hear(self, motion: Motion) -> None:
        self._said[motion.robot] = motion
        self._seen.pop(motion.robot, None)

    def see(self, robot: str, place: XY, radius: float, stamp: float, floor: int = 0) -> None:
        """Take the pose of a robot from its own base. That counts while its driver says nothing."""
        self._seen[robot] = Motion(robot, stamp, place, radius, floor=floor)

    def forget(self, robot: str) -> None:
        self._said.pop(robot, None)
        self._seen.pop(robot, None)

    def is_silent(self, robot: str, now: float) -> bool:
        return robot not in self._said or now - self._said[robot].stamp > SILENT

    def nearest(self, place: XY) -> float:
        """Return the metres to the nearest robot that has spoken."""
        return min((math.dist(place, m.place) for m in self._said.values() if m.floor == self.floor), default=math.inf)

    def at(self, now: float) -> list[Motion]:
        """Return every robot on this floor, where it should be now."""
        seen = {robot: motion for robot, motion in self._seen.items() if self.is_silent(robot, now)}
        heard = (said for robot, said in self._said.items() if robot not in seen and said.floor == self.floor)
        return [
            *(motion for motion in seen.values() if motion.floor == self.floor),
            *(_reckoned(m, now) for m in heard),
        ]


def _reckoned(motion: Motion, now: float) -> Motion:
    """A robot that is overdue may have stopped or driven on, so its disc grows to cover both."""
    age, (x, y), (vx, vy) = now - motion.stamp, motion.place, motion.velocity
    lead = min(max(age, 0.0), COAST)
    doubt = lead / 2 if age > FRESH else 0.0
    place, radius = (x + vx * (lead - doubt), y + vy * (lead - doubt)), motion.radius + math.hypot(vx, vy) * doubt
    if age > SILENT:
        return Motion(motion.robot, now, place, radius, floor=motion.floor)
    return motion._replace(stamp=now, place=place, radius=radius)
