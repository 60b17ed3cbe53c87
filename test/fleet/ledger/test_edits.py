"""Edits of the scenario's tasks between two runs of a node. test/system/test_restarts.py has them on real nodes."""

from dataclasses import replace

import pytest

from support.lockstep import Bench
from taskalloc_ros import InputError, Robot, Scenario, Task, Waypoint
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.agent.agent import Agent
from taskalloc_ros.fleet.ledger.edits import Edits
from taskalloc_ros.fleet.ledger.merge import merged
from taskalloc_ros.fleet.ledger.replica import Ledger
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.record import State, TaskRecord

START = 1.7e9
TASK = Task("t", (1, 0), deadline=500.1)


def scenario(*tasks):
    return Scenario([Robot("a")], tasks)


def ledger_of(*tasks):
    ledger = Ledger(MemoryStore(), scenario(*tasks).shifted(START).schedule)
    ledger.announce_due(START)
    return ledger


def restart(ledger, before, *tasks):
    edits = Edits(scenario(*tasks), before and Edits(scenario(*before), {}).listed)
    edits.apply(ledger, START + 100)
    return edits


@pytest.mark.parametrize("before", [[TASK], None], ids=["listed", "journal of an earlier release"])
def test_an_edited_time_counts_from_the_missions_start(before):
    edits = restart(ledger := ledger_of(TASK), before, replace(TASK, deadline=900))
    assert (ledger.waiting["t"].deadline, ledger.waiting["t"].announce_at) == (START + 900, START)
    assert edits.log == ["The task 't' was changed in the scenario: it has a new deadline"]


@pytest.mark.parametrize("before", [[TASK], None], ids=["listed", "journal of an earlier release"])
def test_an_unchanged_file_changes_nothing(before):
    edits = restart(ledger := ledger_of(TASK), before, TASK)
    assert (ledger.sequence, edits.log) == (1, [])


def test_the_digest_that_earlier_builds_left_in_journals_still_stands_for_the_same_task():
    task = Task("t", (1, 0), duration=5, dropoff=(2, 0), deadline=500.1, heading=1)
    assert Edits(scenario(task), None).listed["t"].digest == 18440433381138436390


@pytest.mark.parametrize("before", [True, False], ids=["listed", "journal of an earlier release"])
def test_a_stops_times_are_no_change_when_shifted_or_written_as_whole_numbers_but_are_when_edited(before):
    def with_stop(**keys):
        return replace(TASK, stops=[Waypoint((2, 0), earliest=100.1, **keys)])

    ledger, listed = ledger_of(first := with_stop(deadline=600.0, duration=5.0)), [first] if before else None
    assert restart(ledger, listed, with_stop(deadline=600, duration=5)).log == []
    assert ledger.sequence == 1
    edits = restart(ledger, listed, with_stop(deadline=601, duration=5))
    assert edits.log == ["The task 't' was changed in the scenario: it has a new list of stops"]
    assert ledger.waiting["t"].stops[0].deadline == START + 601


def test_a_machine_with_the_old_file_undoes_no_edit_and_one_with_the_new_file_does_not_repeat_it():
    ledger, edited = ledger_of(TASK), replace(TASK, position=(0, 0))
    for before, after in ([TASK], edited), ([TASK], TASK), ([TASK], edited):
        restart(ledger, before, after)
    record = merged(ledger_of(TASK).records["t"], ledger.records["t"])
    assert (record.task.position, record.edition) == ((0, 0, 0), 1)


@pytest.mark.parametrize(("after", "state", "x"), [([], "cancelled", 1), ([replace(TASK, position=(7, 0))], "open", 7)])
def test_a_change_waits_while_its_task_runs_even_across_a_further_restart(after, state, x):
    ledger = ledger_of(TASK)
    ledger.write(running := ledger.records["t"].becomes(State.RUNNING, START, "a"))
    edits = Edits(scenario(*after), restart(ledger, [TASK], *after).listed)
    edits.apply(ledger, START)
    assert ledger.records["t"] == running
    ledger.write(running.becomes(State.OPEN, START))
    edits.apply(ledger, START)
    assert (ledger.records["t"].state, ledger.records["t"].task.position[0]) == (state, x)


def test_a_task_that_was_deleted_before_its_time_is_cancelled_when_another_machine_announces_it():
    edits = restart(ledger := ledger_of(), [later := replace(TASK, announce_at=200)])
    ledger.merge(TaskRecord(later.shifted(START)))
    edits.apply(ledger, START + 200)
    assert (ledger.records["t"].state, len(edits.log)) == ("cancelled", 2)


def test_an_edit_that_crosses_the_start_of_its_task_is_undone():
    bench = Bench({"a": 0, "b": 99}, [TASK])
    bench.run()
    edited = TaskRecord(replace(TASK, position=(7, 0)), edition=1)
    bench.agents["b"].ledger.write(edited)
    bench.run()
    assert {(record.state, record.task) for record in (bench.record(name, "t") for name in "ab")} == {("running", TASK)}


def test_an_agent_refuses_an_edit_that_moves_a_task_to_another_district():
    robots = [Robot(f"r{x}", (x, 0)) for x in (0, 1, 100, 101)]
    old, near, far = (configure(Scenario(robots, [Task("t", (x, 0))], district_size=2)) for x in (2, 3, 99))
    before = Edits(old, {}, old.districts.home).listed
    Agent(near, robots[0], Timing(), edits=Edits(near, before, near.districts.home))
    with pytest.raises(InputError, match="other districts, in which the task 't' had another"):
        Agent(far, robots[0], Timing(), edits=Edits(far, before, far.districts.home))
