import json
import socket
from contextlib import closing, suppress
from http.client import HTTPConnection

import pytest

from support import own_robot
from support.system import TIMEOUT

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed; it comes with ROS 2")

from launch import LaunchDescription  # noqa: E402
from launch_ros.actions import PushRosNamespace  # noqa: E402

from support.launching import include  # noqa: E402


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@launch_pytest.fixture
def watched_fleet(domain, port):
    fleet = include("ring", scenario=own_robot.SCENARIO, namespace="east", dashboard=port)
    return LaunchDescription([PushRosNamespace("site"), fleet, launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=watched_fleet)
def test_the_dashboard_argument_serves_a_fleet_under_two_namespaces(fleet, port):
    def tasks():
        with suppress(OSError), closing(HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("GET", "/run")
            return [task["id"] for task in (json.load(connection.getresponse()).get("run") or {}).get("tasks", [])]

    assert fleet.wait(TIMEOUT, lambda: tasks() == ["works", "jams", "refused"])
