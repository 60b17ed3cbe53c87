"""What is generated for Gazebo. test/system/test_gazebo.py runs it."""

import ctypes.util
import math
import struct
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from support import ROOT
from support.maps import WORKSHOP, drawn
from taskalloc_ros import InputError, Robot, Scenario, load_scenario
from taskalloc_ros.model.pose import Pose
from taskalloc_ros.ros import gazebo
from taskalloc_ros.ros.gazebo.sdf import start_places

SDFORMAT = next(filter(None, (ctypes.util.find_library(f"sdformat{version}") for version in (14, 13, 12))), None)
needs_sdformat = pytest.mark.skipif(SDFORMAT is None, reason="libsdformat is not installed")


def check(write, text):
    """Call what `gz sdf --check` calls, and return its exit status and all that it says."""
    program = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()) != 0)"
    command = [sys.executable, "-c", program, SDFORMAT, write(text, "world.sdf")]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    return done.returncode, done.stdout.strip()


@needs_sdformat
@pytest.mark.parametrize("path", sorted((ROOT / "config/scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_sdformat_finds_every_examples_world_valid(write, path):
    scenario = load_scenario(path)
    if scenario.building and scenario.building.floors.are_several:
        with pytest.raises(InputError, match="has one floor and no lifts"):
            gazebo.world(scenario)
    else:
        assert check(write, gazebo.world(scenario)) == (0, "Valid.")


@needs_sdformat
def test_sdformat_would_notice_a_broken_world(write):
    assert check(write, gazebo.world(load_scenario(WORKSHOP)).replace("<child>left", "<child>no"))[0] == 1


def test_the_bridge_carries_each_robots_drive_and_world_pose():
    scenario = Scenario([Robot("agv-1", (1, 2)), Robot("7", (3, 4))])
    bridged = {entry["gz_topic_name"]: entry for entry in yaml.safe_load(gazebo.bridge(scenario))}
    models = ElementTree.fromstring(gazebo.world(scenario)).findall("world/model[plugin]")
    assert [(model.get("name"), model.findtext("pose")[:3]) for model in models] == [
        ("agv_1", "1 2"),
        ("robot_7", "3 4"),
    ]
    for model in models:
        drive, poses = (
            model.find(f"plugin[@name='gz::sim::systems::{name}']") for name in ("DiffDrive", "OdometryPublisher")
        )
        commands, odometry = bridged.pop(drive.findtext("topic")), bridged.pop(poses.findtext("odom_topic"))
        assert (commands["ros_topic_name"], commands["direction"]) == (f"{model.get('name')}/cmd_vel", "ROS_TO_GZ")
        assert (odometry["ros_topic_name"], odometry["direction"]) == (f"{model.get('name')}/odom", "GZ_TO_ROS")
        assert drive.findtext("odom_topic") != poses.findtext("odom_topic")
        assert bridged.pop(model.find("plugin/output").get("topic"))["ros_topic_name"] == f"{model.get('name')}/bumper"
    assert list(bridged) == ["/clock", "/start"]


def test_robots_that_would_start_in_each_other_are_put_side_by_side_in_the_same_room():
    scenario = Scenario([Robot(f"r{n}", (3.5, 0.5)) for n in range(9)], map=drawn())
    places = list(start_places(scenario).values())
    assert places[0] == (3.5, 0.5, 0)
    assert min(math.dist(*pair) for pair in combinations(places, 2)) >= 0.5
    assert all(0 < x < 3.76 and y > 0 for x, y, _ in places)


def test_a_room_that_is_too_small_for_its_robots_is_refused():
    with pytest.raises(InputError, match="there is no room for 'r1'"):
        start_places(Scenario([Robot(f"r{n}", (8.5, 5.5)) for n in range(2)], map=drawn()))


def test_the_walls_mesh_is_closed_and_has_the_walls_volume(tmp_path):
    """By the divergence theorem, which also holds only if every triangle faces outwards."""
    scenario = replace(Scenario([Robot("r", (9, 1.2))]), map=drawn("##.\n##.\n..#", 0.5, origin=Pose(10, 0, 1.5)))
    [uri] = {each.text for each in ElementTree.fromstring(gazebo.world(scenario, tmp_path)).iter("uri")}
    numbers = np.array([row[:12] for row in struct.iter_unpack("<12fH", Path(uri).read_bytes()[84:])])
    assert np.linalg.det(numbers[:, 3:].reshape(-1, 3, 3)).sum() / 6 == pytest.approx(5 * 0.5**2, abs=1e-4)


def test_walls_are_few_boxes_in_the_maps_own_frame():
    scenario = replace(Scenario([Robot("r")]), map=drawn("##.\n##.\n..#", 0.5, origin=Pose(10, 0, 1.5707963267949)))
    walls = ElementTree.fromstring(gazebo.world(scenario)).findall("world/model/link[@name='site']/collision")[1:]
    boxes = [[*map(float, f"{wall.findtext('pose')} {wall.findtext('*/box/size')}".split())] for wall in walls]
    assert boxes[0] == pytest.approx([9.75, 1.25, 0.5, 0, 0, 1.5707963, 0.5, 0.5, 1])
    assert boxes[1:] == [pytest.approx([9, 0.5, 0.5, 0, 0, 1.5707963, 1, 1, 1])]
