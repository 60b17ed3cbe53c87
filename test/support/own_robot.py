"""A fleet with a user's own robot code, on the real clock and with no simulator."""

import time
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, GoalResponse
from taskalloc_ros.action import ExecuteTask

from support.system import TIMEOUT, listing_when, record_when
from taskalloc_ros import Task

SCENARIO = Path(__file__).parent / "scenarios/one_robot.yaml"


def check_own_robot(fleet):
    """Serve `execute_task` as simply as can be, giving no times, and see each ending reach the task manager."""
    goals = []

    def execute(handle):
        goals.append(handle.request)
        if handle.request.task.id == "jams":
            handle.abort()
            return ExecuteTask.Result(reason="the gripper jammed")
        handle.succeed()
        return ExecuteTask.Result(ended=4e9) if handle.request.task.id == "more" else ExecuteTask.Result()

    def consider(goal):
        return GoalResponse.REJECT if goal.task.id == "refused" else GoalResponse.ACCEPT

    ActionServer(fleet.node, ExecuteTask, "robot_7/execute_task", execute, goal_callback=consider)
    listing = listing_when(fleet, lambda listing: listing.done)
    assert {record.task.id: (record.state, record.reason) for record in listing.records} == {
        "works": ("completed", ""),
        "jams": ("failed", "the gripper jammed"),
        "refused": ("failed", "the robot rejected the goal"),
    }
    assert goals[0].start_by == pytest.approx(time.time() + 10_000, abs=2 * TIMEOUT)  # from the nodes' own start

    fleet.submit(Task("more", (1, 2), dropoff=(3, 4)), TIMEOUT)
    more = record_when(fleet, "more", lambda record: record.state == "completed")
    assert more.executions[0].end <= time.time()  # its time on some other clock was ignored
    assert (goals[-1].task.position.y, goals[-1].task.dropoff[0].x) == (2, 3)

    poses, pose = fleet.node.create_publisher(PoseStamped, "robot_7/pose", 1), PoseStamped()
    pose.header.frame_id, pose.pose.position.x = "map", 42.0
    listing_when(fleet, lambda listing: poses.publish(pose) or listing.robots[0].position == (42, 0, 0))
