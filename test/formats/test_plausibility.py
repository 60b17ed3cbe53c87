"""Places that are probably not what was meant get one warning, and honest ones get none."""

import json

import pytest
from click.testing import CliRunner

from support import ALGORITHMS, ROOT
from taskalloc_ros import load_scenario
from taskalloc_ros.cli.main import main
from taskalloc_ros.formats.scenario import choose_robot
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.formats.task_list import load_submission, load_with_tasks
from taskalloc_ros.sim.recording import record

ROOMS = str(ROOT / "test/cases/files/rooms.map.yaml")  # 20 by 10 m, with walls of 0.1 m and a door of 0.8 m at x = 10
HEADING, LATITUDE, HEIGHT = "looks like a heading", "look like latitude and longitude", "a map ignores heights"


@pytest.fixture
def mission(write):
    """Write a scenario. A robot or a task is its position, or a mapping of its keys."""

    def entries(prefix, places, **usual):
        keys = (place if isinstance(place, dict) else {"position": place} for place in places)
        return [{"id": f"{prefix}{number}", **usual, **each} for number, each in enumerate(keys)]

    def write_mission(robots, tasks=(), **keys):
        data = {"version": 1, "robots": entries("r", robots, speed=1), "tasks": entries("t", tasks), **keys}
        return write(json.dumps(data))

    return write_mission


@pytest.mark.parametrize(
    ("robots", "tasks", "words"),
    [
        ([[0, 0, 1.57]], [[5, 5]], "position of robot 'r0' is [0, 0, 1.57]"),
        ([{"position": [0, 0], "home": [1, 1, -3.1416]}], [[5, 5]], "home of robot 'r0'"),
        ([[0, 0]], [[5, 5, 0.785], [9, 2, 2.2]], "position of task 't0'"),
        ([[0, 0]], [{"position": [5, 5], "dropoff": [9, 9, 4.71]}], "drop-off of task 't0'"),
        ([[0, 0]], [[5, 5, 1.2], [9, 2, -2.1]], "in radians"),
        ([[0, 0, 0.73], [3, 1, 2.41]], [[5, 5]], "in radians"),
        ([[0, 0]], [[50, 50, 90], [90, 20, 180]], "in degrees"),
        ([[0, 0, -90]], [[5, 5]], "in degrees"),
        ([[0, 0, 30], [4, 0, 112.5]], [[5, 5]], "in degrees"),
        ([[0, 0]], [[5, 5, 20], [9, 2, -70]], "in degrees"),
        ([[0, 0]], [[5, 5, 20], [9, 2, 215]], "in degrees"),
    ],
)
def test_a_heading_as_third_number_is_pointed_out(mission, caplog, robots, tasks, words):
    load_scenario(mission(robots, tasks))
    [warning] = caplog.messages
    assert HEADING in warning
    assert words in warning


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("robots", "tasks"),
    [
        ([[35.6812, 139.7671]], [[35.6586, 139.7454]]),
        ([[-33.87, 151.21]], [[-33.92, 151.18], [-33.81, 151.03]]),
        ([[6.5244, 3.3792]], [[6.4550, 3.3941]]),
        ([[51.5072, -0.1276]], [[51.7520, -0.9577]]),
        ([[0, 0], [30, 0]], [[48.1372, 11.5755], [48.1497, 11.5679]]),
        ([[48.1372, 11.5755], [48.1497, 11.5679]], []),
    ],
)
def test_latitude_and_longitude_are_pointed_out_in_either_order(mission, caplog, robots, tasks, order):
    load_scenario(mission([place[::order] for place in robots], [place[::order] for place in tasks]))
    [warning] = caplog.messages
    assert LATITUDE in warning


def test_latitude_and_longitude_on_a_map_are_named_as_the_cause_of_being_off_it(mission, caplog):
    load_scenario(mission([[48.1372, 11.5755]], [[48.1497, 11.5679]], map=ROOMS))
    [warning] = caplog.messages
    assert LATITUDE in warning


