"""A complete `RideLift` server for one robot. Replace `call_lift`, `enter`, `travel` and `relocalize` with your own.

Start the robot's agent with `lift_action:=agv_1/ride_lift`.

python3 own_lift.py --ros-args -r __ns:=/agv_1
"""

import time
from contextlib import suppress

import rclpy
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.node import Node
from taskalloc_ros.action import RideLift

TICK = 0.2


class MyLift(Node):
    def __init__(self) -> None:
        super().__init__("my_lift")
        self.wait_time = self.declare_parameter("wait_time", 5.0).value
        self.travel_time = self.declare_parameter("travel_time", 10.0).value
        self.server = ActionServer(
            self,
            RideLift,
            "ride_lift",
            self.execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,  # rclpy refuses cancels otherwise
            callback_group=ReentrantCallbackGroup(),  # and sees them during a goal only with this
            result_timeout=900,  # seconds for which an agent that restarts can still learn how a ride ended
        )

    def execute(self, handle: ServerGoalHandle) -> RideLift.Result:
        ride = handle.request
        if not self.call_lift(handle):
            handle.canceled()
            return RideLift.Result(floor=ride.from_floor)
        # From here on it finishes the ride even if that is cancelled, so that the robot is never between floors.
        self.enter(ride.cabin_x, ride.cabin_y)
        self.travel(handle)
        self.relocalize(ride.to_floor)
        handle.succeed()  # or `handle.abort()`, and a result with the `reason` and the robot's `floor`
        return RideLift.Result()

    def call_lift(self, handle: ServerGoalHandle) -> bool:
        """Wait until the cabin is at the robot's floor with its door open. Return false if that is cancelled."""
        self.get_logger().info(f"Calling {handle.request.lift} to {handle.request.from_floor}")
        until = self.seconds() + self.wait_time
        while self.seconds() < until and self.context.ok() and not handle.is_cancel_requested:
            self.report(handle, until + self.travel_time)
        return not handle.is_cancel_requested

    def enter(self, x: float, y: float) -> None:
        """Drive into the cabin, with Nav2 or on `cmd_vel`. The driver sends nothing during a ride."""

    def travel(self, handle: ServerGoalHandle) -> None:
        """Wait until the cabin is at `to_floor` with its door open."""
        until = self.seconds() + self.travel_time
        while self.seconds() < until and self.context.ok():
            self.report(handle, until)

    def relocalize(self, floor: str) -> None:
        """Load that floor's map, for example with the service `map_server/load_map`, and set the initial pose."""
        self.get_logger().info(f"Arrived on {floor}")

    def report(self, handle: ServerGoalHandle, ends_at: float) -> None:
        handle.publish_feedback(RideLift.Feedback(seconds_left=max(ends_at - self.seconds(), 0.0)))
        time.sleep(TICK)

    def seconds(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(MyLift(), MultiThreadedExecutor(num_threads=2))
