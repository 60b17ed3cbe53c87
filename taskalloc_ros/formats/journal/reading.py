"""Reads the history in journals and archives, without changing them."""

import fcntl
import math
import shutil
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from taskalloc_ros.fleet.ledger.events import Event
from taskalloc_ros.fleet.ledger.store import Position, with_executions
from taskalloc_ros.fleet.past.fleet_log import Segment
from taskalloc_ros.fleet.past.replay import Past
from taskalloc_ros.formats.journal import Journal, segments
from taskalloc_ros.formats.journal.schema import ARCHIVE_OF
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.record import TaskRecord

ALL = -1  # as SQLite's LIMIT
_SHARED_BYTES = 0x40000002, 510  # the start and the length of the range that SQLite locks for a reader
_FLOCK = struct.Struct("hhqqi4x")  # type, whence, start, length and process, as on Linux

Row = TypeVar("Row")


class InUseError(InputError):
    """A running node has the journal open."""


def is_in_use(path: Path) -> bool:
    """Return whether another process has the file locked. A lock of its own could keep a node from starting."""
    try:
        with path.open("rb") as file:
            answer = fcntl.fcntl(file, fcntl.F_GETLK, _FLOCK.pack(fcntl.F_RDLCK, 0, *_SHARED_BYTES, 0))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return bool(_FLOCK.unpack(answer)[0] != fcntl.F_UNLCK)


@contextmanager
def _open_copy(path: Path) -> Iterator[Journal]:
    """Open a copy, since SQLite writes to a file even to read what a killed node has left beside it."""
    _require_stopped(path)
    with TemporaryDirectory(prefix="taskalloc-") as folder:
        try:
            for suffix in "", "-wal", "-journal":
                if (source := Path(f"{path.resolve()}{suffix}")).is_file():
                    shutil.copyfile(source, Path(folder, f"copy{suffix}"))
        except OSError as error:
            raise InputError(f"{path}: cannot be copied to {folder} for reading: {error.strerror}") from None
        _require_stopped(path)
        with closing(Journal(Path(folder, "copy"), "", name=f"the journal {path}")) as journal:
            yield journal


def latest_time(journal: Journal) -> float:
    """Return the latest time of which a journal knows anything."""
    with journal.reading() as db:
        (changed_at,) = db.execute("SELECT max(json_extract(body, '$.changed_at')) FROM records").fetchone()
    return max(journal.start_time, changed_at or 0.0, segments.last_end(journal))


def read_past(paths: Sequence[Path], *, with_logs: bool) -> tuple[Past, Mapping[str, Any]]:
    """Return what these files of one mission hold together, and the note `settings` of the last that has it."""
    records: dict[str, TaskRecord] = {}
    charges: dict[Position, Charge] = {}
    events: dict[int, Event] = {}
    log: dict[int, Segment] = {}
    settings: Mapping[str, Any] = {}
    starts: dict[str, float] = {}  # for each node
    start_time = now = 0.0
    for path in paths:
        with _open_copy(path) as journal:
            is_same = (
                starts.setdefault(journal.owner.removeprefix(ARCHIVE_OF), journal.start_time) == journal.start_time
            )
            if not is_same or len({owner.partition(" in the scenario ")[2] for owner in starts}) > 1:
                raise InputError(f"{path} is of another mission than the files before it")
            settings = journal.note("settings") or settings
            start_time, now = settings.get("start_time", journal.start_time), max(now, latest_time(journal))
            for record in journal.history():
                records[record.task.id] = _later(records.get(record.task.id, record), record)
            if with_logs:
                charges |= {(charge.start, charge.robot): charge for charge in journal.charges(ALL)}
                events.update(journal.events(0, ALL) if journal.has_table("events") else ())
                log.update(segments.read(journal, 0.0, math.inf, 0, ALL))
    tasks = [record.with_load_named() for record in records.values()]
    return Past(start_time, now, tasks, _in_order(charges), _in_order(events), _in_order(log)), settings


def _require_stopped(path: Path) -> None:
    if is_in_use(path):
        raise InUseError(f"{path} is in use by a running node")


def _in_order(rows: Mapping[Any, Row]) -> list[Row]:
    return [rows[key] for key in sorted(rows)]


def _later(a: TaskRecord, b: TaskRecord) -> TaskRecord:
    later = max(a, b, key=lambda record: (record.state.ended, record.version, record.edition))
    return later if a is b else with_executions(later, [*a.executions, *b.executions])
