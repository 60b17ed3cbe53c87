"""Whole missions in buildings: one-way lanes, lifts, closures and measured times."""

import random
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from common.lanes import PlainGraph, write_building
from support import ALGORITHMS, ROOT
from support.lanes import LOOP, RING, SQUARE, TOWER, graph
from taskalloc_ros import (
    Action,
    Fault,
    Place,
    Robot,
    Scenario,
    State,
    Task,
    Timeouts,
    TravelTimes,
    Waypoint,
    load_graph,
    load_scenario,
    simulate,
    solve,
)
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.sim.mission import Mission
from taskalloc_ros.sim.robot import SimulatedRobot

EVERY_ALGORITHM = pytest.mark.parametrize("algorithm", ALGORITHMS)
A, B, C, D = SQUARE.values()


def fault(at, action, *words, **keys):
    return Fault(at, Action(action), [words], **keys)


def about(seconds):
    """Messages take a few hundredths of a second."""
    return pytest.approx(seconds, abs=0.3)


def work(run, task):
    (execution,) = run.tasks[task].executions
    return execution


@EVERY_ALGORITHM
def test_the_robot_upstream_gets_the_task_though_the_other_is_nearer(algorithm):
    scenario = Scenario([Robot("past", (10, 2)), Robot("before", D)], [Task("t", "b")], graph=LOOP)
    assert work(simulate(scenario, algorithm), "t")[:2] == ("before", about(20))


@EVERY_ALGORITHM
def test_only_a_robot_that_takes_lifts_goes_upstairs_and_a_ride_is_no_stall(algorithm):
    robots = [Robot("quick", (10, 0), speed=5, lifts=False), Robot("rider", (10, 0))]
    tasks = [Task("up", "room1", dropoff="room3"), Task("next", "room3", deadline=200, value=0.5)]
    run = simulate(Scenario(robots, tasks, graph=TOWER, lift_time=60), algorithm)
    assert (work(run, "up").end, work(run, "next")[:2]) == (about(140), ("rider", about(140)))
    assert run.metrics["distance"] == about(20)


@pytest.mark.parametrize("seed", range(12))
def test_exchange_finds_the_optimum_where_the_way_back_differs(tmp_path, seed):
    rng, path = random.Random(seed), write_building(tmp_path / "graph.yaml", seed, side=3, floors=2)
    plain, capacity = PlainGraph(path), 1 if seed % 2 else None  # each of the kernel's two searches
    nodes, speeds = rng.sample(sorted(plain.places), 12), [0.7, 1.6]
    times = [{node: plain.seconds_from(node, speed) for node in nodes} for speed in speeds]
    orders = list(zip(nodes[2:7], nodes[7:], strict=True))

    def waiting(robot, route):
        place, now, total = nodes[robot], 0.0, 0.0
        for pickup, dropoff in route:
            start = now + times[robot][place][pickup]
            place, now = dropoff, start + times[robot][pickup][dropoff]
            total += now if capacity else start
        return total

    best = min(waiting(0, o[:cut]) + waiting(1, o[cut:]) for o in permutations(orders) for cut in range(6))
    site = Scenario([Robot("r")], graph=load_graph(path))
    robots = [Robot(f"r{n}", site.place(plain.label(nodes[n])).position, speeds[n], capacity=capacity) for n in (0, 1)]
    tasks = [Task(f"t{n}", plain.label(a), dropoff=plain.label(b)) for n, (a, b) in enumerate(orders)]
    plan = solve(replace(site, robots=robots, tasks=tasks))
    starts = plan.dropoff_starts.values() if capacity else [start for r in plan.routes.values() for _, start in r]
    assert (len(starts), sum(starts)) == (5, pytest.approx(best, abs=0.1))


# Closures


