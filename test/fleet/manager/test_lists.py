"""A list of tasks is accepted whole or not at all."""

from contextlib import closing

import pytest

from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import JournalError

NOW, LATER = Now(100.0, 0.0), Now(120.0, 20.0)
SCENARIO = Scenario([Robot("r", (0, 0), speed=1)], [Task("own", announce_at=900)])
LIST = [Task("a", deadline=150), Task("b")]


@pytest.fixture
def manager():
    return TaskManager(SCENARIO, Timing())


def books(manager):
    return {record.task.id: record.state for record in manager.listing(NOW).records}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ([Task("own")], "there is a task 'own' already"),
        ([Task("a")], "duplicate task id 'a'"),
        ([Task("c", deadline=40)], "the deadline of 'c' passed"),
        ([Task("c", area="hall")], "task 'c': .* has no area"),
        ([Task(f"n{number}") for number in range(1999)], "the fleet takes 2,000 at once"),
    ],
)
def test_one_bad_task_refuses_them_all(manager, more, message):
    with pytest.raises(InputError, match=message):
        manager.submit_all([*LIST, *more], NOW)
    assert books(manager) == {}


def test_a_list_that_has_grown_adds_only_its_new_rows(manager):
    manager.submit_all(LIST, NOW, relative_times=True)
    manager.submit_all([*LIST, Task("c", deadline=5)], LATER, relative_times=True)
    assert [task.deadline for task in manager.ledger.waiting.values()] == [250, float("inf"), 125]


def test_a_repeat_is_accepted_though_a_task_has_ended_meanwhile_and_does_not_revive_it(manager):
    manager.submit_all(LIST, NOW)
    manager.cancel("a", NOW)
    manager.submit_all(LIST, LATER)
    with pytest.raises(InputError, match="'a' has ended already: it is cancelled"):
        manager.submit_all([*LIST, Task("c")], LATER)
    assert books(manager) == {"a": "cancelled", "b": "open"}


def test_a_disk_with_room_for_part_of_a_list_keeps_none_of_it_and_then_all_survives_a_restart(tmp_path):
    tasks = [Task(f"t{number}") for number in range(500)]
    with closing(Journal(tmp_path / "j", "m")) as journal:
        manager = TaskManager(SCENARIO, Timing(), store=journal)
        journal._db.execute("PRAGMA max_page_count = 12")
        with pytest.raises(JournalError, match="disk is full"):
            manager.submit_all(tasks, NOW)
        assert (journal.live(), books(manager)) == ([], {})
        journal._db.execute("PRAGMA max_page_count = 1000")
        manager.submit_all(tasks, NOW)
    with closing(Journal(tmp_path / "j", "m")) as journal:
        manager = TaskManager(SCENARIO, Timing(), store=journal)
        manager.submit_all(tasks, LATER)
        assert list(books(manager)) == [task.id for task in tasks]
