"""The SQLite file of a journal: how it is made, locked, checked and written. `docs/faults.md` describes the format."""

import json
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, AnyStr

from taskalloc_ros.formats.journal.schema import APPLICATION_ID, SCHEMA, VERSION
from taskalloc_ros.model.errors import InputError, JournalError

_START_AFRESH = "it was left as it is; restore a copy, or move it away to start without it"
LEAST_ROOM = 1_000_000  # bytes, below which a failure to write is put down to a full disk
ONE_PAGE = 4096  # bytes. A file of no more holds no table


class _UnwritableError(JournalError):
    pass


class Database:
    """A file that only one process at a time can open. With no `path`, it is temporary.

    It belongs to one `owner`, such as a robot in a scenario, and keeps the `start_time` that it was made with. With no
    `owner`, anyone's will do. Opening one that cannot be used raises `InputError`, and changes nothing in it. If the
    disk has no room to make or to extend the file, reads come from a copy in memory, and `writing` raises
    `JournalError` until there is room.
    """

    def __init__(self, path: Path | None, owner: str, start_time: float = 0.0, *, name: str = "") -> None:
        """`name` is what messages call it."""
        self._name = name or (f"the journal {path}" if path else "the temporary journal")
        self.path, self.owner, self.start_time = path, owner, start_time
        self._durable = True
        self._extensions: dict[str, str] = {}
        self._file: sqlite3.Connection | None = None
        try:
            try:
                self._open()
            except _UnwritableError:
                if not self._lacks_room() or (path and path.exists() and path.stat().st_size > ONE_PAGE):
                    raise
                self._db = sqlite3.connect(":memory:", isolation_level=None)
                self._create()
            self._load()
        except (InputError, JournalError) as error:
            if self._file is not None:
                self._file.close()
            raise InputError(str(error)) from None

    def close(self) -> None:
        self._db.close()
        if self._file is not None:
            self._file.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Turn SQLite's errors into `JournalError`."""
        with self._explaining():
            yield self._db

    @contextmanager
    def writing(self, *, durable: bool) -> Iterator[sqlite3.Connection]:
        """Make one transaction. It survives the process; if `durable`, it and all before it survive a power cut."""
        self._leave_memory()
        with self._explaining():
            self._set_durable(durable=durable)
            with self._db:
                self._db.execute("BEGIN")
                yield self._db

    def extend(self, table: str, script: str) -> None:
        """Run a script that adds this table, and maybe more, unless the file has it."""
        self._extensions[table] = script
        try:
            self._extend()
        except _UnwritableError:
            file, self._db = self._db, sqlite3.connect(":memory:", isolation_level=None)
            file.backup(self._db)
            self._extend()

    def has_table(self, name: str) -> bool:
        with self._explaining():
            return self._db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None

    def note(self, key: str) -> Any:
        with self._explaining():
            row = self._db.execute("SELECT body FROM notes WHERE key = ?", (key,)).fetchone()
            return json.loads(row[0]) if row else {}

    def put_note(self, key: str, value: object) -> None:
        """Call it while `writing`."""
        self._db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)", (key, *to_row(value)))

    def _load(self) -> None:
        """Read what a subclass keeps in memory."""

    def _set_durable(self, *, durable: bool) -> None:
        if durable != self._durable:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            self._durable = durable

    def _open(self) -> None:
        """Lock and check the file, or make it."""
        if self._file is None:
            try:
                if self.path:
                    self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file = sqlite3.connect(self.path or "", timeout=0, isolation_level=None)
            except (OSError, sqlite3.Error) as error:
                raise _UnwritableError(f"{self._name} cannot be opened: {error}; choose another journal_dir") from None
        self._db = db = self._file
        with self._explaining():
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.executescript("BEGIN EXCLUSIVE; COMMIT;")
            if self._value("SELECT count(*) FROM sqlite_master"):
                self._check(self.owner)
                fleet = self.note("fleet")
                self.owner, self.start_time = fleet["owner"], fleet["start_time"]
            elif not self.owner:
                raise InputError(f"{self._name} is empty")
            else:
                db.execute("PRAGMA journal_mode = WAL")
                self._create()

    def _create(self) -> None:
        with self._db:
            self._db.executescript(f"BEGIN; {SCHEMA}")
            self.put_note("fleet", {"owner": self.owner, "start_time": self.start_time})

    def _extend(self) -> None:
        for table, script in self._extensions.items():
            with self._explaining(), self._db:
                if not self.has_table(table):
                    self._db.executescript(f"BEGIN; {script}")

    def _lacks_room(self) -> bool:
        folders = (folder for folder in self.path.absolute().parents if folder.is_dir()) if self.path else iter(())
        return (folder := next(folders, None)) is not None and shutil.disk_usage(folder).free < LEAST_ROOM

    def _leave_memory(self) -> None:
        """Go over to the file, if reads have been coming from a copy. Raise `JournalError` if that cannot be yet."""
        if (copy := self._db) is self._file:
            return
        if self._lacks_room():
            raise JournalError(f"{self._name} cannot be written (its disk is full); make room there")
        try:
            self._open()
            self._extend()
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
        tables = "notes", "records", "executions", *filter(self.has_table, ["charges"])
        if self._value("PRAGMA integrity_check") != "ok" or any(self._value(spoilt.format(name)) for name in tables):
            raise sqlite3.DatabaseError("its contents fail their checks")
        if (other := self.note("fleet").get("owner")) != owner and owner:
            raise InputError(
                f"{self._name} belongs to {other}, not to {owner}; choose another journal_dir, or to resume that"
                " mission, give its name as the scenario's `name`"
            )

    def _value(self, query: str) -> Any:
        return self._db.execute(query).fetchone()[0]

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


def to_row(value: object) -> tuple[str, int]:
    """Return a row's body and its checksum."""
    body = json.dumps(value, separators=(",", ":"))
    return body, zlib.crc32(body.encode())


def checked(body: AnyStr, checksum: int) -> AnyStr:
    """Return the body of a row that was not checked when the file was opened. Call it while `reading`."""
    if zlib.crc32(body.encode() if isinstance(body, str) else body) != checksum:
        raise sqlite3.DatabaseError("a row fails its check")
    return body