@EVERY_ALGORITHM
def test_a_robot_turns_back_from_a_lane_that_closes_ahead_and_keeps_its_load(algorithm):
    tasks, faults = [Task("t", (1, 0), dropoff="c")], [fault(4, "close", "b", "c")]
    run = simulate(Scenario([Robot("r", A)], tasks, graph=RING, faults=faults), algorithm)
    assert work(run, "t")[1:] == (about(1), about(4 + 4 + 20), "completed")


@EVERY_ALGORITHM
def test_a_task_passes_to_the_robot_that_a_closure_has_made_the_nearer(algorithm):
    robots, faults = [Robot("first", A), Robot("second", (8, 10))], [fault(2, "close", "a", "b")]
    run = simulate(Scenario(robots, [Task("t", "b")], graph=RING, faults=faults), algorithm)
    assert (work(run, "t")[:2], run.tasks["t"].failures) == (("second", about(14)), ())


@EVERY_ALGORITHM
def test_a_task_that_is_cut_off_says_so_and_is_done_once_the_lane_opens(algorithm):
    faults = [fault(1, "close", "b", "c"), fault(100, "open", "b", "c")]
    scenario = Scenario([Robot("r", A)], [Task("t", "c", announce_at=5)], graph=LOOP, faults=faults)
    mission = Mission(configure(scenario, algorithm), 0)
    assert (
        mission.run(50).tasks["t"].reason
        == "no robot can get there: it is cut off, since the lane from b to c is closed"
    )
    assert work(mission.run(), "t").start == about(120)


@EVERY_ALGORITHM
def test_a_load_that_is_cut_off_stays_aboard_while_others_do_its_robots_work(algorithm):
    robots = [Robot("carrier", (10, 0)), Robot("other", (10, 0), speed=0.5, lifts=False)]
    tasks = [Task("tote", "room1", dropoff="room2"), Task("sweep", "room1", announce_at=30)]
    faults = [fault(5, "close", "lift"), fault(100, "open", "lift")]
    mission = Mission(configure(Scenario(robots, tasks, graph=TOWER, faults=faults), algorithm), 0)
    assert mission.run(50).tasks["tote"].reason.startswith("carrier keeps it, and waits: its drop-off is cut off")
    run = mission.run()
    assert (work(run, "tote").end, run.tasks["tote"].reason, work(run, "sweep").robot) == (about(135), "", "other")


@pytest.mark.parametrize(
    "trouble",
    [
        [
            fault(5, "kill", "task_manager"),
            fault(6, "kill", "far"),
            fault(6, "kill", "near"),
            fault(9, "restart", "near"),
        ],
        [
            fault(5, "kill", "near"),
            fault(5, "kill", "task_manager"),
            fault(9, "restart", "task_manager"),
            fault(9, "restart", "near"),
        ],
        [Fault(0.5, Action.PARTITION, [["far", "task_manager"], ["near"]], until=12)],
        [fault(0.5, "kill", "task_manager"), fault(12, "restart", "task_manager")],
    ],
    ids=["the agent's journal", "both journals", "a partition", "closed while the task manager is down"],
)
def test_a_closure_outlasts_restarts_and_partitions(trouble):
    robots, tasks = [Robot("near", A), Robot("far", A, speed=0.1)], [Task("t", "b", announce_at=40)]
    faults, timeouts = [fault(1, "close", "a", "b"), *trouble], Timeouts(startup=5)
    run = simulate(Scenario(robots, tasks, graph=RING, faults=faults, timeouts=timeouts))
    assert work(run, "t")[:2] == ("near", about(70))


def test_a_robot_whose_way_home_was_closed_goes_home_once_it_opens():
    faults = [fault(12, "close", "c", "d"), fault(100, "open", "c", "d")]
    mission = Mission(configure(Scenario([Robot("r", A, home=A)], [Task("t", "b")], graph=LOOP, faults=faults)), 0)
    mission.run(90)
    assert mission.robots["r"].position(90) == pytest.approx((10, 2, 0), abs=0.3)
    assert mission.run().metrics["distance"] == about(40)


