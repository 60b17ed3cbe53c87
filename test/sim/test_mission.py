import json
from dataclasses import replace

import pytest

from common.feasibility import faults, routes_of
from support import ALGORITHMS, ROOT
from support.random_missions import on_network, random_scenario
from taskalloc_ros import Robot, Scenario, Task, load_scenario, simulate, solve
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.sim.fleet import simulated_timing
from taskalloc_ros.sim.mission import Mission

ROBOT = Robot("r", (0, 0), speed=1)


def mission_of(robots, tasks, algorithm=None):
    return Mission(configure(Scenario(robots, tasks), algorithm), 0)


@pytest.mark.parametrize("patience", [0, 5])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(15))
def test_with_late_tasks_and_a_bad_network_every_task_ends_and_none_starts_late_or_twice(seed, algorithm, patience):
    scenario = on_network(configure(random_scenario(seed, late_tasks=True), algorithm))
    mission = Mission(scenario, seed, replace(simulated_timing(scenario), patience=patience))
    run = mission.run()
    assert faults(scenario, routes_of(json.loads(dump_run(run)))) == []
    assert list(run.tasks) == [task.id for task in scenario.tasks]
    for record in run.tasks.values():
        assert (record.state, len(record.executions), bool(record.reason)) in {
            ("completed", 1, False),
            ("dropped", 0, True),
        }
    for robot in scenario.robots:
        assert robot.home in (None, mission.robots[robot.id].position(mission.mission_time))


def test_robots_carry_out_what_solve_plans_to_the_second():
    scenario = load_scenario(ROOT / "bench/data/rescue/rescue-14x64-00.json")
    scenario = replace(scenario, algorithm="pi-maxass", topology="star")
    planned = {task: start for stops in solve(scenario).routes.values() for task, start in stops}
    run = simulate(scenario)
    assert {name: e.start for name, record in run.tasks.items() for e in record.executions} == pytest.approx(planned)


def test_the_metrics_of_the_papers_example(three_survivors):
    mean_wait = pytest.approx((20 + 5 + 60) / 3)
    expected = {"completed": 3, "dropped": 0, "cancelled": 0, "failed": 0, "value": 3, "mean_wait": mean_wait}
    expected |= {"longest_wait": 60, "mean_delivery_time": pytest.approx((50 + 35 + 90) / 3), "distance": 20 + 5 + 25}
    expected |= {"begun_twice": 0, "done_twice": 0}
    assert simulate(three_survivors).metrics == expected


def test_the_same_seed_gives_the_same_run_and_another_seed_another():
    scenario = configure(random_scenario(5, late_tasks=True))
    first, again, other = (dump_run(Mission(on_network(scenario), seed).run()) for seed in (1, 1, 2))
    assert first == again != other


def test_a_robot_waits_for_the_window_works_and_drives_to_the_dropoff():
    task = Task("t", (3, 4), earliest=20, duration=7, dropoff=(3, 14))
    run = simulate(Scenario([ROBOT], [task]))
    assert run.tasks["t"].executions == (("r", 20, 37, "completed"),)
    assert run.metrics["mean_wait"] == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_valuable_task_that_arrives_late_displaces_a_cheap_one_but_not_the_running_one(algorithm):
    tasks = [
        Task("running", (1, 0), duration=50),
        Task("cheap", (2, 0), duration=50, deadline=60),
        Task("dear", (3, 0), duration=50, deadline=60, value=5, announce_at=10),
    ]
    run = simulate(Scenario([ROBOT], tasks), algorithm)
    assert [record.state for record in run.tasks.values()] == ["completed", "dropped", "completed"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_task_for_tonight_does_not_tie_its_robot_up_all_day(algorithm):
    tasks = [Task("tonight", (5, 0), earliest=3600), Task("urgent", (6, 0), announce_at=60, deadline=600)]
    run = simulate(Scenario([ROBOT], tasks), algorithm)
    assert [record.executions[0].start for record in run.tasks.values()] == pytest.approx([3600, 66], abs=0.1)


def test_a_robot_on_its_way_home_turns_round_for_a_new_task():
    tasks = [Task("first", (100, 0)), Task("second", (80, 0), announce_at=150)]
    mission = mission_of([replace(ROBOT, home=(0, 0))], tasks)
    assert mission.run().tasks["second"].executions[0].start == pytest.approx(180)  # from x = 50
    assert mission.robots["r"].position(mission.mission_time) == (0, 0, 0)


@pytest.mark.parametrize(("cancel_at", "worked", "next_start"), [(4, False, 20), (30, True, 40)])
def test_a_cancel_stops_the_robot_where_it_is(cancel_at, worked, next_start):
    mission = mission_of([ROBOT], [Task("t", (10, 0), duration=100, deadline=10), Task("u", (20, 0))])
    mission.run(until=cancel_at)
    mission.manager.cancel("t", mission.now)
    run = mission.run()
    assert run.tasks["t"].state == "cancelled"
    assert [execution.outcome for execution in run.tasks["t"].executions] == ["cancelled"] * worked
    assert run.tasks["u"].executions[0].start == pytest.approx(next_start, abs=0.2)


def test_tasks_start_even_though_new_ones_never_let_the_negotiation_end():
    robots = [Robot(f"r{number}", (1000 * number, 0), speed=1) for number in range(6)]
    noise = [Task(f"n{n}", (0, 0), deadline=0, announce_at=1 + n / 20) for n in range(200)]  # until 11 s
    run = simulate(Scenario(robots, [Task("t", (0, 0), announce_at=2), *noise], topology="row"), "pi-maxass")
    assert 2 + Timing.patience <= run.tasks["t"].executions[0].start < 3 + Timing.patience


def test_a_task_that_nobody_can_do_and_that_has_no_deadline_does_not_keep_the_run_going():
    run = simulate(Scenario([replace(ROBOT, capabilities=[])], [Task("t", (0, 0), type="weld")]))
    assert (run.tasks["t"].state, run.tasks["t"].reason) == ("dropped", "no robot has the capability 'weld'")


@pytest.mark.parametrize(("algorithm", "completed"), [("pi-minavg", 10), ("pi-maxass", 11)])
def test_the_demo_shows_what_maxass_gains(algorithm, completed):
    assert simulate(load_scenario(ROOT / "config/scenarios/rescue.yaml"), algorithm).metrics["completed"] == completed


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("routes", {"duration": 1}),
        ("cameras", {"duration": 1, "area": "yard"}),
        ("incidents", {"duration": 1}),
        ("growth", {"size": 1}),
    ],
)
def test_a_task_whose_times_count_from_its_submission_is_done_in_every_kind(kind, keys):
    mission = Mission(configure(Scenario([Robot("a", areas=["yard"])], kind=kind)), 0)
    mission.run(until=5)
    mission.manager.submit(Task("t", **keys), mission.now, relative_times=True)
    assert mission.run(until=9).tasks["t"].state == "completed"
