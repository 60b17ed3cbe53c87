"""Code that only estimates or screens a route must agree with the transition that plans it."""

import math
from types import SimpleNamespace

from support.maps import drawn
from taskalloc_ros import Robot, Scenario, Task, solve
from taskalloc_ros.allocation.routes.seniority import first_come_first_served
from taskalloc_ros.fleet.agent.absences import Absences
from taskalloc_ros.fleet.messages import Began, Execute
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.model.topology import Range
from taskalloc_ros.sim.robot import SimulatedRobot

ANNOUNCED_LATER = Task("t", (3, 0), duration=5, announce_at=20)  # as it looks to a robot whose clock is behind


def test_exchange_ignores_the_height_of_a_task_on_a_map():
    scenario = Scenario([Robot("r", (1, 1))], [Task("shelf", (3, 1, 10), deadline=5)], map=drawn())
    assert solve(scenario, "exchange").assigned == solve(scenario, "cbba").assigned == {"shelf"}


def test_equal_tasks_trade_places_if_only_rounding_puts_one_past_its_deadline():
    tasks = {"old": Task("old"), "new": Task("new", deadline=0.3)}
    assert first_come_first_served([Stop("new", 0.1), Stop("old", 0.1 + 0.2)], tasks) == {"new": "old", "old": "new"}


def test_a_simulated_robot_starts_no_work_before_it_is_announced():
    robot = SimulatedRobot(Robot("r"))
    robot.execute(Execute(ANNOUNCED_LATER, math.inf), 0.0)
    assert robot.advance(21) == [Began(20)]


def test_a_robot_out_of_range_is_not_expected_to_start_before_the_announcement():
    scenario = Scenario([Robot("me", (500, 0)), Robot("away")], [], topology=Range(50))
    presences = {robot.id: SimpleNamespace(robot=robot) for robot in scenario.robots}
    absences = Absences(
        "me",
        SimpleNamespace(scenario=scenario, presences=presences, expire=lambda _: None),
        Timing(),
        outlasts_range=True,
    )
    held = {"t": TaskRecord(ANNOUNCED_LATER).becomes(State.RUNNING, 0.0, "away")}
    absences.review(held, ["me"], Now(0.0, 0.0))
    del presences["away"]
    absences.review(held, ["me"], Now(1.0, 1.0))
    assert absences.alarm_at == 25
