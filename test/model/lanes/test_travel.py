"""Travel along lanes and by measured times: by hand, and against a search that shares no code with the product."""

import math
import pickle
import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from common.lanes import PlainGraph, write_building
from support.lanes import LOOP, RING, SQUARE, TOWER, graph
from taskalloc_ros import InputError, Place, Robot, Scenario, TravelTimes, load_graph
from taskalloc_ros.model.lanes import trees
from taskalloc_ros.model.lanes.floors import Floors
from taskalloc_ros.model.point import as_point
from taskalloc_ros.model.terrain import FAR


def seconds(lanes, start, end, speed=1.0, closed=(), robot=None, **keys):
    scenario = Scenario([Robot("r", speed=speed, **(robot or {}))], graph=lanes, **keys)
    closures = frozenset(each for words in closed for each in scenario.closures_named(words))
    ends = [scenario.place(end).position if isinstance(end, str) else as_point("", end) for end in (start, end)]
    robot = scenario.robots[0].avoiding(closures)
    return robot.terrain.obstacle(*ends) or pytest.approx(robot.travel_time(*ends))


@pytest.mark.parametrize(
    ("lanes", "start", "end", "expected"),
    [
        (LOOP, "a", "b", 10),
        (LOOP, "b", "a", 30),
        (LOOP, (2, -3), (7, 1), 3 + 5 + 1),
        (LOOP, (7, 1), (2, -3), 1 + 35 + 3),
        (RING, (7, 1), (2, -3), 1 + 5 + 3),
        (RING, (-3, -4), "c", 5 + 20),
        (LOOP, (0.2, 0), "a", 0.2),  # a robot that has overshot a little does not go round
        (LOOP, (1, 0), "a", 39),
        (LOOP, (5, -1), (5, -3), 2),  # nor does one on its way to a place off the lanes go back to them
        (LOOP, (5, 0, 1.57), "b", 5),
        (graph({**SQUARE, "twin": (0, 0)}, "a-b twin-d"), "a", "d", 10),
        (graph({**SQUARE, "twin": (0, 0)}, "b-a d-twin"), "d", "a", 10),
        (TOWER, "room1", "room3", 10 + 2 * 20 + 10),
        (TOWER, (0, 0, 3), "room1", 15 + 10),  # in the lift, three quarters of the way up to L2
        (LOOP, "a", (5, -8), "is 8.0 m from the nearest lane, and the lane_reach is 5 m"),
        (TOWER, "room1", (10, 0, 1.57), "is at the height 1.57, which is that of no floor"),
        (graph(SQUARE, "a-b b-c c-d"), "b", "a", "cannot be reached along the lanes, in their directions"),
    ],
)
def test_a_drive_takes_what_the_lanes_allow(lanes, start, end, expected):
    assert seconds(lanes, start, end) == expected


def test_a_speed_limit_holds_only_robots_that_are_faster_and_may_send_them_round():
    lanes = graph(SQUARE, two_way="a-b b-c c-d d-a", limits={"a-b": 0.5})
    assert [seconds(lanes, "a", "b", speed) for speed in (0.25, 1, 3)] == [40, 20, 10]
    assert seconds(lanes, "b", "a") == 10


def test_a_lift_takes_its_time_for_each_floor_at_any_speed():
    assert seconds(TOWER, "room3", "room1", speed=2, lift_time=7) == 5 + 14 + 5
    assert seconds(TOWER, "room3", "room1", lift_time=0) == 20
    assert seconds(TOWER, "room3", "room1", floors=["L1", "mezzanine", "L2", "L3"]) == 80
    assert seconds(TOWER, "room1", "room2", robot={"lifts": False}) == "is on the floor L2, and the robot takes no lift"


def test_a_closed_lane_is_driven_round_and_a_place_behind_it_says_why_not():
    assert seconds(RING, "a", "b", closed=[["a", "b"]]) == 30
    assert seconds(RING, "a", "b", closed=[["5, 0.4"]]) == 30
    assert seconds(LOOP, "a", "c", closed=[["b", "c"]]) == "is cut off, since the lane from b to c is closed"
    assert seconds(RING, "a", (4, 0), closed=[["b", "a"]]) == "is cut off, since the lane from a to b is closed"
    assert seconds(TOWER, "room1", "room2", closed=[["lift"]]) == "is cut off, since the lift lift is closed"


def test_a_robot_on_a_closed_lane_leaves_it_by_the_nearer_end():
    assert seconds(RING, (3, 0), "b", closed=[["a", "b"]]) == 3 + 30
    assert seconds(LOOP, (3, 0), "b", closed=[["a", "b"]]) == 7


def test_a_closure_holds_for_another_graph_whose_lane_is_cut_differently():
    other = graph({"p": (-5, 0.1), "q": (8, 0.1), "r": (20, 0.1)}, two_way="p-q q-r", source="other")
    scenario = Scenario([Robot("r", graph=other)], graph=RING)
    robot = scenario.robots[0].avoiding(frozenset(scenario.closures_named(["a", "b"], one_way=True)))
    p, q, r = (scenario.place(name).position for name in "pqr")
    assert [robot.terrain.distance(*ends) for ends in [(p, q), (q, p), (q, r)]] == [FAR, 13, 12]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a", "c"], "no lane leads from a straight to c; those from a lead to b$"),
        (["a", "nowhere"], "unknown vertex 'nowhere'"),
        (["a"], "a lane needs both its ends"),
        (["5, 5"], r"no lane is within 2 m of \(5, 5\)"),
        (["10, 0"], "that is at the vertex b"),
    ],
)
def test_words_that_name_no_lane_are_refused(words, message):
    with pytest.raises(InputError, match=message):
        Scenario([Robot("r")], graph=LOOP).closures_named(words)


