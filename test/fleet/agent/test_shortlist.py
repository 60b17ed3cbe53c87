import random

import pytest

from taskalloc_ros import Robot, Scenario, Task, simulate
from taskalloc_ros.fleet.agent import shortlist
from taskalloc_ros.fleet.agent.shortlist import Shortlist
from taskalloc_ros.fleet.ledger.replica import BATCH, Ledger
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.model.record import State, TaskRecord


def ledger_of(records):
    ledger = Ledger(MemoryStore())
    for record in records:
        ledger.merge(record)
    return ledger


def picked(tasks, size):
    ledger = ledger_of(map(TaskRecord, tasks))
    return list(Shortlist(ledger, size).of(ledger.waiting))


def test_tasks_are_taken_in_the_order_in_which_they_came():
    assert picked([Task(f"t{n}", announce_at=n // 20) for n in reversed(range(99))], 12) == [f"t{n}" for n in range(12)]


def test_a_late_task_with_a_near_deadline_and_one_for_other_robots_are_not_kept_waiting():
    queue = [Task(f"t{n}", type="carry") for n in range(99)]
    late = [Task("urgent", type="carry", announce_at=5, deadline=60), Task("seam", type="weld", announce_at=5)]
    assert picked([*queue, *late], 10) == [*(f"t{n}" for n in range(8)), "seam", "urgent"]


def test_tasks_whose_deadlines_have_passed_take_no_room():
    expired = [TaskRecord(Task(f"old{n}", deadline=5)) for n in range(50)]
    ledger = ledger_of([*expired, TaskRecord(Task("new", announce_at=9), changed_at=9)])
    assert list(Shortlist(ledger, 10).of(ledger.waiting)) == ["new"]


@pytest.mark.parametrize("seed", range(10))
def test_an_agent_that_has_followed_every_change_picks_what_a_newcomer_does(seed):
    rng, ledger = random.Random(seed), Ledger(MemoryStore())
    following = Shortlist(ledger, 16)
    for now in range(300):
        if ledger.records and rng.random() < 0.5:
            record = rng.choice(list(ledger.records.values()))
            ledger.merge(record.becomes(rng.choice([State.OPEN, State.RUNNING, State.COMPLETED]), now))
        else:
            keys = {"deadline": now + rng.uniform(0, 99)} if rng.random() < 0.5 else {}
            ledger.merge(TaskRecord(Task(f"t{now}", type=rng.choice("aab"), announce_at=now, **keys), changed_at=now))
        newcomer = ledger_of(rng.sample(list(ledger.records.values()), len(ledger.records)))
        assert following.of(ledger.waiting) == Shortlist(newcomer, 16).of(newcomer.waiting)
    assert len(ledger.waiting) > 16


def test_a_fleet_works_off_a_backlog_of_many_shortlists_with_no_robot_idle(monkeypatch):
    monkeypatch.setattr(shortlist, "LEAST_SIZE", 12)
    robots = [Robot("carrier", capabilities=["carry"]), Robot("welder", capabilities=["weld"])]
    tasks = [Task(f"{kind}{n}", type=kind, duration=10) for kind in ("carry", "weld") for n in range(40)]
    run = simulate(Scenario(robots, tasks))
    for kind in "carry", "weld":
        starts = [run.tasks[f"{kind}{n}"].executions[0].start for n in range(40)]
        assert starts == pytest.approx([10 * n for n in range(40)], abs=2)


def test_many_tasks_that_come_due_at_once_are_announced_in_batches():
    scenario = Scenario([Robot("r")], [Task(f"t{n}", announce_at=9) for n in range(BATCH + 5)])
    ledger = Ledger(MemoryStore(), scenario.schedule, opening=scenario.opening)
    ledger.announce_due(9, in_batches=True)
    assert (len(ledger.waiting), ledger.next_announcement, ledger.opening.digest) == (BATCH, 9, 0)
    ledger.announce_due(9, in_batches=True)
    assert (len(ledger.waiting), ledger.opening.digest) == (BATCH + 5, scenario.opening[1])
