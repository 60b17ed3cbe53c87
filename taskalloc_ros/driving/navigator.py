"""Takes a robot that can turn on the spot to its goals, among other robots, and gets it out of their way."""

import math
from collections.abc import Sequence

from taskalloc_ros.driving import orca, right_of_way
from taskalloc_ros.driving.peers import XY, Mode, Motion, Peers, Rank, Tier
from taskalloc_ros.driving.pursuit import Course, DriveLimits, Steering, Velocity
from taskalloc_ros.driving.sequence import SetbackError
from taskalloc_ros.driving.sidestep import Sidestep
from taskalloc_ros.driving.stretch import Stretch, stages
from taskalloc_ros.driving.surroundings import MARGIN, Surroundings
from taskalloc_ros.driving.trip import Trip
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.robot import Robot

REVIEW = 0.25  # seconds between two looks at who has the right of way
RETRY = 1.0  # seconds until a way aside is looked for again, if there was none
STUCK = 15.0  # seconds without progress, with no robot near, after which a drive fails
BLOCKED = 30.0  # the same among other robots, unless the one that it waits for is at work or getting on
MOST_SETBACKS = 30  # times that a robot gives way or turns off without getting any nearer to its goal than before
STRAIGHT_BACK = 6.0  # radii from its home, within which a robot that has made way returns there without the lanes


