"""The inlined, NumPy and C++ timings of a route, against the one transition in `model.visits` and the one score."""

import math
import random
from dataclasses import replace
from itertools import permutations, product

import pytest

from support.maps import drawn
from taskalloc_ros import Robot, Task
from taskalloc_ros.allocation.routes.exchange.bids import RobotState
from taskalloc_ros.allocation.routes.exchange.problem import Problem, follow_chains, search
from taskalloc_ros.allocation.routes.exchange.tour import timed
from taskalloc_ros.allocation.routes.route import Route
from taskalloc_ros.allocation.routes.score import NONE_OVERDUE, Overdue
from taskalloc_ros.allocation.routes.workload import Workload
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.robot import ROUNDING
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.visits import Refusal, serve, setting_out, timetable

FLOORS = [drawn().floor(radius) for radius in (0.25, 0.4)]
WALLED_IN = 8.5, 5.5
SEEDS = pytest.mark.parametrize("seed", range(60))


def random_problem(seed, robots, tasks):
    """Return robots' states and tasks that use every key: on a map for odd seeds, and for some on a clock from 1970."""
    rng = random.Random(seed)
    clock = 1.8e9 if seed % 5 == 0 else 0.0

    def sometimes(value, otherwise):
        return value if rng.random() < 0.4 else otherwise

    def place():
        x = rng.choice([rng.uniform(0.5, 3.5), rng.uniform(5.5, 8.5)])
        return (x, rng.uniform(0.5, 3.5), sometimes(rng.uniform(0, 3), 0)) if rng.random() < 0.95 else WALLED_IN

    def state(name):
        robot = Robot(
            name,
            place(),
            rng.uniform(0.5, 2),
            capabilities=sometimes(["a"], None),
            battery=sometimes(clock + rng.uniform(20, 80), math.inf),
            home=sometimes(place(), None),
            return_by=sometimes(clock + rng.uniform(30, 100), math.inf),
            terrain=rng.choice(FLOORS) if seed % 2 else OPEN,
        )
        return RobotState(robot, Origin(robot.position, clock + rng.uniform(0, 10)))

    def task(name):
        earliest = clock + sometimes(rng.uniform(0, 40), 0)
        return Task(
            name,
            place(),
            type=sometimes(rng.choice("ab"), ""),
            duration=rng.uniform(0, 8),
            dropoff=sometimes(place(), None),
            earliest=earliest,
            deadline=sometimes(math.inf, earliest + rng.uniform(5, 60)),
            value=rng.randint(1, 3),
            announce_at=clock + sometimes(rng.uniform(0, 30), 0),
        )

    return [state(f"r{n}") for n in range(robots)], [task(f"t{n}") for n in range(tasks)]


def follow(state, tasks):
    """Yield each task that the transition accepts, with the state after it."""
    for task in tasks:
        if not isinstance(after := serve(state, task), Refusal):
            state = after
            yield task, state


def starts_of(beginning, order):
    """Return when each task starts, or None if the transition refuses one."""
    starts = [state.start for _, state in follow(beginning, order)]
    return starts if len(starts) == len(order) else None


def scored(state, order, overdue=NONE_OVERDUE):
    """Return a route's score in seconds and metres, the greatest being the best; or None if a task is refused."""
    tour = timed(state, tuple(task.id for task in order), {task.id: task for task in order}, overdue)
    score = sum(tour.score.values), -tour.score.waiting / 1e3, -tour.score.driving / 1e3
    return score if len(tour.tasks) == len(order) else None


def orders_of(routes, states, tasks):
    by_id = {task.id: task for task in tasks}
    return [[by_id[name] for name in routes[state.robot.id]] for state in states]


def test_the_random_problems_meet_every_refusal():
    problems = [random_problem(seed, 1, 9) for seed in range(60)]
    results = {serve(state.setting_out(), task) for (state,), tasks in problems for task in tasks}
    assert results >= set(Refusal) - {Refusal.ENDURANCE, Refusal.CAPACITY, Refusal.LATER_DEADLINE}  # see test_trips.py


