"""Archiving loses nothing, bounds a journal, and never lets a task be done again."""

import math
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import count

import pytest

from support.history import mixed_past
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.ledger.edits import Listed
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import Execute
from taskalloc_ros.fleet.past.fleet_log import Entry, Fact, Kind, Segment
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.journal import Journal, archiving
from taskalloc_ros.formats.journal.reading import read_past
from taskalloc_ros.formats.journal.segments import SegmentWriter
from taskalloc_ros.model.errors import ConflictError, JournalError
from taskalloc_ros.model.faults import TASK_MANAGER, Action, Fault
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import Execution, Outcome, State, TaskRecord
from taskalloc_ros.sim.fleet import simulated_timing
from taskalloc_ros.sim.mission import Mission


def archive(journal, before):
    live = [record.task for record in journal.live()]
    while not (progress := archiving.archive_step(journal, before, live)).done:
        continue
    return progress


def manager_on(journal):
    journal.keep_listed_tasks({})
    return TaskManager(Scenario([Robot("a")]), Timing(), store=journal)


def work_a_shift(manager, journal, start, tasks):
    """Each task is done in a second, and leaves a row in every table."""
    writer = SegmentWriter(journal)
    for at in range(start, start + tasks):
        manager.ledger.merge(record := TaskRecord(Task(f"order-{at:06}", announce_at=at), changed_at=at))
        run = Execution("a", at, at + 0.5, Outcome.COMPLETED)
        manager.history.try_saving()
        manager.ledger.merge(record := replace(record.becomes(State.COMPLETED, run.end, "a"), executions=(run,)))
        manager.history.collect([record])
        manager.history.try_saving()
        journal.keep_charges([Charge("a", "dock", at, at + 0.5)])
        writer.append(
            Segment(at, at + 1, Kind.CHANGES if at % 5 else Kind.SNAPSHOT, [Entry(at, Fact.PLACE, "a", [at])])
        )


def everything(folder):
    past, _ = read_past([*folder.glob("archive/*.journal"), folder / "m.journal"], with_logs=True)
    return past._replace(records=sorted(past.records, key=lambda record: record.task.id))


def test_a_kill_between_any_two_writes_loses_nothing_and_counts_nothing_twice(tmp_path, monkeypatch):
    with closing(Journal(path := tmp_path / "m.journal", "m")) as journal:
        journal.save(mixed_past(20, 30), durable=False)
        work_a_shift(manager_on(journal), journal, 10, 40)
        counts = journal.counts()
    whole, remove, steps = everything(tmp_path), archiving._remove, count()

    def remove_or_die(*arguments):
        note = remove(*arguments)
        if next(steps) % 2 == 0:
            raise KeyboardInterrupt
        return note

    monkeypatch.setattr(archiving, "_remove", remove_or_die)
    monkeypatch.setattr(archiving, "MOST_TASKS", 9)
    while True:
        with closing(Journal(path, "m")) as journal:
            assert journal.counts() == counts
            try:
                moved = archive(journal, 42.0).moved
                break
            except KeyboardInterrupt:
                assert journal.counts() == counts
        assert everything(tmp_path) == whole
    assert everything(tmp_path) == whole
    assert len(list(tmp_path.glob("archive/*"))) == 1
    ended = sum(record.state.ended for record in mixed_past(20, 30).records)
    assert {key: moved[key] for key in ("records", "events", "charges", "fleet_log")} == {
        "records": ended + 32,
        "events": 64,
        "charges": 32,
        "fleet_log": 30,  # the snapshot at 40 s stays, since a replay from 42 s on needs it
    }
    kept, _ = read_past([path], with_logs=False)
    assert min(record.changed_at for record in kept.records if record.state.ended) == 42.5
    assert [len(record.executions) for record in kept.records if record.task.endless] == [2]


def test_a_journal_stays_the_same_size_shift_after_shift(tmp_path, monkeypatch):
    monkeypatch.setattr(archiving, "MOST_IDS", 150)
    path, sizes = tmp_path / "m.journal", []
    for shift in range(8):
        with closing(Journal(path, "m")) as journal:
            work_a_shift(manager := manager_on(journal), journal, 1000 * shift, 150)
            archive(journal, 1000.0 * shift + 500)
            assert manager.counts() == {"completed": 150 * (shift + 1)}
            assert manager.history.events(0, 1) == ([], (300 * shift + 301, 300 * shift + 300, journal.log_extent()[2]))
            with pytest.raises(ConflictError, match="have been archived"):
                manager.history.events(300 * shift + 299, 1)
        sizes.append(path.stat().st_size)
    assert max(sizes[3:]) <= 1.05 * sizes[2]


