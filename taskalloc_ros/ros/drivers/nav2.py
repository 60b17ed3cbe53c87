"""Drives through Nav2's `NavigateToPose`, or another action with those fields."""

import math
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped

from taskalloc_ros.driving.aborts import AT_ONCE, Backoff, Cause, cause_of, describe_abort
from taskalloc_ros.driving.sequence import Leg, SetbackError
from taskalloc_ros.driving.stretch import Stretch
from taskalloc_ros.driving.waypoints import Waypoints
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.ros.conversions.tasks import to_pose
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.drivers.call import STOP_TIMEOUT, Call, RemoteAction, load_action
from taskalloc_ros.ros.drivers.speed_limit import SpeedLimit

NAVIGATE = "nav2_msgs/action/NavigateToPose"
RETRY = 1.0  # seconds until a goal that was rejected, or not answered, is sent again
GRACE = 0.5  # seconds that it waits after an abort, in case the goal turns out to have been pre-empted
BLOCKED = 300.0  # seconds for which it tries a blocked way again
# Caps Nav2's estimate at this multiple of the time at the robot's usual speed. Nav2 divides by the present speed, so at
# a crawl its estimate is hours.
SLOWEST = 2
FRESH = 1.0  # seconds after which a pose may be from before a lift ride
OCCUPIED = 206  # the planner's error code for a goal on which something stands


class Nav2(Base):
    """Drives through Nav2. A task fails only if its goal is at fault, its way stays blocked, or another client cancels.

    While Nav2 is absent, inactive, silent, unable to drive or busy with another client's goal, a drive waits and tries
    again. `check` reports that, and the agent then hands its tasks to other robots without counting a failure.
    """

    def __init__(self, context: DriverContext) -> None:
        node, self.context = context.node, context
        name = node.parameter("navigate_action", f"{context.name}/navigate_to_pose", "The action's name")
        self._type = _load(node.parameter("navigate_type", NAVIGATE, "Its type, or taskalloc_ros/action/DriveTo"))
        self._tree = node.parameter("behavior_tree", "", "The file for Nav2 to use. Empty: its default")
        self.blocked_timeout = node.parameter(
            "blocked_timeout", BLOCKED, "The seconds for which it retries a blocked way"
        )
        require_number("blocked_timeout", self.blocked_timeout)
        self.spacing = node.parameter("waypoint_spacing", 3.0, "On lanes, the most metres between two goals")
        self.tolerance = node.parameter(
            "waypoint_tolerance", 0.5, "The metres from such a goal at which the next is sent"
        )
        require_number("waypoint_spacing", self.spacing, positive=True)
        require_number("waypoint_tolerance", self.tolerance, positive=True)
        if self.spacing < self.tolerance:
            raise InputError("waypoint_spacing must be at least waypoint_tolerance")
        self.speed_limit = SpeedLimit(node, f"{context.name}/speed_limit", context.robot())
        self.action = RemoteAction(node, self._type, name, self._note_docking)
        self.rest = Backoff(context.timeout)
        """While it lasts, the robot takes no tasks. Only a new goal can show that the trouble is over."""
        self._for_docking: set[bytes] = set()  # the goals with which a docking server drives to its staging pose

    def drive(self, leg: Leg) -> "_Drive":
        return _Drive(self, leg) if leg.lanes is None else _DriveOnLanes(self, leg, leg.lanes)

    def check(self, now: Now) -> str:
        self.action.review()
        return self.hindrance or self.rest.trouble(now.steady)

    def halt(self) -> None:
        self.action.cancel_last()
        self.speed_limit.set(math.inf, self.context.node.now)

    @property
    def hindrance(self) -> str:
        """Why no goal should be sent now."""
        self._note_docking()
        is_busy = self.action.foreign - self._for_docking
        return self.action.absence or (f"{self.action.name} is busy with another's goal" if is_busy else "")

    def send(self, leg: Leg, on_feedback: Any) -> Call:
        """Send a goal. Without a heading, the robot is to arrive facing along the last stretch of its path."""
        (x, y, _), heading = leg.target, leg.heading
        if heading is None:
            fix, robot = self.context.poses.latest, self.context.robot()
            here = fix.place if fix else robot.position
            last = (robot.terrain.path(here, leg.target) or (here, leg.target))[-2]
            heading = math.atan2(y - last[1], x - last[0])
        pose = PoseStamped(pose=to_pose(Pose(x, y, heading)))
        pose.header.frame_id = self.context.poses.goal_frame  # with no stamp, the latest transform serves
        return self.action.send(self._type.Goal(pose=pose, behavior_tree=self._tree), on_feedback)

    def _note_docking(self) -> None:
        if self.context.docking.is_under_way:
            self._for_docking = self.action.foreign


