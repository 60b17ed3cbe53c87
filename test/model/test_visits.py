"""The transition, on a route that can be timed by hand."""

import math
from dataclasses import replace

import pytest

from support.maps import drawn
from taskalloc_ros import Robot, Task
from taskalloc_ros.model.visits import (
    HOME,
    Refusal,
    Visit,
    advance,
    estimate,
    finish,
    serve,
    setting_out,
    timetable,
    visits_of,
)

ROBOT = Robot("r", (0, 0), speed=2, capabilities=["carry"])
DELIVERY = Task("t", (6, 0), type="carry", earliest=20, duration=5, dropoff=(6, 8))


def at_ten(robot=ROBOT):
    return setting_out(robot, robot.position, 10.0)


def test_a_delivery_waits_for_its_window_works_carries_and_goes_home():
    pick_up, drop_off = visits_of(DELIVERY)
    loaded = advance(at_ten(), pick_up)
    assert (loaded.place, loaded.arrival, loaded.start, loaded.time) == ((6, 0, 0), 13, 20, 25)
    done = advance(loaded, drop_off)
    assert (done.place, done.start, done.time, done.empty_metres) == ((6, 8, 0), 20, 29, 6)
    assert serve(at_ten(), DELIVERY) == done
    assert advance(done, Visit(HOME, ROBOT.position)).time == 34


@pytest.mark.parametrize(
    ("robot", "task", "refusal"),
    [
        ({}, {"type": "weld"}, Refusal.UNABLE),
        ({"battery": 12}, {"earliest": 0, "deadline": 12}, Refusal.DEADLINE),
        ({"battery": 19}, {}, Refusal.BATTERY),
        ({"return_by": 33}, {}, Refusal.RETURN_BY),
    ],
)
def test_a_refusal_names_the_first_limit_that_is_broken(robot, task, refusal):
    assert serve(at_ten(replace(ROBOT, **robot)), replace(DELIVERY, **task)) is refusal


def test_limits_that_are_met_exactly_are_met():
    assert serve(at_ten(replace(ROBOT, battery=20, return_by=34)), replace(DELIVERY, deadline=20)).time == 29


@pytest.mark.parametrize(("idle", "starts"), [(False, [50, 60]), (True, [53, 60])])
def test_only_an_idle_robot_stays_where_it_is_until_its_first_task_is_announced(idle, starts):
    tasks = [Task("a", (6, 0), announce_at=50), Task("b", (8, 0), announce_at=60)]
    assert timetable(ROBOT, ROBOT.position, 10, tasks, idle=idle).starts == starts


def test_a_route_goes_on_from_the_last_task_that_was_not_refused():
    tasks = [Task("late", (100, 0), deadline=11), DELIVERY]
    assert timetable(ROBOT, ROBOT.position, 10, tasks) == ([DELIVERY], [13], [20], [29], 6)


@pytest.mark.parametrize("task", [Task("t", (8.5, 5.5)), Task("t", (5.5, 1.5), dropoff=(8.5, 5.5))])
def test_a_place_that_is_walled_in_is_refused_but_estimated_in_a_straight_line(task):
    state = at_ten(Robot("r", (5.5, 1.5)).on(drawn().floor(0.25)))
    assert serve(state, task) is Refusal.NO_WAY
    assert estimate(state, *visits_of(task)).time == 15


def test_work_that_began_before_its_window_ends_that_much_sooner():
    assert finish(ROBOT, DELIVERY, 15).time == 24


def test_a_patrol_is_served_and_never_ends():
    assert serve(at_ten(), Task("patrol", duration=math.inf)).time == math.inf
