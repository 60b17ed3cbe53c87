"""Files that are valid but mislead, through the real command: the result on one stream, and a warning on the other."""

import json
import subprocess
import sys

import pytest

from support import ALGORITHMS, ROOT

CASES = ROOT / "test/cases/files"


def taskalloc(*words):
    command = [sys.executable, "-c", "from taskalloc_ros.cli.main import main; main()", *words]
    return subprocess.run(command, cwd=CASES, capture_output=True, text=True, check=False)


def simulate(*words):
    """Return the run record, and the lines on standard error."""
    done = taskalloc("simulate", *words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr.splitlines()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("image-path-of-another-machine", "is not on this machine, so image-path-of-another-machine.pgm is used"),
        ("home-unreachable", "the home of robot 'a', [15, 5], is walled off"),
        ("grey-is-free", "grey25.map.yaml: free_thresh 0.25 makes map_saver's grey for unknown cells"),
        ("two-floors", "task 'up' is [2, 2, 4]; the third number is a height, not a heading, and a map ignores"),
        ("heading-as-height", "robot 'far' is [4, 0, 3.14]; the third number is a height"),
        ("lat-lon", "look like latitude and longitude"),
    ],
)
def test_the_mission_runs_with_one_warning(name, words):
    run, [warning] = simulate(f"{name}.yaml")
    assert {task["state"] for task in run["tasks"]} == {"completed"}
    assert warning.startswith("warning: ")
    assert words in warning


def test_compare_warns_once_for_all_its_runs():
    done = taskalloc("compare", "heading-as-height.yaml", "--seeds", "2", "--algorithm", "cbba", "--json")
    assert json.loads(done.stdout)["version"] == 1
    assert done.stderr.count("warning:") == 1


def test_a_task_behind_unknown_cells_is_not_called_walled_off():
    run, warnings = simulate("unknown-called-wall.yaml")
    assert run["tasks"][0]["reason"] == "no robot can get there: it is cut off by the map's unknown cells"
    assert warnings == []


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_robot_whose_home_is_just_inside_a_wall_works_and_comes_back(algorithm):
    run, [warning] = simulate("home-in-a-wall.yaml", "--algorithm", algorithm)
    assert run["tasks"][0]["executions"][0]["start"] == pytest.approx(4.92, abs=0.1)
    assert run["robots"][0]["track"][-1][1:] == pytest.approx([0.08, 5], abs=0.05)
    assert "the home of robot 'a', [0.08, 5], is inside a wall" in warning


def test_a_list_with_foreign_headings_is_told_those_that_it_has_and_those_that_it_needs():
    done = taskalloc("simulate", "one-robot.yaml", "--tasks", "../lists/headings-not-seen.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "'No.', 'XCOORD.', 'YCOORD.', 'READY TIME', 'DUE DATE', 'SERVICE TIME'" in done.stderr
    assert "needs id, x and y" in done.stderr


def test_orders_are_carried_to_their_delivery_places():
    run, warnings = simulate("one-robot.yaml", "--tasks", "../lists/orders-lose-dropoff.csv")
    assert {task["id"]: task["dropoff"] for task in run["tasks"]} == {"A": [40, 0], "B": [6, 30]}
    assert warnings == []


def test_a_yaw_that_nav2_ignores_is_warned_of_and_can_be_ignored_here_too(write):
    run, warnings = simulate("map-origin-yaw.yaml")
    assert run["tasks"][0]["reason"] == "no robot can get there: it is off the map"
    assert any("which Nav2 ignores" in line and "`ignore_map_yaw: true`" in line for line in warnings)
    text = (CASES / "map-origin-yaw.yaml").read_text().replace("yaw.map.yaml", str(CASES / "yaw.map.yaml"))
    run, warnings = simulate(write(f"{text}ignore_map_yaw: true\n"))
    assert (run["tasks"][0]["state"], warnings) == ("completed", [])
