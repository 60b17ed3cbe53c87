"""Deliveries in whole missions: stations, priorities, order, lost loads and charging. Times are worked out by hand."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from support import ALGORITHMS
from taskalloc_ros import (
    Action,
    Fault,
    InputError,
    Outcome,
    Place,
    Robot,
    Scenario,
    State,
    Task,
    Timeouts,
    Waypoint,
    load_scenario,
    simulate,
    solve,
)
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.tracks import place_at
from taskalloc_ros.sim.mission import Mission
from taskalloc_ros.sim.recording import record

CASES = Path(__file__).parents[1] / "cases/deliveries"
EVERY_ALGORITHM = pytest.mark.parametrize("algorithm", ALGORITHMS)


def case(name, **changes):
    scenario = load_scenario(CASES / f"{name}.yaml")
    return replace(scenario, tasks=[replace(task, **changes) for task in scenario.tasks])


def script(*faults):
    return [Fault(at, Action(action), [[name]]) for at, action, name in faults]


def spans(run):
    return sorted((e.start, e.end) for record in run.tasks.values() for e in record.executions)


def about(seconds):
    """Messages take a few hundredths of a second."""
    return pytest.approx(seconds, abs=0.3)


# Stations


@EVERY_ALGORITHM
def test_one_robot_is_at_the_conveyor_at_a_time_and_the_others_wait_clear_of_it(algorithm):
    run = record(case("three-robots-one-spot"), algorithm)
    assert run.metrics["completed"] == 3
    assert all(end <= start for (_, end), (start, _) in pairwise(spans(run)))
    assert spans(run)[-1][1] < 10 + 3 * 60 + 2 * 4
    for task in run.tasks.values():
        [(robot, start, end, _)] = task.executions
        others = [place_at(track, (start + end) / 2) for name, track in run.tracks.items() if name != robot]
        assert min(math.dist(place, (10, 0, 0)) for place in others) >= 1.99


@EVERY_ALGORITHM
def test_a_plan_takes_turns_at_a_station(algorithm):
    plan = solve(case("three-robots-one-spot"), algorithm)
    starts = sorted(start for route in plan.routes.values() for _, start in route)
    assert len(starts) == 3
    assert all(later - earlier >= 60 for earlier, later in pairwise(starts))


def test_two_slots_take_two_robots():
    scenario = replace(case("three-robots-one-spot"), places=[Place("conveyor", (10, 0), slots=2)])
    first, second, third = (start for start, _ in spans(simulate(scenario)))
    assert (first, second) == (about(10), about(10))
    assert 70 <= third < 74


def test_a_robot_that_finds_a_station_full_works_elsewhere_meanwhile():
    tasks = [
        Task("long", "press", duration=300, robot="a"),
        Task("short", "press", duration=5, robot="b", priority=2),
        Task("elsewhere", (0, 40), duration=20, robot="b"),
    ]
    robots = [Robot("a", (9, 0)), Robot("b", (0, 0))]
    run = simulate(Scenario(robots, tasks, places=[Place("press", (10, 0), slots=1)]))
    assert run.tasks["elsewhere"].executions[0].end < 100
    assert 301 <= run.tasks["short"].executions[0].start < 306


def test_robots_that_swap_two_stations_do_not_wait_for_each_other():
    places = [Place("x", (0, 0), slots=1), Place("y", (10, 0), slots=1)]
    tasks = [Task(a, a, duration=10, dropoff=b, robot=f"from-{a}") for a, b in ("xy", "yx")]
    for made in lambda robot: robot, Robot.without_visits:
        robots = [made(Robot("from-x", (0, 3))), made(Robot("from-y", (10, 3)))]
        assert simulate(Scenario(robots, tasks, places=places)).metrics["completed"] == 2


def test_under_hold_a_dead_robot_keeps_its_slot_until_it_is_retired():
    robots = [Robot(name, (x, 0)) for name, x in zip("abc", (9, 0, -5), strict=True)]
    tasks = [Task("first", "press", duration=60, robot="a"), Task("second", "press", duration=5, robot="b")]
    scenario = Scenario(robots, tasks, places=[Place("press", (10, 0), slots=1)], on_partition="hold")
    stuck = simulate(replace(scenario, faults=script((20, "kill", "a")))).tasks["second"]
    assert (stuck.executions, stuck.reason) == ((), "b waits for a slot at press")
    freed = simulate(replace(scenario, faults=script((20, "kill", "a"), (200, "retire", "a")))).tasks["second"]
    assert 202 <= freed.executions[0].start < 204


# Priorities


@EVERY_ALGORITHM
def test_an_urgent_task_comes_right_after_the_one_that_is_running(algorithm):
    run = simulate(case("urgent-task-last"), algorithm)
    assert run.tasks["urgent"].executions[0].start == about(2 + 60 + 17)


@EVERY_ALGORITHM
def test_an_urgent_task_goes_ahead_of_an_overdue_backlog(algorithm):
    backlog = [Task(f"t{n}", (0, 0), duration=50) for n in range(12)]
    urgent = Task("urgent", (0, 0), duration=70, priority=100, announce_at=220)
    run = simulate(Scenario([Robot("a", (0, 0))], [*backlog, urgent], overdue_after=60), algorithm)
    assert run.tasks["urgent"].executions[0].start == about(250)


def test_an_urgent_task_is_planned_though_the_backlog_is_longer_than_the_shortlist():
    backlog = [Task(f"t{n}", (0, 0), duration=50) for n in range(400)]
    urgent = Task("urgent", (0, 0), duration=1, priority=100, announce_at=20)
    run = Mission(configure(Scenario([Robot("a", (0, 0))], [*backlog, urgent])), 0).run(60)
    assert run.tasks["urgent"].state is State.COMPLETED


def test_value_and_not_priority_decides_what_is_dropped():
    tasks = [Task("urgent", (5, 0), deadline=6, priority=100), Task("dear", (-5, 0), deadline=6, value=2)]
    assert solve(Scenario([Robot("a", (0, 0))], tasks)).assigned == {"dear"}


# Windows, stops and loads


@EVERY_ALGORITHM
def test_a_dropoff_deadline_gives_the_blood_to_the_fast_robot(algorithm):
    blood = simulate(case("deadline-is-pickup-only", dropoff_deadline=300), algorithm).tasks["blood"]
    assert (blood.state, blood.robot, blood.executions[0].end) == (State.COMPLETED, "fast", about(210 / 1.2 + 1))


def test_a_dropoff_deadline_that_nobody_can_meet_is_the_reason():
    scenario = case("deadline-is-pickup-only", dropoff_deadline=100)
    scenario = replace(scenario, robots=[replace(scenario.robots[0], battery=1), scenario.robots[1]])
    assert simulate(scenario).tasks["blood"].reason == "no robot can reach the drop-off before the deadline"


def test_a_load_that_a_fault_has_made_late_is_delivered_and_does_not_count_as_done():
    scenario = case("restart-while-carrying", dropoff_deadline=103)
    meds = simulate(scenario).tasks["meds"]
    assert (meds.state, meds.reason) == (State.FAILED, "a delivered it 3.1 s after its dropoff_deadline")
    assert (meds.completed_by, meds.carriers) == (["a"], [])


@EVERY_ALGORITHM
def test_stops_are_served_in_order_and_in_their_windows_before_the_drop_off(algorithm):
    stops = [Waypoint((20, 0), duration=5, earliest=40), Waypoint("ward", duration=2)]
    task = Task("round", (10, 0), duration=1, stops=stops, dropoff=(0, 0), dropoff_earliest=100, dropoff_duration=3)
    run = record(Scenario([Robot("a", (0, 0))], [task], places=[Place("ward", (20, 10))]), algorithm)
    assert run.tasks["round"].executions[0][1:] == (about(10), about(103), Outcome.COMPLETED)
    assert [place_at(run.tracks["a"], at)[:2] for at in (42, 56)] == [(20, 0), (20, 10)]


def test_loads_share_a_trip_as_far_as_the_capacity_goes():
    tasks = [Task(f"t{n}", (n + 1, 0), dropoff=(50, 0), load=2) for n in range(3)]
    run = simulate(Scenario([Robot("a", (0, 0), capacity=5)], tasks))
    assert sorted(end for _, end in spans(run)) == [about(50), about(50), about(50 + 2 * 47)]
    alone = simulate(Scenario([Robot("a", (0, 0), capacity=5).without_visits()], tasks))
    assert all(end <= start for (_, end), (start, _) in pairwise(spans(alone)))


# Lost loads


@EVERY_ALGORITHM
def test_the_record_says_where_the_load_of_a_dead_robot_is(algorithm):
    where = "load is aboard a; a was last heard at (55.0, 0.0)"
    fetched = simulate(case("dies-while-carrying"), algorithm).tasks["tote"]
    assert (fetched.state, fetched.robot, fetched.carriers) == (State.COMPLETED, "b", ["a"])
    assert fetched.reason.endswith(f"an earlier {where}")
    failed = simulate(case("dies-while-carrying", on_lost_load="fail"), algorithm).tasks["tote"]
    assert (failed.state, failed.reason) == (State.FAILED, f"a went silent while running it; its {where}")
    assert [run.robot for run in failed.executions] == ["a"]


def test_a_robot_that_dies_before_the_pick_up_has_lost_no_load():
    scenario = replace(case("dies-while-carrying", on_lost_load="fail"), faults=script((2, "kill", "a")))
    tote = simulate(scenario).tasks["tote"]
    assert (tote.state, tote.robot, tote.carriers) == (State.COMPLETED, "b", [])


@EVERY_ALGORITHM
@pytest.mark.parametrize("back", [95, 400])
@pytest.mark.parametrize("made", [lambda r: r, Robot.without_visits, lambda r: replace(r, capacity=2)])
def test_an_orderly_restart_hands_over_no_load(algorithm, back, made):
    scenario = case("restart-while-carrying")
    faults = script((90, "leave", "a"), (back, "restart", "a"))
    meds = simulate(replace(scenario, robots=[*map(made, scenario.robots)], faults=faults), algorithm).tasks["meds"]
    assert (meds.state, meds.reason) == (State.COMPLETED, "")
    assert list(meds.executions) == [("a", about(1), about(back + 11), Outcome.COMPLETED)]


def test_a_robot_that_leaves_for_good_loses_its_load_after_the_time_out():
    scenario = replace(
        case("restart-while-carrying"), faults=script((90, "leave", "a")), timeouts=Timeouts(restart=100)
    )
    meds = simulate(scenario).tasks["meds"]
    assert (meds.robot, meds.carriers, meds.executions[-1].start) == ("b", ["a"], about(90 + 100 + 21))


def test_a_cancelled_delivery_names_the_robot_with_its_load_and_the_others_go_on():
    tasks = [Task(name, (1, 0), dropoff=(x, 0)) for name, x in (("near", 30), ("far", 60))]
    mission = Mission(configure(Scenario([Robot("a", (0, 0), capacity=2)], tasks)), 0)
    mission.run(10)
    mission.manager.cancel("far", mission.now)
    run = mission.run()
    assert (run.tasks["far"].reason, run.tasks["far"].carriers) == ("cancelled on request; its load is aboard a", ["a"])
    assert (run.tasks["near"].state, run.metrics["distance"]) == (State.COMPLETED, about(30))


# Order


def chain(**first):
    tasks = [Task("cook", (10, 0), duration=50, **first), Task("serve", (0, 1), after=["cook"], duration=5)]
    return Scenario([Robot("a", (0, 0)), Robot("b", (0, 1))], [*tasks, Task("wash", (0, 2), after=["serve", "cook"])])


@EVERY_ALGORITHM
def test_a_task_starts_only_once_its_predecessors_have_completed(algorithm):
    expected = [about(10), about(60), about(66)]
    assert [record.executions[0].start for record in simulate(chain(), algorithm).tasks.values()] == expected
    assert sorted(start for route in solve(chain(), algorithm).routes.values() for _, start in route) == expected


def test_order_holds_without_the_task_manager():
    run = simulate(replace(chain(), faults=script((1, "kill", "task_manager"))))
    assert run.tasks["wash"].executions[0].start == about(66)


def test_a_predecessor_that_ends_undone_drops_all_that_follow_it():
    reasons = {"serve": "it comes after cook, which was dropped", "wash": "it comes after serve, which was dropped"}
    run = simulate(chain(deadline=3))
    assert {name: run.tasks[name].reason for name in reasons} == reasons
    assert run.metrics["dropped"] == 3
    assert solve(chain(deadline=3)).unassigned.items() >= reasons.items()


def test_order_and_named_robots_hold_across_districts():
    robots = [Robot(f"r{n}", (100 * (n // 2), n)) for n in range(4)]
    tasks = [Task("first", (0, 5), duration=30, robot="r3"), Task("second", (0, 0), after=["first"])]
    run = simulate(Scenario(robots, tasks, district_size=2))
    first, second = (record.executions[0] for record in run.tasks.values())
    assert (first.robot, second.robot, second.start) == ("r3", "r0", about(first.end))


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        ([Task("x", after=["y"]), Task("y", after=["x"])], "after has a cycle: '.' comes after '.' comes after '.'"),
        ([Task("x", after=["nothing"])], "'x' comes after the unknown task 'nothing'"),
        ([Task("x", "dok")], "task 'x': unknown place 'dok'; did you mean 'dock'"),
        ([Task("x", robot="z")], "task 'x': unknown robot 'z'"),
        ([Task("x", dropoff=(1, 1), load=3)], "task 'x': no robot .* its load of 3; the greatest capacity is 2"),
    ],
)
def test_a_task_that_can_never_be_done_is_refused_by_name(tasks, words):
    empty = configure(Scenario([Robot("a", capacity=2)], places=[Place("dock", (0, 0))]))
    with pytest.raises(InputError, match=words):
        solve(replace(empty, tasks=tasks))
    mission = Mission(empty, 0)
    with pytest.raises(InputError, match=words):
        mission.manager.submit_all(tasks, mission.now)
    assert not mission.manager.ledger.records


# Charging


def thirsty(*robots):
    tasks = [Task(f"t{n}", (20, 0), duration=50) for n in range(2 * len(robots))]
    members = [Robot(name, (0, 0), endurance=120, recharge=60) for name in robots]
    return Scenario(members, tasks, places=[Place("dock", (10, 0), charger=True)])


@EVERY_ALGORITHM
def test_a_charge_is_planned_before_the_task_that_would_leave_too_little(algorithm):
    """After one task and the way back 40 s are left, so a charge takes 40 s."""
    expected = ("a", "dock", about(80), about(120))
    plan, run = solve(thirsty("a"), algorithm), simulate(thirsty("a"), algorithm)
    assert (list(plan.charges), run.charges[0]) == ([expected], expected)
    assert [start for _, start in plan.routes["a"]] == [start for start, _ in spans(run)] == [about(20), about(130)]


def test_robots_take_turns_at_a_charger():
    for outcome in simulate(thirsty("a", "b")), solve(thirsty("a", "b")):
        assert {charge.robot for charge in outcome.charges} == {"a", "b"}
        assert all(earlier.end <= later.start for earlier, later in pairwise(outcome.charges))


def test_a_task_beyond_a_full_charge_says_so():
    scenario = replace(thirsty("a"), tasks=[Task("far", (80, 0))])
    assert solve(scenario).unassigned == {"far": "no robot has the endurance for it"}


def test_a_measured_charge_corrects_the_plan():
    scenario = replace(thirsty("a"), tasks=[Task("t", (20, 0), duration=50, announce_at=10)])
    assert simulate(scenario).tasks["t"].executions[0].start == about(30)
    mission = Mission(configure(scenario), 0)
    mission.run(5)
    mission.agents["a"].measure_charge(70, mission.now)
    run = mission.run()
    assert run.charges[0].start == about(20)
    assert run.tasks["t"].executions[0].start == about(run.charges[0].end + 10)


def test_a_restart_does_not_refill_the_battery():
    run = simulate(replace(thirsty("a"), faults=script((40, "crash", "a"), (45, "restart", "a"))))
    assert (run.metrics["completed"], run.charges[0].start, run.charges[0].end) == (2, about(80), about(120))
