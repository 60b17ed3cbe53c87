"""One drive to a goal: its way as that changes, the passages on it, and whether the robot is getting on."""

import math
from collections.abc import Sequence

from taskalloc_ros.driving.detours import detour, obstructions
from taskalloc_ros.driving.lane_keeping import LaneKeeper
from taskalloc_ros.driving.peers import XY, Mode, Motion
from taskalloc_ros.driving.polyline import Polyline
from taskalloc_ros.driving.pursuit import Course, DriveLimits, Pursuit
from taskalloc_ros.driving.right_of_way import Passage, passages
from taskalloc_ros.driving.sequence import SetbackError
from taskalloc_ros.driving.stretch import Stretch
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.model.robot import Robot

HELD = 1.5  # seconds without progress, after which a robot asks those in its way to leave it
LINGER = 1.5  # seconds after a passage for which a robot keeps its right of way, to get clear of the mouth
RETRY = 1.0  # seconds between two searches for a way round robots that would also make way
QUEUE = 4.0  # radii before a robot or a passage, at which it waits for that to be free


class Trip:
    def __init__(self, target: Point, limits: DriveLimits, now: float, lanes: Stretch | None = None) -> None:
        """With `lanes`, it keeps to those. Without, it takes the shortest path on the robot's latest terrain."""
        self.lanes = None if lanes is None else LaneKeeper(lanes, limits)
        self.since = self.progress_at = now
        """When it began; and when the robot last got nearer, or one for which it waits did."""
        self.setbacks = 0
        """How often the robot has given way or turned off since it was last nearer to its goal than ever."""
        self.arrived = self.is_queued = False
        self.blocker: Motion | None = None
        """The fixed robot on the way that it cannot get round."""
        self._target, self._limits = target, limits
        self._terrain: object = None
        self._way = Polyline([target])
        self._pursuit: Pursuit | None = None
        self._passages: list[Passage] = []
        self._stop_at = math.inf  # metres along the way
        self._nearest = self._nearest_ever = math.inf
        self._turn = 0.5 * math.pi / limits.max_turn_rate  # seconds more for a robot that sets out from a standstill
        self._moved_at, self._passage_at, self._searched_at = now + self._turn, -math.inf, -math.inf
        self._hopeless: object = None  # the fixed robots among which no detour was found

    @property
    def remaining(self) -> float | None:
        return None if self._pursuit is None else self._pursuit.remaining

    @property
    def way_ahead(self) -> Polyline:
        return self._way.part(self._done, self._stop_at)

    @property
    def corners_ahead(self) -> tuple[XY, ...]:
        if self._pursuit is None or self.blocker is not None:
            return self.way_ahead.corners[1:]
        return self._pursuit.corners_ahead

    @property
    def next_passage(self) -> Passage | None:
        """The one that the robot is in, or else the next, in metres from where it is."""
        done = self._done
        ahead = (Passage(max(start - done, 0.0), end - done) for start, end in self._passages if end >= done)
        return next(ahead, None)

    def is_in_passage(self, now: float) -> bool:
        return now < self._passage_at + LINGER

    def mode(self, now: float) -> Mode:
        """Return that of a robot which drives on its way."""
        return Mode.HELD if now > self._moved_at + HELD else Mode.DRIVING

    def aim(self, pose: Pose, now: float) -> Course | None:
        """Return where the robot would go if it were alone; or nothing, if it has `arrived` or `is_queued`."""
        if self._pursuit is None or self.is_queued:
            return None
        course, left, step = self._pursuit.aim(pose), self._pursuit.remaining, self._limits.goal_tolerance
        self.arrived = course is None
        if course is not None and self.lanes is not None:
            self.lanes.locate((pose.x, pose.y))
            course = course._replace(speed=min(course.speed, self.lanes.allowed_speed))
        if left < self._nearest - step:
            self._nearest, self._moved_at, self.progress_at = left, now, now
        if left < self._nearest_ever - step:
            self._nearest_ever, self.setbacks = left, 0
        return course

    def give_way(self, their_progress_at: float, *, anew: bool) -> None:
        self.progress_at, self._passage_at = max(self.progress_at, their_progress_at), -math.inf
        self.setbacks += anew

    def review(self, here: XY, robot: Robot, peers: Sequence[Motion], now: float, *, stands_aside: bool) -> None:
        """Bring the way up to date with where the robot is, the map, and the robots that stand."""
        fixed = [peer for peer in peers if peer.mode is Mode.FIXED]
        if self.lanes is None:
            way = self._way_from(here, robot, moved=stands_aside)
        else:
            way = self._way_on_lanes(self.lanes, here, robot, moved=stands_aside)
        self.blocker, self._stop_at, before = None, math.inf, way
        if found := obstructions(way, robot, peers):
            way, self.blocker = self._go_round(way, robot, peers, [peer for _, peer in found], now)
        self._way, self._pursuit = way, Pursuit(way.corners, robot.radius, self._limits)
        self._passages = passages(way, robot, [peer for peer in fixed if peer is not self.blocker]) if peers else []
        if self.blocker is not None:
            self._queue(found[0][0], next(mark for mark, peer in found if peer is self.blocker), robot.radius)
        self.is_queued = self._stop_at <= 0
        if self.is_queued and self.blocker is not None:
            self.progress_at = max(self.progress_at, min(self.blocker.progress_at, now))
        if stands_aside or self.is_queued:
            self._nearest, self._moved_at = way.length, now + self._turn
            return
        start, end = self._passages[0] if self._passages else (math.inf, math.inf)
        if start < robot.radius / 2 and (end > 2 * robot.radius or self.is_in_passage(now)):  # not just in a corner
            self._passage_at = now
        if way.length > before.length + robot.radius:
            self._nearest, self.setbacks = way.length, self.setbacks + 1

    @property
    def _done(self) -> float:
        return 0.0 if self._pursuit is None else max(self._way.length - self._pursuit.remaining, 0.0)

    def _way_on_lanes(self, lanes: LaneKeeper, here: XY, robot: Robot, *, moved: bool) -> Polyline:
        """Return the rest of the way. A robot that has left it comes back onto the lanes, and takes no shortcut."""
        lanes.locate(here)
        if self._pursuit is not None:
            rest = self._way.part(self._done)
            if math.dist(here, rest.corners[0]) <= (0.3 if moved else 1.0) * robot.radius:
                return rest
        return lanes.way_from(here, robot.terrain)

    def _way_from(self, here: XY, robot: Robot, *, moved: bool) -> Polyline:
        """Return the rest of the way. A robot that has left it heads for its next corner, or else plans anew."""
        terrain, pursuit = robot.terrain, self._pursuit
        if pursuit is not None and terrain is self._terrain:
            rest = self._way.part(self._done)
            astray = math.dist(here, rest.corners[0])
            if astray <= 0.3 * robot.radius:
                return rest
            direct = Polyline([here, *(rest.corners[1:] or rest.corners)])
            if not moved and terrain.fits(Polyline(direct.corners[:2]).samples.points[1:]).all():
                return direct
            if astray <= robot.radius and not moved:
                return rest
        place = *here, self._target[2]
        if not (path := terrain.path(place, self._target)):
            raise SetbackError(f"its goal {terrain.obstacle(place, self._target)}")
        if terrain is not self._terrain:  # the way may now be longer
            self._terrain, self._nearest, self._nearest_ever = terrain, math.inf, math.inf
        return Polyline([*path[:-1], terrain.berth(self._target)])

    def _go_round(
        self, way: Polyline, robot: Robot, peers: Sequence[Motion], found: Sequence[Motion], now: float
    ) -> tuple[Polyline, Motion | None]:
        """Return the way round the robots `found` on it; or the same way, and the fixed robot that blocks it."""
        blocker = next((peer for peer in found if peer.mode is Mode.FIXED), None)
        fixed = {(p.robot, round(p.place[0], 1), round(p.place[1], 1)) for p in peers if p.mode is Mode.FIXED}
        circumstances = blocker and (blocker.robot, fixed)
        if blocker is not None and circumstances != self._hopeless:
            if (bent := detour(way, robot, peers, blocker, now)) is not None:
                return bent, None
            self._hopeless = circumstances
        if blocker is None and now >= self._searched_at + RETRY:
            self._searched_at = now
            return detour(way, robot, peers, found[0], now) or way, None
        return way, blocker

    def _queue(self, first_robot: float, blocker: float, radius: float) -> None:
        """Stop behind the robots that wait already, and outside the passage in which the blocker stands."""
        mouth = next((start for start, end in self._passages if start <= blocker <= end + QUEUE * radius), blocker)
        self._stop_at = min(first_robot - radius, mouth - QUEUE * radius)
