"""A replay says of each robot and task what was so, through deaths, partitions and closures."""

import re
from dataclasses import replace
from itertools import combinations

import pytest

from support import ROOT
from support.annex import errand
from support.browser import expect, row
from support.maps import drawn
from support.replays import boxes, centre, doing, seek, why
from taskalloc_ros import Robot, Scenario, Task, load_scenario
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.model.place import Place

pytest_plugins = ["support.browser", "support.replays"]


def story(page):
    return page.locator(".story li").all_inner_texts()[::-1]


def are_apart(a, b, slack=2):
    """A text's box has some room above and below its letters."""
    return min(a[2], b[2]) - max(a[0], b[0]) <= slack or min(a[3], b[3]) - max(a[1], b[1]) <= slack


def test_an_outage_is_replayed_with_each_state_as_it_was(page, replay):
    """`north` dies while loading at 20 s. `east` carries from 41 s to 91 s, and then drives home."""
    replay(load_scenario(ROOT / "config/scenarios/outage.yaml"), 70)
    assert (doing(page, "north"), doing(page, "east")) == ("silent, load aboard: blood", "taking linen to -20, 10")
    assert doing(page, "west").startswith("cut off, taking waste to 0, -45")
    assert page.locator("#state").inner_text() == "partition"
    row(page, "tasks", "blood").click()
    assert story(page)[2:4] == [
        "0:00:11\nnorth began the work",
        "0:00:20\nnorth went silent at the work, with the load, at 5, 30",
    ]
    seek(page, 100)
    assert (doing(page, "east"), page.locator("#state").inner_text()) == ("driving home", "no task manager")
    assert page.locator("#disruptions li").all_inner_texts()[::-1] == [
        "0:00:20\nnorth is silent, load aboard: blood",
        "0:01:00\nthe fleet is split: north, east, south | west",
        "0:01:20\nthe split is over",
        "0:01:30\nthe task manager is down",
        "0:02:00\nthe task manager is back",
        "0:02:30\nnorth is back",
    ]
    (travel,), (death, *_) = (boxes(page, f"#timeline .c0 .{mark}") for mark in ("travel", "silence"))
    assert travel[2] < death[0]
    drawn_marks = {
        mark for mark in ("carrying", "home", "unheard", "outage", "partition") if boxes(page, f"#timeline .{mark}")
    }
    assert len(drawn_marks) == 5
    key = {"carrying", "driving home", "silent", "cut off", "no task manager", "partition"}
    assert key <= {*page.locator("#timeline-key li").all_inner_texts()}
    page.get_by_role("searchbox").fill("north")
    assert page.locator("#tasks b").all_inner_texts() == ["blood"]


CREW = [Robot(f"night-shift-unit-{number}", (10, 0)) for number in (1, 2, 3)]


@pytest.mark.parametrize(
    ("kind", "keys", "choices"),
    [
        ("incidents", {"duration": 300, "crew": 3, "value": 9000}, {}),
        ("growth", {"size": 300}, {"algorithm": "all-on-one"}),
    ],
)
def test_all_of_a_crew_are_named_though_one_died_at_the_work(page, replay, kind, keys, choices):
    kill = Fault(30, Action.KILL, [[CREW[0].id]])
    replay(Scenario(CREW, [Task("blaze", **keys)], kind=kind, faults=[kill], **choices), 20)
    names, symbols = boxes(page, "#map .name"), boxes(page, "#map [data-robot] > use")
    assert len(names) == 3
    assert all(are_apart(a, b) for a, b in combinations(names, 2))
    assert all(are_apart(name, symbol) for name in names for symbol in symbols)
    page.get_by_role("slider").press("End")
    assert sorted(re.findall(r"unit-(\d)", why(page, "blaze"))) == ["1", "2", "3"]
    assert sorted(re.findall(r"nit-(\d)", row(page, "tasks", "blaze").inner_text())) == ["1", "2", "3"]
    own = [entry for entry in story(page) if re.search(r"\nnight-shift-unit-1", entry)]
    assert own == ["0:00:10\nnight-shift-unit-1 began the work", "0:00:30\nnight-shift-unit-1 went silent at the work"]


def test_a_robot_that_dies_on_its_way_to_a_fire_without_a_position_has_not_worked(page, replay):
    fires, kill = [Task("shed", size=20), Task("hay", size=20)], Fault(15, Action.KILL, [["r1"]])
    robots = [Robot("r1"), Robot("r2")]
    replay(Scenario(robots, fires, kind="growth", algorithm="all-on-one", travel_time=10, faults=[kill]))
    page.get_by_role("slider").press("End")
    assert sorted(why(page, fire.id).count("r1") for fire in fires) == [0, 1]


def test_a_load_whose_way_is_closed_is_said_to_be_cut_off(page, replay):
    replay(errand(Fault(10, Action.CLOSE, [["west"]]), Fault(90, Action.OPEN, [["west"]])), 50)
    assert doing(page, "cart") == "cut off from ward on U by a closure, holding meal"
    seek(page, 95)
    assert doing(page, "cart") == "taking meal to ward on U"


def test_the_chosen_tasks_line_goes_round_a_wall(page, replay):
    """The wall is 5 m high on the map, and the task's two places are 1 m up."""
    replay(Scenario([Robot("r", (1, 1))], [Task("crate", (2, 1), dropoff=(7, 1))], map=drawn()))
    row(page, "tasks", "crate").click()
    ((left, top, right, bottom),) = boxes(page, ".onward")
    assert (bottom - top) / (right - left) > 4 / 5


def test_a_waiting_robot_does_not_cover_its_stations_name(page, replay):
    tasks = [Task("one", "hatch", duration=90, robot="a"), Task("two", "hatch", duration=9, robot="b")]
    robots = [Robot("a", (-10, 0)), Robot("b", (0, -30))]
    replay(Scenario(robots, tasks, places=[Place("hatch", (0, 0), slots=1)]), 50)
    (name,) = boxes(page, "#map .label.place")
    assert all(are_apart(name, symbol) for symbol in boxes(page, "#map [data-robot] > use"))


def test_the_drives_to_a_station_and_to_a_charger_are_not_called_other_work(page, replay):
    """`r` lacks the charge for the task. It drives for 40 s to the dock, and from there for 60 s to the hatch."""
    places = [Place("dock", (40, 0), charger=True), Place("hatch", (100, 0), slots=1)]
    robot = Robot("r", endurance=200, recharge=50)
    replay(Scenario([robot], [Task("pills", "hatch", duration=70)], places=places), 70)
    row(page, "tasks", "pills").click()
    parts = re.findall(r"[:,] ([\d.]+ \w+).*? while r ([a-z ]+)", page.locator(".wait").inner_text())
    assert parts == [("1 min", "was on its way"), ("40 s", "drove to a charger"), ("10 s", "charged")]


def test_a_dropped_task_far_away_does_not_shrink_the_map(page, replay):
    replay(Scenario([Robot("r")], [Task("near", (20, 0)), Task("typo", (9000, 0), deadline=60)]))
    assert abs(centre(page, "task", "near") - centre(page, "robot", "r")) > 300


def test_a_cameras_row_names_the_area_that_it_watches(page, replay):
    paper = load_scenario(ROOT / "config/scenarios/cameras.yaml")
    replay(replace(paper, arrivals=(), tasks=[Task("van", area="a1", duration=4)], horizon=3), 2)
    expect(page.locator("#robots")).to_contain_text("watching a1 for van")
    expect(row(page, "tasks", "van")).to_contain_text("· a1")
