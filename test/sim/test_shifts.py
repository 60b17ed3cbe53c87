"""Whole shifts, in which tasks arrive while robots work, park, drive home and wait for bookings."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from common.shifts.generators import skill_chain
from common.shifts.logbook import Logbook
from common.shifts.playing import play
from support import ROOT
from taskalloc_ros import Robot, Scenario, Task, load_scenario, simulate, solve
from taskalloc_ros.formats.scenario_writer import dump_scenario

EVERY = pytest.mark.parametrize("algorithm", ["exchange", "pi-maxass", "pi-minavg", "cbba"])
REORDERING = pytest.mark.parametrize("algorithm", ["exchange", "pi-maxass", "pi-minavg"])  # cbba puts no task off


def case(name, algorithm="exchange"):
    return simulate(load_scenario(ROOT / f"test/cases/shifts/{name}.yaml"), algorithm)


def starts(run):
    return {name: each.start for name, record in run.tasks.items() for each in record.executions}


def doers(run):
    return {name: record.robot for name, record in run.tasks.items()}


# Where a robot really is


@EVERY
def test_a_robot_that_has_parked_takes_the_task_beside_its_home(algorithm):
    assert starts(case("parked-robot-drops-task", algorithm))["near"] == pytest.approx(102, abs=0.1)


@EVERY
def test_robots_that_park_between_tasks_complete_nearly_all_of_a_shift(algorithm):
    assert case("parked-robots-shift", algorithm).metrics["completed"] >= 27


@EVERY
def test_a_robot_on_its_way_home_takes_an_order_that_it_is_passing(algorithm):
    assert starts(case("order-on-the-way-home", algorithm))["passing"] == pytest.approx(55 + math.hypot(5, 2), abs=0.1)


@EVERY
def test_of_robots_that_all_drive_home_the_one_that_is_now_nearest_wins(algorithm):
    """At 50 s they are 50, 41 and 20 m from the task. At the start they were 0, 10 and 70 m from it."""
    robots = [
        Robot("a", (0, 0), home=(-100, 0)),
        Robot("b", (0, 10), home=(0, -100)),
        Robot("c", (70, 0), home=(0, 0)),
    ]
    run = simulate(Scenario(robots, [Task("t", (0, 0), announce_at=50)]), algorithm)
    assert (doers(run), starts(run)) == ({"t": "c"}, {"t": pytest.approx(70, abs=0.3)})


# Driving


@EVERY
def test_the_near_robot_does_the_booking_and_the_far_one_stays_for_a_call(algorithm):
    run = case("booked-far-robot", algorithm)
    assert (doers(run), run.metrics["distance"]) == ({"booked": "b", "call": "a"}, pytest.approx(1 + 5))


@EVERY
def test_robots_do_not_swap_ends_for_two_bookings(algorithm):
    assert case("booked-robots-cross", algorithm).metrics["distance"] == pytest.approx(2)


@pytest.mark.parametrize(("algorithm", "most"), [("exchange", 726), ("pi-maxass", 1.25 * 726), ("cbba", 1.25 * 726)])
def test_a_day_of_bookings_is_shared_by_distance(algorithm, most):
    metrics = case("booked-one-robot-does-all", algorithm).metrics
    assert (metrics["completed"], metrics["mean_wait"]) == (24, 0)
    assert 650 <= metrics["distance"] <= most


@EVERY
@pytest.mark.parametrize("names", ["ab", "ba"])
def test_of_two_robots_that_would_arrive_together_the_one_with_the_shorter_drive_goes(algorithm, names):
    fast, slow = Robot(names[0], (40, 0), speed=4), Robot(names[1], (10, 0), speed=1)
    assert solve(Scenario([fast, slow], [Task("t", (0, 0))]), algorithm).routes[slow.id] == (("t", 10),)


def test_exchange_gives_a_booking_to_the_robot_whose_way_home_passes_it():
    robots = [Robot("near", (0, 5), home=(0, 5)), Robot("passing", (-20, 0), home=(20, 0))]
    assert solve(Scenario(robots, [Task("t", (0, 0), earliest=100)])).routes["passing"] == (("t", 100),)


def test_the_metrics_count_every_metre_and_the_time_from_order_to_delivery():
    tasks = [
        Task("first", (30, 0), duration=5, dropoff=(30, 40), announce_at=100),  # 130 to 175, then 50 m home
        Task("second", (0, 10), announce_at=300),
    ]
    metrics = simulate(Scenario([Robot("a", (0, 0), home=(0, 0))], tasks)).metrics
    expected = {"distance": 30 + 40 + 50 + 10 + 10, "longest_wait": 30, "mean_delivery_time": (75 + 10) / 2}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, abs=0.1)


# Nobody starves


@EVERY
def test_a_far_task_is_not_put_off_for_ever_by_near_ones(algorithm):
    run = case("far-task-starves", algorithm)
    assert (starts(run)["far"] <= 1000, run.metrics["completed"]) == (True, 241)


def busy_corner(robots, until, deadline=math.inf, **keys):
    """A stream that keeps a short queue at every robot, and one task 150 m away."""
    times = [max(number - 2 * robots, 0) * 25 / robots for number in range(int(until / 25 * robots))]
    near = [Task(f"n{n}", (0, 0), duration=25, announce_at=at, deadline=at + deadline) for n, at in enumerate(times)]
    return Scenario([Robot(f"r{n}") for n in range(robots)], [Task("far", (150, 0), announce_at=5), *near], **keys)


@REORDERING
@pytest.mark.parametrize("robots", [1, 3])
def test_the_scenario_says_when_a_task_is_overdue(algorithm, robots, write):
    scenario = load_scenario(write(dump_scenario(busy_corner(robots, 700, overdue_after=200))))
    assert 200 <= starts(simulate(scenario, algorithm))["far"] - 150 <= 205 + 2 * 25


@REORDERING
def test_an_overdue_task_waits_where_going_ahead_would_lose_a_deadline(algorithm):
    """While the stream lasts, each near task must start within 90 s, and the far one takes 300 s there and back."""
    run = simulate(busy_corner(1, 500, deadline=90, overdue_after=100), algorithm)
    assert (run.metrics["dropped"], starts(run)["far"] > 500) == (0, True)


def test_an_overdue_task_leaves_the_queue_of_a_robot_that_is_busy_for_long():
    """With the least waiting in all, `old` would follow the long job: on `a` it would delay twenty others."""
    robots = [Robot("a", capabilities=["near", "old"]), Robot("b", capabilities=["long", "old"])]
    tasks = [Task("long", type="long", duration=400), Task("old", type="old", duration=300, announce_at=1)]
    tasks += [Task(f"n{n}", type="near", duration=25, announce_at=max(n - 20, 0) * 25 + 2 * bool(n)) for n in range(40)]
    run = simulate(Scenario(robots, tasks, overdue_after=100))
    assert (doers(run)["old"], starts(run)["old"] <= 1 + 100 + 2 * 25) == ("a", True)


@EVERY
def test_equal_orders_go_in_the_order_in_which_they_came(algorithm):
    served = starts(case("oldest-order-starves-pi", algorithm))
    assert sorted(served, key=served.get) == [f"o{number:03}" for number in range(120)]


@EVERY
def test_so_they_do_with_several_robots_and_whatever_their_ids(algorithm):
    ids = random.Random(0).sample(range(1000), 30)
    tasks = [Task(f"o{name}", (10, 0), duration=30, announce_at=7 * turn) for turn, name in enumerate(ids)]
    served = starts(simulate(Scenario([Robot(name, (10, 0)) for name in "abc"], tasks), algorithm))
    assert all(served[first.id] < served[second.id] for first, second in pairwise(tasks))


@EVERY
def test_an_equal_task_with_a_near_deadline_may_still_jump_the_queue(algorithm):
    tasks = [Task(name, duration=30, announce_at=at) for at, name in enumerate(["first", "z", "y"])]
    tasks.append(Task("urgent", duration=30, announce_at=3, deadline=35, value=1 + (algorithm == "cbba")))
    served = starts(simulate(Scenario([Robot("a")], tasks), algorithm))
    assert sorted(served, key=served.get) == ["first", "urgent", "z", "y"]


@EVERY
def test_a_planned_task_does_not_give_way_to_a_younger_one_of_equal_value(algorithm):
    """Only one of the two fits. The younger would wait 28 s and the older 59 s."""
    tasks = [Task("busy", duration=30), Task("older", (30, 0), duration=50, announce_at=1, deadline=70)]
    tasks.append(Task("younger", duration=50, announce_at=2, deadline=70))
    assert set(starts(simulate(Scenario([Robot("a")], tasks), algorithm))) == {"busy", "older"}


@EVERY
def test_four_robots_share_a_queue_of_eight_evenly(algorithm):
    assert Counter(doers(case("one-robot-left-idle", algorithm)).values()) == {f"r{n}": 2 for n in range(4)}


@pytest.mark.parametrize("topology", ["mesh", "row", "star"])
@pytest.mark.parametrize(("robots", "each"), [(3, 1), (6, 2), (7, 4)])
def test_pi_leaves_no_robot_idle_beside_a_queue(topology, robots, each):
    tasks = [Task(f"t{n}", (-5, 0), duration=100) for n in range(robots * each)]
    plan = solve(Scenario([Robot(f"r{n}", (n, 0)) for n in range(robots)], tasks), "pi-maxass", topology=topology)
    assert [len(stops) for stops in plan.routes.values()] == [each] * robots


# Chains of handovers


def test_a_chain_of_four_skills_puts_the_idle_robot_to_work():
    run = case("skill-chain")
    assert doers(run) == {"tote": "a", "lift": "b", "tow": "c", "scan": "d"}
    assert starts(run) == pytest.approx(dict.fromkeys(run.tasks, 9), abs=0.1)


def test_a_chain_reaches_a_robot_that_is_far_away():
    assert case("far-robot-left-idle").metrics["completed"] == 14


@pytest.mark.parametrize("seed", range(8))
def test_chains_of_up_to_sixteen_robots_are_solved_whole(seed):
    shift = skill_chain(seed) | {"topology": ["mesh", "row", "ring", "star"][seed % 4]}
    assert len(Logbook(shift, play(shift)).completions) == len(shift["tasks"])


def booked_chain(length):
    """Robot i has skills i and i + 1. Each but the last has booked the task beside it when task 0 arrives."""
    robots = [Robot(f"r{n:02}", (10 * n, 0), capabilities=[f"s{n}", f"s{n + 1}"]) for n in range(length)]
    window = {"earliest": 500, "deadline": 510, "duration": 100}
    tasks = [Task(f"t{n}", (10 * n - 9, 0), type=f"s{n}", announce_at=50 * (not n), **window) for n in range(length)]
    return Scenario(robots, tasks)


def test_a_chain_of_thirty_handovers_makes_room_in_mid_shift():
    assert doers(simulate(booked_chain(30), topology="star")) == {f"t{n}": f"r{n:02}" for n in range(30)}


def test_a_chain_without_a_free_robot_at_its_end_leaves_out_the_task_of_least_value():
    scenario = booked_chain(15)
    tasks = [replace(task, value=1 if task.id == "t12" else 2) for task in scenario.tasks]
    run = simulate(replace(scenario, robots=scenario.robots[:-1], tasks=tasks))
    assert [name for name, record in run.tasks.items() if record.state != "completed"] == ["t12"]
