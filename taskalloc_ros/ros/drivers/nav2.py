"""Drives through Nav2's `NavigateToPose`, or another action with those fields."""

import math
import re
from collections import deque
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseStamped

from taskalloc_ros.driving.sequence import SetbackError
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import to_pose
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.drivers.call import ACTIVE, Call

NAVIGATE = "nav2_msgs/action/NavigateToPose"
RETRY = 1.0  # seconds until a goal that was rejected, or not answered, is sent again
GRACE = 0.5  # seconds that it waits after an abort, in case the goal turns out to have been pre-empted
STOP_TIMEOUT = 3.0  # the most seconds that it waits for a cancel to take effect
MOST_BACKOFF = 8  # the longest back-off, as a multiple of the goal time-out
# Caps Nav2's estimate at this multiple of the time at the robot's usual speed. Nav2 divides by the present speed, so at
# a crawl its estimate is hours.
SLOWEST = 2


class Nav2(Base):
    """Drives through Nav2. A task fails only if Nav2 aborts its goal, or another client cancels it.

    While Nav2 is absent, inactive, silent or busy with another client's goal, a drive waits and tries again. `check`
    reports that, and the agent then hands its tasks to other robots without counting a failure.
    """

    def __init__(self, context: DriverContext) -> None:
        node, self.context = context.node, context
        self.action = node.parameter("navigate_action", f"{context.name}/navigate_to_pose", "The action's name")
        self._type = _load(node.parameter("navigate_type", NAVIGATE, "Its type, or taskalloc_ros/action/DriveTo"))
        self._tree = node.parameter("behavior_tree", "", "The file for Nav2 to use. Empty: its default")
        self._client = node.action_client(self._type, self.action)
        self._calls: deque[Call] = deque(maxlen=64)
        self._goals: dict[bytes, GoalStatus] = {}  # as the server last listed them
        self._listers: set[bytes] = set()  # the servers of which one has sent that list
        self._trouble, self._backs_off_until, self._backoff = "", -math.inf, 1
        self._statuses = f"{self.action}/_action/status"
        node.listen(GoalStatusArray, self._statuses, qos.STATUSES, self._on_statuses)

    def drive(self, target: Point) -> "_Drive":
        return _Drive(self, target)

    def check(self, now: Now) -> str:
        # A server's goals go with it. But one that has crashed stays in the graph for a while, beside its successor.
        if self._listers and self._listers.isdisjoint(self.context.node.publishers_of(self._statuses)):
            self._goals, self._listers = {}, set()
        return self.hindrance or (self._trouble if now.steady < self._backs_off_until else "")

    def halt(self) -> None:
        if self._calls:
            self._calls[-1].cancel()

    @property
    def hindrance(self) -> str:
        """Why no goal should be sent now."""
        if not self._client.server_is_ready():
            return f"there is no action server {self.action}"
        active = {goal for goal, entry in self._goals.items() if entry.status in ACTIVE}
        return f"{self.action} is busy with another's goal" if active - {call.id for call in self._calls} else ""

    def send(self, target: Point, on_feedback: Any) -> Call:
        """Send a goal. A task has no heading, so the robot is to arrive facing along the last leg of its path."""
        fix, robot = self.context.poses.latest, self.context.robot()
        here = fix.place if fix else robot.position
        last = (robot.terrain.path(here, target) or (here, target))[-2]
        pose = PoseStamped(
            pose=to_pose(Pose(target[0], target[1], math.atan2(target[1] - last[1], target[0] - last[0])))
        )
        pose.header.frame_id = self.context.poses.frame  # with no stamp, the latest transform serves
        self._calls.append(Call(self._client, self._type.Goal(pose=pose, behavior_tree=self._tree), on_feedback))
        return self._calls[-1]

    def is_superseded(self, call: Call) -> bool:
        """Return whether the server has accepted another goal since this one, by its own clock."""
        stamps = {goal: (e.goal_info.stamp.sec, e.goal_info.stamp.nanosec) for goal, e in self._goals.items()}
        return call.id in stamps and max(stamps.values()) > stamps[call.id]

    def back_off(self, trouble: str, now: Now) -> None:
        """Take no tasks for a while, twice as long each time. Only a new goal can show that the trouble is over."""
        if now.steady >= self._backs_off_until:
            self._backs_off_until = now.steady + self._backoff * self.context.timeout
            self._trouble, self._backoff = trouble, min(2 * self._backoff, MOST_BACKOFF)

    def reset_backoff(self) -> None:
        self._backs_off_until, self._backoff = -math.inf, 1

    def _on_statuses(self, message: GoalStatusArray) -> None:
        self._goals = {bytes(entry.goal_info.goal_id.uuid): entry for entry in message.status_list}
        self._listers = self.context.node.publishers_of(self._statuses) or self._listers
        for call in self._calls:
            if call.id in self._goals:
                call.take_status(self._goals[call.id].status)


