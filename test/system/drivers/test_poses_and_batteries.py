"""Poses, batteries and maps from topics; markers; and the examples of a user's own server."""

import json
import math
import subprocess
import sys
from importlib.util import find_spec

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState
from taskalloc_ros.action import ExecuteFullTask
from visualization_msgs.msg import Marker, MarkerArray

from common.puppets import Puppet
from support import ROOT
from support.maps import WORKSHOP, drawn, save_map
from support.robots.navigator import TYPE
from support.system import SCENARIO, TIMEOUT, record_when
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import command, supervise
from taskalloc_ros.ros.runtime.map_feed import from_grid, to_grid

HAS_TF = find_spec("tf2_ros") is not None


def test_a_latched_amcl_pose_is_taken_and_odometry_from_its_own_origin_is_not(fleet, site):
    amcl, odometry = PoseWithCovarianceStamped(), Odometry()
    amcl.header.frame_id, amcl.pose.pose.position.x = "map", 7.0
    odometry.header.frame_id, odometry.pose.pose.position.x = "b/odom", 1.0
    fleet.node.create_publisher(PoseWithCovarianceStamped, "a/amcl_pose", qos.STATE).publish(amcl)
    wheels = fleet.node.create_publisher(Odometry, "b/odom", 1)
    site = site({"a": 0, "b": 50}, parameters={"a_agent": {"pose_source": "amcl"}, "b_agent": {"pose_source": "odom"}})
    words = "its frame is 'b/odom', but the parameter frame_id is 'map'; set odom_origin"
    site.until(lambda: wheels.publish(odometry) or fleet.wait(0.05) or words in site.diagnosis("b_agent"))
    site.until(lambda: (site.status("a").position.x, site.status("b").position.x) == (7, 50))


def test_a_robot_with_a_low_battery_hands_over_goes_home_and_comes_back_charged(fleet, site):
    tasks = [Task("one", (5, 0)), Task("two", (9, 0))]
    site = site({"a": 0, "b": 500}, tasks, parameters={"a_agent": {"battery_endurance": 3600}})
    a, b, gauge = site.robots["a"], site.robots["b"], fleet.node.create_publisher(BatteryState, "a/battery_state", 1)

    def reading_until(condition, **state):
        site.until(lambda: gauge.publish(BatteryState(**state)) or fleet.wait(0.05) or condition())

    reading_until(lambda: "percentage from 0 to 1" in site.diagnosis("a_agent"), percentage=900.0)
    assert not site.statuses["a"]
    reading_until(lambda: a.task == "one" and site.plan("a") == ["two"], percentage=0.9)
    reading_until(lambda: b.task == "two", percentage=math.nan, charge=1.5, capacity=10.0)
    a.release()
    site.until(lambda: a.started == ["one", "home"])
    site.until_diagnosed("a_agent", "until it is charged")
    fleet.submit(Task("three", (1, 0)), TIMEOUT)
    site.until(lambda: site.plan("b") == ["three"])
    reading_until(lambda: "three" in a.started, percentage=0.85)


def test_a_battery_that_reports_0_to_100_is_read_so_even_when_it_is_nearly_empty(fleet, site):
    site = site({"a": 0}, [Task("one", (5, 0))], parameters={"a_agent": {"battery_endurance": 3600}})
    gauge = fleet.node.create_publisher(BatteryState, "a/battery_state", 1)

    def reading_until(condition, percentage):
        site.until(lambda: gauge.publish(BatteryState(percentage=percentage)) or fleet.wait(0.05) or condition())

    reading_until(lambda: site.started == ["one"], 90.0)
    reading_until(lambda: "until it is charged" in site.diagnosis("a_agent"), 0.9)


def test_slam_toolboxs_pose_is_taken(fleet, site):
    pose, poses = PoseWithCovarianceStamped(), fleet.node.create_publisher(PoseWithCovarianceStamped, "a/pose", 10)
    pose.header.frame_id, pose.pose.pose.position.x = "map", 7.0
    site = site({"a": 0}, parameters={"a_agent": {"pose_source": "slam"}})
    site.until(lambda: poses.publish(pose) or fleet.wait(0.05) or site.status("a").position.x == 7)
    assert site.status("a").position.x == 7


