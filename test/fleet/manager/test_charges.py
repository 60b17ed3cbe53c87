"""The task manager's log of charges, and its journal."""

import sqlite3
from contextlib import closing

import pytest

from taskalloc_ros import InputError
from taskalloc_ros.fleet.ledger.store import MemoryStore
from taskalloc_ros.fleet.manager.charges import ChargeLog
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.place import Charge

FIRST, SECOND = Charge("b", "plug", 10.0, 20.0), Charge("a", "plug", 25.0, 30.0)


def test_the_log_survives_a_restart_with_the_latest_end_of_each_stay(tmp_path):
    with closing(Journal(tmp_path / "j", "manager")) as journal:
        log = ChargeLog(journal)
        for heard in [SECOND._replace(end=26.0)], [FIRST], [SECOND], [SECOND._replace(end=28.0)]:
            log.note(heard)
    with closing(Journal(tmp_path / "j", "manager")) as journal:
        assert ChargeLog(journal).all() == (FIRST, SECOND)
        assert journal.charges(1) == [SECOND]


def test_a_stay_that_was_changed_in_the_file_fails_the_journals_checks(tmp_path):
    with closing(Journal(tmp_path / "j", "manager")) as journal:
        journal.keep_charges([FIRST])
    with closing(sqlite3.connect(tmp_path / "j")) as db, db:
        db.execute("UPDATE charges SET body = replace(body, '20', '21')")
    with pytest.raises(InputError, match="is damaged"):
        Journal(tmp_path / "j", "manager")


def test_a_stay_that_a_full_disk_refused_is_saved_with_the_next_status(monkeypatch):
    def refuse(*_):
        raise JournalError("its disk is full")

    log = ChargeLog(store := MemoryStore())
    with monkeypatch.context() as patch:
        patch.setattr(store, "keep_charges", refuse)
        log.note([FIRST])
    assert (log.all(), store.charges(9)) == ((FIRST,), [])
    log.note([])
    assert store.charges(9) == [FIRST]


@pytest.mark.parametrize("token", ["next", "[1]", "[1, 2]", '["a", "b"]', '[NaN, "a"]'])
def test_a_text_that_is_no_token_is_refused(token):
    with pytest.raises(InputError, match="is not a page token"):
        ChargeLog(MemoryStore()).page(5, token)
