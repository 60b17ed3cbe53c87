"""Routes with several loads, later windows and charging: against brute force, and the twins against each other."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from common.feasibility import faults
from support import ALGORITHMS
from support.maps import drawn
from taskalloc_ros import Place, Robot, Scenario, Task, Waypoint, _kernel, solve
from taskalloc_ros.allocation.routes.exchange.bids import EXCHANGE_CODEC, RobotState
from taskalloc_ros.allocation.routes.exchange.deliveries import pooled_tour
from taskalloc_ros.allocation.routes.exchange.tour import after, timed
from taskalloc_ros.allocation.routes.exchange.trip_problem import search_trips
from taskalloc_ros.allocation.routes.route import Route
from taskalloc_ros.allocation.routes.score import NONE_OVERDUE, score_schedule
from taskalloc_ros.allocation.routes.workload import Workload
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.route import order_of, schedule
from taskalloc_ros.model.visits import Refusal, serve, setting_out, visits_of

SEEDS = pytest.mark.parametrize("seed", range(40))


def random_scenario(seed, robots, tasks, *, stops=True, charging=True, on_map=False):
    rng = random.Random(seed)

    def sometimes(value, otherwise, chance=0.4):
        return value if rng.random() < chance else otherwise

    def place():
        if on_map:
            return rng.choice([rng.uniform(0.5, 3.5), rng.uniform(5.5, 8.5)]), rng.uniform(0.5, 3.5)
        return rng.uniform(0, 20), rng.uniform(0, 20)

    def window(prefix, latest):
        opens = sometimes(rng.uniform(0, latest / 2), 0.0)
        closes = sometimes(latest / 2 + rng.uniform(0, latest), math.inf)
        return {f"{prefix}earliest": opens, f"{prefix}deadline": closes, f"{prefix}duration": rng.uniform(0.1, 4)}

    def robot(name):
        battery = sometimes({"endurance": rng.uniform(60, 120), "recharge": rng.uniform(0, 30)}, {}, 0.6 * charging)
        limits = {
            "return_by": sometimes(rng.uniform(60, 200), math.inf),
            "capacity": sometimes(rng.randint(2, 4), None, 0.7),
        }
        return Robot(name, place(), rng.uniform(0.7, 2), **limits, **battery)

    def task(name):
        delivery = sometimes({"dropoff": place(), "load": rng.randint(1, 2), **window("dropoff_", 90)}, {}, 0.8)
        return Task(
            name,
            place(),
            **window("", 50),
            **delivery,
            stops=sometimes([Waypoint(place(), **window("", 80))], [], 0.3 * stops),
            value=rng.randint(1, 3),
            priority=sometimes(rng.choice([0.5, 3, 20]), 1),
            robot=sometimes("r0", "", 0.2),
        )

    chargers = [Place(f"c{n}", place(), charger=True, slots=robots) for n in range(2 * charging)]
    members, work = [robot(f"r{n}") for n in range(robots)], [task(f"t{n}") for n in range(tasks)]
    return Scenario(members, work, places=chargers, map=drawn() if on_map else None)


def legs_of(task):
    """Return (place, earliest, deadline, duration) for each of a task's visits."""
    legs = [(visit.position, visit.earliest, visit.deadline, visit.duration) for visit in (task, *task.stops)]
    unloading = task.dropoff, task.dropoff_earliest, task.dropoff_deadline, task.dropoff_duration
    return [*legs, unloading] if task.dropoff else legs


def interleavings(left, done=()):
    """Yield every order of the visits that are `left`, which maps each task to its numbers of them."""
    if not any(left.values()):
        yield done
    for task, numbers in left.items():
        if numbers:
            yield from interleavings(left | {task: numbers[1:]}, (*done, (task, numbers[0])))


def waiting_by_hand(robot, order, until_delivery):
    """Return the weighted waiting of a route of (task, number), or infinity. It uses no timing of the product's."""
    place, time, begun, waiting = robot.position, 0.0, set(), 0.0
    for task, number in order:
        legs = legs_of(task)
        if not number and (task.robot not in ("", robot.id) or (begun and robot.capacity is None)):
            return math.inf
        begun.add(task)
        if sum(each.load for each in begun if each.dropoff) > (robot.capacity or math.inf):
            return math.inf
        target, earliest, deadline, duration = legs[number]
        time = max(time + math.dist(place, target) / robot.speed, earliest)
        if time > deadline:
            return math.inf
        if number == (len(legs) - 1 if task.dropoff and until_delivery else 0):
            waiting += task.priority * (time - task.earliest)
        place, time, begun = target, time + duration, begun - {task} if number == len(legs) - 1 else begun
    return waiting if time + math.dist(place, robot.home or place) / robot.speed <= robot.return_by else math.inf