@SEEDS
@pytest.mark.parametrize("idle", [False, True])
def test_a_timetable_is_exactly_what_the_transition_gives(seed, idle):
    states, tasks = random_problem(seed, 4, 12)
    for robot, origin, _ in states:
        steps = list(follow(setting_out(robot, *origin[:2], idle=idle), tasks))
        table = timetable(robot, *origin[:2], tasks, idle=idle)
        assert list(zip(*table[:4], strict=True)) == [(task, s.arrival, s.start, s.time) for task, s in steps]
        assert table.empty_metres == (steps[-1][1].empty_metres if steps else 0)


@SEEDS
def test_numpy_finds_the_insertions_and_removals_that_the_transition_does(seed):
    ((robot, origin, _),), tasks = random_problem(seed, 1, 9)
    beginning, route = setting_out(robot, *origin[:2]), Route(Workload(robot, tasks), origin, tasks[:5])

    def waiting(order):
        starts = starts_of(beginning, order)
        return math.inf if starts is None else sum(s - task.ready_at for s, task in zip(starts, order, strict=True))

    now, impacts, free_starts = waiting(route.tasks), {}, {}
    for task in (task for task in tasks if task not in route.tasks):
        for slot in range(len(route.tasks) + 1):
            order = [*route.tasks[:slot], task, *route.tasks[slot:]]
            if starts := starts_of(beginning, order):
                impacts[task.id] = min(waiting(order) - now, impacts.get(task.id, math.inf))
                start = starts.pop(slot)
                if starts == route.starts:
                    free_starts.setdefault(task.id, start)
    for found, expected in (route.inclusion_impacts, impacts), (route.free_insertions, free_starts):
        assert {name: cost for name, (cost, _) in found.items()} == pytest.approx(expected, rel=0, abs=1e-5)
    savings = {task.id: now - waiting([t for t in route.tasks if t is not task]) for task in route.tasks}
    assert route.removal_impacts == pytest.approx(savings, rel=0, abs=1e-5)


@SEEDS
def test_the_kernels_arrays_hold_the_times_and_metres_of_the_transition(seed):
    states, tasks = random_problem(seed, 3, 6)
    problem = Problem.of(states, tasks)
    for row, state in enumerate(states):
        metres = problem.metres[row % len(problem.metres)]
        for j, task in enumerate(tasks):
            after = serve(state.setting_out(), task)
            fits = max(problem.first[row, j], problem.ready[j]) <= problem.latest[row, j]
            assert fits == (not isinstance(after, Refusal))
            if not fits:
                continue
            found = problem.first[row, j], problem.service[row, j], problem.outward[row, j] + problem.homeward[row, j]
            assert found == pytest.approx((after.arrival, after.busy, -scored(state, [task])[2]), rel=0, abs=1e-3)
            for k, following in enumerate(tasks):
                if not isinstance(then := serve(after, following), Refusal):
                    assert metres[j, k] * problem.pace[row, 0] == pytest.approx(then.arrival - after.time, abs=1e-5)


@SEEDS
def test_the_exact_search_finds_the_best_route_that_the_transition_allows(seed):
    states, tasks = random_problem(seed, 1, 4)
    overdue = Overdue(sorted(task.ready_at for task in tasks)[seed % 3])
    found = search(states, tasks, {}, 10**6, 0, overdue)
    orders = [order for length in range(5) for order in permutations(tasks, length)]
    value, waiting, _ = max(filter(None, (scored(states[0], order, overdue) for order in orders)))
    assert found.optimal
    achieved = scored(states[0], *orders_of(found.routes, states, tasks), overdue)
    assert achieved[:2] == pytest.approx((value, waiting), abs=4e-3)