def test_a_task_from_which_no_charger_can_be_reached_says_so():
    lanes, tasks = graph({**SQUARE, "dock": (-5, 0)}, two_way="a-b a-dock"), [Task("t", "b", announce_at=5)]
    run = simulate(
        Scenario([Robot("r", A, endurance=900)], tasks, graph=lanes, faults=[fault(1, "close", "a", "dock")])
    )
    assert run.tasks["t"].reason.endswith("the charger dock is cut off, since the lane from a to dock is closed")


def test_a_graphs_charger_is_used_and_a_robot_steps_off_it_along_the_lanes():
    lanes = graph({**SQUARE, "dock": (-5, 0)}, one_way="a-b b-c c-d d-a", two_way="a-dock")
    tasks = [Task(f"t{n}", "c", duration=20, announce_at=100 * n) for n in (1, 2, 3)]
    mission = Mission(configure(Scenario([Robot("r", (-5, 0), endurance=90, recharge=10)], tasks, graph=lanes)), 0)
    mission.run(40)
    assert mission.robots["r"].position(40) == pytest.approx((-3, 0, 0))
    run = mission.run()
    assert run.metrics["completed"] == 3
    assert {charge.place for charge in run.charges} == {"dock"}


@EVERY_ALGORITHM
def test_a_robot_keeps_to_measured_times_that_are_far_below_its_speed(algorithm):
    places = [Place(name, (100 * x, 100 * y)) for name, (x, y) in SQUARE.items()]
    times = TravelTimes({("a", "b"): 30, ("b", "c"): 20})
    tasks = [Task("one", "b", deadline=35), Task("two", "c", deadline=55, announce_at=10)]
    run = simulate(Scenario([Robot("r", A)], tasks, places=places, travel_times=times), algorithm)
    assert [work(run, name).start for name in ("one", "two")] == [about(30), about(50)]


def test_the_clinic_delivers_everything():
    run = simulate(load_scenario(ROOT / "config/scenarios/clinic.yaml"))
    assert {record.state for record in run.tasks.values()} == {State.COMPLETED}
    assert {work(run, name).robot for name in ("linen", "lunch", "trays")} == {"trolley"}


# Whole shifts

TICK = 0.2


class SampledRobot(SimulatedRobot):
    """Notes where it is in each tick of a goal."""

    def __init__(self, robot):
        super().__init__(robot)
        self.moves = []

    def advance(self, now):
        if (trip := self._trip) is not None and trip.end <= now:
            fixes = [(at, self.position(at)) for at in np.arange(trip.left, trip.end, TICK).tolist()]
            self.moves += [(at, here, there) for (at, here), (_, there) in pairwise(fixes) if here != there]
        return super().advance(now)


def breaches(plain, robot, moves, closures, lift_time):
    """Yield each move that is off the lanes, against them, too fast, or into a lane that has been closed for 3 s."""
    points = {node: (*place, 4.0 * plain.floors.index(node[0])) for node, place in plain.places.items()}
    arcs = [(a, b, min(limit, robot.speed)) for a, b, limit, _ in plain.lanes]
    arcs += [(a, b, 4 / lift_time) for stops in plain.lifts.values() for a, b in permutations(stops, 2)]
    tails, heads = (np.array([points[arc[end]] for arc in arcs]) for end in (0, 1))
    lengths, entered = np.linalg.norm(heads - tails, axis=1), {}

    def along(place):
        before, after = np.linalg.norm(place - tails, axis=1), np.linalg.norm(place - heads, axis=1)
        return {arc: before[arc] for arc in np.flatnonzero(before + after < lengths + 1e-9)}

    for at, here, there in moves:
        first, last = along(here), along(there)
        entered = {frozenset(arcs[arc][:2]): entered.get(frozenset(arcs[arc][:2]), at) for arc in first}
        shared = first.keys() & last.keys()
        is_allowed = any(0 < last[arc] - first[arc] <= arcs[arc][2] * TICK + 1e-6 for arc in shared)
        backs_up = any(last[arc] < first[arc] <= 0.3 for arc in shared)
        if not (first and last) or (shared and not (is_allowed or backs_up)):
            yield f"{robot.id} goes from {here} to {there} at {at:.1f} s"
        for arc, (ends, since, until) in product(shared, closures):
            if ends == frozenset(arcs[arc][:2]) and since + 3 < entered[ends] < until and first[arc] > 0.5:
                yield f"{robot.id} is in a closed lane at {at:.1f} s"


