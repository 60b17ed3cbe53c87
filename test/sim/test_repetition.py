"""Tasks that repeat, over a shift and through outages."""

from dataclasses import replace

import pytest

from support.operating import Operated
from taskalloc_ros import InputError, Robot, Scenario, Task, simulate
from taskalloc_ros.fleet.ledger.edits import Edits
from taskalloc_ros.fleet.manager.manager import TaskManager

ONE = [Robot("r")]


def starts(run):
    return {name: round(r.executions[0].start) for name, r in run.tasks.items() if r.state == "completed"}


def test_each_round_starts_when_its_window_opens():
    run = simulate(Scenario(ONE, [Task("rounds", (5, 0), earliest=30, deadline=40, every=100, until=330)]))
    assert starts(run) == {"rounds": 30, "rounds@2": 130, "rounds@3": 230, "rounds@4": 330}


def test_an_endless_series_cannot_be_simulated():
    with pytest.raises(InputError, match="repeats without end"):
        simulate(Scenario(ONE, [Task("rounds", every=100)]))


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_series_that_is_deleted_from_the_scenario_ends(is_deleted):
    fleet = Operated(Scenario(ONE, [Task("s", every=100)]))
    fleet.run(until=150)
    scenario = replace(fleet.scenario, tasks=[]) if is_deleted else fleet.scenario
    edits = Edits(scenario, Edits(fleet.scenario, None).listed)
    manager = TaskManager(scenario, fleet.timing, store=fleet.stores["task_manager"], edits=edits)
    assert manager.has_tasks_to_come != is_deleted


def submitted():
    fleet = Operated(Scenario(ONE))
    fleet.after(10)
    fleet.submit({"id": "s", "position": [0, 0], "duration": 1, "every": 100})
    fleet.run(until=150)
    return fleet


def test_rounds_that_were_due_while_the_task_manager_was_away_are_skipped_and_reported():
    fleet = submitted()
    fleet.fault("kill", "task_manager")
    fleet.run(until=480)
    fleet.fault("restart", "task_manager")
    run = fleet.run(until=650)
    assert starts(run) == {"s": 10, "s@2": 110, "s@6": 510, "s@7": 610}
    skipped = {name: record.reason for name, record in run.tasks.items() if record.state == "dropped"}
    assert skipped == dict.fromkeys(
        ["s@3", "s@4", "s@5"], "skipped, since the task manager was not running when it was due"
    )


def test_a_long_outage_makes_a_bounded_number_of_records():
    fleet = submitted()
    fleet.fault("kill", "task_manager")
    fleet.run(until=100_020)
    fleet.fault("restart", "task_manager")
    run = fleet.after(5)
    assert len(run.tasks) == 103
    assert run.tasks["s@901"].reason.endswith("nor for the 898 rounds before")


@pytest.mark.parametrize("outage", ["pause", "robot"])
def test_rounds_do_not_pile_up_while_no_robot_takes_them(outage):
    fleet = submitted()
    fleet.api.pause("", undo=False) if outage == "pause" else fleet.fault("kill", "r")
    fleet.run(until=480)
    fleet.api.pause("", undo=True) if outage == "pause" else fleet.fault("restart", "r")
    run = fleet.run(until=550)
    assert list(starts(run)) == ["s", "s@2", "s@3", "s@6"]
    assert run.tasks["s@5"].reason == "skipped, since no robot has taken s@3 yet"


@pytest.mark.parametrize("is_listed", [False, True])
def test_cancelling_a_series_ends_it_for_good_though_its_first_round_is_done(is_listed):
    fleet = Operated(Scenario(ONE, [Task("s", every=100, until=900)])) if is_listed else submitted()
    fleet.run(until=150)
    with pytest.raises(InputError, match="id of a round of 's'"):
        fleet.submit({"id": "s@9", "position": [0, 0]})
    for _ in range(2):
        assert fleet.api.cancel("s")["state"] == "completed"
    for action in "kill", "restart":
        fleet.fault(action, "task_manager")
    assert list(fleet.run().tasks) == ["s", "s@2"]