def test_a_robot_serves_another_graphs_place_only_if_its_lanes_pass_it_and_never_its_charger():
    places = {"hall": (3, 0.5), "closet": (5, 3), "dock": (7, 0.5)}
    robots = [
        Robot("ours"),
        Robot("theirs", (3, 0.5), graph=graph(places, two_way="hall-closet hall-dock", source="b")),
    ]
    scenario = Scenario(robots, graph=graph(SQUARE, two_way="a-b", source="a"))
    faults = [scenario.robots[0].terrain.obstacle((0, 0, 0), scenario.place(name).position) for name in places]
    assert faults == ["", *["is a place of another graph than a"] * 2]


@pytest.mark.parametrize(
    ("written", "order"),
    [
        (["B1", "B2", "L1", "L10", "L2"], ["B2", "B1", "L1", "L2", "L10"]),
        (["ground", "first", "attic"], ["ground", "first", "attic"]),
    ],
)
def test_floors_are_in_the_order_of_their_numbers_unless_the_file_has_another(written, order):
    assert list(Floors.of([graph({name: (0, 0, name) for name in written})]).names) == order


@pytest.mark.parametrize("seed", range(6))
def test_times_between_all_vertices_are_those_of_a_separate_search(tmp_path, seed):
    path, speed = write_building(tmp_path / "graph.yaml", seed, side=4, floors=3), 0.5 + seed / 4
    plain, scenario = PlainGraph(path), Scenario([Robot("r", speed=speed)], graph=load_graph(path), lift_time=11)
    points = [scenario.place(plain.label(node)).position for node in plain.places]
    times = [plain.seconds_from(node, speed, 11) for node in plain.places]
    expected = np.array([[row[node] for node in plain.places] for row in times])
    assert np.abs(expected - expected.T).max() > 10
    assert scenario.robots[0].terrain.distances(points, points) / speed == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_a_table_a_single_distance_and_a_way_agree_for_any_positions(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(trees, "MOST_TREES", 5 if seed % 2 else 1000)  # an answer must not depend on what is remembered
    rng, lanes = random.Random(seed), load_graph(write_building(tmp_path / "graph.yaml", seed, side=3, floors=2))
    scenario = Scenario([Robot("r", speed=1.5)], graph=lanes)
    shut = [[lanes.vertices[end].label for end in lane[:2]] for lane in rng.sample(lanes.lanes, seed)]
    terrain = scenario.robots[0].avoiding(frozenset(c for ends in shut for c in scenario.closures_named(ends))).terrain
    points = [(rng.uniform(-7, 15), rng.uniform(-2, 13), rng.choice([0.0, 0.0, 4.0])) for _ in range(14)]
    points += [(x + rng.uniform(-0.6, 0.6), y + rng.uniform(-0.6, 0.6), z) for x, y, z in points[:6]]
    points += [*terrain.network.points[:3], (-6.0, -6.0, 1.0)]
    table = terrain.distances(points, points)
    for (row, start), (column, end) in product(enumerate(points), repeat=2):
        assert table[row, column] == terrain.distance(start, end)
        way = terrain.way(start, end)
        assert (way is None) == (table[row, column] == FAR) == bool(start != end and terrain.obstacle(start, end))
        if way:
            assert (way.points[0], way.points[-1], way.cost) == (start, end, pytest.approx(table[row, column]))
            assert all(math.dist(one.end, other.start) < 1e-6 for one, other in pairwise(way.legs))


def test_a_copy_of_a_scenario_keeps_its_terrain_and_can_go_to_another_process():
    scenario = Scenario([Robot("r")], graph=LOOP)
    assert replace(scenario, name="copy").robots[0].terrain is scenario.robots[0].terrain
    assert scenario.robots[0].travel_time((10, 0, 0), (0, 0, 0)) == 30
    assert pickle.loads(pickle.dumps(scenario)).robots[0].travel_time((10, 0, 0), (0, 10, 0)) == 20


MEASURED = {
    "places": [Place(name, position) for name, position in SQUARE.items()],
    "travel_times": TravelTimes({("a", "b"): 4, ("b", "a"): 50, ("a", "c"): 7, ("a", "d"): math.inf}),
}


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("a", "b", 4),
        ("b", "a", 50),
        ("c", "a", 7),
        ("b", "c", 5),
        ((10, 4), "b", 2),
        ("a", "d", "has no way to it in the table of travel times"),
    ],
)
def test_a_measured_time_replaces_the_drive_at_any_speed_and_other_drives_are_as_before(start, end, expected):
    assert seconds(None, start, end, speed=2, **MEASURED) == expected


def test_a_table_of_measured_times_holds_the_single_ones():
    terrain = Scenario([Robot("r", speed=2)], **MEASURED).robots[0].terrain
    points = [place.position for place in MEASURED["places"]] + [(3.0, 3.0, 0.0)]
    assert terrain.distances(points, points) == pytest.approx(
        np.array([[terrain.distance(start, end) for end in points] for start in points])
    )
