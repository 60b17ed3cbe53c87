"""A node's journal: a `Store` in an SQLite file. `docs/faults.md` describes the format."""

import json
import math
import shutil
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from taskalloc_ros.fleet.ledger.edits import Listed
from taskalloc_ros.fleet.ledger.store import Changes, Notes, Position, Selection, Summary, with_executions
from taskalloc_ros.formats.journal.rows import read_execution, read_notes, read_record, write_notes, write_record
from taskalloc_ros.formats.journal.schema import (
    APPLICATION_ID,
    CHARGES,
    INDEX,
    LIVE,
    REPORTED,
    SCHEMA,
    UNREPORTED,
    VERSION,
)
from taskalloc_ros.model.errors import InputError, JournalError
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import Execution, State, TaskRecord

_ENDINGS = {state.value: state for state in State if state.ended}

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
    Selection.LIVE: f"records r WHERE stage < {REPORTED} AND stage = {LIVE} AND r.rowid > :number ORDER BY r.rowid",
    Selection.RUNNING: "states s INDEXED BY states_running CROSS JOIN records r ON r.task = s.task"
    " WHERE s.state = 'running' AND r.rowid > :number ORDER BY r.rowid",
    Selection.ENDED: "states s INDEXED BY states_by_end CROSS JOIN records r ON r.task = s.task"
    " WHERE s.ended AND (s.changed_at, s.task) < (:number, :task) ORDER BY s.changed_at DESC, s.task DESC",
}
_START_AFRESH = "it was left as it is; restore a copy, or move it away to start without it"
LEAST_ROOM = 1_000_000  # bytes, below which a failure to write is put down to a full disk
ONE_PAGE = 4096  # bytes. A file of no more holds no table


class _UnwritableError(JournalError):
    pass