@pytest.mark.parametrize(
    ("robot", "task"),
    [
        ([2, 2, 4], [5, 5]),
        ({"position": [2, 2], "home": [2, 3, 90]}, [5, 5]),
        ([2, 2], [5, 5, -1.57]),
        ([2, 2], {"position": [5, 5], "dropoff": [6, 6, 3]}),
    ],
)
def test_a_map_ignores_any_third_number(mission, caplog, robot, task):
    load_scenario(mission([robot], [task], map=ROOMS))
    [warning] = caplog.messages
    assert HEIGHT in warning


HONEST = {
    "a small floor": ([[1.5, 2.25]], [[1.75, 2.5], [2.25, 1.5]], {}),
    "a bench in a hall": ([[41.5, 22.25]], [[41.75, 22.5], [41.5, 22.4]], {}),
    "a table top": ([[0.1234, 0.2345]], [[0.4121, 0.3377], [0.2719, 0.1113]], {}),
    "points clicked in RViz": ([[3.2141, 1.5327]], [[7.9312, -2.1148], [5.0173, 4.4419]], {}),
    "one task": ([[0, 0]], [[12.3456, 7.8912]], {}),
    "robots parked side by side": ([[23.214, 11.532], [23.214, 12.232]], [], {}),
    "UTM": ([[691607.86, 5334760.39]], [[691608.11, 5334760.52]], {}),
    "drones indoors": ([[0, 0, 1.5], [1, 0, 1.2]], [[5, 5, 2.5], [6, 2, 3.1], [2, 2, 5.5]], {}),
    "shelves": ([[0, 0]], [[5, 5, 0.42], [5, 6, 1.57], [5, 7, 2.13], [5, 8, 3.38]], {}),
    "drones over fields": ([[0, 0]], [[900, 400, 90], [200, 700, 90]], {}),
    "a tower": ([[0, 0]], [[10, 10, 30], [10, 10, 60], [10, 10, 90]], {}),
    "divers": ([[0, 0]], [[20, 5, -2.5], [30, 9, -4]], {}),
    "noise in poses": ([[2, 2, 0.013]], [[5, 5, -0.002]], {}),
    "noise in poses on a map": ([[2, 2, 0.013]], [[5, 5, -0.002]], {"map": ROOMS}),
    "an upper floor's own map": ([[2, 2, 4]], [[5, 5, 4]], {"map": ROOMS}),
    "close places on a map": ([[15.1372, 5.5755]], [[15.3497, 5.4679]], {"map": ROOMS}),
    "a home next door": ([{"position": [2, 5], "home": [15, 5]}], [], {"map": ROOMS}),
    "a home at a wall": ([{"position": [2, 5], "home": [0.11, 5]}], [], {"map": ROOMS}),
    "a start just inside a wall": ([[0.08, 5]], [[5, 5]], {"map": ROOMS}),
}


@pytest.mark.parametrize("name", HONEST)
def test_honest_places_get_no_warning(mission, caplog, name):
    robots, tasks, keys = HONEST[name]
    load_scenario(mission(robots, tasks, **keys))
    assert caplog.messages == []


def test_cameras_may_hang_at_any_height(write, caplog):
    load_scenario(write("version: 1\nkind: cameras\nrobots: [{id: c, areas: [a], position: [1, 2, 3.14]}]"))
    assert caplog.messages == []


def test_the_shipped_files_get_no_warning(caplog):
    paths = [*ROOT.glob("config/scenarios/*.yaml"), *ROOT.glob("bench/data/rescue/*.json")]
    assert len(list(map(load_scenario, paths))) > 50
    load_submission(ROOT / "config/tasks/warehouse.csv")
    assert caplog.messages == []


