"""Drivers on lanes and in lifts, over DDS.

Each of two floors has a one-way loop, anticlockwise from (0, 0) through (2, 0), (2, 1) and (0, 1), and a two-way lane
from (2, 0) to a lift at (5, 0). The loop's second lane has a limit of 0.4 m/s.
"""

import json
import math
import subprocess
import sys
from contextlib import contextmanager

import pytest
import yaml
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import String
from taskalloc_ros.action import ExecuteFullTask, ExecuteTask, RideLift

from support import ROOT
from support.robots.navigator import TYPE, Navigator, nav2_parameters
from support.system import TIMEOUT, record_when
from taskalloc_ros import Task, msg
from taskalloc_ros.formats.graphs import load_graph
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.ros import qos

LIFT = {"lift_action": "a/ride_lift"}
UPSTAIRS = 2, 0, 4


class Server:
    """Holds each goal, also through a cancel, until told to `end` it."""

    def __init__(self, node, action_type, name):
        self.handle, self._type = None, action_type
        callbacks = {"handle_accepted_callback": self._accept, "cancel_callback": lambda _: CancelResponse.ACCEPT}
        self._server = ActionServer(node, action_type, name, lambda _: action_type.Result(), **callbacks)

    def end(self, how="succeed", **result):
        handle, self.handle = self.handle, None
        handle.execute(lambda handle: getattr(handle, how)() or self._type.Result(**result))

    def _accept(self, handle):
        self.handle = handle


@pytest.fixture
def start(site, tmp_path):
    level = {
        "vertices": [[0, 0, {}], [2, 0, {}], [2, 1, {}], [0, 1, {}], [5, 0, {"lift": "east"}]],
        "lanes": [[0, 1, {}], [1, 2, {"speed_limit": 0.4}], [2, 3, {}], [3, 0, {}], [1, 4, {}], [4, 1, {}]],
    }
    (path := tmp_path / "house.yaml").write_text(
        yaml.safe_dump(json.loads(json.dumps({"levels": {"L1": level, "L2": level}})))
    )

    def start_fleet(x, *tasks, **parameters):
        keys = {"graph": load_graph(path), "timeouts": Timeouts(silence=8), "unserved": ["a"]}
        return site({"a": x}, tasks, parameters={"a_agent": parameters}, **keys)

    return start_fleet


@contextmanager
def example_lift():
    settings = ["--ros-args", "-r", "__ns:=/a", "-p", "wait_time:=0.5", "-p", "travel_time:=0.5"]
    with subprocess.Popen([sys.executable, ROOT / "examples/own_lift.py", *settings]) as process:
        try:
            yield
        finally:
            process.terminate()


def nav2(**more):
    return nav2_parameters(**more)["a_agent"]


def ended(fleet, task):
    return record_when(fleet, task, lambda record: record.state.ended)


def test_cmd_vel_keeps_to_one_way_lanes_and_their_limits_and_rides_the_examples_lift(fleet, start):
    tasks = Task("behind", (0.2, 0)), Task("above", (2.5, 0, 4))
    odometry, commands, track, upstairs = fleet.node.create_publisher(Odometry, "a/odom", 1), [Twist()], [], []
    fleet.node.create_subscription(Twist, "a/cmd_vel", commands.append, 100)
    fleet.node.create_subscription(msg.Motion, "traffic/floor_1", upstairs.append, qos.TRAFFIC)
    pose, answered = Pose(1, 0, 0), 1

    def move():
        """The base takes one short step for each pose that is answered, so a busy machine cannot make it overshoot."""
        nonlocal pose, answered
        if len(commands) > answered:
            answered, speed, turn = len(commands), commands[-1].linear.x, commands[-1].angular.z
            pose = Pose(*pose.outer(speed * 0.06, 0), pose.yaw + turn * 0.06)
            track.append((pose.x, pose.y, speed))
        message = Odometry()
        place, facing = message.pose.pose.position, message.pose.pose.orientation
        message.header.frame_id, place.x, place.y = "map", float(pose.x), float(pose.y)
        facing.z, facing.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        odometry.publish(message)
        fleet.wait(0.03)

    with example_lift():
        site = start(1, tasks[0], driver="cmd_vel", pose_timeout=5.0, max_turn_rate=3.0, **LIFT)
        site.until(lambda: move() or (pose.x < 0.3 and site.status("a").at_rest))
        assert max(y for _, y, _ in track) > 0.9
        assert all(min(abs(x), abs(x - 2), abs(y), abs(y - 1)) < 0.15 for x, y, _ in track)
        assert max(speed for x, y, speed in track if x > 1.9 and 0.1 < y < 0.85) <= 0.4 + 1e-6
        assert max(speed for _, _, speed in track) > 0.5

        site.until(lambda: move() or "Bids on no other floor" not in site.diagnosis("a_agent"))
        fleet.submit(tasks[1], TIMEOUT)
        site.until(lambda: move() or site.status("a").position.z == 4)
        site.until(lambda: move() or (upstairs and site.status("a").at_rest))
    assert max(x for x, _, _ in track) == pytest.approx(3, abs=0.2)
    assert (ended(fleet, "above").state, pose.x) == ("completed", pytest.approx(2.5, abs=0.2))