@pytest.mark.skipif(not HAS_TF, reason="tf2_ros is not installed; it comes with ROS 2")
def test_a_pose_is_put_together_from_a_static_and_a_moving_transform(fleet, site):
    from tf2_msgs.msg import TFMessage

    def transform(parent, child, x, yaw=0.0):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp = parent, fleet.node.get_clock().now().to_msg()
        link.transform.translation.x = x
        link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return TFMessage(transforms=[link])

    fleet.node.create_publisher(TFMessage, "a/tf_static", qos.STATE).publish(
        transform("map", "odom", 10.0, math.pi / 2)
    )
    moving = fleet.node.create_publisher(TFMessage, "a/tf", 100)
    site = site({"a": 0}, parameters={"a_agent": {"pose_source": "tf"}})
    site.until(
        lambda: moving.publish(transform("odom", "base_link", 3.0)) or fleet.wait(0.05) or site.status("a").position.y
    )
    assert (site.status("a").position.x, site.status("a").position.y) == pytest.approx((10, 3))


def test_a_keepout_mask_decides_who_wins_on_a_map_from_a_topic_too(fleet, write, tmp_path):
    """`near` is 2 m from the task, but on the far side of a zone; and `far` is 4 m from it."""
    for name, rows in ("floor", ["." * 12] * 12), ("mask", ["." * 12] + ["...#........"] * 11):
        save_map(tmp_path / name, "\n".join(rows))
    robots = [{"id": name, "position": [x, 0.5], "speed": 1} for name, x in (("near", 2.5), ("far", 8.5))]
    path = write(json.dumps({"version": 1, "map": "floor.yaml", "keepout": "mask.yaml", "robots": robots}))
    puppets, maps = [Puppet(fleet.node, robot["id"], eager=True) for robot in robots], []
    fleet.node.create_subscription(OccupancyGrid, "markers/map", maps.append, qos.STATE)
    wider = to_grid(drawn("\n".join(["." * 13] * 12)).grid, "map")
    fleet.node.create_publisher(OccupancyGrid, "map", qos.STATE).publish(wider)
    with supervise(Deployment(path=path, map_topic="map").fleet()):
        assert fleet.wait(TIMEOUT, lambda: maps and maps[-1].info.width == 13)
        fleet.submit_all([Task("beyond", (4.5, 0.5)), Task("inside", (3.5, 5.5))], TIMEOUT)
        record_when(fleet, "inside", lambda record: record.reason == "no robot can get there: it is in a keep-out zone")
        record_when(fleet, "beyond", lambda record: record.state == "completed")
    assert [puppet.started for puppet in puppets] == [[], ["beyond"]]


def test_a_users_own_server_gets_the_heading_with_full_goals_and_a_warning_without(fleet, site):
    goals = []

    def execute(handle):
        goals.append(handle.request.task)
        handle.succeed()
        return ExecuteFullTask.Result()

    ActionServer(fleet.node, ExecuteFullTask, "a/execute_full_task", execute)
    tasks = [Task("one", (1, 0), heading=0.5), Task("two", (99, 0), heading=1)]
    site = site({"a": 0, "b": 100}, tasks, parameters={"a_agent": {"full_goals": True}}, unserved=["a"])
    assert record_when(fleet, "one", lambda record: record.state == "completed").task.heading == 0.5
    assert [(goal.task.id, key.name, key.value.double_value) for goal in goals for key in goal.keys] == [
        ("one", "heading", 0.5)
    ]
    site.until_diagnosed("b_agent", "execute_task has no room for the heading of two")


def test_a_fleet_plans_on_the_latest_map_of_a_topic_and_names_a_robot_with_another(fleet, site):
    nodes = {"a_agent": {"map_topic": "map"}, "b_agent": {"map_topic": "b/map"}, "task_manager": {"map_topic": "map"}}
    site = site({"a": 0.5, "b": 1.5}, [Task("sealed", (8.5, 5.5))], parameters=nodes)
    shared, own = (fleet.node.create_publisher(OccupancyGrid, topic, qos.STATE) for topic in ("map", "b/map"))
    shared.publish(to_grid(drawn().grid, "elsewhere"))
    site.until_diagnosed("a_agent", "its frame is 'elsewhere'")
    for publisher in shared, own:
        publisher.publish(to_grid(drawn().grid, "map"))
    record_when(fleet, "sealed", lambda record: record.reason == "no robot can get there: it is walled off")

    own.publish(to_grid(drawn(resolution=1.01).grid, "map"))
    site.until_diagnosed("a_agent", "May not agree with b")
    for publisher in shared, own:
        publisher.publish(to_grid(drawn("..........\n" * 7).grid, "map"))
    site.until(lambda: site.started == ["sealed"])


