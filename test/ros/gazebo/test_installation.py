"""How Gazebo and its bridge are found. None of this needs either."""

import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from support.maps import WORKSHOP
from taskalloc_ros.cli.main import main
from taskalloc_ros.ros.gazebo.installation import Gazebo


@pytest.fixture
def no_gazebo(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    for screen in "DISPLAY", "WAYLAND_DISPLAY":
        monkeypatch.delenv(screen, raising=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--gazebo", "there is no `gz` on the path. With ROS 2 Jazzy: sudo apt install ros-jazzy-ros-gz"),
        ("--gazebo --gui", "--gui needs a screen"),
        ("--gazebo --processes 1", "leave out --processes"),
        ("--gui", "--gui goes with --gazebo"),
        ("--no-avoidance", "--no-avoidance goes with --gazebo"),
    ],
)
def test_up_says_what_it_lacks_before_it_starts_anything(no_gazebo, words, message):
    result = CliRunner().invoke(main, ["up", str(WORKSHOP), *words.split()], catch_exceptions=False)
    assert (result.exit_code, message in " ".join(result.output.split())) == (2, True)


def test_ros_gz_bridge_is_used_where_it_is_installed(monkeypatch, tmp_path):
    (index := tmp_path / "share/ament_index/resource_index/packages").mkdir(parents=True)
    (index / "ros_gz_bridge").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    program = str(tmp_path / "lib/ros_gz_bridge/parameter_bridge")
    assert Gazebo(Path("/usr/bin/gz")).bridge_command(pytest.fail) == ([program], {})
