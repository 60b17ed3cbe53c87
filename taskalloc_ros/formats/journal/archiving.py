"""Moves a journal's old history into an archive, which is a file of the same format. See `docs/history.md`."""

import json
import math
import os
import sqlite3
import time
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.database import to_row
from taskalloc_ros.formats.journal.missions import ARCHIVE
from taskalloc_ros.formats.journal.schema import (
    ARCHIVE_OF,
    ARCHIVED,
    CHARGES,
    EVENTS,
    FLEET_LOG,
    REPORTED,
    SCHEMA,
    UNREPORTED,
)
from taskalloc_ros.formats.journal.segments import SNAPSHOT_BEFORE
from taskalloc_ros.model.errors import ConflictError, JournalError
from taskalloc_ros.model.task import Task

MOST_IDS = 100_000  # of archived tasks, that a journal remembers
MOST_TASKS = 200  # that one step moves
MOST_ROWS = 1_000  # that one step looks at in any table
MOST_SEGMENTS = 200

_KEYS = {  # the columns that identify a row, with their places
    "executions": {"task": 0, "body": 1},
    "records": {"task": 0},
    "events": {"sequence": 0},
    "charges": {"start": 0, "robot": 1},
    "fleet_log": {"number": 0},
}
_RECORDS = f"""
    SELECT rowid, task, stage >= ? AND json_extract(body, '$.changed_at') < ?
        AND json_extract(body, '$.state') NOT IN ('open', 'assigned', 'running')
    FROM records WHERE rowid > ? ORDER BY rowid LIMIT {MOST_ROWS}
"""
_OLD_STINTS = f"""
    SELECT e.* FROM patrol_log p CROSS JOIN executions e ON (e.task, e.body) = (p.task, p.body)
    WHERE p.ended_at < ? LIMIT {MOST_ROWS}
"""

Rows = dict[str, list[Any]]
"""For some of the tables."""


class Progress(NamedTuple):
    file: Path | None
    """None while there has been nothing to move."""
    moved: Mapping[str, int]
    """How many rows of each table."""
    done: bool


def archive_step(journal: Journal, before: float, live: Iterable[Task]) -> Progress:
    """Move a batch of what ended before a time. Call it until it is done. `live` are the tasks that have not ended.

    Rows are durable in the archive before they leave the journal. The journal notes how far the work has come, so after
    a kill the next call goes on with the same file, in which a row that is moved again replaces itself.
    """
    needed = _needed(journal, live)
    note = journal.note("archived")
    job = note.get("job") or {"file": _new_name(journal), "moved": {}}
    after = job["after"] if job.get("before") == before else 0
    with journal.writing(durable=True) as db:  # so the archive gets nothing that a power cut could still undo
        db.execute(ARCHIVED)
        journal.put_note("archived", note | {"job": job})
    journal.has_archive = True
    with journal.reading() as db:
        rows = _old_logs(journal, db, before)
        patrols = _rows_of(db, "records", {row[0] for row in rows["executions"]})  # which stay for now
        has_more = bool(patrols)
        if not has_more:
            names, after, has_more = _old_tasks(db, before, after, needed, is_manager=journal.has_table("states"))
            rows |= {table: _rows_of(db, table, names) for table in ("records", "executions")}
    file = _folder(journal) / job["file"]
    if any(rows.values()):
        _copy(journal, file, rows | {"records": rows.get("records", patrols)})
    moved = Counter(job["moved"]) + Counter({table: len(each) for table, each in rows.items()})
    done = not has_more and not any(rows.values())
    with journal.writing(durable=done) as db:
        note = _remove(db, rows, note)
        job = None if done else job | {"before": before, "after": after, "moved": moved}
        journal.put_note("archived", note | {"job": job})
    return Progress(file if moved else None, {table: moved[table] for table in _KEYS}, done)


def archive_stopped(journal: Journal, before: float) -> Progress:
    """Archive the journal of a node that is stopped, and shrink its file."""
    live = [record.task for record in journal.live() if record.task.after]
    while not (progress := archive_step(journal, before, live)).done:
        continue
    with journal.reading() as db:
        db.execute("VACUUM")
    return progress


def _needed(journal: Journal, live: Iterable[Task]) -> set[str]:
    """Return the tasks whose records a node may still look for."""
    if (listed := journal.listed_tasks()) is None:
        raise ConflictError(f"{journal.path} does not list the scenario's tasks; run its node once with this release")
    notes = journal.notes
    in_hand = [*([notes.goal.task] if notes.goal else []), *(begun.task for begun in notes.tasks)]
    series = [record.task for record in map(journal.find, notes.series) if record]
    predecessors = (name for task in (*live, *series) for name in task.after)
    return {*listed, *notes.series, *(task.id for task in in_hand), *predecessors}


