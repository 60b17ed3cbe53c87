"""The event log holds each change once, whenever the task manager is killed or the power is cut."""

from contextlib import closing
from copy import deepcopy
from dataclasses import replace

import pytest

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import ConflictError, JournalError
from taskalloc_ros.model.record import Failure, State

NOW = Now(100.0, 0.0)


class Disk(MemoryStore):
    """`synced` is what a power cut would leave."""

    is_full, synced = False, None

    def save(self, changes, *, durable):
        if self.is_full:
            raise JournalError("the disk is full")
        super().save(changes, durable=durable)
        if durable:
            self.synced = None
            self.synced = deepcopy(self)


def manager_on(store):
    return TaskManager(Scenario([Robot("a"), Robot("b")]), Timing(), store=store)


def hear(manager, record):
    manager.ledger.merge(record)
    manager.history.try_saving()
    return record


def logged(manager, after=0):
    return [(number, event.task, event.state, event.robot) for number, event in manager.history.events(after, 99)[0]]


def test_each_change_is_logged_once_though_the_task_manager_restarts_and_hears_it_all_again(tmp_path):
    with closing(Journal(tmp_path / "j", "m")) as journal:
        (manager := manager_on(journal)).submit(Task("t", labels={"order": "7"}), NOW)
        manager.history.clock = lambda: 102.0
        story = [assigned := manager.ledger.find("t").becomes(State.ASSIGNED, 101.0, "a")]
        story += [amended := replace(assigned, task=replace(assigned.task, labels={"order": "8"}), edition=1)]
        story += [amended := replace(amended, edition=2)]  # with the same keys
        story += [running := amended.becomes(State.RUNNING, 103.0, "b")]
        for record in story:
            hear(manager, record)
        manager.cancel("t", Now(104.0, 0.0))
        story += [replace(running.becomes(State.CANCELLED, 104.5), version=9)]
        story += [replace(running.becomes(State.COMPLETED, 105.0, "b"), failures=(Failure("a", "jam"),))]
        mission = manager.history.events(0, 0)[1].mission
    for _ in range(2):
        with closing(Journal(tmp_path / "j", "m")) as journal:
            manager = manager_on(journal)
            for record in story:
                hear(manager, record)
            events, extent = manager.history.events(0, 99)
    assert extent == (1, 6, mission)
    assert [(number, *event[1:]) for number, event in events] == [
        (1, "open", "", "", 100.0, {"order": "7"}, False, None),
        (2, "assigned", "a", "", 101.0, {"order": "7"}, False, None),
        (3, "assigned", "a", "", 102.0, {"order": "8"}, True, None),
        (4, "running", "b", "", 103.0, {"order": "8"}, False, None),
        (5, "cancelled", "b", "cancelled on request", 104.0, {"order": "8"}, False, None),
        (6, "completed", "b", "handed on by a: jam", 105.0, {"order": "8"}, False, "cancelled"),
    ]


def test_a_power_cut_gives_no_number_that_was_served_to_another_event():
    (manager := manager_on(disk := Disk())).submit(Task("t"), NOW)
    running = hear(manager, manager.ledger.find("t").becomes(State.RUNNING, 101.0, "a"))
    served = logged(manager)
    hear(manager, running.becomes(State.COMPLETED, 102.0, "a"))
    (manager := manager_on(disk.synced)).submit(Task("u"), NOW)
    assert logged(manager) == [*served, (3, "u", "open", "")]
    assert served == [(1, "t", "open", ""), (2, "t", "running", "a")]


def test_a_full_disk_holds_back_the_events_that_are_not_durable_and_loses_none():
    (manager := manager_on(disk := Disk())).submit(Task("t"), NOW)
    running = hear(manager, manager.ledger.find("t").becomes(State.RUNNING, 101.0, "a"))
    disk.is_full = True
    hear(manager, running.becomes(State.COMPLETED, 102.0, "a"))
    assert logged(manager) == [(1, "t", "open", "")]
    with pytest.raises(JournalError, match="full"):
        logged(manager, after=1)
    disk.is_full = False
    assert logged(manager, after=1) == [(2, "t", "running", "a"), (3, "t", "completed", "a")]
    with pytest.raises(ConflictError, match="the last event is 3"):
        logged(manager, after=4)
