"""A complete `execute_task` server for a robot. Replace `drive_to` and `work` with your own.

python3 own_robot.py --ros-args -r __ns:=/agv_1
"""

import math
import time
from contextlib import suppress

import rclpy
from geometry_msgs.msg import Point, PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.node import Node
from taskalloc_ros.action import ExecuteTask

SPEED, TICK = 1.0, 0.05


class CancelledError(Exception):
    pass


class MyRobot(Node):
    def __init__(self) -> None:
        super().__init__("my_robot")
        self.pose = PoseStamped()
        self.pose.header.frame_id = "map"
        self.poses = self.create_publisher(PoseStamped, "pose", 1)
        self.server = ActionServer(
            self,
            ExecuteTask,
            "execute_task",
            self.execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,  # rclpy refuses cancels otherwise
            callback_group=ReentrantCallbackGroup(),  # and sees them during a goal only with this
            result_timeout=900,  # seconds for which an agent that restarts can still ask for a result
        )

    def execute(self, handle: ServerGoalHandle) -> ExecuteTask.Result:
        goal, task = handle.request, handle.request.task
        try:
            self.drive_to(handle, task.position)
            if not goal.going_home:
                self.wait_until(handle, task.earliest)
                if self.seconds() > goal.start_by:
                    handle.abort()
                    return ExecuteTask.Result(reason="it arrived too late")
                handle.publish_feedback(ExecuteTask.Feedback(started=self.seconds()))
                self.work(handle)
                for dropoff in task.dropoff:
                    self.drive_to(handle, dropoff)
            handle.succeed()
        except CancelledError:
            handle.canceled()  # stop your robot first: its task may now go to another
        return ExecuteTask.Result()

    def drive_to(self, handle: ServerGoalHandle, target: Point) -> None:
        here = self.pose.pose.position
        while (left := math.hypot(target.x - here.x, target.y - here.y)) > 1e-6:
            self.wait_until(handle, self.seconds() + TICK)
            share = min(SPEED * TICK / left, 1.0)
            here.x, here.y = here.x + share * (target.x - here.x), here.y + share * (target.y - here.y)
            self.pose.header.stamp = self.get_clock().now().to_msg()
            self.poses.publish(self.pose)

    def work(self, handle: ServerGoalHandle) -> None:
        self.wait_until(handle, self.seconds() + handle.request.task.duration)

    def wait_until(self, handle: ServerGoalHandle, seconds: float) -> None:
        while self.seconds() < seconds and self.context.ok():
            if handle.is_cancel_requested:
                raise CancelledError
            time.sleep(TICK / 5)

    def seconds(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(MyRobot(), MultiThreadedExecutor(num_threads=2))