def test_the_records_that_a_node_may_still_need_stay(tmp_path):
    ended = ["listed", "series", "before the series", "predecessor", "goal", "unreported", "old"]
    tasks = [Task(name, after=["before the series"] * (name == "series")) for name in ended]
    records = [*(TaskRecord(task, State.COMPLETED) for task in tasks), TaskRecord(Task("live", after=["predecessor"]))]
    notes = Notes(boot=0, goal=Execute(Task("goal"), math.inf), series={"series": 2})
    with closing(Journal(tmp_path / "a.journal", "a")) as journal:
        journal.save(Changes(notes, records, reported=set(ended) - {"unreported"}), durable=False)
        with pytest.raises(ConflictError, match="run its node once with this release"):
            archive(journal, 1.0)
        journal.keep_listed_tasks({"listed": Listed(0, 0.0)})
        (tmp_path / "archive").write_text("")
        with pytest.raises(JournalError, match=r"cannot be written .*has lost nothing"):
            archive(journal, 1.0)
        (tmp_path / "archive").unlink()
        file = archive(journal, 1.0).file
        assert journal.history() == [record for record in records if record.task.id != "old"]
    with closing(sqlite3.connect(file)) as archived:
        assert archived.execute("SELECT task FROM records").fetchall() == [("old",)]


class JournalledMission(Mission):
    def __init__(self, scenario, folder):
        self.folder, self.goals = folder, []
        super().__init__(scenario, 0, replace(simulated_timing(scenario), remembered=0))

    def _new_store(self, name):
        journal = Journal(self.folder / f"{name}.journal", name)
        journal.keep_listed_tasks({task.id: Listed(0, 0.0) for task in self.scenario.tasks})
        return journal

    def _leap(self, _):
        return self.mission_time

    def _route(self, name, output):
        self.goals += [output.task.id] if isinstance(output, Execute) else []
        super()._route(name, output)

    def happen(self, action, *names):
        for name in names:
            self.strike(Fault(self.mission_time, action, [[name]]))


@pytest.mark.parametrize("remembered_ids", [100, 0])
@pytest.mark.parametrize("witness", ["a", TASK_MANAGER])
def test_an_agent_that_returns_with_stale_records_revives_no_archived_task(
    tmp_path, monkeypatch, remembered_ids, witness
):
    monkeypatch.setattr(archiving, "MOST_IDS", remembered_ids)
    robots = [Robot("a", (0, 0)), Robot("b", (100, 0))]
    mission = JournalledMission(configure(Scenario(robots, [Task("listed", (1, 0))])), tmp_path)
    mission.run(10)
    mission.manager.submit_all([Task("early", (99, 0)), Task("stale", (2, 0), earliest=60)], mission.now)
    mission.run(20)
    mission.happen(Action.CRASH, "b")
    mission.run(100)
    assert not mission.stores["b"].find("stale").state.ended
    mission.happen(Action.CRASH, "a", TASK_MANAGER)
    assert [archive(mission.stores[name], 100.0).moved["records"] for name in ("a", TASK_MANAGER)] == [2, 2]
    last = mission.stores[TASK_MANAGER].log_extent().last

    mission.happen(Action.RESTART, witness, "b")
    mission.run(200)
    mission.happen(Action.RESTART, "a", TASK_MANAGER)
    mission.manager.submit(Task("new", (3, 0)), mission.now)
    mission.run(300)
    assert mission.goals == ["listed", "early", "stale", "new"]
    assert mission.stores["b"].find("stale").state.ended
    assert {event.task for _, event in mission.manager.history.events(last, 99)[0]} == {"new"}
    assert mission.manager.counts() == {"completed": 4}
    if remembered_ids:
        with pytest.raises(ConflictError, match="archived"):
            mission.manager.submit(Task("stale", (2, 0)), Now(300.0, 0.0))
    for journal in mission.stores.values():
        journal.close()