def test_nav2_is_led_along_the_lanes_and_a_ride_that_fails_fails_the_goal(fleet, start):
    navigator, lift = Navigator(fleet.node, "a"), Server(fleet.node, RideLift, "a/ride_lift")
    site, here, goals = start(1, Task("behind", (0.2, 0)), **nav2(**LIFT)), navigator.feedback.current_pose, []
    here.header.frame_id, here.pose.position.x = "map", 1.0

    def await_goal():
        site.until(lambda: navigator.handle and [place(navigator.handle)] != goals[-1:])
        goals.append(place(navigator.handle))
        here.pose.position.x, here.pose.position.y, _ = goals[-1]

    def place(handle):
        position = handle.request.pose.pose.position
        return round(position.x, 6), round(position.y, 6), position.z

    def arrive(condition):
        site.until(lambda: navigator.end() or condition())

    for _ in range(5):  # the robot only gets near each, so each pre-empts the one before
        await_goal()
    assert goals == [(2, 0, 0), (2, 1, 0), (0, 1, 0), (0, 0, 0), (0.2, 0, 0)]
    arrive(lambda: site.status("a").at_rest)

    fleet.submit(Task("above", UPSTAIRS), TIMEOUT)
    await_goal()
    await_goal()
    arrive(lambda: lift.handle)
    ride = lift.handle.request
    assert goals[-2:] == [(2, 0, 0), (3, 0, 0)]
    assert (ride.robot, ride.lift, ride.from_floor, ride.to_floor, ride.cabin_x) == ("a", "east", "L1", "L2", 5)
    lift.end("abort", reason="the door is jammed")
    assert ended(fleet, "above").reason == "it could not ride east to L2: the door is jammed"
    assert site.status("a").position.z == 0


@pytest.mark.skipif(not TYPE.startswith("nav2_msgs"), reason="needs nav2_msgs")
def test_nav2_is_told_a_lanes_speed_limit_until_the_drive_ends(fleet, start):
    from nav2_msgs.msg import SpeedLimit

    navigator, limits = Navigator(fleet.node, "a"), []
    fleet.node.create_subscription(SpeedLimit, "a/speed_limit", limits.append, 10)
    site = start(2, Task("slow", (2, 1)), **nav2())
    site.until(lambda: limits and navigator.handle)
    assert (limits[-1].speed_limit, limits[-1].percentage) == (0.4, False)
    site.until(lambda: navigator.end() or limits[-1].speed_limit == 0)


def test_a_closed_lift_turns_a_robot_back_and_a_ride_without_an_end_leaves_its_floor_in_doubt(fleet, start):
    navigator, lift = Navigator(fleet.node, "a"), Server(fleet.node, RideLift, "a/ride_lift")
    site = start(2, Task("above", UPSTAIRS), **nav2(**LIFT, lift_timeout=0.5))
    site.until(lambda: navigator.handle)
    fleet.close_lane(["east"], TIMEOUT)
    site.until(lambda: navigator.cancels and not site.status("a").task_id)
    fleet.open_lane(["east"], TIMEOUT)
    site.until(lambda: navigator.end() or lift.handle)

    def is_given_up():
        lift.handle.publish_feedback(RideLift.Feedback(seconds_left=0.0))
        return fleet.wait(1.5, lambda: lift.handle.is_cancel_requested)

    site.until(is_given_up)
    site.until_diagnosed("a_agent", "its floor is not known, since its ride to L2 had no result")
    assert ended(fleet, "above").reason == "it could not ride east to L2: the ride was overdue by 0.5 s"
    lift.end("canceled", floor="L2")
    site.until(lambda: site.status("a").position.z == 4 and "not known" not in site.diagnosis("a_agent"))


