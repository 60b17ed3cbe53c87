"""Follows paths or lanes with velocity commands, for simulators and simple bases, and avoids other robots."""

import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from taskalloc_ros.driving.navigator import BLOCKED, REVIEW, STUCK, Navigator
from taskalloc_ros.driving.peers import Peers
from taskalloc_ros.driving.pursuit import DriveLimits, Velocity, turn_to
from taskalloc_ros.driving.sequence import Leg, SetbackError
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import require_number
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.drivers.poses import Fix
from taskalloc_ros.ros.drivers.traffic import Traffic

STOP_TIMEOUT = Duration(seconds=1)  # how long it waits for the base to acknowledge the final stop command
IDLE_PERIOD = 0.05  # seconds between two commands of a robot without a goal


class CmdVel(Base):
    """Publishes commands only while it drives or makes way, so that another node may steer in between."""

    def __init__(self, context: DriverContext) -> None:
        parameter, self.context = context.node.parameter, context
        self.limits = DriveLimits(
            parameter("max_speed", float(context.robot().speed), "In metres a second; by default the robot's speed"),
            parameter("max_turn_rate", DriveLimits.max_turn_rate, "In radians a second"),
            parameter("max_acceleration", DriveLimits.max_acceleration, "In metres a second squared"),
            parameter("goal_tolerance", DriveLimits.goal_tolerance, "How many metres from a goal count as there"),
        )
        self._timeout = parameter("pose_timeout", 0.5, "The age in seconds at which a pose is too old to drive by")
        require_number("pose_timeout", self._timeout, positive=True)
        self._stamped = parameter("stamped_cmd_vel", False, "Whether to send TwistStamped, and not Twist")
        self._frame = context.poses.base_frame
        kind = TwistStamped if self._stamped else Twist
        self._publisher = context.node.create_publisher(kind, f"{context.name}/cmd_vel", 1)

        avoids = parameter("avoidance", True, "Whether to keep out of the way of the fleet's other robots")
        self._makes_way = parameter("make_way", True, "Whether to move aside for another robot while it has no goal")
        blocked = parameter("blocked_timeout", BLOCKED, "The seconds that other robots may block it before it gives up")
        require_number("blocked_timeout", blocked, positive=True)
        self._peers = peers = Peers()
        self.navigator = Navigator(context.robot(), self.limits, peers, blocked)
        self._traffic = Traffic(context, peers) if avoids else None
        self.driving = self._moving = False
        context.poses.floor.listeners.append(self._on_floor)
        self._on_floor()

    def drive(self, leg: Leg) -> "_Drive":
        self.navigator.set_out(leg.target, self.context.node.now.mission, leg.lanes)
        self.driving = True
        return _Drive(self, leg.heading)

    def tick(self, now: Now, busy_until: float | None) -> float:
        if self._traffic is None:
            return math.inf
        self._traffic.review(now)
        if not self.driving:
            fix, velocity = self.fresh_fix(now), None
            if fix is not None and busy_until is None and self._makes_way:
                self.navigator.robot = self.context.robot()
                velocity = self.navigator.rest(fix.pose, fix.stamp, now.mission)
            elif latest := self.context.poses.latest:
                self.navigator.stand(latest.pose, now.mission, -math.inf if busy_until is None else busy_until)
            if velocity is not None or self._moving:
                self.send(velocity or Velocity())
            self._moving = velocity is not None
        if self.navigator.motion.stamp > -math.inf:
            self._traffic.tell(self.navigator.motion, now)
        return IDLE_PERIOD if self._moving else REVIEW

    def check(self, now: Now) -> str:
        """Return why it cannot drive, if so. It uses the mission clock, so a paused simulation keeps its robots."""
        fix, topic = self.context.poses.latest, self.context.poses.topic
        if fix is None:
            return f"there is no pose on {topic}"
        age = now.mission - fix.stamp
        return f"the last pose on {topic} is {age:.0f} s old" if age > self.context.timeout else ""

    def halt(self) -> None:
        self.send(Velocity())
        self._publisher.wait_for_all_acked(STOP_TIMEOUT)

    def fresh_fix(self, now: Now) -> Fix | None:
        fix = self.context.poses.latest
        return fix if fix and max(now.steady - fix.heard_at, now.mission - fix.stamp) <= self._timeout else None

    def send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, velocity)
        if self._stamped:
            twist = TwistStamped(twist=twist)
            twist.header.stamp, twist.header.frame_id = self.context.node.get_clock().now().to_msg(), self._frame
        self._publisher.publish(twist)

    def _on_floor(self) -> None:
        floor, home = self.context.poses.floor, self.context.robot().home
        self._peers.floor = floor.number
        self.navigator.is_on_home_floor = home is None or floor.floors.number_at(home) == floor.number


class _Drive:
    def __init__(self, base: CmdVel, heading: float | None) -> None:
        self._base, self._heading, self._stopped = base, heading, False
        self._arrived_at = math.inf

    @property
    def remaining(self) -> float | None:
        metres = self._base.navigator.remaining
        return None if metres is None else metres / self._base.context.robot().speed

    def poll(self, now: Now) -> bool:
        velocity = None
        try:
            velocity = self._steer(now)
        finally:  # whatever goes wrong, the robot does not keep its last command
            self._base.send(velocity or Velocity())
            if velocity is None:
                self._base.navigator.stop()
                self._base.driving = False
        return velocity is None

    def stop(self, now: Now) -> None:
        self._stopped = True
        self._base.send(Velocity())

    def _steer(self, now: Now) -> Velocity | None:
        if self._stopped:
            raise SetbackError
        navigator, fix = self._base.navigator, self._base.fresh_fix(now)
        if fix is None:
            navigator.pause(now.mission)
            return Velocity()
        navigator.robot = self._base.context.robot()
        if self._arrived_at == math.inf:
            if (velocity := navigator.drive(fix.pose, fix.stamp, now.mission)) is not None or self._heading is None:
                return velocity
            self._arrived_at = now.mission
        if now.mission > self._arrived_at + STUCK + math.pi / self._base.limits.max_turn_rate:
            raise SetbackError("it is stuck while turning to its heading")
        navigator.stand(fix.pose, now.mission, now.mission)
        return turn_to(self._heading or 0.0, fix.pose, self._base.limits)
