import math
from dataclasses import replace
from itertools import pairwise

import pytest

from support import ROOT
from support.annex import SHORTCUT_CLOSED, errand
from support.maps import WORKSHOP
from support.takeover import TAKEOVER
from taskalloc_ros import Robot, Scenario, Task, load_scenario, simulate
from taskalloc_ros.fleet.recording import Change, Recorder
from taskalloc_ros.fleet.tracks import place_at
from taskalloc_ros.formats.results import dump_run, run_data
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.record import State
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.sim.recording import record

BACK = 80 + math.hypot(70, 30)


@pytest.mark.parametrize("name", ["outage", "growth"])
def test_a_recorded_mission_goes_as_any_other_and_one_seed_gives_one_record(name):
    scenario = load_scenario(ROOT / f"config/scenarios/{name}.yaml")
    recording, run = record(scenario, seed=3), simulate(scenario, seed=3)
    assert (recording.tasks, recording.metrics) == (run.tasks, run.metrics)
    assert dump_run(recording) == dump_run(record(scenario, seed=3))


def test_a_track_has_the_corners_of_each_trip():
    corners = [(0, 100, 0), (20, 80, 0), (50, 80, 0), (80, 80, 30), (BACK, 10, 0), (BACK + 100, 10, 0)]
    assert run_data(record(TAKEOVER))["robots"][1]["track"] == [pytest.approx(fix, abs=0.1) for fix in corners]


def test_a_task_is_followed_from_a_dead_robot_to_another():
    recording = record(TAKEOVER)
    assert [(change.state, change.robot) for change in recording.changes["well"]] == [
        ("running", "a"),
        ("open", ""),
        ("assigned", "b"),
        ("running", "b"),
        ("completed", "b"),
    ]
    assert [activity[:3] for activity in recording.activities["a"]] == [(0, "alive", "well"), (20, "silent", "well")]


def test_links_follow_a_robot_that_chooses_other_neighbours():
    recording = record(replace(TAKEOVER, topology="row", faults=[Fault(15, Action.RELINK, [["a", "c"]])]))
    assert recording.links["a"] == [(0, ("b",)), (pytest.approx(15, abs=1.1), ("c",))]


def test_on_a_map_the_track_and_the_way_go_round_the_wall():
    """The wall stands at x = 6, up to y = 6; the hauler carries its crate from one side of it to the other."""
    hauler = run_data(record(load_scenario(WORKSHOP)))["robots"][2]
    for line in [fix[1:] for fix in hauler["track"]], hauler["history"][0]["way"]:
        crossings = [min(a[1], b[1]) for a, b in pairwise(line) if (a[0] < 6) != (b[0] < 6)]
        assert len(crossings) == 1
        assert crossings[0] > 6
        assert line[-1] == [7.5, 3.5]


def test_in_an_instant_run_a_unit_sets_out_in_time_for_its_work():
    shift = Scenario([Robot("u", speed=2)], [Task("e", (60, 0), duration=10, announce_at=50)], kind="incidents")
    track = record(shift, instant=True).tracks["u"]
    assert [place_at(track, at)[0] for at in (50, 65, 80, 90)] == pytest.approx([0, 30, 60, 60])


def test_a_record_has_the_places_the_loads_aboard_and_the_charge():
    """The robot loads until 20 s, unloads from 50 s to 60 s, and so uses 60 s of its 200."""
    crate = Task("crate", "store", duration=10, dropoff=(40, 0), dropoff_duration=10)
    site = Scenario([Robot("r", capacity=2, endurance=200, recharge=50)], [crate], places=[Place("store", (10, 0))])
    run = run_data(record(site))
    (robot,) = run["robots"]
    assert (run["places"], robot["capacity"]) == ([{"id": "store", "position": [10, 0]}], 2)
    assert [place_at([(at, (share,)) for at, share in robot["charge"]], at)[0] for at in (0, 30, 60)] == pytest.approx(
        [1, 0.85, 0.7], abs=0.01
    )
    (laden,) = (entry for entry in robot["history"] if "aboard" in entry)
    assert laden["at"] == pytest.approx(20, abs=0.2)
    assert (laden["aboard"], laden["visits"]) == (["crate"], [{"task": "crate", "number": 1}])