def shift(folder, seed):
    """Return deliveries with closures and restarts, their graph as the oracle reads it, and the closures."""
    rng, path = random.Random(seed), write_building(folder / "graph.yaml", seed, side=3, floors=3)
    plain, site = PlainGraph(path), Scenario([Robot("r")], graph=load_graph(path), lift_time=8)
    labels = [plain.label(node) for node in plain.places if node[1] < 9]
    station, charger, *starts = (site.place(label).position for label in rng.sample(labels, 5))
    keys = [{"capacity": 2}, {"home": starts[1]}, {"endurance": 700, "recharge": 40, "capacity": 3}]
    robots = [Robot(f"r{n}", starts[n], rng.uniform(0.8, 1.5), **keys[n]) for n in range(3)]
    tasks = [
        Task(
            f"t{n}",
            rng.choice([*labels, *["station"] * 8]),
            duration=3,
            dropoff=rng.choice(labels),
            stops=[Waypoint(rng.choice(labels))] * (n % 5 == 0),
            announce_at=25 * n,
        )
        for n in range(14)
    ]
    faults, closures = [fault(150, "leave", "r0"), fault(160, "restart", "r0")], []
    for ends in rng.sample(sorted({tuple(sorted(lane[:2])) for lane in plain.lanes}), 14):
        since = rng.uniform(0, 400)
        closures.append((frozenset(ends), since, until := since + rng.uniform(30, 200)))
        faults += [fault(at, act, *map(plain.label, ends)) for at, act in [(since, "close"), (until, "open")]]
    places = [Place("station", station, slots=1), Place("charger", charger, charger=True)]
    policy = rng.choice(["hold", "continue"])
    return replace(site, robots=robots, tasks=tasks, places=places, faults=faults, on_partition=policy), plain, closures


def play(scenario, algorithm, seed):
    mission = Mission(configure(scenario, algorithm), seed)
    mission.robots.update((robot.id, SampledRobot(robot)) for robot in scenario.robots)
    return mission.run(), mission.robots.values()


@pytest.mark.parametrize("seed", range(5))
def test_over_a_shift_robots_keep_to_the_open_lanes_and_deliver_everything_once(tmp_path, seed):
    scenario, plain, closures = shift(tmp_path, seed)
    run, robots = play(scenario, ALGORITHMS[min(seed % 5, 3)], seed)
    assert [(name, r.reason) for name, r in run.tasks.items() if len(r.completed_by) != 1 or r.failures] == []
    assert [text for each in robots for text in breaches(plain, each.robot, each.moves, closures, 8)] == []


def test_the_check_of_a_shift_notices_robots_that_ignore_closures_or_lanes(tmp_path):
    scenario, plain, closures = shift(tmp_path, 0)
    _, robots = play(replace(scenario, faults=()), "cbba", 0)
    assert any("closed" in text for each in robots for text in breaches(plain, each.robot, each.moves, closures, 8))
    robot, moves = next((each.robot, each.moves) for each in robots if each.moves)
    for wrong in [(at, b, a) for at, a, b in moves], [(at, a, (b[0] + 0.01, *b[1:])) for at, a, b in moves]:
        assert any(breaches(plain, robot, wrong, [], 8))
    assert any(breaches(plain, replace(robot, speed=0.5), moves, [], 8))
