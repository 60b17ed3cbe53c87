"""The table of events in the task manager's journal."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any

from taskalloc_ros.fleet.ledger.events import Event, LogExtent
from taskalloc_ros.formats.journal.database import checked, to_row
from taskalloc_ros.model.record import State

_EXTENT = """
    SELECT (SELECT min(sequence) FROM events), (SELECT seq FROM sqlite_sequence WHERE name = 'events'), id FROM mission
"""


def append(db: sqlite3.Connection, events: Iterable[Event]) -> None:
    rows = [(event.time, *to_row(_write(event))) for event in events]
    db.executemany("INSERT INTO events (time, body, checksum) VALUES (?, ?, ?)", rows)


def extent(db: sqlite3.Connection) -> LogExtent:
    first, last, mission = db.execute(_EXTENT).fetchone()
    return LogExtent(first or (last or 0) + 1, last or 0, mission)


def read(db: sqlite3.Connection, after: int, most: int) -> list[tuple[int, Event]]:
    rows = db.execute("SELECT * FROM events WHERE sequence > ? ORDER BY sequence LIMIT ?", (after, most)).fetchall()
    return [(sequence, _read(time, json.loads(checked(body, checksum)))) for sequence, time, body, checksum in rows]


def _write(event: Event) -> dict[str, object]:
    rest = {
        "robot": event.robot,
        "reason": event.reason,
        "labels": dict(event.labels),
        "amended": event.amended,
        "corrects": event.corrects,
    }
    return {"task": event.task, "state": event.state} | {key: value for key, value in rest.items() if value}


def _read(time: float, row: Any) -> Event:
    corrects = State(row["corrects"]) if "corrects" in row else None
    rest = row.get("robot", ""), row.get("reason", ""), time, row.get("labels", {}), row.get("amended", False), corrects
    return Event(row["task"], State(row["state"]), *rest)
