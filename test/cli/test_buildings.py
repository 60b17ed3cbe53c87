"""The commands on lane graphs. test/system/test_buildings.py has those that need a running fleet."""

import json

import pytest
from click.testing import CliRunner

from support.two_makes import write_building
from taskalloc_ros import load_scenario
from taskalloc_ros.cli.closures import close, lane_words
from taskalloc_ros.cli.main import main
from taskalloc_ros.cli.remote import submit
from taskalloc_ros.cli.task_options import task_from_options
from taskalloc_ros.formats.task_list import load_submission

TASKS = [
    {"id": "soup", "position": "door_1", "dropoff": "room_3"},
    {"id": "mop", "position": [10, -20, "L2"]},
    {"id": "far", "position": [500, 0, "L2"]},
]


def taskalloc(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False, env={"COLUMNS": "200"})


@pytest.fixture
def path(write):
    return write_building(write, tasks=TASKS)


def test_lanes_lists_a_floor_by_names_that_close_takes(path):
    listed = json.loads(taskalloc("lanes", path, "--floor", "L2", "--json").stdout)
    assert listed["floors"] == ["L1", "L2", "L3"]
    assert [place["id"] for place in listed["places"]] == ["hall_2", "door_2", "room_2", "store_2"]
    carts, tugs = listed["graphs"]
    assert (carts["robots"], len(carts["lanes"])) == (["cart"], 6)
    assert tugs["lifts"] == [{"name": "B", "floors": ["L1", "L2", "L3"]}]
    assert [(lane["from"], lane["to"], lane["one_way"], lane["length"]) for lane in tugs["lanes"]] == [
        ("tugs/L2:0", "store_2", False, 30)
    ]
    scenario = load_scenario(path)
    for lane in carts["lanes"] + tugs["lanes"]:
        assert len(scenario.closures_named([lane["from"], lane["to"]])) == 2
    rows = [line.split() for line in taskalloc("lanes", path).stdout.splitlines()]
    assert ["door_3", "room_3", "both", "L3", "45.00,0.00", "30.0"] in rows


def test_lanes_shows_a_one_way_lane_of_a_graph_without_floors(write):
    nodes = [{"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": [4 * n, 0]}} for n in (1, 2)]
    edge = {"properties": {"id": 9, "startid": 2, "endid": 1}, "geometry": {"type": "MultiLineString"}}
    write(json.dumps({"type": "FeatureCollection", "features": [*nodes, edge]}), "site.geojson")
    path = write("{version: 1, graph: site.geojson, robots: [{id: r, position: [8, 0], speed: 1}]}")
    assert ["2", "1", "one", "6.00,0.00", "4.0"] in map(str.split, taskalloc("lanes", path).stdout.splitlines())
    assert "its graph has no floors" in taskalloc("lanes", path, "--floor", "L1").stderr


@pytest.mark.parametrize(
    ("words", "lane"),
    [
        (["-3,-4.5,North hall", "--timeout", "5"], ["-3,-4.5,North hall"]),
        (["-3,", "-4,", "L2"], ["-3, -4, L2"]),
        (["--one-way", "-1:7", "3"], ["-1:7", "3"]),
    ],
)
def test_close_takes_negative_numbers_for_no_options(words, lane):
    assert lane_words(close.make_context("close", words).params["words"]) == lane


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["close"], "give a lane's two ends, a lift's name, or a position"),
        (["open", "a", "b", "c"], "give a lane's two ends"),
        (["close", "A", "--one-way"], "--one-way needs a lane's two ends"),
        (["lanes", "PATH", "--floor", "L4"], "unknown floor 'L4'"),
        (["up", "PATH", "--gazebo"], "the world in Gazebo has one floor and no lifts, but the scenario has 3 floors"),
    ],
)
def test_a_wrong_request_is_refused_before_any_node_is_needed(path, words, message):
    refused = taskalloc(*(path if word == "PATH" else word for word in words))
    assert refused.exit_code == 2
    assert message in refused.stderr


def test_plans_and_runs_name_the_floors(path, caplog):
    solved = taskalloc("solve", path, "--json")
    plan = json.loads(solved.stdout)
    assert plan["routes"] == {
        "cart": [{"task": "soup", "start": 20, "dropoff_start": 150, "floor": "L1", "dropoff_floor": "L3"}],
        "tug": [{"task": "mop", "start": 110, "floor": "L2"}],
    }
    assert [(entry["task"], entry["floor"]) for entry in plan["unassigned"]] == [("far", "L2")]
    assert caplog.text == ""
    run = json.loads(taskalloc("simulate", path, "--json").stdout)
    assert [(task["floor"], task.get("dropoff_floor")) for task in run["tasks"][:2]] == [("L1", "L3"), ("L2", None)]
    assert "soup (20 to 150; L1 to L3)" in taskalloc("solve", path).stdout
    assert "mop (110; L2)" in taskalloc("simulate", path).stdout


def test_a_list_gives_floors_in_columns_or_in_its_positions(path, write, caplog):
    rows = [
        "id;x;y;Floor;dropoff_place;stop1_x;stop1_y;stop1_floor",
        "a;20;0;L2;45, 0, L3;30;5;L1",
        "b;-1;0;;room_2;;;",
    ]
    listed = write("\n".join(rows), "tasks.csv")
    done = taskalloc("simulate", path, "--tasks", listed, "--json")
    a, b = json.loads(done.stdout)["tasks"]
    assert [(t["state"], t["floor"], t["dropoff_floor"]) for t in (a, b)] == [
        ("completed", "L2", "L3"),
        ("completed", "L1", "L2"),
    ]
    assert caplog.text == ""
    task = load_scenario(path).located(load_submission(listed, lambda: ["L1", "L2", "L3"])[0])
    assert (task.position, task.stops[0].position, task.dropoff) == ((20, 0, 4), (30, 5, 0), (45, 0, 8))
    wrong = taskalloc("solve", path, "--tasks", write("id,x,y,floor\na,1,0,L7", "wrong.csv"))
    assert "wrong.csv:2: a: floor: unknown floor 'L7'" in wrong.stderr


def test_without_floors_a_column_of_that_name_is_the_users_own(write, caplog):
    path = write("{version: 1, robots: [{id: r, position: [0, 0], speed: 1}]}")
    solved = taskalloc("solve", path, "--tasks", write("id,x,y,floor\na,3,4,L7", "own.csv"), "--json")
    assert json.loads(solved.stdout)["routes"] == {"r": [{"task": "a", "start": 5}]}
    assert "are ignored: 'floor'" in caplog.text


def test_submit_takes_floors_and_labels(path):
    stops = ["(1, 0, L2); carts/L3:4", "[2, 0, L3]", "{position: [3, 0, L2], duration: 5}"]
    words = ["--position", "-1, 0.5, L2", "--dropoff", "9,0,L3", *(w for stop in stops for w in ("--stops", stop))]
    task = load_scenario(path).located(task_from_options(submit.make_context("submit", words).params))
    assert (task.position, task.dropoff) == ((-1, 0.5, 4), (9, 0, 8))
    assert [stop.position for stop in task.stops] == [(1, 0, 4), (30, 20, 8), (2, 0, 8), (3, 0, 4)]


def test_compare_runs_in_a_building(path, tmp_path):
    chosen = "--algorithm", "exchange", "--algorithm", "cbba", "--seeds", 1
    compared = json.loads(taskalloc("compare", path, *chosen, "--json", "--csv", tmp_path / "runs.csv").stdout)
    assert [entry["mean"]["completed"] for entry in compared["algorithms"]] == [2, 2]
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 3
