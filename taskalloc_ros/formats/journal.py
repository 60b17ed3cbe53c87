"""A node's journal: a `Store` in an SQLite file. `docs/faults.md` describes the format."""

import json
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from taskalloc_ros.fleet.ledger.store import Changes, Notes, with_executions
from taskalloc_ros.formats.journal_rows import read_execution, read_notes, read_record, write_notes, write_record
from taskalloc_ros.model.errors import InputError, JournalError
from taskalloc_ros.model.record import TaskRecord

VERSION = 1
APPLICATION_ID = int.from_bytes(b"tRos", "big")

_LIVE, _UNREPORTED, _REPORTED = range(3)
_SCHEMA = f"""
CREATE TABLE notes (key TEXT PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE records (task TEXT UNIQUE NOT NULL, stage INTEGER NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE INDEX records_by_stage ON records (stage) WHERE stage < {_REPORTED};
CREATE TABLE executions (
    task TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (task, body)
) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
"""
_START_AFRESH = "it was left as it is; restore a copy, or move it away to start without it"


class Journal:
    """A `Store` in a file that only one process at a time can open. With no `path`, the file is temporary.

    A journal belongs to one `owner`, such as a robot in a scenario, and keeps the `start_time` that it was made with.
    Opening one that cannot be used raises `InputError`, and changes nothing in it.
    """

    def __init__(self, path: Path | None, owner: str, start_time: float = 0.0) -> None:
        self._name = f"the journal {path}" if path else "the temporary journal"
        self._durable = True
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or "", timeout=0, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{self._name} cannot be opened: {error}; choose another journal_dir") from None
        try:
            with self._explaining():
                self.start_time: float = self._open(owner, start_time)
                self.notes = read_notes(notes) if (notes := self._note("node")) else Notes()
        except (InputError, JournalError) as error:
            self._db.close()
            raise InputError(str(error)) from None

    def close(self) -> None:
        self._db.close()

    def save(self, changes: Changes, *, durable: bool) -> None:
        records = [
            (r.task.id, _UNREPORTED if r.state.ended else _LIVE, *_row(write_record(r))) for r in changes.records
        ]
        with self._explaining():
            if durable != self._durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._durable = durable
            with self._db:
                self._db.execute("BEGIN")
                self._put_note("node", write_notes(changes.notes))
                self._db.executemany(
                    "INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT (task)"
                    " DO UPDATE SET stage = excluded.stage, body = excluded.body, checksum = excluded.checksum",
                    records,
                )
                reported = [(task,) for task in changes.reported]
                self._db.executemany(f"UPDATE records SET stage = {_REPORTED} WHERE task = ?", reported)
                executions = [(task, *_row(run)) for task, run in changes.executions]
                self._db.executemany("INSERT OR IGNORE INTO executions VALUES (?, ?, ?)", executions)
        self.notes = changes.notes

    def find(self, task: str) -> TaskRecord | None:
        return next(iter(self._records("WHERE task = ?", task)), None)

    def live(self) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {_REPORTED} AND stage = {_LIVE} ORDER BY rowid")

    def unreported(self, most: int) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {_REPORTED} AND stage = {_UNREPORTED} ORDER BY rowid LIMIT ?", most)

    def history(self) -> list[TaskRecord]:
        executions = defaultdict(list)
        with self._explaining():
            for task, body in self._db.execute("SELECT task, body FROM executions"):
                executions[task].append(read_execution(json.loads(body)))
        return [with_executions(r, executions.get(r.task.id, ())) for r in self._records("ORDER BY rowid")]

    def _open(self, owner: str, start_time: float) -> Any:
        """Lock and check the file, or make it. Return its start time."""
        db = self._db
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.executescript("BEGIN EXCLUSIVE; COMMIT;")
        if self._value("SELECT count(*) FROM sqlite_master"):
            self._check(owner)
            return self._note("fleet")["start_time"]
        db.execute("PRAGMA journal_mode = WAL")
        with db:
            db.executescript(f"BEGIN; {_SCHEMA}")
            self._put_note("fleet", {"owner": owner, "start_time": start_time})
        return start_time

    def _check(self, owner: str) -> None:
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            raise InputError(f"{self._name} is some other program's database; {_START_AFRESH}")
        if (version := self._value("PRAGMA user_version")) > VERSION:
            raise InputError(
                f"{self._name} has version {version}, and this release reads {VERSION}; upgrade taskalloc_ros"
            )
        self._db.create_function("crc", 1, zlib.crc32)
        spoilt = "SELECT count(*) FROM {} WHERE crc(CAST(body AS BLOB)) != checksum"
        tables = "notes", "records", "executions"
        if self._value("PRAGMA integrity_check") != "ok" or any(self._value(spoilt.format(name)) for name in tables):
            raise sqlite3.DatabaseError("its contents fail their checks")
        if (other := self._note("fleet").get("owner")) != owner:
            raise InputError(f"{self._name} belongs to {other}, not to {owner}; choose another journal_dir")

    def _value(self, query: str) -> Any:
        return self._db.execute(query).fetchone()[0]

    def _note(self, key: str) -> Any:
        row = self._db.execute("SELECT body FROM notes WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else {}

    def _put_note(self, key: str, value: object) -> None:
        self._db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)", (key, *_row(value)))

    def _records(self, clause: str, *values: object) -> list[TaskRecord]:
        with self._explaining():
            rows = self._db.execute(f"SELECT body FROM records {clause}", values).fetchall()
            return [read_record(json.loads(body)) for (body,) in rows]

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, json.JSONDecodeError, UnicodeDecodeError) as error:
            if "is locked" in str(error):
                problem = "is in use by another process, which must be this node's twin; stop one"
            elif any(words in str(error) for words in ("is full", "I/O error", "readonly", "unable to open")):
                problem = f"cannot be written ({error}); see that its disk has room and is writable"
            else:
                problem = f"is damaged ({error}); {_START_AFRESH}"
            raise JournalError(f"{self._name} {problem}") from None


def _row(value: object) -> tuple[str, int]:
    body = json.dumps(value, separators=(",", ":"))
    return body, zlib.crc32(body.encode())