def test_a_track_without_samples_is_led_through_the_stops_of_a_task():
    """The robot is at (10, 30) from 40 s to 50 s, and unloads at (50, 30) from 90 s to 95 s."""
    tour = Task("tour", (10, 0), stops=[Waypoint((10, 30), duration=10)], dropoff=(50, 30), dropoff_duration=5)
    site = Scenario([Robot("r")], [tour])
    track = Recorder(site).recording(simulate(site), 95).tracks["r"]
    expected = [(10, 15), (10, 30), (30, 30), (50, 30)]
    assert [place_at(track, at)[:2] for at in (25, 45, 70, 92)] == [pytest.approx(xy, abs=0.3) for xy in expected]


@pytest.mark.parametrize("has_samples", [True, False])
def test_a_track_follows_the_lanes_and_keeps_the_ride_in_a_lift(has_samples):
    site = errand()
    run = run_data(record(site) if has_samples else Recorder(site).recording(simulate(site), 100))
    cart = run["robots"][0]
    track = [(at, (*place, level)) for (at, *place), level in zip(cart["track"], cart["track_floors"], strict=True)]
    expected = [(10, 0, 0), (0, 0, 0), (0, 0, 0.5), (0, 0, 1), (10, 0, 1), (20, 10, 1)]
    assert [place_at(track, at) for at in (15, 25, 35, 45, 55, 70)] == [pytest.approx(p, abs=0.2) for p in expected]


def test_a_ride_in_a_lift_adds_nothing_to_the_distance_of_a_live_fleet():
    recorder, run = Recorder(errand(), keep=2), replace(simulate(errand()), metrics={})
    for at, place in enumerate([(20, 0, 0), (0, 0, 0), (0, 0, 4), (10, 0, 4), (10, 0, 4)]):
        recorder.note_place("cart", at, place)
    assert recorder.recording(run, 5, exact=True).metrics["distance"] == 30


def test_a_pose_a_little_above_its_floor_is_between_floors_only_in_a_lift():
    recorder = Recorder(errand())
    for at, place in enumerate([(20, 0, 0.2), (0, 0, 0.4), (10, 0, 4.2)]):
        recorder.note_place("cart", at, place)
    assert run_data(recorder.recording(simulate(errand()), 3, exact=True))["robots"][0]["track_floors"] == [0, 0.1, 1]


def test_a_record_has_the_floors_the_lanes_and_the_closures():
    run = run_data(record(errand(*SHORTCUT_CLOSED)))
    (graph,), (meal,) = run["graphs"], run["tasks"]
    assert (run["floors"], meal["floor"], meal["dropoff_floor"]) == (["G", "U"], "G", "U")
    assert run["places"][-1] == {"id": "ward", "position": [20, 10], "floor": "U"}
    assert (graph["vertices"][6], graph["lanes"][9]) == ([20, 10, 1], [6, 7])
    assert (graph["limits"], graph["lifts"]) == ([{"lane": 9, "speed": 0.5}], [{"name": "west", "vertices": [0, 3]}])
    what = "the lane from fork to ward and back"
    assert run["closures"] == [{"start": 10, "end": 80, "what": what, "lanes": [[0, 4], [0, 5]]}]


def test_a_way_avoids_the_lanes_that_are_closed_at_its_time():
    history = run_data(record(errand(*SHORTCUT_CLOSED)))["robots"][0]["history"]
    before, after = ([entry for entry in history if entry["at"] <= time][-1] for time in (9, 12))
    assert (before["way"][1:], before["way_floors"]) == ([[0, 0], [0, 0], [10, 0], [20, 10]], [0, 0, 1, 1, 1])
    assert after["way"][1:] == [[0, 0], [0, 0], [20, 0], [20, 10]]


def test_a_recorder_that_watches_for_good_forgets_the_oldest():
    recorder, run = Recorder(TAKEOVER, keep=2), simulate(TAKEOVER)
    for second in range(10):
        recorder.note_place("a", second, (second**2, 0, 0))
    for name in "barn", "peak", "well":
        recorder.note_task(name, Change(1, State.RUNNING, "x"))
        recorder.note_task(name, Change(2, State.FAILED, "x"))
    recording = recorder.recording(run, 10, exact=True)
    assert recording.tracks["a"] == [(8, (64, 0, 0)), (9, (81, 0, 0))]
    assert [name for name, changes in recording.changes.items() if changes[0].robot == "x"] == ["well", "peak"]
