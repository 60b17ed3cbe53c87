"""Turns a pan-tilt camera to its task's area, through the topic of a ros2_control `joint_trajectory_controller`."""

import math

from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from taskalloc_ros.driving.pan_tilt import Angles, Head
from taskalloc_ros.driving.sequence import Activity, Pause, SetbackError
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.task import Task
from taskalloc_ros.model.wire.validation import require_equal_lengths, require_finite
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.drivers.base import Base, DriverContext
from taskalloc_ros.ros.names import JOINT_STATES, JOINT_TRAJECTORY

QUICKEST = 0.1  # seconds that a trajectory lasts at least
RESEND = 1.0  # a trajectory is sent again if the head has not arrived so many seconds after its end


class Ptz(Base):
    """The work on a task begins once the joints report that the camera points at its area."""

    def __init__(self, context: DriverContext) -> None:
        parameter, self.context = context.node.parameter, context
        if context.scenario.kind != "cameras":
            raise InputError(f"the ptz driver is for a scenario of the kind cameras, not {context.scenario.kind}")
        self._joints = [parameter("pan_joint", "pan", "Its name"), parameter("tilt_joint", "tilt", "Its name")]
        self.head = Head(
            context.robot().position,
            parameter("mount_yaw", Head.mount_yaw, "The direction in which it looks at a pan of zero, in radians"),
            parameter("max_pan", 0.0, "How far it can pan to either side, in radians. 0: without end") or math.inf,
            parameter("max_turn_rate", Head.max_turn_rate, "In radians a second"),
        )
        self.tolerance = parameter("aim_tolerance", math.radians(1), "How many radians from the aim count as there")
        require_number("aim_tolerance", self.tolerance, positive=True)
        self._places = {area.id: area.position for area in context.scenario.area_places}
        self._states, self._commands = f"{context.name}/{JOINT_STATES}", f"{context.name}/{JOINT_TRAJECTORY}"
        self._publisher = context.node.create_publisher(JointTrajectory, self._commands, 1)
        self.angles, self._heard_at = Angles(), -math.inf
        context.node.listen(JointState, self._states, qos.TRACKS, self._on_joints)

    def aim(self, task: Task) -> Activity:
        """A task that is for one camera, or in an area without a position, leaves the camera as it is."""
        return _Turn(self, task.area, self._places[task.area]) if task.area in self._places else Pause(-math.inf)

    def check(self, now: Now) -> str:
        if now.mission - self._heard_at > self.context.timeout:
            return f"there is no position of the joints {' and '.join(self._joints)} on {self._states}"
        return "" if self._publisher.get_subscription_count() else f"no controller listens on {self._commands}"

    def send(self, angles: Angles) -> float:
        """Have the head turn, and return the seconds that it is given."""
        seconds = max(self.head.turn_time(self.angles, angles), QUICKEST)
        point = JointTrajectoryPoint(
            positions=angles, velocities=[0.0, 0.0], time_from_start=Duration(seconds=seconds).to_msg()
        )
        self._publisher.publish(JointTrajectory(joint_names=self._joints, points=[point]))  # with no stamp: at once
        return seconds

    def _on_joints(self, message: JointState) -> None:
        if set(self._joints) <= set(message.name):
            require_equal_lengths("the joints", message.name, message.position)
            angles = Angles(*(message.position[message.name.index(joint)] for joint in self._joints))
            require_finite("a joint's position", *angles)
            self.angles, self._heard_at = angles, self.context.node.now.mission


class _Turn:
    def __init__(self, camera: Ptz, area: str, place: Point) -> None:
        self._camera, self._area, self._aim = camera, area, camera.head.aim(place, camera.angles)
        self._resend_at, self._gives_up_at, self._stopped = -math.inf, math.inf, False

    @property
    def remaining(self) -> float | None:
        return None if self._aim is None else self._camera.head.turn_time(self._camera.angles, self._aim)

    def poll(self, now: Now) -> bool:
        camera = self._camera
        if self._stopped:
            raise SetbackError
        if self._aim is None:
            raise SetbackError(f"it cannot pan as far as {self._area}")
        off = camera.angles.away_from(self._aim)
        if now.mission >= self._resend_at:  # even if it is there, since it may be passing on its way elsewhere
            ends_at = now.mission + camera.send(self._aim)
            self._resend_at, self._gives_up_at = (
                ends_at + RESEND,
                min(self._gives_up_at, ends_at + camera.context.timeout),
            )
        if off > camera.tolerance and now.mission > self._gives_up_at:
            raise SetbackError(f"its head stopped {math.degrees(off):.0f} degrees short of {self._area}")
        return off <= camera.tolerance

    def stop(self, now: Now) -> None:
        self._stopped = True