@pytest.mark.parametrize(
    "words",
    [
        "rescue",
        "rescue --set height=3 --set size=20",
        "rescue --set height=300 --set size=50",
        "cameras",
        "incidents",
        "growth",
    ],
)
def test_generated_scenarios_get_no_warning(write, caplog, words):
    for seed in range(3):
        load_scenario(write(CliRunner().invoke(main, f"generate {words} --seed {seed}").stdout))
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,x,y,z\na,5,5,1.57", HEADING),
        ("id,x,y,to_x,to_y,to_z\na,5,5,8,8,270", HEADING),
        ("id;x;y\na;48,1372;11,5755\nb;48,1497;11,5679", LATITUDE),
    ],
)
def test_a_list_gets_the_same_warning_in_a_scenario_and_for_a_running_fleet(mission, write, caplog, content, words):
    load_with_tasks(mission([[0, 0]]), write(content, "listed.csv"))
    load_submission(write(content, "submitted.csv"))
    listed, submitted = caplog.messages
    assert words in listed
    assert listed.replace("listed.csv", "submitted.csv") == submitted


def test_a_list_is_judged_and_not_the_tasks_that_it_replaces(mission, write, caplog):
    path = mission([[2, 2]], [[5, 5, 4]], map=ROOMS)
    load_with_tasks(path, write("id,x,y\na,5,5", "level.csv"))
    load_with_tasks(path, write("id,x,y,z\na,5,5,8", "upstairs.csv"))
    [warning] = caplog.messages
    assert "upstairs.csv: the position of task 'a' is [5, 5, 8]" in warning


@pytest.mark.parametrize(
    ("robot", "words"),
    [
        ({"position": [2, 5], "home": [25, 5]}, "home of robot 'r0', [25, 5], is off the map"),
        ({"position": [2, 5], "home": [15, 5], "radius": 0.5, "return_by": 99}, "cannot meet its return_by"),
        ({"position": [-2, 5], "return_by": 99}, "position of robot 'r0', [-2, 5], is off the map"),
    ],
)
def test_a_robot_that_cannot_set_out_or_get_home_is_named(mission, caplog, robot, words):
    load_scenario(mission([robot, [3, 3]], map=ROOMS))
    [warning] = caplog.messages
    assert words in warning


def test_many_robots_that_cannot_get_home_share_one_warning(mission, caplog):
    load_scenario(mission([{"position": [2, 5], "home": [25, 5]}] * 10, map=ROOMS))
    [warning] = caplog.messages
    assert "and likewise for 7 more" in warning


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "robot",
    [
        {"position": [2, 2], "home": [10.02, 2]},
        {"position": [2, 2], "home": [10.02, 2], "return_by": 60},
        {"position": [0.08, 0.08], "home": [0.08, 0.08]},
        {"position": [5, 9.93], "home": [0.05, 5, 0], "return_by": 60, "radius": 0.1},
    ],
)
def test_a_robot_gets_back_to_a_home_that_is_slightly_inside_a_wall(mission, algorithm, robot):
    recording = record(load_scenario(mission([robot], [[6, 6]], map=ROOMS)), algorithm)
    assert recording.tasks["t0"].state == "completed"
    _, place = recording.tracks["r0"][-1]
    assert place[:2] == pytest.approx(robot["home"][:2], abs=0.07)


def test_a_home_that_was_moved_is_written_and_read_again_as_it_is(mission, write, caplog):
    scenario = load_scenario(mission([{"position": [0.08, 5], "return_by": 60}], map=ROOMS))
    assert load_scenario(write(dump_scenario(scenario), "again.yaml")) == scenario
    assert len(caplog.messages) == 1


def test_the_home_of_a_robot_that_is_not_listed_moves_out_of_a_wall_too(mission):
    scenario = load_scenario(mission([[2, 2]], map=ROOMS))
    guest = choose_robot(scenario, "guest", "{position: [0.08, 5], speed: 1, return_by: 60}")
    assert guest.travel_time((5.0, 5.0, 0.0), guest.home) == pytest.approx(4.9, abs=0.1)
