"""An action server that behaves towards its clients as Nav2's does, and that a test can make misbehave."""

import math
import time

from builtin_interfaces.msg import Duration
from rclpy.action import ActionServer, CancelResponse, GoalResponse

try:
    from nav2_msgs.action import NavigateToPose as Navigate

    TYPE = "nav2_msgs/action/NavigateToPose"
except ImportError:
    from taskalloc_ros.action import DriveTo as Navigate

    TYPE = "taskalloc_ros/action/DriveTo"


class Navigator:
    """Holds each goal until told to `end` it. A new goal pre-empts the last, which is aborted with no error code.

    While it `is_lost`, it accepts each goal and aborts it at once with no code, as Nav2 does without a pose or when it
    has been deactivated. As in Nav2, a goal's result is kept for only 10 s.
    """

    def __init__(self, node, robot):
        self.targets, self.headings, self.cancels, self.rejections, self.handle = [], [], 0, 0, None
        self.rejects = self.mute = self.is_lost = False
        self.feedback = Navigate.Feedback()
        self._server = ActionServer(
            node,
            Navigate,
            f"{robot}/navigate_to_pose",
            execute_callback=lambda _: Navigate.Result(),  # never called: each goal is given its own
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
            result_timeout=10,
        )
        self._timer = node.create_timer(0.1, self._report)

    @property
    def has_driven(self):
        """Whether it has held its goal for longer than Nav2 takes to abort one at once."""
        return self.handle is not None and time.monotonic() > self._accepted_at + 1.5

    def expect(self, seconds, metres):
        self.feedback.estimated_time_remaining, self.feedback.distance_remaining = Duration(sec=seconds), float(metres)

    def end(self, how="succeed", **result):
        def conclude(handle):
            getattr(handle, how)()
            return Navigate.Result(**result)

        handle, self.handle = self.handle, None
        if handle is not None:
            handle.execute(conclude)

    def _consider(self, _):
        self.rejections += self.rejects
        return GoalResponse.REJECT if self.rejects else GoalResponse.ACCEPT

    def _accept(self, handle):
        self.end("abort")
        self.handle, pose = handle, handle.request.pose
        self.targets.append((pose.header.frame_id, pose.pose.position.x))
        self.headings.append(round(2 * math.atan2(pose.pose.orientation.z, pose.pose.orientation.w), 6))
        self._accepted_at = time.monotonic()
        if self.is_lost:
            self.end("abort")

    def _cancel(self, handle):
        self.cancels += 1
        if handle is self.handle:
            self.end("canceled")
        return CancelResponse.ACCEPT

    def _report(self):
        if self.handle is not None and not self.mute:
            self.handle.publish_feedback(self.feedback)


def nav2_parameters(**more):
    return {"a_agent": {"driver": "nav2", "navigate_type": TYPE, **more}}


def await_drive(site, nav2):
    """Wait until the navigator holds a goal that the agent knows to be accepted, and so will not send again.

    The proof is that the agent reports a position which only the feedback of that goal gave it.
    """
    pose = nav2.feedback.current_pose
    pose.header.frame_id = "map"
    pose.pose.position.y += 0.125
    site.until(lambda: nav2.handle and site.status("a").position.y == pose.pose.position.y)


if __name__ == "__main__":  # in a process of its own, to be stopped and killed; it prints each goal's x
    import rclpy

    rclpy.init()
    node = rclpy.create_node("navigator")
    navigator, told = Navigator(node, "a"), 0
    while True:
        rclpy.spin_once(node)
        for _, x in navigator.targets[told:]:
            told += 1
            print(x, flush=True)
