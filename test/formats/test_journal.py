import math
import sqlite3
from contextlib import closing

import pytest

from support import ROOT
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.fleet.ledger.store import Changes, MemoryStore, Notes
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.messages import Execute, Member
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord

RUN = Execution("a", 1.5, 2.5, Outcome.FAILED)
TASK = Task("pallet é", (1, 2), type="carry", duration=3, dropoff=(4, 5, 6), earliest=7, deadline=8, value=9)
PATROL = Task("patrol", area="x", duration=math.inf, priority=0.25, announce_at=1)
RECORDS = [
    TaskRecord(TASK, State.OPEN, "", "a failed", 2, (RUN,), 2.5, 0.5, (Failure("a", "it jammed"),)),
    TaskRecord(PATROL, State.RUNNING, "b"),
    TaskRecord(Task("told"), State.COMPLETED, "a"),
    TaskRecord(Task("untold"), State.DROPPED),
]
NOTES = Notes(7, {"c": 1}, Execute(PATROL, math.inf, False, "7 1", 3.0), (Member("b", 1, 2, claims=("patrol",)),))
CHANGES = Changes(NOTES, RECORDS, reported={"told"}, executions={("patrol", RUN)})
NOW = Now(100.0, 0.0)


@pytest.fixture
def path(tmp_path):
    with closing(Journal(path := tmp_path / "new folder" / "node.journal", "owner", 12.5)) as journal:
        journal.save(CHANGES, durable=True)
    return path


def contents(store):
    return store.notes, store.live(), store.unreported(9), store.history(), store.find("told"), store.find("never")


def expected():
    store = MemoryStore()
    store.save(CHANGES, durable=True)
    assert (store.live(), store.unreported(9)) == (RECORDS[:2], RECORDS[3:])
    return contents(store)


def test_all_that_was_saved_is_there_when_it_is_opened_again(path):
    with closing(Journal(path, "owner", 99.0)) as journal:
        assert (contents(journal), journal.start_time) == (expected(), 12.5)


def test_a_fire_keeps_its_law_and_its_measurement(path):
    fire = TaskRecord(Task("f", size=5, growth=Growth("sigmoid", 2, rate=3)), sizes=(Measurement(1, 4),))
    with closing(Journal(path, "owner")) as journal:
        journal.save(Changes(NOTES, [fire]), durable=True)
    with closing(Journal(path, "owner")) as journal:
        assert journal.find("f") == fire


def test_the_notes_keep_where_the_robot_is_and_whether_its_work_has_begun(path):
    notes = NOTES._replace(position=(1.5, -2.0, 0.0), start=4.25, begun=True)
    with closing(Journal(path, "owner")) as journal:
        journal.save(Changes(notes, []), durable=True)
    with closing(Journal(path, "owner")) as journal:
        assert journal.notes == notes


def test_a_journal_of_version_1_opens_whole(tmp_path):
    """The dump is of a file that was really written so. It must never be changed."""
    with closing(sqlite3.connect(tmp_path / "old")) as database:
        database.executescript((ROOT / "test/formats/journal_version_1.sql").read_text(encoding="utf-8"))
    with closing(Journal(tmp_path / "old", "owner")) as journal:
        assert (contents(journal), journal.start_time) == (expected(), 12.5)


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(b"not a database at all, " * 50), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:6000]), "is damaged"),
        (
            lambda path: path.write_bytes(path.read_bytes()[:8192] + bytes(4096) + path.read_bytes()[12288:]),
            "is damaged",
        ),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"it jammed", b"it jimmed")), "is damaged"),
        (lambda path: execute(path, "PRAGMA user_version = 2"), "has version 2, and this release reads 1; upgrade"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "some other program's database"),
    ],
)
def test_a_journal_that_cannot_be_used_is_refused_and_left_as_it_is(path, spoil, message):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"the journal .*node.journal .*{message}"):
        Journal(path, "owner")
    assert path.read_bytes() == before


def test_another_nodes_journal_one_that_is_in_use_and_a_folder_that_cannot_be_made_are_refused(path):
    with pytest.raises(InputError, match="belongs to owner, not to another"):
        Journal(path, "another")
    with closing(Journal(path, "owner")), pytest.raises(InputError, match="in use by another process"):
        Journal(path, "owner")
    with pytest.raises(InputError, match="cannot be opened"):
        Journal(path / "node.journal", "owner")


def manager_on(journal):
    return TaskManager(Scenario([Robot("r")]), Timing(remembered=0), store=journal)


def test_a_restarted_manager_knows_a_repeated_request_and_never_reuses_an_id(tmp_path):
    with closing(Journal(tmp_path / "j", "m")) as journal:
        manager = manager_on(journal)
        manager.submit(Task("kept", deadline=50), NOW, relative_times=True)
        manager.submit(Task("gone"), NOW)
        manager.cancel("gone", NOW)
    with closing(Journal(tmp_path / "j", "m")) as journal:
        manager = manager_on(journal)
        manager.submit(Task("kept", deadline=50), Now(120.0, 0.0), relative_times=True)
        with pytest.raises(InputError, match="there is a task 'gone' already"):
            manager.submit(Task("gone", (1, 1)), NOW)
        assert [(r.task.deadline, r.state) for r in manager.listing(NOW).records] == [
            (150, "open"),
            (math.inf, "cancelled"),
        ]


def test_on_a_full_disk_a_submit_is_refused_and_leaves_no_trace_and_with_room_again_it_is_taken(tmp_path):
    with closing(Journal(tmp_path / "j", "m")) as journal:
        manager, accepted = manager_on(journal), []

        def flood():
            for number in range(1000):
                manager.submit(Task(f"t{number}"), NOW)
                accepted.append(f"t{number}")

        journal._db.execute("PRAGMA max_page_count = 12")  # SQLite then fails just as it does with no room on the disk
        with pytest.raises(JournalError, match=r"cannot be written \(database or disk is full\)"):
            flood()
        assert [record.task.id for record in manager.listing(NOW).records] == list(manager.ledger.live) == accepted
        journal._db.execute("PRAGMA max_page_count = 1000")
        manager.submit(Task("after"), NOW)
    with closing(Journal(tmp_path / "j", "m")) as journal:
        assert [record.task.id for record in journal.live()] == [*accepted, "after"]