class _Drive:
    def __init__(self, nav2: Nav2, leg: Leg) -> None:
        self._remaining: float | None = None
        self._nav2, self._leg, self._context, self._name = nav2, leg, nav2.context, nav2.action.name
        self._call: Call | None = None
        self._sent_at = self._waits_until = -math.inf
        self._trying_since = self._blocked_since = self._stopped_at = math.inf
        self._rejected = False  # whether any goal has been rejected since it began trying
        self._blockage = Backoff(nav2.context.timeout)

    @property
    def remaining(self) -> float | None:
        return self._remaining

    def poll(self, now: Now) -> bool:
        call = self._call
        if call is not None and call.status == GoalStatus.STATUS_SUCCEEDED:
            self._nav2.rest.reset()
            return True
        if self._stopped_at < math.inf:
            self._await_stop(call, now)
        elif call is not None:
            self._call = call if self._is_active(call, now) else None
        elif now.steady >= max(self._sent_at + RETRY, self._waits_until) and not self._nav2.hindrance:
            self._call, self._sent_at = self._nav2.send(self._next_goal, self._on_feedback), now.steady
        return False

    def stop(self, now: Now) -> None:
        self._stopped_at = now.steady
        if self._call is not None:
            self._call.cancel()

    @property
    def _next_goal(self) -> Leg:
        return self._leg

    @property
    def _speed(self) -> float:
        return self._context.robot().speed

    def _await_stop(self, call: Call | None, now: Now) -> None:
        if call is None or call.over:
            raise SetbackError
        if now.steady > self._stopped_at + STOP_TIMEOUT:
            self._context.node.diagnostics.refuse("stop", f"{self._name} did not confirm that the robot stopped")
            raise SetbackError

    def _is_active(self, call: Call, now: Now) -> bool:
        """Return whether the goal is still in force. If not, it must be sent again."""
        nav2, quiet = self._nav2, now.steady - call.heard_at
        if not call.accepted:
            self._trying_since = min(self._trying_since, self._sent_at)
            self._rejected |= call.over
            if now.steady - self._trying_since >= self._context.timeout:
                trouble = "rejects goals; is Nav2 active?" if self._rejected else "does not answer"
                nav2.rest.begin(f"{self._name} {trouble}", now.steady)
            # A request is lost if the server has not discovered this client. Each retry waits longer, for a slow one.
            if quiet >= min(RETRY + self._sent_at - self._trying_since, self._context.timeout):
                call.cancel()
                return False
            return not call.over
        self._trying_since, self._rejected = math.inf, False
        if call.status == GoalStatus.STATUS_CANCELED:
            raise SetbackError(f"another client cancelled its goal on {self._name}")
        if call.status == GoalStatus.STATUS_ABORTED:
            code = getattr(call.result, "error_code", 0)
            if not code and nav2.action.is_superseded(call):
                return False
            if not code and quiet < GRACE:
                return True
            self._take_abort(call, code, now)
        if call.status is None and quiet >= self._context.timeout:
            call.cancel()
            nav2.rest.begin(f"{self._name} does not answer", now.steady)
            return False
        return call.status is None

    def _take_abort(self, call: Call, code: int, now: Now) -> None:
        nav2, words = self._nav2, describe_abort(code, getattr(call.result, "error_msg", ""))
        cause, self._remaining = cause_of(code, had_set_out=call.fed_back_at > call.sent_at + AT_ONCE), None
        if cause is Cause.GOAL:
            raise SetbackError(words)
        if cause is Cause.WAY:
            self._blocked_since = min(self._blocked_since, now.steady)
            if now.steady >= self._blocked_since + nav2.blocked_timeout and not self._leg.delivers:
                raise SetbackError(words)
            self._blockage.begin(words, now.steady)
            self._waits_until, seconds = self._blockage.until, self._blockage.until - now.steady
            load = "It has a load aboard. " if self._leg.is_loaded else ""
            self._context.node.diagnostics.refuse(
                "blocked", f"Its way is blocked; it tries again in {seconds:.0f} s. {load}{words}"
            )
        elif now.steady > self._context.docking.left_at + self._context.timeout:  # a lidar may be off in the dock
            at_once = f"{self._name} aborts goals at once; is Nav2 active, and is the robot localized?"
            nav2.rest.begin(words if code else at_once, now.steady)
            self._waits_until = nav2.rest.until

    def _on_feedback(self, feedback: Any) -> None:
        self._nav2.rest.end()
        estimate, context = feedback.estimated_time_remaining, self._context
        theirs, ours = estimate.sec + estimate.nanosec / 1e9, feedback.distance_remaining / self._speed
        if 0 < ours < math.inf:  # both are zero until it has a path
            self._remaining = min(theirs, SLOWEST * ours) if theirs > 0 else ours
        elif theirs > 0:
            self._remaining = theirs
        if (pose := feedback.current_pose).header.frame_id:
            context.node.guard(self._name, context.poses.take, pose.header, pose.pose)


