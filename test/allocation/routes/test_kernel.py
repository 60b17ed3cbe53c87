"""The C++ search, against a plain one that tries every plan."""

import math
import random
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from common.feasibility import faults
from support.random_missions import random_scenario
from taskalloc_ros import Robot, Scenario, Task, _kernel
from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.problem import Problem, follow_chains, search
from taskalloc_ros.model.plan import Origin


def states_of(robots):
    return [RobotState(robot, Origin(robot.position, 0.0)) for robot in robots]


def timetable(robot, order):
    place, free, stops = robot.position, 0.0, []
    for task in order:
        stops.append((task.id, max(free + math.dist(place, task.position) / robot.speed, task.earliest)))
        place, free = task.exit, stops[-1][1] + task.duration + math.dist(task.position, task.exit) / robot.speed
    return stops


def score(scenario, orders):
    """Return the value and minus the waiting, or None if a rule is broken."""
    routes = {robot.id: timetable(robot, order) for robot, order in orders.items()}
    tasks = [task for order in orders.values() for task in order]
    starts = sum(start for stops in routes.values() for _, start in stops)
    return None if faults(scenario, routes) else (sum(t.value for t in tasks), sum(t.earliest for t in tasks) - starts)


def best_of_all(scenario):
    best = {}
    for robot, taken in product(scenario.robots, product([False, True], repeat=len(scenario.tasks))):
        orders = permutations(task for task, takes in zip(scenario.tasks, taken, strict=True) if takes)
        best[robot, taken] = max(filter(None, (score(scenario, {robot: order}) for order in orders)), default=None)
    shares = product([None, *scenario.robots], repeat=len(scenario.tasks))
    plans = ([best[robot, tuple(owner is robot for owner in owners)] for robot in scenario.robots] for owners in shares)
    return max(tuple(map(sum, zip(*parts, strict=True))) for parts in plans if all(parts))


def searched(scenario, steps, start=None, seed=0):
    found = search(states_of(scenario.robots), scenario.tasks, start or {}, steps, seed)
    tasks = {task.id: task for task in scenario.tasks}
    return found, score(scenario, {r: [tasks[name] for name in found.routes[r.id]] for r in scenario.robots})


def cut(seed, robots, tasks):
    """Return a random scenario with so many tasks, and at most so many robots."""
    scenario = next(s for s in map(random_scenario, range(100 * seed, 100 * seed + 100)) if len(s.tasks) >= tasks)
    return Scenario(scenario.robots[:robots], scenario.tasks[:tasks])


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_search_finds_the_best_of_all_plans(seed):
    scenario = cut(seed, 3, 5)
    found, achieved = searched(scenario, 10**6)
    assert found.optimal
    assert achieved == pytest.approx(best_of_all(scenario))


@pytest.mark.parametrize("seed", range(40))
def test_ruin_and_recreate_reaches_the_value_of_the_exact_search(seed):
    scenario = cut(seed, 3, 12)
    (exact, best), (rough, achieved) = searched(scenario, 10**9), searched(scenario, 400_000)
    assert (exact.optimal, rough.optimal) == (True, False)
    assert achieved[0] == best[0]
    assert achieved[1] <= best[1] + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_search_is_feasible_repeatable_and_never_worse_than_its_start(seed):
    scenario = cut(seed, 7, 24)
    first, before = searched(scenario, 20_000, seed=seed)
    assert searched(scenario, 20_000, seed=seed)[0] == first
    value, waiting = searched(scenario, random.Random(seed).choice([0, 500, 20_000]), first.routes, seed + 1)[1]
    assert (value, waiting + 1e-6) >= before


@pytest.mark.parametrize("seed", range(40))
def test_among_equal_values_chains_keep_every_planned_task_and_every_rule(seed):
    scenario = cut(seed, 7, 24)
    scenario = replace(scenario, tasks=[replace(task, value=1) for task in scenario.tasks])
    tasks, states = {task.id: task for task in scenario.tasks}, states_of(scenario.robots)
    start = search(states, scenario.tasks[:12], {}, 500, seed).routes
    found = follow_chains(states, scenario.tasks, start, 20_000)
    assert {name for route in start.values() for name in route} <= {name for route in found.values() for name in route}
    assert score(scenario, {robot: [tasks[name] for name in found[robot.id]] for robot in scenario.robots})


@pytest.mark.parametrize("count", [4, 16])  # the exact search, and ruin and recreate
def test_where_nothing_waits_the_shortest_drive_wins(count):
    robots = [Robot(f"r{n}", (100 * n, 0)) for n in range(4)]
    tasks = [Task(f"t{n}", (100 * (n % 4) + 1, 0), earliest=1000 * (1 + n // 4)) for n in range(count)]
    found = search(states_of(robots), tasks, {}, 50_000, 0)
    assert found.routes == {f"r{n}": tuple(f"t{m}" for m in range(n, count, 4)) for n in range(4)}


@pytest.mark.parametrize(
    ("change", "routes", "message"),
    [({"ready": np.zeros(3)}, [-1], "wrong size"), ({}, [0, 0, -1], "no task in two"), ({}, [2, -1], "no task in two")],
)
def test_arrays_that_do_not_fit_together_are_refused(change, routes, message):
    problem = Problem.of(states_of([Robot("a")]), [Task("t"), Task("u")])._replace(**change)
    with pytest.raises(ValueError, match=message):
        _kernel.search(*problem, np.array(routes, np.intc), 100, 0)