def test_the_floor_is_known_after_a_cancel_during_a_ride_and_after_restarts(fleet, start):
    navigator, lift = Navigator(fleet.node, "a"), Server(fleet.node, RideLift, "a/ride_lift")
    site = start(4, Task("above", UPSTAIRS), **nav2(**LIFT))
    site.until(lambda: lift.handle)
    fleet.cancel("above", TIMEOUT)
    site.until(lambda: lift.handle.is_cancel_requested)
    lift.end("canceled", floor="L2")
    site.until(lambda: site.status("a").position.z == 4 and not site.status("a").task_id)

    site.nodes.stop("a_agent")
    site.nodes.restart("a_agent")
    fleet.submit(Task("below", (2, 0, 0)), TIMEOUT)
    site.until(lambda: lift.handle)
    assert (lift.handle.request.from_floor, navigator.targets) == ("L2", [])

    site.nodes.kill("a_agent")
    lift.end()
    site.nodes.restart("a_agent")
    site.until(lambda: navigator.handle or lift.handle)
    assert lift.handle is None
    site.until(lambda: site.status("a").position.z == 0)


def test_without_a_lift_server_a_robot_bids_on_no_other_floor(fleet, start):
    navigator = Navigator(fleet.node, "a")
    site = start(2, Task("above", UPSTAIRS), Task("here", (3, 0), earliest=0), **nav2())
    site.until_diagnosed("a_agent", "Bids on no other floor: its parameter lift_action is not set")
    site.until(lambda: navigator.handle and site.status("a").settled)
    assert (site.status("a").task_id, site.plan("a")) == ("here", [])

    floor = fleet.node.create_publisher(String, "a/floor", qos.STATE)
    floor.publish(String(data="roof"))
    site.until_diagnosed("a_agent", "unknown floor 'roof'")
    floor.publish(String(data="L2"))
    site.until(lambda: site.status("a").position.z == 4)


def test_a_load_and_a_task_for_another_floor_wait_while_the_lifts_server_is_away(fleet, start):
    navigator = Navigator(fleet.node, "a")
    with example_lift():
        site = start(4, Task("tray", (4, 0), dropoff=UPSTAIRS), **nav2(**LIFT))
        site.until(lambda: navigator.handle)
    site.until_diagnosed("a_agent", "Bids on no other floor: there is no action server a/ride_lift")
    navigator.end()
    fleet.submit(Task("later", (3, 0, 4)), TIMEOUT)
    site.await_heartbeats("a", 5)
    with example_lift():
        site.until(lambda: site.status("a").position.z == 4)
    site.until(lambda: navigator.end() or site.status("a").at_rest)
    assert [ended(fleet, task).state for task in ("tray", "later")] == ["completed"] * 2


def test_a_server_that_cannot_be_told_a_floor_gets_no_task_on_another(fleet, start):
    server = Server(fleet.node, ExecuteTask, "a/execute_task")
    site = start(2, Task("above", UPSTAIRS), Task("here", (3, 0)))
    site.until_diagnosed("a_agent", "Bids on no other floor: execute_task has no room for a floor")
    site.until(lambda: server.handle and site.status("a").settled)
    assert (site.status("a").task_id, site.plan("a")) == ("here", [])


def test_a_server_of_ones_own_is_told_the_way_and_its_poses_get_their_floor(fleet, start):
    server, pose = Server(fleet.node, ExecuteFullTask, "a/execute_full_task"), PoseStamped()
    poses, site = fleet.node.create_publisher(PoseStamped, "a/pose", 1), start(2, full_goals=True)
    fleet.close_lane(["L1:3", "L1:0"], TIMEOUT)
    site.await_heartbeats("a", 3)
    fleet.submit(Task("above", (2, 1, 4)), TIMEOUT)
    site.until(lambda: server.handle)
    keys = {key.name: parameter_value_to_python(key.value) for key in server.handle.request.task.keys}
    assert (keys["floor"], keys["closed"]) == ("L2", ["lane 0.000 1.000 0.000 0.000 0.000 0.000"])
    assert json.loads(keys["way"]) == [
        {"x": 5, "y": 0, "floor": "L1"},
        {"x": 5, "y": 0, "floor": "L2", "lift": "east"},
        {"x": 2, "y": 0, "floor": "L2"},
        {"x": 2, "y": 1, "floor": "L2", "speed_limit": 0.4},
    ]
    server.end()
    ended(fleet, "above")

    for frame, x, height in ("map", 1.5, 4), ("L1", 0.5, 0), ("map", 90, 0):
        pose.header.frame_id, pose.pose.position.x = frame, float(x)
        site.until(lambda x=x: poses.publish(pose) or fleet.wait(0.05) or site.status("a").position.x == x)
        assert site.status("a").position.z == height
    site.until_diagnosed("a_agent", "Bids for nothing: (90.0, 0.0) is 85.0 m from the nearest lane")