@SEEDS
def test_where_no_task_waits_the_exact_search_finds_the_least_driving_of_the_score(seed):
    states, tasks = random_problem(seed, 2, 3)
    states = [state._replace(robot=replace(state.robot, battery=math.inf, return_by=math.inf)) for state in states]
    tasks = [replace(task, earliest=2e9 + 1000 * n, deadline=2e9 + 1000 * n) for n, task in enumerate(tasks)]

    def total(orders):
        scores = list(map(scored, states, orders))
        return all(scores) and tuple(map(sum, zip(*scores, strict=True)))

    shares = product([0, 1, None], repeat=len(tasks))
    plans = [[[t for t, to in zip(tasks, share, strict=True) if to == row] for row in (0, 1)] for share in shares]
    found = search(states, tasks, {}, 10**6, 0).routes
    assert total(orders_of(found, states, tasks)) == pytest.approx(max(filter(None, map(total, plans))), abs=3e-3)


@SEEDS
def test_the_kernel_keeps_the_stops_of_a_route_that_the_transition_keeps(seed):
    states, tasks = random_problem(seed, 1, 12)
    start = {"r0": tuple(task.id for task in tasks)}
    kept = tuple(task.id for task, _ in follow(states[0].setting_out(), tasks))
    assert follow_chains(states, tasks, start, -1) == {"r0": kept}  # with no steps, it only times the route


@SEEDS
def test_the_kernel_inserts_a_task_exactly_if_the_transition_has_room_for_it(seed):
    (state,), tasks = random_problem(seed, 1, 14)
    route = [task for task, _ in follow(state.setting_out(), tasks[:6])]
    for task in (replace(task, value=0.5) for task in tasks[6:]):  # too cheap to displace another
        fits = any(scored(state, [*route[:slot], task, *route[slot:]]) for slot in range(len(route) + 1))
        fits &= bool(scored(state, [task]))  # the kernel's shortcut; see the next test
        found = follow_chains([state], [*route, task], {"r0": tuple(held.id for held in route)}, 0)
        assert len(found["r0"]) == len(route) + fits


def test_the_kernel_inserts_no_task_that_would_be_late_as_the_only_one():
    """The transition is more lenient here: an idle robot waits for the announcement of its first task only."""
    state = RobotState(Robot("r"), Origin((0, 0, 0), 0.0))
    tasks = [Task("old", (1, 0)), Task("new", (10, 0), announce_at=50, deadline=55, value=0.5)]
    assert scored(state, tasks)
    assert not scored(state, tasks[1:])
    assert follow_chains([state], tasks, {"r": ("old",)}, 0) == {"r": ("old",)}


@SEEDS
def test_the_transition_accepts_all_that_ruin_and_recreate_plans(seed):
    states, tasks = random_problem(seed, 3, 16)
    found = search(states, tasks, {}, 5_000, seed)
    assert not found.optimal
    assert all(map(scored, states, orders_of(found.routes, states, tasks)))


@pytest.mark.parametrize("clock", [0.0, 1.8e9])
@pytest.mark.parametrize("limit", ["deadline", "battery", "return_by"])
@pytest.mark.parametrize(("overshoot", "fits"), [(0.4 * ROUNDING, True), (1.1 * ROUNDING, False)])
def test_all_timings_forgive_rounding_and_no_more(clock, limit, overshoot, fits):
    limits = {"deadline": math.inf, "battery": math.inf, "return_by": math.inf}
    limits[limit] = clock + (20 if limit == "return_by" else 10) - overshoot
    task = Task("t", (10, 0), deadline=limits.pop("deadline"))
    robot = Robot("r", (0, 0), **limits)
    state = RobotState(robot, Origin(robot.position, clock))
    assert isinstance(serve(state.setting_out(), task), Refusal) != fits
    assert bool(scored(state, [task])) == fits
    assert bool(Route(Workload(robot, [task]), state.origin).inclusion_impacts) == fits
    assert bool(search([state], [task], {}, 100, 0).routes["r"]) == fits
    assert bool(follow_chains([state], [task], {"r": ("t",)}, -1)["r"]) == fits
