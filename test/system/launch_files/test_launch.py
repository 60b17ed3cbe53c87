"""The checks of test_up.py, on the launch files."""

import pytest

from support import cameras, fires, incidents, own_robot
from support.system import CASES, SCENARIO, TIME_SCALE, check_fleet

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed; it comes with ROS 2")

from launch import LaunchDescription  # noqa: E402

from support.launching import include  # noqa: E402


@pytest.fixture(params=CASES, ids="-".join)
def case(request):
    return request.param


@launch_pytest.fixture
def simulated_fleet(case, domain):
    topology, algorithm = case
    name = "fleet" if topology == "links" else topology
    fleet = include(name, scenario=SCENARIO, algorithm=algorithm, time_scale=TIME_SCALE)
    return LaunchDescription([fleet, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def one_node_on_each_machine(domain):
    robot = include("robot", scenario=own_robot.SCENARIO, robot="7")
    manager = include("task_manager", scenario=own_robot.SCENARIO)
    return LaunchDescription([robot, manager, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def camera_network(domain):
    network = include("mesh", scenario=cameras.SCENARIO, options=f"horizon={cameras.HORIZON}", time_scale=20)
    return LaunchDescription([network, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def shift(domain):
    units = include("mesh", scenario=incidents.SHIFT, time_scale=60)
    return LaunchDescription([units, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def brigade(domain):
    trucks = include("ring", scenario=fires.FIRES, options="period=5", time_scale=30)
    return LaunchDescription([trucks, launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=brigade)
def test_five_trucks_put_out_three_fires(fleet):
    fires.check_fires(fleet)


@pytest.mark.launch(fixture=shift)
def test_nine_units_share_the_events_of_a_shift(fleet):
    incidents.check_shift(fleet)


@pytest.mark.launch(fixture=camera_network)
def test_eight_cameras_share_the_work(fleet):
    cameras.check_cameras(fleet)


@pytest.mark.launch(fixture=simulated_fleet)
def test_a_fleet_carries_out_its_mission(fleet, case):
    check_fleet(fleet, *case)


@pytest.mark.launch(fixture=one_node_on_each_machine)
def test_a_users_own_robot_is_driven_through_the_action(fleet):
    own_robot.check_own_robot(fleet)
