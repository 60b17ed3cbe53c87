"""The task manager's index is an addition to the released format, which a release need not know of."""

import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from support import ROOT
from support.history import mixed_past, selected
from taskalloc_ros.fleet.ledger.store import Changes, Selection
from taskalloc_ros.fleet.manager.paging import Query, collect, read_page
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.record import Execution, Outcome, State

DUMPS = {
    "test/formats/journal_version_1.sql": "owner",
    "test/released/agent-journal.sql": "a_agent in the scenario 'shift'",
}


@pytest.fixture(params=DUMPS)
def released(request, tmp_path):
    """The path and the owner of a journal that an earlier release wrote."""
    with closing(sqlite3.connect(path := tmp_path / "old.journal")) as database:
        database.executescript((ROOT / request.param).read_text(encoding="utf-8"))
    return path, DUMPS[request.param]


def released_part(path):
    """Return all that a release without the index reads or checks."""
    queries = [f"SELECT * FROM {table}" for table in ("notes", "records", "executions")]
    queries += [f"PRAGMA {name}" for name in ("application_id", "user_version", "integrity_check")]
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(query).fetchall() for query in queries]


def check_index(journal):
    history = journal.history()
    assert journal.counts() == Counter(record.state for record in history)
    for selection in Selection:
        page = read_page(journal, {}, Query(selection), lambda record: record, lambda: False)
        assert collect(page.entries) == selected(history, selection)


def test_a_released_journal_gains_the_index_and_loses_nothing(released):
    before = released_part(released[0])
    for _ in range(2):
        with closing(Journal(*released)) as journal:
            journal.keep_index()
            check_index(journal)
        assert released_part(released[0]) == before


def test_the_index_stays_true_while_code_that_does_not_know_of_it_writes(released):
    """`Journal.save` names only the released tables, as it did in 3eacb2c."""
    with closing(Journal(*released)) as journal:
        journal.keep_index()
    with closing(Journal(*released)) as unaware:
        for _ in range(2):
            unaware.save(mixed_past(20, 5), durable=False)
        for number, record in enumerate(unaware.history()):
            changed = record.becomes(list(State)[number % len(State)], 50.0 - number, "b")
            runs = [(record.task.id, Execution("b", 20.0, 21.0, Outcome.PREEMPTED))]
            unaware.save(Changes(unaware.notes, [changed], [record.task.id] * changed.state.ended, runs), durable=False)
    with closing(Journal(*released)) as journal:
        journal.keep_index()
        check_index(journal)


def test_a_patrols_execution_that_was_saved_before_its_record_is_listed():
    past = mixed_past(0, 5)
    with closing(Journal(None, "m")) as journal:
        journal.keep_index()
        journal.save(past._replace(records=[]), durable=False)
        journal.save(past._replace(executions=[]), durable=False)
        check_index(journal)


def test_an_index_that_has_no_room_on_the_disk_is_kept_in_memory_and_is_made_later(released):
    with closing(Journal(*released)) as journal:
        pages = journal._db.execute("PRAGMA page_count").fetchone()[0]
        journal._db.execute(f"PRAGMA max_page_count = {pages + 2}")
        journal.keep_index()
        check_index(journal)
        with pytest.raises(JournalError, match="cannot be written"):
            journal.save(Changes(journal.notes, []), durable=True)
    with closing(Journal(*released)) as journal:
        journal.keep_index()
        check_index(journal)
