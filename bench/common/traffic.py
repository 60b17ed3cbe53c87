"""A quick kinematic model of robots that share a floor, each with its own `Navigator`, and seeded scenes to play in it.

Bases obey late and accelerate no faster than they can, and messages are late or lost. The model measures the gaps
between bodies and to walls by plain geometry, which shares no code with the driver.
"""

import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from taskalloc_ros import Robot
from taskalloc_ros.driving.navigator import Navigator
from taskalloc_ros.driving.peers import Motion, Peers
from taskalloc_ros.driving.pursuit import DriveLimits, Velocity
from taskalloc_ros.driving.sequence import SetbackError
from taskalloc_ros.model.maps.floor import Map
from taskalloc_ros.model.maps.grid import WALL, Grid
from taskalloc_ros.model.pose import Pose

TICK = 0.1  # seconds from one pose to the next. A command takes effect one tick later, and so does a message
CELL = 0.05
BODY = 0.7  # of its radius, as in Gazebo
ACCELERATION = 1.5
LOSS = 0.1

XY = tuple[float, float]
Wall = tuple[float, float, float, float]  # left, bottom, right, top


@dataclass
class Plan:
    """What one robot is to do: drive to each goal, and work there for so many seconds."""

    start: XY
    goals: Sequence[XY] = ()
    work: float = 0.0
    speed: float = 0.5
    radius: float = 0.25
    yaw: float = 0.0
    home: XY | None = None
    sets_out_at: float = 0.0
    dies_at: float = math.inf


@dataclass
class Scene:
    plans: Sequence[Plan]
    size: XY | None = None
    """Of a room with walls all round; or nothing, for open ground."""
    walls: Sequence[Wall] = ()

    @property
    def all_walls(self) -> list[Wall]:
        if self.size is None:
            return []
        x, y = self.size
        return [*self.walls, (0, 0, x, 0.1), (0, y - 0.1, x, y), (0, 0, 0.1, y), (x - 0.1, 0, x, y)]

    def map(self) -> Map | None:
        if self.size is None:
            return None
        cells = np.zeros([round(side / CELL) for side in self.size[::-1]], np.int8)
        for left, bottom, right, top in np.round(np.divide(self.all_walls, CELL)).astype(int):
            cells[bottom:top, left:right] = WALL
        return Map(Grid(cells, CELL))


@dataclass
class Result:
    seconds: float = 0.0
    robot_gap: float = math.inf
    """The least metres between two bodies, and between a body and a wall. Contact makes it negative."""
    wall_gap: float = math.inf
    arrivals: dict[str, list[float]] = field(default_factory=dict)
    failures: dict[str, list[str]] = field(default_factory=dict)
    unfinished: list[str] = field(default_factory=list)
    tracks: dict[str, list[XY]] = field(default_factory=dict)

    @property
    def gap(self) -> float:
        return min(self.robot_gap, self.wall_gap)


class _Robot:
    def __init__(self, name: str, plan: Plan, site: Map | None) -> None:
        robot = Robot(name, plan.start, plan.speed, radius=plan.radius, home=plan.home)
        self.name, self.plan, self.peers = name, plan, Peers()
        self.navigator = Navigator(
            robot.on(site.floor(plan.radius)) if site else robot, DriveLimits(plan.speed), self.peers
        )
        self.pose, self.speed, self.command = Pose(*plan.start, plan.yaw), 0.0, Velocity()
        self.goals, self.driving, self.works_until = deque(plan.goals), False, 0.0

    def is_busy(self, now: float) -> bool:
        return now < self.plan.dies_at and (bool(self.goals) or self.driving or now < self.works_until)

    def decide(self, now: float, result: Result) -> Velocity:
        navigator = self.navigator
        if now >= self.plan.dies_at:  # the base stops by its own time-out
            return self.command if now < self.plan.dies_at + 0.4 else Velocity()
        if self.goals and not self.driving and now >= max(self.works_until, self.plan.sets_out_at):
            navigator.set_out((*self.goals.popleft(), 0.0), now)
            self.driving = True
        if self.driving:
            try:
                if (velocity := navigator.drive(self.pose, now, now)) is not None:
                    return velocity
                result.arrivals.setdefault(self.name, []).append(now)
                self.works_until = now + self.plan.work
            except SetbackError as setback:
                result.failures.setdefault(self.name, []).append(str(setback))
                navigator.stop()
            self.driving = False
        if now < self.works_until:
            navigator.stand(self.pose, now, self.works_until)
            return Velocity()
        return navigator.rest(self.pose, now, now) or Velocity()

    def move(self, next_command: Velocity) -> None:
        self.speed += min(max(self.command.forward - self.speed, -ACCELERATION * TICK), ACCELERATION * TICK)
        (x, y, yaw), turn, self.command = self.pose, self.command.turn * TICK, next_command
        metres, heading = self.speed * TICK, yaw + turn / 2
        self.pose = Pose(x + metres * math.cos(heading), y + metres * math.sin(heading), yaw + turn)


def play(scene: Scene, *, avoidance: bool = True, longest: float = 600.0, linger: float = 0.0, seed: int = 0) -> Result:
    """Play until every robot has reached or given up all its goals, and for `linger` seconds more."""
    site, rng, result = scene.map(), random.Random(seed), Result()
    robots = [_Robot(f"r{number}", plan, site) for number, plan in enumerate(scene.plans)]
    under_way: list[Motion] = []
    for tick in range(round(longest / TICK)):
        now = tick * TICK
        for robot in robots if avoidance else ():
            for motion in under_way:
                if motion.robot != robot.name and (tick == 1 or rng.random() > LOSS):
                    robot.peers.hear(motion)
        for robot in robots:
            robot.move(robot.decide(now, result))
            result.tracks.setdefault(robot.name, []).append(robot.pose[:2])
        under_way = [robot.navigator.motion for robot in robots if now <= robot.plan.dies_at]
        if any(robot.is_busy(now) for robot in robots):
            result.seconds = now
        elif now >= result.seconds + linger:
            break
    result.unfinished = [robot.name for robot in robots if robot.is_busy(now)]
    bodies = [(np.array(result.tracks[robot.name]), BODY * robot.plan.radius) for robot in robots]
    for (one, first), (other, second) in combinations(bodies, 2):
        result.robot_gap = min(result.robot_gap, np.hypot(*(one - other).T).min() - first - second)
    for track, body in bodies:
        for wall in scene.all_walls:
            result.wall_gap = min(
                result.wall_gap, np.hypot(*(track - np.clip(track, wall[:2], wall[2:])).T).min() - body
            )
    return result
