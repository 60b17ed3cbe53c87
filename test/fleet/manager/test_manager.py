import math

import pytest

from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.manager.expiry import MOST_DROPS
from taskalloc_ros.fleet.manager.manager import MOST_EVENTS, TaskManager
from taskalloc_ros.fleet.messages import Delta, Status
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.model.limits import TASK_BURST
from taskalloc_ros.model.record import State

NOW = Now(100.0, 0.0)
SCENARIO = Scenario(
    [Robot("r", (0, 0), speed=1)], [Task("far", (500, 0), deadline=200), Task("later", (0, 0), announce_at=900)]
)


@pytest.fixture
def manager():
    manager = TaskManager(SCENARIO, Timing())
    manager.step(NOW)
    return manager


def events(manager, now):
    return [(record.task.id, record.state, record.reason) for record in manager.step(now)[0]]


def hear_robot(manager, now):
    charter, flags = Charter.of(SCENARIO), (True, True, False, True)
    manager.hear(Status("r", charter, 0, (0, 0, 0), math.inf, "", (), math.inf, *flags, (), (), Delta()), now)


def test_a_drop_waits_for_a_silent_robot_that_may_have_started_the_task_but_not_for_ever(manager):
    assert events(manager, Now(201.0, 6.0)) == events(manager, Now(210.0, 15.0)) == []
    assert manager.wake_at > 15
    assert [state for _, state, _ in events(manager, Now(211.0, 16.0))] == ["dropped"]


def test_submitting_a_cancelled_task_again_is_refused(manager):
    manager.submit(Task("new", (0, 0)), NOW)
    manager.cancel("new", NOW)
    with pytest.raises(InputError, match="it is cancelled; to try again, choose another id"):
        manager.submit(Task("new", (0, 0)), NOW)


def test_a_task_is_dropped_a_moment_after_its_deadline_with_the_reason(manager):
    hear_robot(manager, Now(200.0, 5.5))
    assert events(manager, Now(200.0, 5.0)) == []
    assert events(manager, Now(201.0, 6.0)) == []
    assert events(manager, Now(201.0, 7.0)) == [("far", "dropped", "no robot can arrive before the deadline")]
    assert events(manager, Now(202.0, 8.0)) == []


def test_a_task_that_started_just_in_time_is_not_dropped(manager):
    events(manager, Now(201.0, 6.0))
    manager.ledger.merge(manager.ledger.records["far"].becomes(State.RUNNING, 199.0, "r"))
    assert events(manager, Now(999.0, 60.0)) == [("far", "running", ""), ("later", "open", "")]


def test_a_request_that_is_repeated_makes_one_task_whose_times_count_from_the_first(manager):
    for now in NOW, Now(105.0, 5.0):
        manager.submit(Task("new", (0, 0), deadline=30), now, relative_times=True)
    assert manager.ledger.records["new"].task == Task("new", (0, 0), earliest=100, deadline=130, announce_at=100)


@pytest.mark.parametrize(
    ("task", "message"),
    [
        (Task("far", (0, 0)), "there is a task 'far' already"),
        (Task("later", (0, 0)), "there is a task 'later' already"),
        (Task("new", (0, 0), deadline=40), "passed 60.0 s ago"),
    ],
)
def test_a_submit_that_cannot_stand_is_refused_and_changes_nothing(manager, task, message):
    with pytest.raises(InputError, match=message):
        manager.submit(task, NOW)
    assert events(manager, NOW) == []


def test_an_announcement_may_be_repeated_but_its_id_not_reused(manager):
    manager.announce(Task("new", (0, 0)), NOW)
    manager.announce(Task("new", (0, 0)), Now(101.0, 1.0))
    with pytest.raises(InputError, match="another task 'new'"):
        manager.announce(Task("new", (5, 0)), NOW)
    assert events(manager, NOW) == [("new", "open", "")]


def test_a_task_that_is_yet_to_come_can_be_cancelled_and_cancelling_again_is_harmless(manager):
    manager.cancel("later", NOW)
    manager.cancel("later", NOW)
    assert events(manager, Now(150.0, 1.0)) == [("later", "cancelled", "cancelled on request")]
    assert events(manager, Now(900.0, 2.0)) == []


def test_a_cancel_of_an_unknown_or_finished_task_is_refused(manager):
    with pytest.raises(InputError, match="unknown task 'fra'; did you mean 'far'"):
        manager.cancel("fra", NOW)
    manager.ledger.merge(manager.ledger.records["far"].becomes(State.COMPLETED, 99.0, "r"))
    with pytest.raises(InputError, match="it is completed"):
        manager.cancel("far", NOW)


def test_a_flood_is_refused_and_the_next_task_after_a_pause_is_taken(manager):
    for number in range(TASK_BURST):
        manager.submit(Task(f"n{number}", (0, 0)), NOW)
    with pytest.raises(InputError, match="coming too fast: the fleet takes 2,000 at once, then 500 a second"):
        manager.submit(Task("one more", (0, 0)), NOW)
    manager.submit(Task("one more", (0, 0)), Now(100.0, 0.01))
    assert "one more" in manager.ledger.waiting


def test_a_fleet_that_is_full_says_so(manager, monkeypatch):
    monkeypatch.setattr("taskalloc_ros.fleet.ledger.admission.MOST_TASKS", 1)
    with pytest.raises(InputError, match="the most it takes"):
        manager.announce(Task("new", (0, 0)), NOW)


def test_only_a_robot_that_is_known_and_silent_can_be_retired(manager):
    hear_robot(manager, NOW)
    with pytest.raises(InputError, match="'r' is alive"):
        manager.retire("r", NOW)
    with pytest.raises(InputError, match="unknown robot 'q'"):
        manager.retire("q", NOW)
    for steady in 1, 2, 3:
        manager.step(Now(100.0, steady))
    manager.retire("r", Now(100.0, 3))
    manager.retire("r", Now(100.0, 3))
    assert manager.listing(NOW).retired == ("r",)


def test_a_second_manager_yields_to_the_one_that_serves(manager):
    second = TaskManager(SCENARIO, Timing(), boot=5)
    bulletin, rivals = manager.step(Now(100.0, 5.0))[1], second.step(NOW)[1]
    assert (second.hear_rival(bulletin, NOW), manager.hear_rival(rivals, NOW)) == (True, False)
    with pytest.raises(InputError, match="two task managers"):
        second.submit(Task("new", (0, 0)), NOW)


def test_a_backlog_that_expires_at_once_is_dropped_and_reported_over_several_steps():
    tasks = [Task(f"t{number}", deadline=150) for number in range(2 * MOST_DROPS + 1)]
    manager, told = TaskManager(Scenario([Robot("r")], tasks), Timing()), []
    for now in NOW, Now(200.0, 1.0), Now(200.0, 20.0):
        while True:
            told += (more := events(manager, now))
            assert len(more) <= MOST_EVENTS
            if manager.wake_at > now.steady:
                break
            assert manager.busy
    assert [event[:2] for event in told] == [(task.id, state) for state in ("open", "dropped") for task in tasks]