class Journal:
    """A `Store` in a file that only one process at a time can open. With no `path`, the file is temporary.

    A journal belongs to one `owner`, such as a robot in a scenario, and keeps the `start_time` that it was made with.
    Opening one that cannot be used raises `InputError`, and changes nothing in it. If the disk has no room to make or
    to index the file, reads come from a copy in memory, and `save` raises `JournalError` until there is room.
    """

    def __init__(self, path: Path | None, owner: str, start_time: float = 0.0) -> None:
        self._name = f"the journal {path}" if path else "the temporary journal"
        self._path, self._owner, self.start_time = path, owner, start_time
        self._durable, self._is_indexed = True, False
        self._file: sqlite3.Connection | None = None
        try:
            try:
                self._open()
            except _UnwritableError:
                if not self._lacks_room() or (path and path.exists() and path.stat().st_size > ONE_PAGE):
                    raise
                self._db = sqlite3.connect(":memory:", isolation_level=None)
                self._create()
            with self._explaining():
                self.notes = read_notes(notes) if (notes := self._note("node")) else Notes()
        except (InputError, JournalError) as error:
            if self._file is not None:
                self._file.close()
            raise InputError(str(error)) from None

    def close(self) -> None:
        self._db.close()
        if self._file is not None:
            self._file.close()

    def listed_tasks(self) -> Mapping[str, Listed] | None:
        """Return what was last given to `keep_listed_tasks`. An earlier release kept no such list."""
        with self._explaining():
            note = self._note("scenario")
        if not note and self.notes.boot >= 0:
            return None
        return {name: Listed(*row[:3]) for name, row in note.get("tasks", {}).items()}

    def keep_listed_tasks(self, tasks: Mapping[str, Listed]) -> None:
        self._leave_memory()
        with self._explaining():
            self._put_note("scenario", {"tasks": tasks})

    def save(self, changes: Changes, *, durable: bool) -> None:
        records = [(r.task.id, UNREPORTED if r.state.ended else LIVE, *_row(write_record(r))) for r in changes.records]
        self._leave_memory()
        with self._explaining():
            self._set_durable(durable=durable)
            with self._db:
                self._db.execute("BEGIN")
                self._put_note("node", write_notes(changes.notes))
                self._db.executemany(
                    "INSERT INTO records VALUES (?, ?, ?, ?) ON CONFLICT (task)"
                    " DO UPDATE SET stage = excluded.stage, body = excluded.body, checksum = excluded.checksum",
                    records,
                )
                reported = [(task,) for task in changes.reported]
                self._db.executemany(f"UPDATE records SET stage = {REPORTED} WHERE task = ?", reported)
                executions = [(task, *_row(run)) for task, run in changes.executions]
                self._db.executemany("INSERT OR IGNORE INTO executions VALUES (?, ?, ?)", executions)
        self.notes = changes.notes

    def find(self, task: str) -> TaskRecord | None:
        return next(iter(self._records("WHERE task = ?", task)), None)

    def live(self) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {REPORTED} AND stage = {LIVE} ORDER BY rowid")

    def unreported(self, most: int) -> list[TaskRecord]:
        return self._records(f"WHERE stage < {REPORTED} AND stage = {UNREPORTED} ORDER BY rowid LIMIT ?", most)

    def history(self) -> list[TaskRecord]:
        executions = defaultdict(list)
        with self._explaining():
            for task, body in self._db.execute("SELECT task, body FROM executions"):
                executions[task].append(read_execution(json.loads(body)))
        return [with_executions(r, executions.get(r.task.id, ())) for r in self._records("ORDER BY rowid")]

    def keep_index(self) -> None:
        self._is_indexed = True
        try:
            self._index()
        except _UnwritableError:
            file, self._db = self._db, sqlite3.connect(":memory:", isolation_level=None)
            file.backup(self._db)
            self._index()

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

    def keep_charges(self, charges: Iterable[Charge]) -> None:
        rows = [(charge.start, charge.robot, *_row(charge)) for charge in charges]
        self._leave_memory()
        with self._explaining():
            self._set_durable(durable=False)
            with self._db:
                self._db.execute("BEGIN")
                self._db.execute(CHARGES)
                self._db.executemany("INSERT OR REPLACE INTO charges VALUES (?, ?, ?, ?)", rows)

    def charges(self, most: int) -> list[Charge]:
        query = "SELECT body FROM charges ORDER BY start DESC, robot DESC LIMIT ?"
        with self._explaining():
            rows = self._db.execute(query, (most,)).fetchall() if self._has_table("charges") else []
            return [Charge(*json.loads(body)[:4]) for (body,) in reversed(rows)]

    def _set_durable(self, *, durable: bool) -> None:
        if durable != self._durable:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            self._durable = durable

    def _has_table(self, name: str) -> bool:
        return self._db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None

    def _open(self) -> None:
        """Lock and check the file, or make it."""
        if self._file is None:
            try:
                if self._path:
                    self._path.parent.mkdir(parents=True, exist_ok=True)
                self._file = sqlite3.connect(self._path or "", timeout=0, isolation_level=None)
            except (OSError, sqlite3.Error) as error:
                raise _UnwritableError(f"{self._name} cannot be opened: {error}; choose another journal_dir") from None
        self._db = db = self._file
        with self._explaining():
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.executescript("BEGIN EXCLUSIVE; COMMIT;")
            if self._value("SELECT count(*) FROM sqlite_master"):
                self._check(self._owner)
                self.start_time = self._note("fleet")["start_time"]
            else:
                db.execute("PRAGMA journal_mode = WAL")
                self._create()

    def _create(self) -> None:
        with self._db:
            self._db.executescript(f"BEGIN; {SCHEMA}")
            self._put_note("fleet", {"owner": self._owner, "start_time": self.start_time})

    def _index(self) -> None:
        with self._explaining(), self._db:
            if not self._has_table("states"):
                self._db.executescript(f"BEGIN; {INDEX}")

    def _lacks_room(self) -> bool:
        folders = (folder for folder in self._path.absolute().parents if folder.is_dir()) if self._path else iter(())
        return (folder := next(folders, None)) is not None and shutil.disk_usage(folder).free < LEAST_ROOM

    def _leave_memory(self) -> None:
        """Go over to the file, if reads have been coming from a copy. Raise `JournalError` if that cannot be yet."""
        if (copy := self._db) is self._file:
            return
        if self._lacks_room():
            raise JournalError(f"{self._name} cannot be written (its disk is full); make room there")
        try:
            self._open()
            if self._is_indexed:
                self._index()
        except (InputError, JournalError) as error:
            self._db = copy
            raise JournalError(str(error)) from None
        copy.close()

    def _check(self, owner: str) -> None:
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            raise InputError(f"{self._name} is some other program's database; {_START_AFRESH}")
        if (version := self._value("PRAGMA user_version")) > VERSION:
            raise InputError(
                f"{self._name} has version {version}, and this release reads {VERSION}; upgrade taskalloc_ros"
            )
        self._db.create_function("crc", 1, zlib.crc32)
        spoilt = "SELECT count(*) FROM {} WHERE crc(CAST(body AS BLOB)) != checksum"
        tables = "notes", "records", "executions", *filter(self._has_table, ["charges"])
        if self._value("PRAGMA integrity_check") != "ok" or any(self._value(spoilt.format(name)) for name in tables):
            raise sqlite3.DatabaseError("its contents fail their checks")
        if (other := self._note("fleet").get("owner")) != owner:
            raise InputError(
                f"{self._name} belongs to {other}, not to {owner}; choose another journal_dir, or to resume that"
                " mission, give its name as the scenario's `name`"
            )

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
                raise _UnwritableError(f"{self._name} {problem}") from None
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