class _DriveOnLanes(_Drive):
    """Gives Nav2 one waypoint after another. Each pre-empts the last before the robot is there, so it does not stop.

    `NavigateThroughPoses` would need a second action and its own behaviour tree, and fails if any pose is occupied.
    """

    def __init__(self, nav2: Nav2, leg: Leg, lanes: Stretch) -> None:
        super().__init__(nav2, leg)
        self._fix = fix = nav2.context.poses.latest
        here = fix.place if fix and nav2.context.node.now.steady < fix.heard_at + FRESH else lanes.corners[0]
        self._waypoints = Waypoints(lanes, here, nav2.spacing, nav2.tolerance)
        self._preempted: Call | None = None

    @property
    def remaining(self) -> float | None:
        beyond = self._waypoints.seconds_beyond(self._context.robot().speed)
        return None if self._remaining is None else self._remaining + beyond

    def poll(self, now: Now) -> bool:
        limit = math.inf
        try:
            if self._stopped_at == math.inf:
                self._pass_waypoints()
            self._nav2.speed_limit.set(self._waypoints.speed_limit, now)
            if super().poll(now):
                if self._waypoints.is_last and not self._fell_short:
                    return True
                raise SetbackError  # it was being stopped, and Nav2 got to a waypoint first
            limit = self._waypoints.speed_limit
        finally:
            self._nav2.speed_limit.set(limit, now)
        return False

    def stop(self, now: Now) -> None:
        super().stop(now)
        if self._preempted is not None:
            self._preempted.cancel()

    @property
    def _next_goal(self) -> Leg:
        x, y, yaw = self._waypoints.pose(self._fix.yaw if self._fix else 0.0)
        heading = self._leg.heading if self._waypoints.is_last else None
        return Leg((x, y, 0.0), yaw if heading is None else heading)

    @property
    def _speed(self) -> float:
        return min(super()._speed, self._waypoints.speed_limit)

    @property
    def _fell_short(self) -> bool:
        """Nav2 plans once a second, so it may reach the end of the old path, and report success for the new goal."""
        return self._preempted is not None and self._fix is not None and self._waypoints.is_short(self._fix.place)

    def _pass_waypoints(self) -> None:
        call, waypoints, before, self._fix = self._call, self._waypoints, self._fix, self._context.poses.latest
        if self._fix is not None and self._fix is not before and waypoints.locate(self._fix.place):
            self._send_next(call if call is not None and not call.over else None)
        elif call is None:
            return
        elif call.status == GoalStatus.STATUS_SUCCEEDED and self._fell_short:
            self._send_next(None)
        elif not waypoints.is_last and (
            call.status == GoalStatus.STATUS_SUCCEEDED or getattr(call.result, "error_code", 0) == OCCUPIED
        ):
            waypoints.advance()
            self._send_next(None)

    def _send_next(self, preempted: Call | None) -> None:
        self._call, self._preempted, self._remaining = None, preempted, None
        self._sent_at = self._waits_until = -math.inf
        self._blocked_since = math.inf
        self._blockage.reset()


def _load(name: str) -> Any:
    action = load_action("navigate_type", name, "the nav2 driver")
    needed = {
        "Goal": ("pose", "behavior_tree"),
        "Feedback": ("current_pose", "estimated_time_remaining", "distance_remaining"),
    }
    if lacking := [
        field for part, fields in needed.items() for field in fields if not hasattr(getattr(action, part), field)
    ]:
        raise InputError(f"{name} cannot stand in for {NAVIGATE}: it has no {', '.join(lacking)}")
    return action