def brute_force(scenario):
    """Return the greatest value, and the least weighted waiting at that value."""
    until_delivery, least = any(robot.capacity for robot in scenario.robots), {}

    def best(robot, tasks):
        if (robot.id, tasks) not in least:
            orders = interleavings({task: range(len(legs_of(task))) for task in tasks})
            least[robot.id, tasks] = min(waiting_by_hand(robot, order, until_delivery) for order in orders)
        return least[robot.id, tasks]

    plans = []
    for holders in product([None, *scenario.robots], repeat=len(scenario.tasks)):
        pairs = list(zip(scenario.tasks, holders, strict=True))
        waiting = sum(best(robot, tuple(t for t, holder in pairs if holder is robot)) for robot in scenario.robots)
        plans += [(sum(task.value for task, holder in pairs if holder), -waiting)] * (waiting < math.inf)
    value, saved = max(plans)
    return value, -saved


@SEEDS
def test_exchange_finds_the_optimum_of_a_tiny_case(seed):
    scenario = random_scenario(seed, 2, 3 + seed % 2, stops=not seed % 2, charging=False)
    plan, tasks = solve(scenario), {task.id: task for task in scenario.tasks}
    ends = plan.dropoff_starts if any(robot.capacity for robot in scenario.robots) else {}
    stops = [(tasks[name], ends.get(name, start)) for route in plan.routes.values() for name, start in route]
    value, waiting = brute_force(scenario)
    assert sum(task.value for task, _ in stops) == value
    assert sum(task.priority * (at - task.earliest) for task, at in stops) == pytest.approx(waiting, abs=0.1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(6))
def test_every_algorithm_keeps_to_loads_and_windows(algorithm, seed):
    scenario = random_scenario(seed, 3, 12, stops=False, charging=False)
    plan = solve(scenario, algorithm)
    assert len(plan.assigned) >= 3
    assert faults(scenario, plan.routes, plan.dropoff_starts) == []


def states_of(scenario, seed):
    rng = random.Random(seed)
    return [RobotState(r, Origin(r.position, 0.0, rng.uniform(0.2, 1) * r.endurance)) for r in scenario.robots]


def underway(seed, **kinds):
    """Return a robot that has begun the first tasks of a good route, and the tasks that are left."""
    scenario = random_scenario(seed, 1, 5, **kinds)
    (state,), tasks = states_of(scenario, seed), {task.id: task for task in scenario.tasks}
    tour = timed(state, search_trips([state], scenario.tasks, {}, 10_000, 0).routes["r0"], tasks)
    count = min(len(tour.tasks), 2)
    state = after(state, tour.order, tasks, count)[0] if count else state
    return state, {name: task for name, task in tasks.items() if name not in tour.tasks[:count]}


def every_order(state, tasks):
    kept = {each.task: range(each.made, each.made + len(each.visits)) for each in state.origin.commitments}
    for chosen in product([False, True], repeat=len(tasks)):
        new = {name: range(len(visits_of(tasks[name]))) for name, is_in in zip(tasks, chosen, strict=True) if is_in}
        yield from map(order_of, interleavings(kept | new))


def test_the_random_cases_meet_the_refusals_of_trips_and_have_loads_aboard():
    results = set()
    for seed in range(40):
        state, tasks = underway(seed)
        results |= {serve(state.setting_out(), task) for task in tasks.values()}
    assert results >= {Refusal.CAPACITY, Refusal.LATER_DEADLINE, Refusal.ENDURANCE}


