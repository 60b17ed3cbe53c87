"""Poses, batteries and maps from topics; markers; and the examples of a user's own server."""

import math
import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import BatteryState
from visualization_msgs.msg import Marker, MarkerArray

from support import ROOT
from support.maps import WORKSHOP, drawn
from support.navigator import TYPE
from support.system import SCENARIO, TIMEOUT, record_when
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.scenario import dump_scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import command, supervise
from taskalloc_ros.ros.runtime.map_feed import from_grid, to_grid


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

    reading_until(lambda: "percentage from 0 to 1" in site.diagnosis("a_agent"), percentage=90.0)
    assert not site.statuses["a"]
    reading_until(lambda: a.task == "one" and site.plan("a") == ["two"], percentage=0.9)
    reading_until(lambda: b.task == "two", percentage=math.nan, charge=1.5, capacity=10.0)
    a.release()
    site.until(lambda: a.started == ["one", "home"])
    site.until_diagnosed("a_agent", "until it is charged")
    fleet.submit(Task("three", (1, 0)), TIMEOUT)
    site.until(lambda: site.plan("b") == ["three"])
    reading_until(lambda: "three" in a.started, percentage=0.85)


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
