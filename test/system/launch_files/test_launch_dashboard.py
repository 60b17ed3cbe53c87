import pytest

from support import own_robot
from support.api_client import TOKEN, Client, free_port

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed; it comes with ROS 2")

from launch import LaunchDescription  # noqa: E402
from launch_ros.actions import PushRosNamespace  # noqa: E402

from support.launching import include  # noqa: E402


@pytest.fixture
def port():
    return free_port()


@launch_pytest.fixture
def watched_fleet(domain, port, write):
    access = {"token_file": write(TOKEN, "token"), "private": "true"}
    fleet = include("ring", scenario=own_robot.SCENARIO, namespace="east", dashboard=port, **access)
    return LaunchDescription([PushRosNamespace("site"), fleet, launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=watched_fleet)
def test_the_dashboard_argument_serves_a_private_fleet_under_two_namespaces(port):
    def has_all(listed):
        return [task["id"] for task in listed["tasks"]] == ["works", "jams", "refused"]

    Client(port).when("/run", lambda page: page["run"] and has_all(page["run"]))
    Client(port).when("tasks", has_all)
    assert Client(port, None)("GET", "/run").status == 401
