"""Seeded shifts without faults, and the oracle that judges them.

`./run bench waste` plays many more; `--first SEED --count 1` plays one, and `--dump SEED` prints its scenario.
"""

import json
import math
import subprocess
import sys
from itertools import combinations, islice
from pathlib import Path

import pytest

from common.shifts.generators import mixed_shift
from common.shifts.playing import play, write_scenario
from common.shifts.waste import judge
from common.shifts.ways import Ways
from support import ROOT
from taskalloc_ros import load_scenario

BUSY = "no robot that could do it is free in time"
WALL = {"size": [50, 20], "resolution": 0.2, "walls": [[4, 0, 5, 13]]}


@pytest.mark.parametrize("seed", range(200))
def test_the_fleet_wastes_nothing_and_tells_the_truth(seed):
    shift = mixed_shift(seed)
    assert judge(shift, play(shift)).violations == [], f"seed {seed}"


class Parked:
    """A robot works at 40 m from 40 to 50 s and is home at 90 s. `near` comes at 100 s, 2 m away, and is dropped.

    Commit 3eacb2c wrote the record. The tests doctor it, and its scenario.
    """

    def __init__(self):
        self.robot = {"id": "a", "position": [0, 0], "speed": 1, "home": [0, 0]}
        self.first = {"id": "first", "position": [40, 0], "duration": 10}
        self.near = {"id": "near", "position": [2, 0], "duration": 10, "announce_at": 100, "deadline": 120}
        self.shift = {"version": 1, "robots": [self.robot], "tasks": [self.first, self.near]}
        self.run = json.loads((Path(__file__).parent / "records/parked-robot-drops-task.json").read_text())
        (self.log,), (self.done, self.dropped) = self.run["robots"], self.run["tasks"]

    def verdict(self):
        return judge(self.shift, self.run)

    def found(self, *sorts):
        return " | ".join(text for sort, text in self.verdict().violations if sort in sorts)

    def note(self, at, task="", **plan):
        stops = [{"task": name, "start": start} for name, start in plan.items()]
        self.log["history"].append({"at": at, "status": "alive", "task": task, "plan": stops})

    def add_later_task(self, deadline, *, done):
        """`later` is at -10 m, and is planned for 115 s. After `near`, the robot could start it at 125 s."""
        self.shift["tasks"].append({"id": "later", "position": [-10, 0], "earliest": 115, "deadline": deadline})
        work = [{"robot": "a", "start": 115, "end": 115, "outcome": "completed"}] * done
        self.run["tasks"].append({"id": "later", "state": "completed" if done else "open", "executions": work})
        self.note(60, later=115)
        if done:
            self.note(105, "later")
            self.note(115)
            self.log["track"] += [[105, 0, 0], [115, -10, 0], [125, 0, 0]]


@pytest.fixture
def parked():
    return Parked()


def test_a_task_that_was_dropped_beside_a_parked_robot_is_reported(parked):
    assert [sort for sort, _ in parked.verdict().violations] == ["reason", "waste"]
    assert "a was free at 101.00 s at [0.00, 0.00]" in parked.found("waste")
    assert "started it at 103.00 s" in parked.found("waste")


def test_a_robot_on_its_way_home_is_taken_from_where_it_is(parked):
    parked.near.update(position=[30, 4], announce_at=59, deadline=65)
    assert "a was free at 60.00 s at [30.00, 0.00]" in parked.found("waste")


@pytest.mark.parametrize(("deadline", "wasted"), [(49, False), (52, True)])
def test_a_robot_that_has_set_out_is_free_only_once_it_has_finished(parked, deadline, wasted):
    parked.near.update(position=[39, 0], announce_at=10, deadline=deadline)
    assert bool(parked.found("waste")) == wasted


def test_a_robot_that_goes_straight_on_was_free_between_the_two_tasks(parked):
    parked.near.update(position=[39, 0], announce_at=10, deadline=52)
    parked.shift["tasks"].append({"id": "next", "position": [0, 0]})
    work = {"robot": "a", "start": 90, "end": 90, "outcome": "completed"}
    parked.run["tasks"].append({"id": "next", "state": "completed", "executions": [work]})
    parked.log["history"][1]["task"] = "next"
    assert "a was free at 50.00 s" in parked.found("waste")


@pytest.mark.parametrize(
    ("entry", "key", "enough", "too_little"),
    [
        ("near", "deadline", 103.2, 102.9),
        ("robot", "battery", 103.2, 102.9),
        ("robot", "return_by", 115.2, 114.9),
        ("robot", "capabilities", ["lift"], ["scan"]),
    ],
)
def test_a_drop_is_waste_only_within_every_limit(parked, entry, key, enough, too_little):
    parked.near["type"] = "lift"
    getattr(parked, entry)[key] = enough
    assert parked.found("waste")
    getattr(parked, entry)[key] = too_little
    assert not parked.found("waste")


@pytest.mark.parametrize(("deadline", "wasted"), [(106, False), (108, True)])
def test_a_fleet_on_a_range_topology_has_longer_to_react(parked, deadline, wasted):
    parked.shift["topology"], parked.near["deadline"] = {"range": 10}, deadline
    assert bool(parked.found("waste")) == wasted


@pytest.mark.parametrize(("deadline", "wasted"), [(125, False), (135, True)])
def test_the_way_round_a_wall_counts(parked, deadline, wasted):
    parked.shift["map"], parked.near["position"] = WALL, [9, 1]  # 9 m straight, and some 27 m round
    parked.near["deadline"] = deadline
    assert bool(parked.found("waste")) == wasted


