"""What `solve`, `simulate` and `status` print of deliveries and charging."""

import json

import pytest
from click.testing import CliRunner
from rich.console import Console

from taskalloc_ros import Plan, Stop, Task
from taskalloc_ros.cli.main import main
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.manager.listing import Listing
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.formats.results import dump_listing, dump_plan
from taskalloc_ros.views.tables import listing_view

# The robot cannot do both tasks on one charge, and the charger is on the way between them.
CHARGING = """\
version: 1
places: [{id: dock, position: [30, 0], charger: true}]
robots: [{id: a, position: [0, 0], speed: 1, endurance: 100, recharge: 50}]
tasks:
  - {id: near, position: [10, 0], duration: 30, dropoff: [20, 0], deadline: 15}
  - {id: far, position: [40, 0], duration: 60}
"""
LOST = """\
version: 1
robots: [{id: a, position: [0, 0], speed: 1}, {id: b, position: [-50, 0], speed: 1}]
tasks: [{id: tote, position: [5, 0], dropoff: [90, 0], on_lost_load: fail}, {id: scan, position: [-51, 0]}]
faults: [{at: 20, kill: a}]
"""


def printed(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False).stdout


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_a_plan_and_a_run_list_the_stays_at_chargers(write, command):
    """It arrives at 60 s with 60% of its charge used, which takes 30 s to put back."""
    first, *_ = json.loads(printed(command, write(CHARGING), "--json"))["charges"]
    assert first == {"robot": "a", "place": "dock", "start": pytest.approx(60, abs=1), "end": pytest.approx(90, abs=1)}
    assert "dock (60 to 90)" in printed(command, write(CHARGING))


def test_a_plan_says_when_each_delivery_is_unloaded(write):
    route = json.loads(printed("solve", write(CHARGING), "--json"))["routes"]["a"]
    assert route == [{"task": "near", "start": 10, "dropoff_start": 50}, {"task": "far", "start": 100}]
    assert "near (10 to 50), far (100)" in printed("solve", write(CHARGING))


def test_a_run_says_who_has_a_load_that_was_not_delivered(write):
    run = json.loads(printed("simulate", write(LOST), "--json"))
    assert ([task.get("load_aboard") for task in run["tasks"]], run["charges"]) == ([["a"], None], [])


def test_sorting_the_printed_times_puts_a_dropoff_that_takes_time_after_the_other_visits_of_its_instant():
    """At 20 s the robot unloads `quick` and loads `next`, both in no time, and only then unloads `slow`."""
    tasks = [Task(name, dropoff=(0, 0), dropoff_duration=30 * (name == "slow")) for name in ("slow", "quick", "next")]
    stops, dropoffs = (Stop("slow", 1), Stop("quick", 2), Stop("next", 20.00004)), {"slow": 20, "quick": 20, "next": 70}
    costs = dict.fromkeys(["rounds", "messages", "bytes", "cpu_seconds"], 0)
    plan = Plan(algorithm="any", routes={"a": stops}, unassigned={}, agreed=True, dropoff_starts=dropoffs, **costs)
    route = json.loads(dump_plan(plan, tasks))["routes"]["a"]
    assert [(stop["start"], stop["dropoff_start"]) for stop in route] == [(1, 20.0001), (2, 20), (20, 70)]


def test_status_shows_loads_charges_and_queues_if_there_are_any():
    usual = Charter("exchange", "continue", 0, False), 0.0, (0, 0, 0), 1e9, "", (), 0.0, True, True, False, True
    idle = Status("a", *usual, (), (), Delta())
    queueing = idle._replace(robot="b", task="t1", aboard=("t1", "t2"), charge=0.256, waits_for="lab")
    charging = idle._replace(robot="c", charge=0.0, charges_at="dock")

    def table(*robots):
        console = Console(width=200)
        with console.capture() as captured:
            console.print(listing_view(Listing((), robots, 0.0, 0.0, False, silent=("d",))))
        return " ".join(captured.get().split())

    assert "Next (start, s) Aboard Charge" in table(idle, queueing, charging)
    assert "t1, waiting for a slot at lab - t1, t2 26% c 0.0, 0.0 charging at dock - 0%" in table(queueing, charging)
    assert "Aboard" not in table(idle)
    robots = json.loads(dump_listing(Listing((), (idle, queueing, charging), 0.0, 0.0, False)))["robots"]
    assert [[robot[key] for key in ("aboard", "charge", "waits_for", "charges_at")] for robot in robots] == [
        [[], None, "", ""],
        [["t1", "t2"], 0.256, "lab", ""],
        [[], 0, "", "dock"],
    ]
