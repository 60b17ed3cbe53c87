"""A complete `execute_full_task` server for a robot that carries several loads and charges itself.

Start its agent with `full_goals:=true`. Replace `drive_to`, `work`, `dock`, `undock` and `measure` with your own.

python3 own_carrier.py --ros-args -r __ns:=/agv_1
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
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import BatteryState
from taskalloc_ros.action import ExecuteFullTask

TICK = 0.05


class CancelledError(Exception):
    pass


class MyCarrier(Node):
    def __init__(self) -> None:
        super().__init__("my_carrier")
        self.speed = self.declare_parameter("speed", 1.0).value
        self.endurance = self.declare_parameter("endurance", 3600.0).value
        self.recharge = self.declare_parameter("recharge", 600.0).value
        self.charge = self.declare_parameter("charge", 1.0).value
        self.aboard: set[str] = set()  # a real robot would note which bay holds each task's load
        self.is_docked = self.is_busy = False
        self.pose = PoseStamped()
        self.pose.header.frame_id = "map"
        self.poses = self.create_publisher(PoseStamped, "pose", 1)
        self.batteries = self.create_publisher(BatteryState, "battery_state", 1)
        self.create_timer(4 * TICK, self.measure)
        self.server = ActionServer(
            self,
            ExecuteFullTask,
            "execute_full_task",
            self.execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,  # rclpy refuses cancels otherwise
            callback_group=ReentrantCallbackGroup(),  # and sees them during a goal only with this
            result_timeout=900,  # seconds for which an agent that restarts can still ask for a result
        )

    def execute(self, handle: ServerGoalHandle) -> ExecuteFullTask.Result:
        goal, task = handle.request, handle.request.task.task
        keys = {key.name: parameter_value_to_python(key.value) for key in goal.task.keys}
        step = keys.get("step", "")  # a goal without one is for a whole task, or is the trip home
        try:
            self.undock()
            self.drive_to(handle, task.position)
            if step == "charge":
                self.dock(keys["place"])  # the goal ends now, and the robot charges until its next one
            elif not goal.going_home:
                self.wait_until(handle, task.earliest)
                if self.seconds() > goal.start_by:
                    handle.abort()
                    return ExecuteFullTask.Result(reason="it arrived too late")
                handle.publish_feedback(ExecuteFullTask.Feedback(started=self.seconds()))
                self.work(handle, "pickup" if task.dropoff else step, task.duration)
                for dropoff in task.dropoff:  # only a whole task has one
                    self.drive_to(handle, dropoff)
                    self.work(handle, "dropoff", 0.0)
            handle.succeed()
        except CancelledError:
            handle.canceled()  # stop your robot first. Its loads stay aboard
        finally:
            self.is_busy = False
        return ExecuteFullTask.Result()

    def drive_to(self, handle: ServerGoalHandle, target: Point) -> None:
        here, self.is_busy = self.pose.pose.position, True
        while (left := math.hypot(target.x - here.x, target.y - here.y)) > 1e-6:
            self.wait_until(handle, self.seconds() + TICK)
            share = min(self.speed * TICK / left, 1.0)
            here.x, here.y = here.x + share * (target.x - here.x), here.y + share * (target.y - here.y)
            self.pose.header.stamp = self.get_clock().now().to_msg()
            self.poses.publish(self.pose)

    def work(self, handle: ServerGoalHandle, step: str, seconds: float) -> None:
        self.wait_until(handle, self.seconds() + seconds)
        name = handle.request.task.task.id
        if step == "pickup":
            self.aboard.add(name)
        elif step == "dropoff":
            self.aboard.discard(name)
        self.get_logger().info(f"Did the {step or 'work'} of {name}. Aboard: {sorted(self.aboard)}")

    def dock(self, charger: str) -> None:
        self.is_docked = True
        self.get_logger().info(f"Docked at {charger}")

    def undock(self) -> None:
        self.is_docked = False

    def measure(self) -> None:
        rate = 1 / self.recharge if self.is_docked else -self.is_busy / self.endurance
        self.charge = min(max(self.charge + 4 * TICK * rate, 0.0), 1.0)
        self.batteries.publish(BatteryState(percentage=self.charge))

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
        rclpy.spin(MyCarrier(), MultiThreadedExecutor(num_threads=2))