@SEEDS
def test_the_exact_search_finds_the_best_route_that_the_timing_allows(seed):
    state, tasks = underway(seed, on_map=seed % 4 == 0)
    tasks = dict(list(tasks.items())[: 3 - len(state.origin.commitments)])

    def merit(order):
        score = timed(state, order, tasks).score
        return sum(score.values), -score.waiting / 1e3

    found = search_trips([state], list(tasks.values()), {}, 10**7, 0)
    assert found.optimal
    assert timed(state, found.routes.get("r0", ()), tasks).order == found.routes.get("r0", ())
    assert merit(found.routes.get("r0", ())) == pytest.approx(max(map(merit, every_order(state, tasks))), abs=0.05)


@SEEDS
def test_the_timing_accepts_all_that_ruin_and_recreate_plans(seed):
    scenario = random_scenario(seed, 3, 14, on_map=seed % 4 == 0)
    states, tasks = states_of(scenario, seed), {task.id: task for task in scenario.tasks}
    found = search_trips(states, scenario.tasks, {}, 30_000, seed)
    assert not found.optimal
    assert [timed(state, found.routes[state.robot.id], tasks).order for state in states] == list(found.routes.values())
    assert any(found.routes.values())


@SEEDS
def test_any_order_keeps_every_commitment_and_the_quick_loop_agrees(seed):
    (state, tasks), rng = underway(seed, stops=seed % 3 == 0), random.Random(seed)
    robot, origin, _ = state
    names = [*tasks, *(f" {number} t{n}" for n in range(6) for number in (1, 2)), " x y", "unknown"]
    for order in (tuple(rng.sample(names, rng.randrange(len(names)))) for _ in range(60)):
        route = schedule(robot, origin, order, tasks, idle=True)
        for each in origin.commitments:
            assert [call.visit for call in route.calls if call.task == each.task] == list(each.visits)
        assert schedule(robot, origin, route.order, tasks, idle=True) == route
        if robot.pools_loads and (tour := pooled_tour(robot, origin, order, tasks, NONE_OVERDUE)):
            score = score_schedule(robot, origin, route, tasks)
            assert (tour[0], tour[3], tour[2].values) == (tuple(route.starts), route.order, score.values)
            assert (*tour[1], *tour[2][1:3]) == pytest.approx((*route.starts.values(), *score[1:3]), abs=1e-6)


@SEEDS
def test_cbba_and_pi_find_the_insertions_that_the_timing_allows(seed):
    scenario = random_scenario(seed, 1, 8)
    ((robot, origin, _),) = states_of(scenario, seed)
    route = Route(Workload(robot, scenario.tasks), origin, scenario.tasks[:4])

    def fits(order):
        state = setting_out(robot, *origin[:3])
        return all(not isinstance(state := serve(state, task), Refusal) for task in order)

    others, slots = [task for task in scenario.tasks if task not in route.tasks], range(len(route.tasks) + 1)
    fitting = {t.id for t in others if any(fits([*route.tasks[:at], t, *route.tasks[at:]]) for at in slots)}
    assert route.inclusion_impacts.keys() == fitting


def test_a_state_with_loads_and_a_charge_survives_the_wire():
    states = [state for seed in range(20) if (state := underway(seed)[0]).origin.commitments]
    assert any(state.robot.endurance < math.inf for state in states)
    for state in states:
        state = state._replace(robot=replace(state.robot.without_visits(), position=state.origin.place))
        form = EXCHANGE_CODEC.formats[1]
        assert (read := form.read(form.write(state))) == state
        assert not read.robot.takes_visits


@pytest.mark.parametrize(
    ("table", "value"),
    [(1, [[9, 0, 1, 0, 0, 0, 1, 1]]), (2, [[2, 1, -1, 1, 0, 0]]), (2, [[1, 1, 0, 1, 0, 0]]), (6, [5]), (7, [1, -1])],
)
def test_the_kernel_refuses_tables_that_point_outside_each_other(table, value):
    robot = [0, 0, -1, 1, 1, 0, 1, 1, math.inf, math.inf, math.inf, math.inf, 0]
    tables = [[[0]], [[0, 0, 1, 0, 0, 0, 1, 1]], [[1, 1, -1, 1, 0, 0]], [robot], [[0]], [[1]], [], [-1]]

    def search():
        return _kernel.search_trips(*(np.array(t, float) for t in tables[:7]), np.array(tables[7], np.intc), 100, 0)

    assert search() == ([[0]], True)
    tables[table] = value
    with pytest.raises(ValueError, match=r"do not go together|a route for each robot"):
        search()
