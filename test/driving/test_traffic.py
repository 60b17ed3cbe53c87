"""Robots that share a floor, in the kinematic model. `./run bench traffic` plays many more seeds."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from common.scenes import SCENES, scene
from common.traffic import Plan, Scene, play

ONE_DOOR = [(4, 0, 4.2, 2), (4, 2.9, 4.2, 8)]
TWO_DOORS = [(4, 0, 4.2, 2), (4, 2.9, 4.2, 6.5), (4, 7.4, 4.2, 8)]
IN_THE_DOOR = 4.1, 2.45
AISLE = [(3, 0, 9, 2), (3, 2.9, 9, 5)]


def harmless(scene, **keys):
    result = play(scene, **keys)
    assert (result.unfinished, result.gap > 0) == ([], True)
    return result


def all_arrive(scene, **keys):
    result = harmless(scene, **keys)
    assert result.failures == {}
    return result


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", SCENES)
def test_all_robots_reach_all_their_goals_and_touch_nothing(name, seed):
    result = all_arrive(played := scene(name, seed), seed=seed)
    for number, plan in enumerate(played.plans):
        places = [result.tracks[f"r{number}"][round(10 * at)] for at in result.arrivals.get(f"r{number}", [])]
        assert [math.dist(*pair) < 0.15 for pair in zip(places, plan.goals, strict=True)] == [True] * len(plan.goals)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SCENES)
def test_when_a_robot_dies_nobody_touches_it_or_waits_for_ever(name, seed):
    played, rng = scene(name, 100 + seed), random.Random(seed)
    plans = [replace(played.plans[0], dies_at=rng.uniform(3, 12)), *played.plans[1:]]
    result = harmless(replace(played, plans=plans), seed=seed)
    assert all(reason.startswith("it is blocked by r") for reasons in result.failures.values() for reason in reasons)


@pytest.mark.parametrize("name", SCENES)
def test_without_avoidance_the_model_sees_contact(name):
    assert any(play(scene(name, seed), avoidance=False).robot_gap < 0 for seed in range(4))


def test_head_on_both_keep_to_their_right_and_lose_little_time():
    result = all_arrive(Scene([Plan((0, 0), [(8, 0)]), Plan((8, 0), [(0, 0)], yaw=math.pi)]))
    assert min(y for _, y in result.tracks["r0"]) < -0.2 < 0.2 < max(y for _, y in result.tracks["r1"])
    assert result.seconds < 8 / 0.5 + 4


def test_a_robot_waits_outside_an_aisle_for_one_that_is_in_it_though_it_set_out_first():
    plans = [Plan((0.5, 0.5), [(11, 2.45)]), Plan((8.5, 2.45), [(1, 4)], yaw=math.pi, sets_out_at=1)]
    result = all_arrive(Scene(plans, (12, 5), AISLE))
    inside = [[3 < x < 9 for x, _ in track] for track in result.tracks.values()]
    assert not any(map(all, zip(*inside, strict=True)))
    assert result.arrivals["r1"] < result.arrivals["r0"]


def test_of_two_that_meet_in_an_aisle_the_one_that_set_out_later_backs_out():
    plans = [Plan((4, 2.45), [(11, 2.45)]), Plan((7, 2.45), [(1, 2.45)], yaw=math.pi, sets_out_at=0.5)]
    tracks = all_arrive(Scene(plans, (12, 5), AISLE)).tracks
    assert (min(x for x, _ in tracks["r0"]) > 3.9, max(x for x, _ in tracks["r1"]) > 9) == (True, True)


def test_an_idle_robot_makes_way_in_a_door_and_then_goes_back_home():
    plans = [Plan((1, 2.45), [(7, 2.45)]), Plan(IN_THE_DOOR, home=IN_THE_DOOR)]
    track = all_arrive(Scene(plans, (8, 8), ONE_DOOR), linger=15).tracks["r1"]
    assert max(math.dist(place, IN_THE_DOOR) for place in track) > 0.5 > 0.15 > math.dist(track[-1], IN_THE_DOOR)


def test_an_idle_robot_is_left_in_peace_where_there_is_room_to_go_round():
    assert set(all_arrive(Scene([Plan((0, 0), [(8, 0)]), Plan((4, 0))])).tracks["r1"]) == {(4, 0)}


def test_a_dead_robot_in_one_door_sends_the_others_through_the_next():
    plans = [Plan((1, 2.45), [(7, 2.45)]), Plan(IN_THE_DOOR, dies_at=0)]
    assert max(y for _, y in all_arrive(Scene(plans, (8, 8), TWO_DOORS)).tracks["r0"]) > 6.5


def test_a_robot_that_stays_blocked_gives_up_and_says_by_whom():
    result = harmless(Scene([Plan((1, 2.45), [(7, 2.45)]), Plan(IN_THE_DOOR, dies_at=0)], (8, 8), ONE_DOOR))
    [reason] = result.failures["r0"]
    assert reason.startswith("it is blocked by r1 at (")
    assert 30 < result.seconds < 40


def test_robots_wait_their_turn_at_a_station_for_as_long_as_the_work_there_takes():
    plans = [Plan((-2 * number, 1), [(2, 0), (5, 3 * number)], work=45) for number in range(3)]
    arrivals = [times[0] for times in all_arrive(Scene(plans)).arrivals.values()]
    assert [later - earlier > 45 for earlier, later in pairwise(arrivals)] == [True, True]


def test_two_robots_that_can_never_pass_both_give_up():
    plans = [Plan((1, 0.5), [(5.5, 0.5)]), Plan((5, 0.5), [(0.5, 0.5)], yaw=math.pi)]
    failures = harmless(Scene(plans, (6, 1))).failures
    assert {name: reasons[0][:19] for name, reasons in failures.items()} == {
        "r0": "it is blocked by r1",
        "r1": "it is blocked by r0",
    }
