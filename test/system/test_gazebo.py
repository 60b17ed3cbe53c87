"""`taskalloc up --gazebo` in Gazebo itself, each test in a network namespace of its own where that is permitted."""

import json
import math
import shutil
import signal
import subprocess
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from common.network import own_network
from common.traffic import Scene
from support import ROOT
from support.gazebo import family, needs_gazebo, server_among, survivors
from support.maps import WORKSHOP
from support.system import TIMEOUT, listing_when
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.formats.map import load_map
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.model.faults import Action, Fault, Timeouts
from taskalloc_ros.ros import client

pytestmark = needs_gazebo

LONGEST = 4 * TIMEOUT  # on a busy machine, Gazebo falls behind real time


@pytest.fixture(autouse=True)
def isolated():
    with own_network() as permitted:
        yield permitted


@pytest.fixture
def fleet(domain, isolated):
    with client.connect(domain) as connection:
        yield connection


@pytest.fixture
def start(up, write, fleet):
    """Return `up` and the processes under it, once Gazebo's clock runs."""

    def started(scenario, *words):
        process = up(write(dump_scenario(scenario)), "--gazebo", "--json", "--dashboard", "off", *words)
        ticks = []
        clock = fleet.node.create_subscription(Clock, "clock", lambda tick: ticks.append(tick.clock.nanosec), 1)
        assert fleet.wait(LONGEST, lambda: any(ticks) or process.poll() is not None)
        assert process.poll() is None
        fleet.node.destroy_subscription(clock)
        return process, family(process.pid)

    return started


def finish(process, others, status=0):
    printed, _ = process.communicate(timeout=LONGEST)
    assert (process.returncode, survivors(others, TIMEOUT)) == (status, [])
    return json.loads(printed)


def place_at(track, times):
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)])


def test_the_workshop_is_completed_though_a_robot_is_killed_on_its_way(start):
    keys = {"faults": [Fault(4, Action.KILL, [["scout"]])], "timeouts": Timeouts(takeover=1)}
    run = finish(*start(replace(load_scenario(WORKSHOP), **keys), "--until-done"))
    doers = {task["id"]: task["robot"] for task in run["tasks"] if task["state"] == "completed"}
    assert (doers, run["metrics"]["contacts"]) == ({"inspect": "runner", "sweep": "runner", "crate": "hauler"}, 0)
    scout, runner, hauler = (np.array(robot["track"]) for robot in run["robots"])
    assert 2.3 < scout[-1, 1] < 4.9  # it had set out from x = 5 for x = 2, and its base stopped by itself
    assert math.dist(hauler[-1, 1:], (7.5, 3.5)) < 0.2
    assert 0 < math.dist(runner[-1, 1:], (2, 1)) < 0.2  # the true pose, and not the task's position
    for track in runner, hauler:
        x, y = place_at(track, np.arange(0, run["end"], 0.05)).T
        assert y[abs(x - 6) < 0.2].min() > 6  # round the end of the wall


CROSSINGS = {
    "head-on": [((1, 1), (5, 1)), ((5, 1), (1, 1))],
    "point": [((1, 5), (5, 5)), ((3, 3), (3, 7)), ((5, 5), (1, 5)), ((3, 7), (3, 3))],
    "door": [((7, 4), (11, 4)), ((11, 4), (7, 4))],
}


@pytest.fixture
def crossings(tmp_path):
    """Three groups, far enough apart to be three tests. Each robot alone has the skill for its task."""
    cells = Scene([], (12, 8), [(8.9, 0, 9.1, 3.55), (8.9, 4.45, 9.1, 8)]).map().grid.cells
    Image.fromarray(np.where(cells[::-1], 0, 254).astype(np.uint8)).save(tmp_path / "floor.png")
    keys = (ROOT / "config/maps/workshop.yaml").read_text(encoding="utf-8")
    (tmp_path / "floor.yaml").write_text(keys.replace("workshop", "floor"), encoding="utf-8")
    drives = {f"{group} {n}": drive for group, each in CROSSINGS.items() for n, drive in enumerate(each)}
    robots = [Robot(name, start, 0.5, capabilities=[name]) for name, (start, _) in drives.items()]
    tasks = [Task(name, end, type=name) for name, (_, end) in drives.items()]
    return Scenario(robots, tasks, map=load_map(tmp_path / "floor.yaml"))


