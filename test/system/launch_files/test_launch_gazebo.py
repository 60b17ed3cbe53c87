"""`gazebo.launch.py` in Gazebo itself."""

import pytest

from common.network import own_network
from support.gazebo import check_workshop, needs_gazebo
from support.system import listing_when

pytestmark = needs_gazebo
launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed; it comes with ROS 2")

from launch import LaunchDescription  # noqa: E402

from support.launching import include  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def isolated():
    with own_network():
        yield


@launch_pytest.fixture
def workshop(domain):
    return LaunchDescription([include("gazebo", headless="true"), launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=workshop)
def test_three_robots_finish_a_mission_round_a_wall(fleet):
    listing_when(fleet, lambda listing: any(record.state == "completed" for record in listing.records))
    listing = listing_when(fleet, lambda listing: listing.done)
    check_workshop(listing, {status.robot: status.position for status in listing.robots})