def test_markers_show_the_robots_their_links_and_routes_and_the_tasks_by_state(fleet):
    pictures, maps, deployment = [], [], Deployment(path=WORKSHOP)
    fleet.node.create_subscription(MarkerArray, "markers", lambda array: pictures.append(array.markers), 1)
    fleet.node.create_subscription(OccupancyGrid, "markers/map", maps.append, qos.STATE)

    def drawn_as(group):
        return [marker for marker in pictures[-1] if marker.ns == group]

    def is_whole():
        counts = [[len(m.points) for m in drawn_as(group)] for group in ("tasks/running", "tasks/open", "links")]
        return counts == [[3], [1], [6]] and len(drawn_as("routes")) == 3

    with supervise(deployment.simulated_fleet(1e-3)):
        assert fleet.wait(
            TIMEOUT, lambda: maps and pictures and is_whole() and max(p.y for p in drawn_as("routes")[2].points) > 6
        )
    assert from_grid(maps[0]).digest == load_scenario(WORKSHOP).map.grid.digest
    assert pictures[-1][0].action == Marker.DELETEALL
    assert {marker.header.frame_id for marker in pictures[-1]} == {"map"}
    assert [m.text for m in drawn_as("robots") if m.text] == ["scout: sweep", "runner: inspect", "hauler: crate"]


@pytest.mark.parametrize(
    ("example", "kind", "robot", "place"),
    [
        ("own_robot", "routes", Robot("r"), {"position": (0.3, 0), "dropoff": (0, 0.3)}),
        ("own_camera", "cameras", Robot("r", areas=["gate"]), {"area": "gate"}),
    ],
)
def test_the_example_of_a_users_own_server_stops_on_a_cancel_and_finishes_a_task(
    fleet, write, example, kind, robot, place
):
    path = write(dump_scenario(Scenario([robot], [Task("long", duration=900, **place)], kind=kind)))
    server = [sys.executable, ROOT / f"examples/{example}.py", "--ros-args", "-r", "__ns:=/r"]
    with subprocess.Popen(server) as process, supervise(Deployment(path=path).fleet()):
        try:
            record_when(fleet, "long", lambda record: record.state == "running")
            fleet.cancel("long", TIMEOUT)
            fleet.submit(Task("short", duration=0.2, **place), TIMEOUT)
            [run] = record_when(fleet, "short", lambda record: record.state == "completed").executions
        finally:
            process.kill()
    assert run.end - run.start >= 0.2


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"driver": "nav"}, "unknown driver 'nav'; did you mean 'nav2'?"),
        ({"driver": "nav2", "navigate_type": "absent/action/Go"}, "needs absent/action/Go, which is not installed"),
        ({"driver": "nav2", "navigate_type": "taskalloc_ros/action/ExecuteTask"}, "it has no pose, behavior_tree"),
        ({"driver": "cmd_vel", "odom_origin": "1, 2"}, "odom_origin must be three numbers"),
        ({"driver": "cmd_vel", "work_action": "my arm"}, "'my arm' is not a ROS name"),
        (
            {"driver": "cmd_vel", "dock_action": "dock", "dock_action_type": TYPE, "dock_goal": "{pos: 1}"},
            "did you mean 'pose'",
        ),
        ({"driver": "cmd_vel", "dock_action": "dock", "dock_action_type": TYPE}, "a robot with a home"),
        pytest.param(
            {"pose_source": "tf"}, "needs tf2_ros", marks=pytest.mark.skipif(HAS_TF, reason="tf2_ros is installed")
        ),
        pytest.param(
            {"driver": "nav2"},
            "sudo apt install ros-$ROS_DISTRO-nav2-msgs",
            marks=pytest.mark.skipif(TYPE.startswith("nav2"), reason="nav2_msgs is installed"),
        ),
    ],
)
def test_a_driver_that_is_set_up_wrongly_says_what_would_do(parameters, words):
    agent = Deployment(path=SCENARIO, robot_parameters=parameters).agent("hub")
    done = subprocess.run(command(agent), capture_output=True, text=True, timeout=TIMEOUT, check=False)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