class Navigator:
    """Call `drive`, `rest` or `stand` with each pose, and publish `motion` to the other robots.

    Three layers decide: the `Trip` finds a way round standing robots, `right_of_way` says when to leave it for a
    `Sidestep` and wait, and `orca` steers clear of moving robots on either.
    """

    def __init__(self, robot: Robot, limits: DriveLimits, peers: Peers, blocked_timeout: float = BLOCKED) -> None:
        self.robot = robot
        """Set it anew when the map changes."""
        self.is_on_home_floor = True
        self.motion = Motion(robot.id, -math.inf, (robot.position[0], robot.position[1]), robot.radius)
        self._limits, self._peers, self._blocked_timeout = limits, peers, blocked_timeout
        self._steering = Steering(limits)
        self._floor: Surroundings | None = None
        self._trip: Trip | None = None
        self._sidestep: Sidestep | None = None
        self._waits_for: list[Motion] = []
        self._last_blocker = ""
        self._reviewed_at = self._shut_in_at = -math.inf
        self._left_home = False  # to make way, and has yet to set out back

    @property
    def remaining(self) -> float | None:
        """The metres to the goal. Those with a speed limit count for more, so that this is a measure of time."""
        if (trip := self._trip) is None or trip.remaining is None:
            return None
        return trip.remaining + (trip.lanes.delay(self.robot.speed) * self.robot.speed if trip.lanes else 0.0)

    def set_out(self, target: Point, now: float, lanes: Stretch | None = None) -> None:
        self._begin(Trip(target, self._limits, now, lanes))
        self._left_home = False

    def stop(self) -> None:
        """Give the goal up. The robot must be stopped."""
        self._begin(None)
        self._steering.halted()

    def pause(self, now: float) -> None:
        """The robot was stopped for want of poses. That time does not count as being stuck."""
        self._steering.halted()
        self.motion = self.motion._replace(stamp=now, velocity=(0.0, 0.0), mode=Mode.FIXED, path=(), progress_at=now)
        if self._trip is not None:
            self._trip.progress_at = now

    def drive(self, pose: Pose, stamp: float, now: float) -> Velocity | None:
        """Return what to command at a pose of the time `stamp`; or nothing, once the robot is at its goal.

        Raise `SetbackError` if it cannot get there.
        """
        velocity = self._step(pose, stamp, now)
        if self._trip is None:
            self.stand(pose, now, now)
            return None
        return velocity or Velocity()

    def rest(self, pose: Pose, stamp: float, now: float) -> Velocity | None:
        """Return what a robot without a goal commands to make way, and to return home after that; mostly nothing."""
        home, radius, stood = self.robot.home, self.robot.radius, self._sidestep is None and self._trip is None
        home = home if self.is_on_home_floor else None
        if stood and home and self._left_home and right_of_way.is_unwanted(home, radius, self._peers.at(now)):
            self._begin(self._trip_home((pose.x, pose.y, home[2]), home, now))
            self._left_home = False
        try:
            velocity = self._step(pose, stamp, now)
        except SetbackError:
            self.stop()
            return None
        if stood and home and self._sidestep:
            self._left_home |= math.dist(pose[:2], home[:2]) <= self._limits.goal_tolerance + radius
        return velocity

    def stand(self, pose: Pose, now: float, until: float) -> None:
        """The robot does not make way, and expects to be done with its work at the time `until`."""
        self.stop()
        self.motion = Motion(self.robot.id, now, (pose.x, pose.y), self.robot.radius, progress_at=until)

    def _trip_home(self, here: Point, home: Point, now: float) -> Trip | None:
        robot = self.robot
        if not robot.terrain.has_lanes:
            return Trip(home, self._limits, now)
        if math.dist(here, home) <= STRAIGHT_BACK * robot.radius:
            return Trip(home, self._limits, now, Stretch([home]))
        way = robot.terrain.way(here, home)
        lanes, *rest = stages(way, robot.speed, 0.0) if way else [None]
        return Trip(home, self._limits, now, lanes) if isinstance(lanes, Stretch) and not rest else None

    def _begin(self, trip: Trip | None) -> None:
        self._trip, self._sidestep, self._waits_for, self._last_blocker = trip, None, [], ""
        self._reviewed_at = -math.inf

    def _step(self, pose: Pose, stamp: float, now: float) -> Velocity | None:
        here, peers = (pose.x, pose.y), self._peers.at(now)
        if now >= self._reviewed_at + REVIEW:
            self._reviewed_at = now
            self._review(here, peers, now)
        if (course := self._aim(pose, now)) is None:
            self._steering.halted()
            self._tell(here, (0.0, 0.0), now)
            return None
        limit = self._trip.lanes.allowed_speed if self._trip and self._trip.lanes else math.inf
        if near := self._near(here, peers):
            held = self._sidestep.is_held(now) if self._sidestep else self.motion.mode is Mode.HELD
            course = orca.evade(pose, self.motion.velocity, course, near, self._surroundings(here), held=held)
            limit = min(limit, orca.safe_speed(pose, near, self._surroundings(here), self._limits))
        velocity = self._steering.follow(course, pose, stamp, limit)
        self._tell(here, (velocity.forward * math.cos(pose.yaw), velocity.forward * math.sin(pose.yaw)), now)
        return velocity

    def _aim(self, pose: Pose, now: float) -> Course | None:
        """Return where the robot would go if no other were moving; or nothing, if it is to stand."""
        course = None
        if self._sidestep is not None:
            if (course := self._sidestep.aim(pose, now)) is None:
                self._sidestep, self._reviewed_at = None, -math.inf
        elif self._trip is not None and not self._waits_for:
            course = self._trip.aim(pose, now)
            if self._trip.arrived:
                self._begin(None)
        return course

    def _review(self, here: XY, peers: Sequence[Motion], now: float) -> None:
        trip, sidestep, waited_for = self._trip, self._sidestep, [peer.robot for peer in self._waits_for]
        if trip is not None:
            trip.review(here, self.robot, peers, now, stands_aside=bool(waited_for or sidestep))
            self._check_progress(trip, here, peers, now)
        if sidestep is not None and sidestep.rank.owner == self.robot.id and not sidestep.has_failed(now):
            return  # it was cornered, and is being let out
        driving = trip if trip is not None and not trip.is_queued else None
        mode = driving.mode(now) if driving and not waited_for else Mode.WAITING
        me = self.motion._replace(place=here, rank=self._own_rank(now), mode=mode)
        way, passage = (driving.way_ahead, driving.next_passage) if driving else (None, None)
        self._waits_for = claimants = right_of_way.claimants(me, way, passage, peers, waited_for)
        if claimants:
            if trip is not None:
                trip.give_way(claimants[0].progress_at, anew=not waited_for)
            self._give_way(here, claimants, peers, now)
        elif sidestep is not None and (driving or sidestep.has_failed(now)):
            self._sidestep = None

    def _give_way(self, here: XY, claimants: Sequence[Motion], peers: Sequence[Motion], now: float) -> None:
        """Stay or go on, if that leaves the claimants' ways free, and otherwise find a place that does."""
        robot, sidestep, rank = self.robot, self._sidestep, right_of_way.inherited(claimants[0])
        if sidestep is None:
            if right_of_way.is_aside(here, robot.radius, claimants) or now < self._shut_in_at + RETRY:
                return
        elif right_of_way.is_aside(sidestep.end, robot.radius, claimants) and not sidestep.has_failed(now):
            sidestep.rank = rank
            return
        if (way := right_of_way.way_aside(here, robot, claimants, peers)) is None:
            way, rank = (
                right_of_way.way_aside(here, robot, claimants, peers, cornered=True),
                Rank(Tier.CORNERED, -now, robot.id),
            )
        if way is None:
            self._sidestep, self._shut_in_at = None, now
        else:
            self._sidestep = Sidestep(way, rank, robot.radius, self._limits, now, after=sidestep)

    def _check_progress(self, trip: Trip, here: XY, peers: Sequence[Motion], now: float) -> None:
        waited, where = now - trip.progress_at, f"at ({here[0]:.1f}, {here[1]:.1f})"
        nearest = min(self._near(here, peers), key=lambda peer: math.dist(here, peer.place), default=None)
        blocker = trip.blocker if trip.is_queued else self._waits_for[0] if self._waits_for else nearest
        if blocker is not None or waited < RETRY:
            self._last_blocker = blocker.robot if blocker else ""
        if not self._last_blocker and waited > STUCK:
            raise SetbackError(f"it is stuck {where}")
        if self._last_blocker and (waited > self._blocked_timeout or trip.setbacks > MOST_SETBACKS):
            raise SetbackError(f"it is blocked by {self._last_blocker} {where}")

    def _own_rank(self, now: float) -> Rank:
        trip = self._trip
        if trip is None or trip.is_queued:
            return Rank(owner=self.robot.id)
        return Rank(Tier.IN_PASSAGE if trip.is_in_passage(now) else Tier.UNDER_WAY, trip.since, self.robot.id)

    def _tell(self, here: XY, velocity: XY, now: float) -> None:
        trip, sidestep, rank = self._trip, self._sidestep, self._own_rank(now)
        progress_at = trip.progress_at if trip else self._waits_for[0].progress_at if self._waits_for else now
        path: tuple[XY, ...] = ()
        if sidestep is not None:
            mode, rank, path = Mode.YIELDING, sidestep.rank, (here, *sidestep.corners_ahead)
            progress_at = sidestep.moved_at if rank.owner == self.robot.id else progress_at
        elif trip is None or trip.is_queued:
            mode = Mode.IDLE if trip is None else Mode.QUEUED
        else:
            mode, path = Mode.WAITING if self._waits_for else trip.mode(now), (here, *trip.corners_ahead)
        self.motion = Motion(self.robot.id, now, here, self.robot.radius, velocity, mode, rank, path, progress_at)

    def _near(self, here: XY, peers: Sequence[Motion]) -> list[Motion]:
        """Return the robots that this one might have to evade or to brake for."""
        reach = self.robot.radius + 2 * orca.stopping_distance(self._limits) + MARGIN

        def is_near(peer: Motion) -> bool:
            closing = 0.0 if peer.mode.stands else self._limits.max_speed + math.hypot(*peer.velocity)
            return math.dist(here, peer.place) < reach + peer.radius + orca.HORIZON * closing

        return list(filter(is_near, peers))

    def _surroundings(self, here: XY) -> Surroundings:
        floor = self._floor
        if (
            not floor
            or floor.robot.terrain is not self.robot.terrain
            or math.dist(here, floor.centre) > floor.reach / 3
        ):
            floor = self._floor = Surroundings(self.robot, here)
        return floor
