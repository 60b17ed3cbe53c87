import random
from dataclasses import replace

import pytest

from common.floorplans import FullSearch, warehouse
from support import ALGORITHMS
from support.maps import WORKSHOP, drawn
from taskalloc_ros import InputError, Robot, Scenario, Task, load_scenario, simulate, solve
from taskalloc_ros.fleet.messages import Execute
from taskalloc_ros.formats.scenario import choose_robot
from taskalloc_ros.model.maps.floor import Map
from taskalloc_ros.sim.robot import SimulatedRobot

NARROW = "...#...\n...#...\n.......\n...#...\n...#..."  # a door of one metre


def holders(plan):
    return {stop.task: robot for robot, stops in plan.routes.items() for stop in stops}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
class TestEveryAlgorithm:
    def test_the_nearest_robot_loses_the_bid_if_it_is_behind_a_wall(self, algorithm):
        scenario = Scenario([Robot("near", (3, 1)), Robot("far", (9, 3))], [Task("t", (5.5, 1))])
        assert holders(solve(scenario, algorithm)) == {"t": "near"}
        assert holders(solve(replace(scenario, map=drawn()), algorithm)) == {"t": "far"}

    def test_nobody_bids_for_what_cannot_be_reached_and_the_task_says_why(self, algorithm):
        tasks = [
            Task("sealed", (8.5, 5.5)),
            Task("delivery", (2, 2), dropoff=(4.5, 2)),
            Task("detour", (6, 1), deadline=5),
            Task("fine", (1, 1)),
        ]
        run = simulate(Scenario([Robot("r", (3, 1))], tasks, map=drawn()), algorithm)
        assert {name: (record.state, record.reason) for name, record in run.tasks.items()} == {
            "sealed": ("dropped", "no robot can get there: it is walled off"),
            "delivery": ("dropped", "no robot can get there: its drop-off is inside a wall"),
            "detour": ("dropped", "no robot can arrive before the deadline"),
            "fine": ("completed", ""),
        }

    def test_only_the_robot_that_fits_the_door_goes_through(self, algorithm):
        robots = [Robot("wide", (2, 2.5), speed=9, radius=0.6), Robot("slim", (1, 1))]
        tasks = [Task("here", (1, 4), duration=50), Task("beyond", (6, 2.5), duration=50)]
        plan = solve(Scenario(robots, tasks, map=drawn(NARROW)), algorithm)
        assert holders(plan) == {"here": "wide", "beyond": "slim"}

    def test_the_way_home_counts_with_its_detour(self, algorithm):
        def plan(return_by):
            robot = Robot("r", (6, 1), home=(3, 1), return_by=return_by)
            return solve(Scenario([robot], [Task("t", (7, 1))], map=drawn()), algorithm)

        assert plan(10).unassigned == {"t": "no robot can do it and be home in time"}
        assert plan(12).assigned == {"t"}

    def test_a_busy_fleet_agrees_and_keeps_its_deadlines(self, algorithm):
        grid, rng = warehouse(400), random.Random(0)
        places = iter(FullSearch(grid, 0.3).places(70, 0))
        robots = [Robot(f"r{n}", next(places), radius=0.2 + n % 2 / 10, return_by=200) for n in range(4)]
        tasks = [
            Task(f"t{n}", next(places), duration=5, dropoff=next(places), deadline=rng.uniform(20, 150))
            for n in range(30)
        ]
        run = simulate(Scenario(robots, tasks, map=Map(grid), topology="row"), algorithm)
        assert run.metrics["completed"] >= 12
        assert run.metrics["failed"] == 0
        assert all(run.start <= r.task.deadline + 1e-3 for r in run.tasks.values() for run in r.executions)


def test_a_simulated_robot_drives_round_the_wall_in_the_time_that_was_planned():
    [robot] = Scenario([Robot("r", (3, 1), speed=2)], map=drawn()).robots
    body, seconds = SimulatedRobot(robot), robot.travel_time(robot.position, (6.0, 1.0, 0.0))
    body.execute(Execute(Task("t", (6, 1)), 100), 0.0)
    assert body.next_report_at == seconds == pytest.approx(9.93 / 2, rel=0.05)
    assert body.position(seconds / 2) == pytest.approx((4.5, 5.35, 0), abs=0.25)
    assert body.position(seconds) == (6, 1, 0)


def test_a_simulated_robot_that_is_sent_into_a_sealed_room_stays_where_it_is():
    body = SimulatedRobot(Scenario([Robot("r", (3, 1))], map=drawn()).robots[0])
    body.execute(Execute(Task("t", (8.5, 5.5)), 100), 0.0)
    assert [report.reason for report in body.advance(0.0)] == ["r found no way"]
    assert body.position(9.0) == (3, 1, 0)


def test_the_example_does_what_its_comment_says():
    tasks = simulate(load_scenario(WORKSHOP)).tasks
    assert {name: record.robot or record.reason for name, record in tasks.items()} == {
        "inspect": "runner",
        "sweep": "scout",
        "crate": "hauler",
        "count": "no robot can get there: it is walled off",
    }


def test_a_guest_plans_as_the_next_wider_listed_robot_and_may_not_be_the_widest():
    scenario = load_scenario(WORKSHOP)
    guest = choose_robot(scenario, "guest", "{position: [2, 2], speed: 1, radius: 0.3}")
    assert guest.terrain is scenario.robot("hauler").terrain
    with pytest.raises(InputError, match=r"at most the radius of a listed robot: 0\.35 m"):
        choose_robot(scenario, "guest", "{position: [2, 2], speed: 1, radius: 0.4}")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_reason_tells_unknown_cells_from_walls(algorithm):
    site = drawn("...??..#..\n...##..#?.\n...##..#..")
    tasks = [
        Task("in", (3.5, 2.5)),
        Task("beyond", (6, 1)),
        Task("into", (2, 2), dropoff=(4.5, 2.5)),
        Task("across", (2, 2), dropoff=(6, 1)),
        Task("sealed", (9.5, 1.5)),
    ]
    reasons = solve(Scenario([Robot("r", (1, 1))], tasks, map=site), algorithm).unassigned
    assert {name: reason.removeprefix("no robot can get there: ") for name, reason in reasons.items()} == {
        "in": "it is where the map is unknown",
        "beyond": "it is cut off by the map's unknown cells",
        "into": "its drop-off is where the map is unknown",
        "across": "its drop-off is cut off by the map's unknown cells",
        "sealed": "it is walled off",
    }
