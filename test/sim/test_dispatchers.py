"""The central rules against which `./run bench shifts` holds the fleet, on cases that can be worked out by hand."""

import pytest

from common.shifts.dispatchers import nearest_robot, soonest_start


def robot(name, x, **keys):
    return {"id": name, "position": [x, 0], "speed": 1, **keys}


def task(name, x, **keys):
    return {"id": name, "position": [x, 0], **keys}


@pytest.mark.parametrize(("deadline", "result"), [(75, (2, 40 + 10 + 15 + 45)), (74, (1, 40 + 40))])
def test_a_robot_on_its_way_home_turns_round_where_it_is(deadline, result):
    tasks = [task("first", 40, duration=10), task("second", 45, announce_at=60, deadline=deadline)]
    assert soonest_start({"robots": [robot("a", 0, home=[0, 0])], "tasks": tasks}) == result


def test_a_task_goes_to_the_able_robot_that_can_start_it_soonest():
    robots = [robot("busy", 0), robot("unable", 11, capabilities=["scan"]), robot("far", 30)]
    tasks = [task("long", 0, duration=100, dropoff=[8, 0]), task("lift", 10, type="lift", announce_at=1)]
    assert soonest_start({"robots": robots, "tasks": tasks}) == (2, 8 + 20)


@pytest.mark.parametrize(("earliest", "metres"), [(140, 10 + 10), (139, 10 + 80)])
def test_a_booking_goes_to_the_nearest_robot_that_can_be_there_on_time(earliest, metres):
    tasks = [task("second", 20, earliest=earliest), task("first", 10, earliest=100, duration=30)]
    assert nearest_robot({"robots": [robot("a", 0), robot("b", 100)], "tasks": tasks}) == (2, metres)