@pytest.mark.parametrize(
    ("algorithm", "deadline", "wasted"), [("exchange", 124, False), ("exchange", 126, True), ("cbba", 126, False)]
)
def test_a_drop_is_no_waste_if_it_saved_a_later_task_or_under_cbba_its_start(parked, algorithm, deadline, wasted):
    parked.run["algorithm"], parked.near["deadline"] = algorithm, 110
    parked.add_later_task(deadline, done=True)
    assert bool(parked.found("waste")) == wasted
    assert parked.verdict().excused == []


@pytest.mark.parametrize(("deadline", "excused"), [(124, ["near"]), (126, [])])
def test_a_planned_task_that_was_never_done_excuses_only_a_drop_that_saved_it(parked, deadline, excused):
    parked.add_later_task(deadline, done=False)
    assert parked.verdict().excused == excused
    assert bool(parked.found("waste")) != bool(excused)


def test_the_excuse_ends_when_the_task_leaves_the_plan(parked):
    parked.add_later_task(124, done=False)
    parked.note(110)
    assert "a was free at 111.10 s" in parked.found("waste")


def test_a_task_that_was_planned_after_the_last_chance_is_told_apart(parked):
    parked.note(99, near=102)
    parked.note(119.5)
    assert "in a robot's plan until 119.50 s" in parked.found("gave way")


OBSTACLES = {
    "no robot has the capability 'lift'": lambda p: (p.near.update(type="lift"), p.robot.update(capabilities=[])),
    "no robot can get there: it is inside a wall": lambda p: (
        p.near.update(position=[4.5, 5]),
        p.shift.update(map=WALL),
    ),
    "no robot can arrive before the deadline": lambda p: p.near.update(position=[0, 30]),
    "no robot that is near enough has the battery for it": lambda p: p.robot.update(battery=95),
    "no robot can do it and be home in time": lambda p: p.robot.update(return_by=110),
    BUSY: lambda p: p.near.update(announce_at=10, deadline=45),
}


@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_only_the_reason_that_names_the_obstacle_is_true(parked, obstacle):
    OBSTACLES[obstacle](parked)
    true = []
    for reason in *OBSTACLES, "", "the fleet is negotiating":
        parked.dropped["reason"] = reason
        true += [] if parked.found("reason") else [reason]
    assert true == [obstacle]


@pytest.mark.parametrize(
    ("doctor", "words"),
    [
        (lambda p: p.first.update(deadline=39.9), "outside its window"),
        (lambda p: p.first.update(earliest=40.1), "outside its window"),
        (lambda p: p.first.update(announce_at=40.1), "outside its window"),
        (lambda p: (p.first.update(type="lift"), p.robot.update(capabilities=["scan"])), "lacks the capability"),
        (lambda p: p.robot.update(battery=39.9), "its battery lasts"),
        (lambda p: p.robot.update(return_by=89.9), "is not home"),
        (lambda p: p.first.update(position=[40, 0.1]), "is not where first is"),
        (lambda p: p.first.update(dropoff=[45, 0]), "is not where first is"),
        (lambda p: p.log["track"].insert(2, [45, 42, 0]), "is not where first is"),
        (lambda p: p.done["executions"][0].update(end=49), "cuts first short"),
        (lambda p: p.robot.update(speed=0.99), "drives too fast"),
        (lambda p: p.robot.update(position=[1, 0]), "begins at"),
        (lambda p: p.shift.update(map=WALL | {"walls": [[4, -1, 5, 13]]}), "through a wall"),
        (lambda p: p.done["executions"].append(p.done["executions"][0]), "completed by ['a', 'a']"),
        (lambda p: p.done["executions"].append(p.done["executions"][0]), "before first has ended"),
        (lambda p: p.done["executions"].clear(), "completed by []"),
        (lambda p: p.done["executions"][0].update(outcome="failed"), "failed on a"),
        (lambda p: p.dropped.update(state="open"), "near is open"),
        (lambda p: p.run["tasks"].pop(), "near is missing"),
        (lambda p: p.run["metrics"].update(distance=79), "distance is given as 79"),
        (lambda p: p.run["metrics"].update(longest_wait=40.1), "longest_wait is given"),
        (lambda p: p.run["metrics"].update(mean_delivery_time=40), "mean_delivery_time is given"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doctored_record_is_caught(parked, doctor, words):
    sorts = "execution", "track", "ending", "metric"
    parked.run["metrics"].update(distance=80, longest_wait=40, mean_delivery_time=50)
    assert parked.found(*sorts) == ""
    doctor(parked)
    assert words in parked.found(*sorts)


def test_the_shortest_way_bends_at_the_corners_of_a_wall():
    assert Ways(WALL).at_least((1, 9), (8, 9)) == pytest.approx(5 + 1 + 5)


def test_the_oracles_bounds_hold_the_products_ways_between_them(tmp_path):
    for shift in islice((shift for shift in map(mixed_shift, range(1000)) if "map" in shift), 5):
        ways, terrain = Ways(shift["map"]), load_scenario(write_scenario(shift, tmp_path)).robots[0].terrain
        for a, b in combinations((tuple(entry["position"]) for entry in shift["robots"] + shift["tasks"]), 2):
            metres = terrain.distance((*a, 0.0), (*b, 0.0))
            metres = math.inf if metres > 1000 else metres
            assert a == b or ways.at_least(a, b) - 1e-6 <= metres <= ways.at_most(a, b), (shift["name"], a, b)


def test_the_oracle_imports_nothing_of_the_product():
    code = "import sys, common.shifts.waste; sys.exit('taskalloc_ros' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "bench", check=True)
