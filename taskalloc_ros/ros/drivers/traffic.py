"""Tells the other robots where this one is going, and hears the same of them."""

import math
from functools import partial
from typing import Any

from taskalloc_ros import msg
from taskalloc_ros.driving.peers import Mode, Motion, Peers, Rank, Tier
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError, require_id, require_number
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.point import FARTHEST, Point
from taskalloc_ros.model.wire.validation import require_names, require_times
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.drivers.base import DriverContext
from taskalloc_ros.ros.names import ros_name

TOPIC = "traffic"
NEAR_PERIOD, FAR_PERIOD = 0.09, 0.45  # seconds between two messages: of a robot that moves near another, and otherwise
WITHIN_REACH = 6.0  # seconds of driving within which another robot is near
MOST_CORNERS = 100  # of a path that is sent


class Traffic:
    """Publishes this robot's motion, and receives the others'.

    If another robot's driver falls silent, it follows that robot's pose topic, which may outlive the agent.
    The message has no room for a floor, so each floor has a topic.
    """

    def __init__(self, context: DriverContext, peers: Peers) -> None:
        self._context, self._peers, self._me = context, peers, context.robot().id
        self._floor = context.poses.floor
        topics = [TOPIC, *(f"{TOPIC}/floor_{number}" for number in range(1, len(self._floor.floors.names)))]
        self._publishers = [context.node.create_publisher(msg.Motion, topic, qos.TRAFFIC) for topic in topics]
        self._floors = {robot.id: self._floor.floors.number_at(robot.position) for robot in context.scenario.robots}
        self._radii = {robot.id: robot.radius for robot in context.scenario.robots if robot.id != self._me}
        self._watched: dict[str, Any] = {}
        self._sent: tuple[Now, Motion] | None = None
        for number, topic in enumerate(topics):
            context.node.listen(msg.Motion, topic, qos.TRAFFIC, partial(self._on_motion, number))

    def tell(self, motion: Motion, now: Now) -> None:
        """Publish the robot's motion if that is due."""
        if self._sent is not None and (motion.mode, motion.rank) == (self._sent[1].mode, self._sent[1].rank):
            then, reach = self._sent[0], WITHIN_REACH * self._context.robot().speed + 4 * motion.radius
            is_near = not motion.mode.stands and self._peers.nearest(motion.place) < reach
            if (
                now.mission < then.mission + (NEAR_PERIOD if is_near else FAR_PERIOD)
                and now.steady < then.steady + FAR_PERIOD
            ):
                return
        self._sent = now, motion
        self._publishers[self._floor.number].publish(to_motion(motion))

    def review(self, now: Now) -> None:
        """Forget the robots that were retired, and watch those that are silent."""
        retired = self._context.retired()
        for robot in self._radii:
            if robot in retired and self._peers.is_silent(robot, now.mission):
                self._peers.forget(robot)
            wanted = robot not in retired and self._peers.is_silent(robot, now.mission)
            if wanted and robot not in self._watched:
                self._watched[robot] = self._context.poses.watch(ros_name(robot), partial(self._on_pose, robot))
            elif not wanted and (subscription := self._watched.pop(robot, None)):
                self._context.node.destroy_subscription(subscription)

    def _on_motion(self, floor: int, message: msg.Motion) -> None:
        if message.robot != self._me:
            motion, node = from_motion(message)._replace(floor=floor), self._context.node
            if motion.robot not in self._radii and len(self._radii) >= MOST_ROBOTS:
                raise InputError(f"a fleet may have {MOST_ROBOTS:,} robots")
            self._radii[motion.robot], self._floors[motion.robot], now = motion.radius, floor, node.now.mission
            # Two machines' clocks may differ by more than a message takes. A simulation has only one.
            self._peers.hear(motion._replace(stamp=min(motion.stamp, now) if node.sim_time else now))

    def _on_pose(self, robot: str, place: Point, floor: int | None) -> None:
        floor, now = self._floors[robot] if floor is None else floor, self._context.node.now.mission
        self._peers.see(robot, (place[0], place[1]), self._radii[robot], now, floor)


def to_motion(motion: Motion) -> msg.Motion:
    plain = {key: getattr(motion, key) for key in ("robot", "place", "velocity")}
    numbers = {key: float(getattr(motion, key)) for key in ("stamp", "radius", "progress_at")}
    tier, since, owner, depth = motion.rank
    path = [float(number) for corner in motion.path[:MOST_CORNERS] for number in corner]
    rank = {"tier": int(tier), "since": float(since), "owner": owner, "depth": depth}
    return msg.Motion(**plain, **numbers, **rank, mode=int(motion.mode), path=path)


def from_motion(message: msg.Motion) -> Motion:
    require_id("robot", message.robot)
    ros_name(message.robot)
    require_names([message.owner])
    require_number("radius", message.radius, positive=True)
    require_times("the motion", message.stamp, abs(message.since))
    (x, y), (vx, vy), path = message.place.tolist(), message.velocity.tolist(), message.path.tolist()
    if len(path) % 2 or len(path) > 2 * MOST_CORNERS:
        raise InputError(f"a path must have an x and a y for each of at most {MOST_CORNERS} corners")
    if not all(abs(number) <= FARTHEST for number in (x, y, vx, vy, *path)) or not message.progress_at < math.inf:
        raise InputError("a place, a velocity or a time is not finite")
    if message.mode > max(Mode) or message.tier > max(Tier):
        raise InputError(f"the mode {message.mode} or the tier {message.tier} is unknown")
    rank = Rank(Tier(message.tier), message.since, message.owner, message.depth)
    corners = tuple(zip(path[::2], path[1::2], strict=True))
    return Motion(
        message.robot,
        message.stamp,
        (x, y),
        message.radius,
        (vx, vy),
        Mode(message.mode),
        rank,
        corners,
        message.progress_at,
    )