class _Drive:
    def __init__(self, nav2: Nav2, target: Point) -> None:
        self.remaining: float | None = None
        self._nav2, self._target, self._context = nav2, target, nav2.context
        self._call: Call | None = None
        self._sent_at = -math.inf
        self._trying_since = self._stopped_at = math.inf
        self._rejected = False  # whether any goal has been rejected since it began trying

    def poll(self, now: Now) -> bool:
        call = self._call
        if call is not None and call.status == GoalStatus.STATUS_SUCCEEDED:
            self._nav2.reset_backoff()
            return True
        if self._stopped_at < math.inf:
            self._await_stop(call, now)
        elif call is not None:
            self._call = call if self._is_active(call, now) else None
        elif now.steady >= self._sent_at + RETRY and not self._nav2.hindrance:
            self._call, self._sent_at = self._nav2.send(self._target, self._on_feedback), now.steady
        return False

    def stop(self, now: Now) -> None:
        self._stopped_at = now.steady
        if self._call is not None:
            self._call.cancel()

    def _await_stop(self, call: Call | None, now: Now) -> None:
        if call is None or call.over:
            raise SetbackError
        if now.steady > self._stopped_at + STOP_TIMEOUT:
            self._context.node.diagnostics.refuse("stop", f"{self._nav2.action} did not confirm that the robot stopped")
            raise SetbackError

    def _is_active(self, call: Call, now: Now) -> bool:
        """Return whether the goal is still in force. If not, it must be sent again."""
        nav2, quiet = self._nav2, now.steady - call.heard_at
        if not call.accepted:
            self._trying_since = min(self._trying_since, self._sent_at)
            self._rejected |= call.over
            if now.steady - self._trying_since >= self._context.timeout:
                trouble = "rejects goals; is Nav2 active?" if self._rejected else "does not answer"
                nav2.back_off(f"{nav2.action} {trouble}", now)
            # A request is lost if the server has not discovered this client. Each retry waits longer, for a slow one.
            if quiet >= min(RETRY + self._sent_at - self._trying_since, self._context.timeout):
                call.cancel()
                return False
            return not call.over
        self._trying_since, self._rejected = math.inf, False
        if call.status == GoalStatus.STATUS_CANCELED:
            raise SetbackError(f"another client cancelled its goal on {nav2.action}")
        if call.status == GoalStatus.STATUS_ABORTED:
            code, words = getattr(call.result, "error_code", 0), getattr(call.result, "error_msg", "")
            preempted = not code and nav2.is_superseded(call)
            if code or (quiet >= GRACE and not preempted):
                raise SetbackError("Nav2 gave up" + (f" with error {code}" if code else "") + (words and f": {words}"))
            return not preempted
        if call.status is None and quiet >= self._context.timeout:
            call.cancel()
            nav2.back_off(f"{nav2.action} does not answer", now)
            return False
        return call.status is None

    def _on_feedback(self, feedback: Any) -> None:
        self._nav2.reset_backoff()
        estimate, context = feedback.estimated_time_remaining, self._context
        theirs, ours = estimate.sec + estimate.nanosec / 1e9, feedback.distance_remaining / context.robot().speed
        if 0 < ours < math.inf:  # both are zero until it has a path
            self.remaining = min(theirs, SLOWEST * ours) if theirs > 0 else ours
        elif theirs > 0:
            self.remaining = theirs
        if (pose := feedback.current_pose).header.frame_id:
            context.node.guard(self._nav2.action, context.poses.take, pose.header, pose.pose)


def _load(name: str) -> Any:
    if not (parts := re.fullmatch(r"(\w+)/action/(\w+)", name)):
        raise InputError(f"navigate_type must read like {NAVIGATE}, not {name!r}")
    try:
        action = getattr(import_module(f"{parts[1]}.action"), parts[2])
    except (ImportError, AttributeError):
        cure = "sudo apt install ros-$ROS_DISTRO-nav2-msgs" if name == NAVIGATE else f"build {parts[1]}"
        raise InputError(f"the nav2 driver needs {name}, which is not installed: {cure}, and source ROS") from None
    needed = {
        "Goal": ("pose", "behavior_tree"),
        "Feedback": ("current_pose", "estimated_time_remaining", "distance_remaining"),
    }
    if lacking := [
        field for part, fields in needed.items() for field in fields if not hasattr(getattr(action, part), field)
    ]:
        raise InputError(f"{name} cannot stand in for {NAVIGATE}: it has no {', '.join(lacking)}")
    return action
