"""Robots that stall, restart or drive out of range, over whole missions."""

import math
from dataclasses import replace

import pytest

from support import ROOT
from taskalloc_ros import Robot, Scenario, Task, load_scenario, simulate
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.sim.mission import Mission
from taskalloc_ros.sim.robot import SimulatedRobot

EVERY = pytest.mark.parametrize("algorithm", ["exchange", "pi-maxass", "pi-minavg", "cbba"])
STUCK = load_scenario(ROOT / "test/cases/shifts/stuck-robot-loses-task.yaml")
OUT_OF_RANGE = load_scenario(ROOT / "test/cases/shifts/out-of-range-fetched-again.yaml")
NO_MANAGER = Fault(1, Action.KILL, [["task_manager"]])


def work(run, task):
    return [(each.robot, each.outcome) for each in run.tasks[task].executions]


class Overrunning(SimulatedRobot):
    """Needs so many more seconds for `jam` than its agent knows."""

    def __init__(self, robot, seconds):
        super().__init__(robot)
        self.seconds = seconds

    def execute(self, goal, now):
        task = replace(goal.task, duration=goal.task.duration + self.seconds * (goal.task.id == "jam"))
        super().execute(goal._replace(task=task), now)


def overrun(scenario, seconds, algorithm):
    mission = Mission(configure(scenario, algorithm), 0)
    mission.robots["a"] = Overrunning(scenario.robot("a"), seconds)
    return mission.run()


@EVERY
@pytest.mark.parametrize(("away", "deadline"), [(12, 60), (52, 60), (500, math.inf)])
def test_a_robot_that_overruns_gives_its_queue_up_in_time(algorithm, away, deadline):
    jam, then = STUCK.tasks
    scenario = Scenario([STUCK.robots[0], Robot("b", (away, 0))], [jam, replace(then, deadline=deadline)])
    [execution] = overrun(scenario, 10_000, algorithm).tasks["next"].executions
    assert (execution.robot, execution.start) == ("b", pytest.approx(2 + 5 + away - 2, abs=0.5))


@EVERY
def test_a_robot_that_is_a_little_late_keeps_its_queue(algorithm):
    assert work(overrun(STUCK, 3, algorithm), "next") == [("a", "completed")]


@EVERY
@pytest.mark.parametrize(("seconds", "deadline"), [(30, 60), (9000, math.inf)])
def test_a_robot_that_overran_still_does_what_nobody_else_could(algorithm, seconds, deadline):
    jam, then = STUCK.tasks
    run = overrun(Scenario(STUCK.robots[:1], [jam, replace(then, deadline=deadline)]), seconds, algorithm)
    assert run.tasks["next"].executions[0].start == pytest.approx(2 + seconds + 1, abs=0.5)


@EVERY
def test_a_robot_that_drives_out_of_range_delivers_its_load_alone(algorithm):
    run = simulate(OUT_OF_RANGE, algorithm)
    assert (run.tasks["tote"].executions, run.metrics["distance"]) == ((("b", 2, 115, "completed"),), 110)


def test_so_it_does_without_a_task_manager():
    assert work(simulate(replace(OUT_OF_RANGE, faults=[NO_MANAGER])), "tote") == [("b", "completed")]


def test_and_where_nothing_at_all_is_heard_of_it_while_it_keeps_to_its_schedule():
    unheard = Fault(21, Action.PARTITION, [["a", "task_manager"], ["b"]], until=130)
    assert work(simulate(replace(OUT_OF_RANGE, faults=[unheard])), "tote") == [("b", "completed")]


@pytest.mark.parametrize(("dies_at", "noticed_at"), [(4, 4 + 2), (60, 115)], ids=["in range", "out of range"])
def test_a_robot_that_dies_loses_its_task_once_its_silence_is_not_explained(dies_at, noticed_at):
    run = simulate(replace(OUT_OF_RANGE, faults=[Fault(dies_at, Action.KILL, [["b"]])]))
    assert work(run, "tote") == [("b", "unfinished"), ("a", "completed")]
    assert run.tasks["tote"].executions[1].start == pytest.approx(noticed_at + 30 + 12, abs=1.5)


@EVERY
def test_robots_that_only_the_task_manager_hears_do_no_task_twice(algorithm):
    """`b` takes `queued` out of range with it, and `late` arrives when the two are far apart."""
    later = [Task("queued", (125, 0), duration=5), Task("late", (60, 0), duration=5, announce_at=200)]
    run = simulate(replace(OUT_OF_RANGE, tasks=[*OUT_OF_RANGE.tasks, *later]), algorithm)
    assert [len(record.executions) for record in run.tasks.values()] == [1, 1, 1]
    assert (run.metrics["completed"], run.tasks["queued"].robot) == (3, "b")


def test_the_halves_of_a_row_whose_middle_has_died_do_not_take_over_from_each_other():
    robots = [Robot(name, (x, 0)) for name, x in zip("abc", (0, 500, 20), strict=True)]
    tasks = [Task("west", (0, 0), duration=300), Task("east", (20, 0), duration=10)]
    run = simulate(Scenario(robots, tasks, topology="row", faults=[Fault(5, Action.KILL, [["b"]])]))
    assert (work(run, "west"), work(run, "east")) == ([("a", "completed")], [("c", "completed")])


PAIR = Scenario([Robot("a"), Robot("b", (50, 0))], [Task("t", (5, 0), duration=300)])


def test_work_that_a_dead_robot_began_shows_beside_the_work_of_the_one_that_took_over():
    run = simulate(replace(PAIR, faults=[Fault(20, Action.KILL, [["a"]])]))
    assert work(run, "t") == [("a", "unfinished"), ("b", "completed")]
    assert (run.tasks["t"].reason, run.metrics["begun_twice"]) == ("begun 2 times: by a, b", 1)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (Action.KILL, [("a", "failed"), ("b", "completed")]),
        (Action.CRASH, [("a", "completed"), ("b", "cancelled")]),
    ],
)
def test_a_restarted_agent_stops_its_successor_only_if_its_robot_is_still_at_work(fault, expected):
    run = simulate(replace(PAIR, faults=[Fault(20, fault, [["a"]]), Fault(150, Action.RESTART, [["a"]])]))
    assert (work(run, "t"), run.metrics["begun_twice"]) == (expected, 1)
