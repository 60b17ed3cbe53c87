"""`taskalloc doctor` on real nodes, among which each fault that it knows is planted."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from ament_index_python import get_package_share_directory
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid

from support.maps import drawn
from support.system import TASKALLOC, TIMEOUT
from taskalloc_ros import Task
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.supervisor import command
from taskalloc_ros.ros.runtime.map_feed import to_grid

PLACES = {"a": 0.5, "b": 1.5, "c": 2.5}
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class Patient:
    """A healthy fleet of three, but for what a test does to the agent of `b` before it calls `examine`."""

    def __init__(self, site, fleet):
        self.site = site = site(PLACES, without=["b_agent"], unserved=["b"])
        self.fleet, self.agent, self.environment = fleet, site.deployment.agent("b"), {}
        self.is_served = self.is_started = True
        self.frames = dict.fromkeys(PLACES, "map")
        self._poses = {}

    def give(self, **parameters):
        self.agent = replace(self.agent, parameters=self.agent.parameters | parameters)

    def examine(self, *options):
        site, node = self.site, self.fleet.node
        self._poses = {name: node.create_publisher(PoseStamped, f"{name}/pose", 1) for name in self.frames}
        node.create_timer(0.1, self._publish)
        if self.is_served:
            site.add_robot("b")
        if self.is_started:
            site.nodes.run("b_agent", command(self.agent), os.environ | self.environment)
        site.until(lambda: len(site.diagnostics) == 3 + self.is_started and site.statuses["a"] and site.statuses["c"])
        words = [*TASKALLOC, "doctor", site.path, "--timeout", "30" if self.is_started else "8", *options]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as doctor:
            site.until(lambda: doctor.poll() is not None)
            return doctor.returncode, doctor.stdout.read()

    def findings(self):
        status, output = self.examine("--json")
        found = json.loads(output)["findings"]
        assert status == 1
        assert all(finding["cure"] for finding in found)
        return {(finding["node"], finding["fault"]): finding["problem"] for finding in found}

    def _publish(self):
        for name, publisher in self._poses.items():
            pose = PoseStamped()
            pose.header.frame_id, pose.pose.position.x = self.frames[name], PLACES[name]
            publisher.publish(pose)


@pytest.fixture
def patient(site, fleet):
    return Patient(site, fleet)


def test_a_healthy_fleet_has_no_finding(patient):
    assert patient.examine() == (0, "task_manager: ok\na: ok\nb: ok\nc: ok\n")


def test_without_any_node_it_says_where_it_looked(write):
    path = write("version: 1\nrobots: [{id: a, position: [0, 0], speed: 1}]")
    words = [*TASKALLOC, "doctor", path, "--timeout", "1", "--namespace", "nobody"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=TIMEOUT, check=False)
    assert (done.returncode, "no node of a fleet is heard in ROS domain" in done.stderr) == (1, True)


def test_an_agent_that_is_not_running(patient):
    patient.is_started = False
    assert patient.findings() == {("b", "absent"): "Its agent is not heard"}


def test_no_action_server(patient):
    patient.is_served = False
    status, output = patient.examine()
    assert status == 1
    assert "a: ok\nb:\n  - It is out of the fleet: there is no action server b/execute_task.\n    Start that" in output


def test_no_pose_and_a_pose_in_another_frame(patient):
    patient.frames = {"a": "odom", "c": "map"}
    assert patient.findings() == {
        ("a", "frame"): "Its poses on /a/pose are ignored: its frame is 'odom', but the parameter frame_id is 'map'",
        ("b", "pose"): "No pose has come on /b/pose",
    }


def test_another_frame_id(patient):
    patient.give(frame_id="world")
    patient.frames["b"] = "world"
    assert patient.findings() == {("b", "frame"): "Its frame_id is 'world', and the others' is 'map'"}


def test_no_battery_state(patient):
    patient.give(battery_endurance=3600)
    assert patient.findings() == {("b", "battery"): "It is out of the fleet: there is no charge on b/battery_state"}


@pytest.mark.parametrize(
    ("source", "topic", "words"),
    [("amcl", "b/amcl_pose", "with a QoS that cannot match"), ("pose", "b/pose", "as geometry_msgs/msg/PoseWithCov")],
)
def test_a_qos_or_a_type_that_cannot_match(patient, fleet, source, topic, words):
    patient.give(pose_source=source)
    del patient.frames["b"]
    fleet.node.create_publisher(PoseWithCovarianceStamped, topic, 1)
    findings = patient.findings()
    assert (findings.keys(), words in findings["b", "qos"]) == ({("b", "pose"), ("b", "qos")}, True)


@pytest.mark.skipif(FAKETIME is None, reason="libfaketime is not installed")
def test_a_clock_that_is_off(patient):
    patient.environment = {"LD_PRELOAD": str(FAKETIME), "FAKETIME": "+90", "FAKETIME_DONT_FAKE_MONOTONIC": "0"}
    findings = patient.findings()
    assert findings.keys() == {("b", "clock")}
    assert float(findings["b", "clock"].removeprefix("Its clock is ").removesuffix(" s ahead of the others")) > 80


def test_another_use_sim_time(patient):
    patient.give(use_sim_time=True)
    assert patient.findings()["b", "clock"] == "It has use_sim_time true, and the others have false"


def test_another_map(patient, fleet):
    patient.give(map_topic="b/map")
    fleet.node.create_publisher(OccupancyGrid, "b/map", qos.STATE).publish(to_grid(drawn().grid, "map"))
    assert patient.findings() == {("b", "map"): "It plans on another map than the others"}


def test_another_scenario(patient, write):
    other = replace(patient.site.scenario, tasks=[Task("extra", (1, 0), announce_at=9999)])
    patient.give(scenario=str(write(dump_scenario(other), "other.yaml")))
    assert patient.findings() == {("b", "scenario"): "Its scenario differs from this file in its tasks"}


def test_another_version(patient, tmp_path):
    ours, share = Path(get_package_share_directory("taskalloc_ros")), tmp_path / "later/share"
    for folder in "taskalloc_ros", "ament_index/resource_index/packages":
        (share / folder).mkdir(parents=True)
    (share / "ament_index/resource_index/packages/taskalloc_ros").touch()
    (share / "taskalloc_ros/package.xml").write_text(
        (ours / "package.xml").read_text().replace("<version>", "<version>1")
    )
    patient.environment = {"AMENT_PREFIX_PATH": f"{share.parent}:{os.environ['AMENT_PREFIX_PATH']}"}
    findings = patient.findings()
    assert (findings.keys(), findings["b", "version"][:16]) == ({("b", "version")}, "Its version is 1")


def test_robots_that_the_task_manager_hears_but_that_do_not_hear_each_other(patient):
    patient.agent = replace(patient.agent, remappings={"c/gossip": "unheard"})
    assert patient.findings() == {
        ("b", "link"): "The task manager hears both, but it has no link with its neighbour c",
        ("c", "link"): "The task manager hears both, but it has no link with its neighbour b",
    }


def test_a_robot_that_the_task_manager_does_not_hear(patient):
    patient.agent = replace(patient.agent, remappings={"b/report": "unheard", "b/status": "unheard_too"})
    assert patient.findings() == {("b", "link"): "The task manager does not hear it"}


def test_no_task_manager(patient):
    patient.site.until(lambda: patient.site.diagnosis("task_manager"))
    patient.site.nodes.stop("task_manager")
    patient.is_started = False
    assert patient.findings()["task_manager", "absent"] == "No task manager is heard"
