"""A node's journal: a `Store` in an SQLite file. `docs/faults.md` describes the format."""

import json
import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from taskalloc_ros.fleet.ledger.store import Changes, Notes, Position, Selection, Summary, with_executions
from taskalloc_ros.formats.journal_rows import read_execution, read_notes, read_record, write_notes, write_record
from taskalloc_ros.model.errors import InputError, JournalError
from taskalloc_ros.model.record import Execution, State, TaskRecord

VERSION = 1
APPLICATION_ID = int.from_bytes(b"tRos", "big")

_LIVE, _UNREPORTED, _REPORTED = range(3)
_ENDINGS = {state.value: state for state in State if state.ended}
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

# The task manager's index. Triggers keep it, so it stays true even while a release that does not know of it writes.
_STATE_ROW = "{0}.task, json_extract({0}.body, '$.state'), json_extract({0}.body, '$.changed_at'), {0}.stage > 0"
_LOG_ROWS = """
    SELECT e.task, json_extract(e.body, '$[2]'), e.body FROM records r CROSS JOIN executions e ON e.task = r.task
    WHERE json_type(r.body, '$.task.duration') = 'null'
"""
_INDEX = f"""
CREATE TABLE states (task TEXT PRIMARY KEY, state TEXT, changed_at REAL, ended INTEGER) WITHOUT ROWID;
INSERT INTO states SELECT {_STATE_ROW.format("records")} FROM records;
CREATE INDEX states_by_end ON states (changed_at, task) WHERE ended;
CREATE INDEX states_running ON states (task) WHERE state = 'running';
CREATE TABLE counts (state TEXT PRIMARY KEY, tasks INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO counts SELECT state, count(*) FROM states GROUP BY state;
INSERT OR IGNORE INTO counts VALUES {", ".join(f"('{state.value}', 0)" for state in State)};
CREATE TABLE patrol_log (task TEXT, ended_at REAL, body TEXT, PRIMARY KEY (task, ended_at, body)) WITHOUT ROWID;
INSERT INTO patrol_log {_LOG_ROWS};

CREATE TRIGGER record_added AFTER INSERT ON records BEGIN
    INSERT INTO states VALUES ({_STATE_ROW.format("new")});
    INSERT INTO patrol_log {_LOG_ROWS} AND r.task = new.task;
END;
CREATE TRIGGER record_changed AFTER UPDATE OF body ON records WHEN new.body != old.body BEGIN
    DELETE FROM states WHERE task = old.task;
    INSERT INTO states VALUES ({_STATE_ROW.format("new")});
END;
CREATE TRIGGER record_removed AFTER DELETE ON records BEGIN
    DELETE FROM states WHERE task = old.task;
END;
CREATE TRIGGER state_added AFTER INSERT ON states BEGIN
    UPDATE counts SET tasks = tasks + 1 WHERE state = new.state;
END;
CREATE TRIGGER state_removed AFTER DELETE ON states BEGIN
    UPDATE counts SET tasks = tasks - 1 WHERE state = old.state;
END;
CREATE TRIGGER execution_added AFTER INSERT ON executions BEGIN
    INSERT INTO patrol_log {_LOG_ROWS} AND r.task = new.task AND e.body = new.body;
END;
"""

# A row of a page: its position, id and body; its executions, or null if they are in the patrol log; and its number.
_PAGE = """
    SELECT {position}, r.task, {body}, CASE WHEN json_type(r.body, '$.task.duration') IS NOT 'null'
        THEN (SELECT '[' || coalesce(group_concat(e.body), '') || ']' FROM executions e WHERE e.task = r.task)
        ELSE 'null' END, r.rowid
    FROM {source} LIMIT :most
"""
_BRIEF = "json_extract(r.body, '$.state', '$.robot', '$.reason', '$.executions', '$.failures')"
_SOURCES = {
    Selection.ALL: "records r WHERE r.rowid > :number ORDER BY r.rowid",
    # SQLite uses the partial index `records_by_stage` only if a query repeats its condition.
    Selection.LIVE: f"records r WHERE stage < {_REPORTED} AND stage = {_LIVE} AND r.rowid > :number ORDER BY r.rowid",
    Selection.RUNNING: "states s INDEXED BY states_running CROSS JOIN records r ON r.task = s.task"
    " WHERE s.state = 'running' AND r.rowid > :number ORDER BY r.rowid",
    Selection.ENDED: "states s INDEXED BY states_by_end CROSS JOIN records r ON r.task = s.task"
    " WHERE s.ended AND (s.changed_at, s.task) < (:number, :task) ORDER BY s.changed_at DESC, s.task DESC",
}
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

    def keep_index(self) -> None:
        with self._explaining(), self._db:
            if not self._value("SELECT count(*) FROM sqlite_master WHERE name = 'states'"):
                self._db.executescript(f"BEGIN; {_INDEX}")

    def counts(self) -> Mapping[State, int]:
        with self._explaining():
            counts = dict(self._db.execute("SELECT state, tasks FROM counts"))
        return {state: counts[state.value] for state in State if counts[state.value]}

    def page(
        self, selection: Selection, after: Position | None, most: int, *, brief: bool = False
    ) -> Sequence[tuple[Position, TaskRecord | Summary]]:
        by_end, brief = selection is Selection.ENDED, brief and selection in (Selection.ALL, Selection.ENDED)
        number, task = after or (math.inf if by_end else 0, "")
        position, body = "s.changed_at, s.task" if by_end else "r.rowid, ''", _BRIEF if brief else "r.body"
        query = _PAGE.format(position=position, body=body, source=_SOURCES[selection])
        found: list[tuple[Position, TaskRecord | Summary]] = []
        with self._explaining():
            rows = self._db.execute(query, {"number": number, "task": task, "most": most}).fetchall()
            bodies = json.loads(f"[{','.join(row[3] for row in rows)}]")  # one call is far quicker than many
            kept = json.loads(f"[{','.join(row[4] for row in rows)}]")
            for row, values, runs in zip(rows, bodies, kept, strict=True):
                if brief and (summary := _summary(row[2], values, runs)):
                    found.append((row[:2], summary))
                else:
                    record = self._records("WHERE rowid = ?", row[5])[0] if brief else read_record(values)
                    found.append((row[:2], with_executions(record, map(read_execution, runs or ()))))
        return found

    def patrol_log(self, task: str, before: Position | None, most: int) -> Sequence[tuple[Position, Execution]]:
        with self._explaining():
            rows = self._db.execute(
                "SELECT ended_at, body FROM patrol_log WHERE task = ? AND (ended_at, body) < (?, ?)"
                " ORDER BY ended_at DESC, body DESC LIMIT ?",
                (task, *(before or (math.inf, "")), most),
            ).fetchall()
            return [(row, read_execution(json.loads(row[1]))) for row in rows]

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


def _summary(task: str, values: Any, kept: Any) -> Summary | None:
    """Return the summary of a task that has ended with nothing amiss."""
    state, robot, reason, runs, failures = values
    if state in _ENDINGS and not failures and len(runs) <= 1 and kept in ([], runs):
        return Summary(task, _ENDINGS[state], robot, reason, tuple(map(read_execution, runs)))
    return None


def _row(value: object) -> tuple[str, int]:
    body = json.dumps(value, separators=(",", ":"))
    return body, zlib.crc32(body.encode())