def _old_tasks(
    db: sqlite3.Connection, before: float, after: int, needed: Collection[str], *, is_manager: bool
) -> tuple[list[str], int, bool]:
    """Return the next tasks to move, the last row that was looked at, and whether there was any.

    An agent keeps each ending until the task manager has heard of it.
    """
    names: list[str] = []
    rows = db.execute(_RECORDS, (UNREPORTED if is_manager else REPORTED, before, after)).fetchall()
    for number, name, is_old in takewhile(lambda _: len(names) < MOST_TASKS, rows):
        after = number
        if is_old and name not in needed:
            names.append(name)
    return names, after, len(rows) == MOST_ROWS


def _old_logs(journal: Journal, db: sqlite3.Connection, before: float) -> Rows:
    """The events that stay have no gap between them, and the fleet log that stays begins with a snapshot."""
    rows: Rows = {"executions": []}
    if journal.has_table("patrol_log"):
        rows["executions"] = db.execute(_OLD_STINTS, (before,)).fetchall()
    if journal.has_table("events"):
        events = db.execute(f"SELECT * FROM events ORDER BY sequence LIMIT {MOST_ROWS}").fetchall()
        rows["events"] = list(takewhile(lambda row: row[1] < before, events))
    if journal.has_table("charges"):
        query = f"SELECT * FROM charges WHERE start < ?1 AND json_extract(body, '$[3]') < ?1 LIMIT {MOST_ROWS}"
        rows["charges"] = db.execute(query, (before,)).fetchall()
    if journal.has_table("fleet_log"):
        query = f"SELECT * FROM fleet_log WHERE number < ({SNAPSHOT_BEFORE}) ORDER BY number LIMIT {MOST_SEGMENTS}"
        rows["fleet_log"] = db.execute(query, (before,)).fetchall()
    return rows


def _rows_of(db: sqlite3.Connection, table: str, tasks: Iterable[str]) -> list[Any]:
    return [row for task in tasks for row in db.execute(f"SELECT * FROM {table} WHERE task = ?", (task,))]


def _remove(db: sqlite3.Connection, rows: Rows, note: dict[str, Any]) -> dict[str, Any]:
    """Delete the rows, and remember their tasks. Return the note `archived` with what must be known of those."""
    for table, each in rows.items():
        condition = " AND ".join(f"{column} = ?" for column in _KEYS[table])
        db.executemany(f"DELETE FROM {table} WHERE {condition}", [[r[i] for i in _KEYS[table].values()] for r in each])
    if stints := [(task, json.loads(body)[2], body) for task, body, _ in rows["executions"]]:
        db.executemany("DELETE FROM patrol_log WHERE (task, ended_at, body) = (?, ?, ?)", stints)
    bodies = {task: json.loads(body) for task, _, body, _ in rows.get("records", ())}
    ids = [(task, body["task"]["announce_at"]) for task, body in bodies.items()]
    db.executemany("INSERT OR REPLACE INTO archived VALUES (NULL, ?, ?)", ids)
    oldest = f"FROM archived WHERE number <= (SELECT max(number) FROM archived) - {MOST_IDS}"
    if (forgotten := db.execute(f"SELECT max(announced_at) {oldest}").fetchone()[0]) is not None:
        db.execute(f"DELETE {oldest}")
        note = note | {"forgotten_until": max(forgotten, note.get("forgotten_until", -math.inf))}
    return note | {"counts": Counter(note.get("counts", {})) + Counter(body["state"] for body in bodies.values())}


def _copy(journal: Journal, file: Path, rows: Rows) -> None:
    notes = {
        "fleet": {"owner": ARCHIVE_OF + journal.owner, "start_time": journal.start_time},
        "settings": journal.note("settings"),
    }
    with _writing(file) as db:
        for table, each in (rows | {"notes": [(key, *to_row(value)) for key, value in notes.items()]}).items():
            if each:
                db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(each[0]))})", each)


@contextmanager
def _writing(file: Path) -> Iterator[sqlite3.Connection]:
    """Make one durable transaction. Unlike a `Journal`, it does not check the whole file each time."""
    try:
        if not file.parent.is_dir():
            file.parent.mkdir()
            _sync(file.parent.parent)
        with closing(sqlite3.connect(file, timeout=0, isolation_level=None)) as db:
            db.execute("PRAGMA synchronous = EXTRA")
            is_new = not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
            with db:
                db.executescript(f"BEGIN; {SCHEMA} {CHARGES}; {EVENTS} {FLEET_LOG}" if is_new else "BEGIN")
                yield db
    except (OSError, sqlite3.Error) as error:
        raise JournalError(f"the archive {file} cannot be written ({error}); the journal has lost nothing") from None


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _folder(journal: Journal) -> Path:
    if journal.path is None:
        raise ConflictError("this task manager keeps no journal, so it has nothing to archive")
    return journal.path.absolute().parent / ARCHIVE


def _new_name(journal: Journal) -> str:
    folder, stem = _folder(journal), f"{journal.path and journal.path.stem}_{time.strftime('%Y-%m-%d_%H-%M-%S')}"
    names = (f"{stem}_{number}.journal" if number else f"{stem}.journal" for number in count())
    return next(name for name in names if not (folder / name).exists())
