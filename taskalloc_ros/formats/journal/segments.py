"""The table of the fleet log in the task manager's journal, and a segment as plain data."""

import json
import zlib
from typing import Any

from taskalloc_ros.fleet.past.fleet_log import Entry, Kind, Segment
from taskalloc_ros.formats.journal import event_log
from taskalloc_ros.formats.journal.database import Database, checked
from taskalloc_ros.formats.journal.schema import FLEET_LOG

SNAPSHOT_BEFORE = "SELECT number FROM fleet_log WHERE kind != 'changes' AND start <= ? ORDER BY start DESC LIMIT 1"

_LAST_END = "SELECT finish FROM fleet_log ORDER BY number DESC LIMIT 1"
_PROLONG = "UPDATE fleet_log SET finish = ? WHERE number = (SELECT max(number) FROM fleet_log)"


class SegmentWriter:
    def __init__(self, journal: Database) -> None:
        self._journal = journal
        journal.extend("fleet_log", FLEET_LOG)
        with journal.reading() as db:
            self._last_event = event_log.extent(db).last

    def append(self, segment: Segment) -> None:
        """One without news only moves the end of the last, so a fleet at rest costs next to nothing."""
        with self._journal.writing(durable=False) as db:
            if segment.entries or segment.kind is not Kind.CHANGES:
                body = zlib.compress(json.dumps(_rows(segment), separators=(",", ":")).encode())
                row = segment.start, segment.end, segment.kind.value, self._last_event, body, zlib.crc32(body)
                db.execute("INSERT INTO fleet_log VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
            else:
                db.execute(_PROLONG, (segment.end,))
            last_event = event_log.extent(db).last
        self._last_event = last_event


def read(journal: Database, since: float, until: float, after: int, most: int) -> list[tuple[int, Segment]]:
    """Return the segments that describe a time range, with their numbers: from a snapshot on, or `after` a number."""
    if not journal.has_table("fleet_log"):
        return []
    found = []
    with journal.reading() as db:
        if not after and (snapshot := db.execute(SNAPSHOT_BEFORE, (since,)).fetchone()):
            after = snapshot[0] - 1
        rows = db.execute("SELECT * FROM fleet_log WHERE number > ? ORDER BY number LIMIT ?", (after, most)).fetchall()
        for number, start, end, kind, last_event, body, checksum in rows:
            if start > until:
                break
            entries = json.loads(zlib.decompress(checked(body, checksum)))
            found.append((number, Segment(start, end, Kind(kind), _entries(start, entries), last_event)))
    return found


def last_end(journal: Database) -> float:
    """Return the task manager's last sign of life, or 0 if the journal has none."""
    with journal.reading() as db:
        rows = db.execute(_LAST_END).fetchall() if journal.has_table("fleet_log") else []
    return float(rows[0][0]) if rows else 0.0


def to_plain(segment: Segment) -> dict[str, object]:
    return segment._asdict() | {"kind": segment.kind.value, "entries": _rows(segment)}


def from_plain(plain: Any) -> Segment:
    entries = _entries(plain["start"], plain["entries"])
    return Segment(plain["start"], plain["end"], Kind(plain["kind"]), entries, plain["last_event"])


def _rows(segment: Segment) -> list[tuple[object, ...]]:
    """An entry's time counts from the segment's start, which makes it short."""
    return [(round(entry.at - segment.start, 2), *entry[1:]) for entry in segment.entries]


def _entries(start: float, rows: Any) -> list[Entry]:
    return [Entry(start + row[0], *row[1:4]) for row in rows]