def test_robots_that_must_cross_all_arrive_and_touch_nothing(start, crossings):
    run = finish(*start(crossings, "--until-done"))
    assert (run["metrics"]["completed"], run["metrics"]["contacts"]) == (8, 0)
    tracks = [place_at(np.array(robot["track"]), np.arange(0, run["end"], 0.05)) for robot in run["robots"]]
    assert min(np.hypot(*(one - other).T).min() for one, other in combinations(tracks, 2)) > 2 * 0.7 * 0.25
    for track, task in zip(tracks, crossings.tasks, strict=True):
        assert np.hypot(*(track - task.position[:2]).T).min() < 0.12


def test_without_avoidance_each_group_collides(start, crossings, fleet):
    process, others = start(crossings, "--no-avoidance")

    def all_have_touched():
        lines = [line for line in process.log.read_text().splitlines() if "touched" in line]
        return all(any(group in line for line in lines) for group in CROSSINGS)

    assert fleet.wait(LONGEST, all_have_touched)
    process.send_signal(signal.SIGINT)
    assert finish(process, others)["metrics"]["contacts"] >= 3


def degrees_off(camera, area, pan, tilt):
    sight = np.array([math.cos(pan) * math.cos(tilt), math.sin(pan) * math.cos(tilt), -math.sin(tilt)])
    towards = np.subtract(area.position, camera.position)
    return math.degrees(math.acos(min(sight @ towards / np.linalg.norm(towards), 1)))


def test_cameras_patrol_in_turn_and_an_event_draws_one_to_its_area(start, fleet):
    scenario, joints = load_scenario(ROOT / "config/scenarios/pan-tilt.yaml"), defaultdict(list)

    def note(camera, state):
        angles = dict(zip(state.name, state.position, strict=True))
        joints[camera].append(
            (state.header.stamp.sec + state.header.stamp.nanosec / 1e9, angles["pan"], angles["tilt"])
        )

    for camera in scenario.robots:
        fleet.node.create_subscription(JointState, f"{camera.id}/joint_states", partial(note, camera.id), 1000)
    process, others = start(scenario)

    def is_over(listing):
        return len(listing.records) == 7 and all(record.executions for record in listing.records)

    listing_when(fleet, is_over)
    process.send_signal(signal.SIGINT)
    areas, watched = {area.id: area for area in scenario.area_places}, defaultdict(list)
    for task in finish(process, others)["tasks"]:
        for each in task["executions"]:
            camera, area = scenario.robot(each["robot"]), areas[task["area"]]
            during = [angles for at, *angles in joints[camera.id] if each["start"] + 0.2 < at < each["end"] - 0.2]
            watched[task["id"]] += [degrees_off(camera, area, *angles) for angles in during]
    assert set(watched) == {"van", *(f"patrol-{area}" for area in areas)}
    worst = {name: max(errors, default=180) for name, errors in watched.items()}
    assert max(worst.values()) < 2, worst
    print(f"The worst aim was {max(worst.values()):.2f} degrees off")


ALONE = Scenario([Robot("a", (0, 0), 0.5)], [Task("far", (500, 0))])


def test_a_crash_of_gazebo_stops_the_fleet_and_says_why(start):
    process, others = start(ALONE)
    server_among(others).kill()
    finish(process, others, status=1)
    assert "Gazebo was killed by signal 9" in process.log.read_text()


@pytest.fixture
def sent_outwards(isolated):
    """Give the namespace a second interface with the default route, and return what counts the packets on that."""
    if not (isolated and shutil.which("ip")):
        pytest.skip("needs a network namespace of its own, and iproute2")
    if (switch := Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")).exists():  # or the kernel itself would speak
        switch.write_text("1")
    for words in "link add out up type veth peer name sink", "link set sink up", "address add 10.9.9.1/24 dev out":
        subprocess.run(["ip", *words.split()], check=True)
    subprocess.run(["ip", "route", "add", "default", "dev", "out"], check=True)

    def count():
        [link] = json.loads(subprocess.check_output(["ip", "-json", "-stats", "link", "show", "out"]))
        return link["stats64"]["tx"]["packets"]

    return count


def test_no_packet_leaves_the_machine_and_nothing_outlives_a_killed_up(sent_outwards, start, monkeypatch):
    monkeypatch.setenv("GZ_IP", "10.9.9.1")
    monkeypatch.setenv("GZ_RELAY", "10.9.9.2")
    process, others = start(ALONE)
    assert len(others) == 6  # the task manager, the agent, the simulator's node, Gazebo, the bridge and its relay
    process.kill()
    process.communicate()
    assert (survivors(others, TIMEOUT), sent_outwards()) == ([], 0)
