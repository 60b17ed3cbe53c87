"""A launch as a process of its own: its arguments, its exit status, and what it leaves behind."""

import subprocess
import sys
from contextlib import ExitStack
from importlib.util import find_spec

import psutil
import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from support import ROOT
from support.own_robot import SCENARIO
from support.system import TIMEOUT, call, with_helpers

pytestmark = pytest.mark.skipif(not find_spec("launch_ros"), reason="launch_ros is not installed; it comes with ROS 2")

ROBOT = ROOT / "launch/robot.launch.py"
BRINGUP = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction
from launch_ros.actions import PushRosNamespace
from support.launching import include

def generate_launch_description():
    nav2s = [DeclareLaunchArgument("namespace", default_value="robot_7"), DeclareLaunchArgument("params_file")]
    agent = include("robot", scenario={scenario!r}, robot="7", **{passed!r})
    return LaunchDescription([*nav2s, GroupAction([PushRosNamespace("robot_7")] * {pushes} + [agent])])
"""


@pytest.fixture
def launch(domain):
    with ExitStack() as running:

        def start(path, **arguments):
            words = [sys.executable, "-m", "support.launching", path, *(f"{k}:={v}" for k, v in arguments.items())]
            process = running.enter_context(subprocess.Popen(words, env=with_helpers()))
            running.callback(process.send_signal, 2)
            return process

        yield start


def parameters_of(fleet, node, *names):
    assert fleet.wait(TIMEOUT, lambda: fleet.node.count_publishers(f"{node.rpartition('/')[0]}/robot_7/status"))
    values = call(fleet, GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names)).values
    return list(map(parameter_value_to_python, values))


def next_child(fleet, process, known=()):
    def find():
        return next((child for child in psutil.Process(process.pid).children() if child not in known), None)

    assert fleet.wait(TIMEOUT, find)
    return find()


@pytest.mark.parametrize("section", ["/**", "robot_7_agent"])
def test_an_explicit_argument_beats_the_parameter_file_and_the_file_beats_a_default(launch, fleet, write, section):
    file = write(f"{section}: {{ros__parameters: {{algorithm: pi-minavg, seed: 5, start_time: 9.0}}}}", "nodes.yaml")
    launch(ROBOT, scenario=SCENARIO, robot=7, algorithm="cbba", seed=0, params_file=file)
    assert parameters_of(fleet, "/robot_7_agent", "algorithm", "seed", "start_time") == ["cbba", 0, 9.0]


@pytest.mark.parametrize(("passed", "pushes"), [({}, 0), ({}, 1), ({"namespace": "site"}, 1)])
def test_a_nav2_bringup_keeps_its_namespace_and_its_parameter_file_to_itself(launch, fleet, write, passed, pushes):
    file = write("/**: {ros__parameters: {seed: 5}}", "nav2.yaml")
    launch(
        write(BRINGUP.format(scenario=str(SCENARIO), passed=passed, pushes=pushes), "up.launch.py"), params_file=file
    )
    assert parameters_of(fleet, "/site" * len(passed) + "/robot_7_agent", "seed") == [0]


def test_a_launch_fails_when_its_agent_is_set_up_wrongly(launch):
    assert launch(ROBOT, scenario=SCENARIO, robot=7, driver="wheels").wait(TIMEOUT) == 1


def test_an_agent_that_dies_is_started_again_until_it_has_died_five_times(launch, fleet):
    process, dead = launch(ROBOT, scenario=SCENARIO, robot=7, algorithm="cbba"), []
    for life in range(5):
        dead.append(next_child(fleet, process, dead))
        if life == 1:
            assert parameters_of(fleet, "/robot_7_agent", "algorithm") == ["cbba"]
        dead[-1].kill()
    assert process.wait(TIMEOUT) == 1


def test_sigterm_leaves_no_orphan(launch, fleet):
    process = launch(ROOT / "launch/fleet.launch.py", scenario=SCENARIO, dashboard="true")
    fleet.list(TIMEOUT)
    children = psutil.Process(process.pid).children()
    process.terminate()
    process.wait(TIMEOUT)

    def survivors():
        return [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]

    try:
        assert (len(children), fleet.wait(TIMEOUT, lambda: not survivors())) == (4, True)
    finally:
        for child in survivors():
            child.kill()
