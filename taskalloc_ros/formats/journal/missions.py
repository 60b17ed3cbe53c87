"""The folders in which a machine keeps its missions' journals."""

import json
import os
import re
import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from taskalloc_ros.formats.journal.schema import LIVE
from taskalloc_ros.model.errors import InputError, JournalError

ARCHIVE = "archive"  # within a mission's folder


class OtherMission(NamedTuple):
    folder: Path
    unfinished: list[str]
    repeated: list[str]
    """The tasks that it has completed, and that the present scenario lists too."""


def fleet_folder(domain: int, namespace: str) -> Path:
    """Return the folder that has one for each mission. The `namespace` is absolute."""
    return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "taskalloc" / f"domain_{domain}{namespace}"


def folder_name(mission: str) -> str:
    return re.sub(r"[^\w-]", "_", mission)[:60] or "_"


def other_missions(journal: Path, tasks: Collection[str]) -> Iterator[tuple[str, OtherMission]]:
    """Yield the missions beside this one, by name, in which the node has tasks unfinished, or any of these done."""
    for path in sorted(journal.parent.parent.glob(f"*/{journal.name}")):
        if path == journal:
            continue
        # One that is damaged or in use says nothing, and is no reason to keep this mission from starting.
        with suppress(sqlite3.Error, ValueError, TypeError, KeyError), closing(_locked(path)) as db:
            owner = json.loads(db.execute("SELECT body FROM notes WHERE key = 'fleet'").fetchone()[0])["owner"]
            unfinished = [task for (task,) in db.execute(f"SELECT task FROM records WHERE stage = {LIVE}")]
            completed = "SELECT 1 FROM records WHERE task = ? AND json_extract(body, '$.state') = 'completed'"
            repeated = [task for task in tasks if db.execute(completed, (task,)).fetchone()]
            if unfinished or repeated:
                yield owner.partition(" in the scenario ")[2], OtherMission(path.parent, unfinished, repeated)


def journals_in(folder: Path) -> list[Path]:
    if not (journals := sorted(folder.glob("*.journal"))):
        raise InputError(f"there is no journal in {folder}")
    return journals


def archive(folder: Path) -> tuple[Path, list[str]]:
    """Move a mission's journals into a new folder within its own. Return that, and the journals' names.

    Raise `InputError`, and move none, if there is none or if a node has one open.
    """
    journals = journals_in(folder)
    with ExitStack() as locks:
        for path in journals:
            try:
                locks.enter_context(closing(_locked(path)))
            except sqlite3.DatabaseError as error:  # a damaged journal is moved like any other
                if "is locked" in str(error):
                    raise InputError(f"{path} is in use; stop the fleet first") from None
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S")
    targets = (folder / ARCHIVE / (f"{stamp}_{number}" if number else stamp) for number in count())
    target = next(each for each in targets if not each.exists())
    try:
        target.mkdir(parents=True)
        for path in sorted(folder.glob("*.journal*")):  # with any `-wal` file
            path.rename(target / path.name)
    except OSError as error:
        raise JournalError(f"the journals cannot be moved to {target}: {error.strerror}") from None
    return target, [path.name for path in journals]


def _locked(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, timeout=0, isolation_level=None)
    try:
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.executescript("BEGIN EXCLUSIVE; COMMIT;")
    except sqlite3.Error:
        db.close()
        raise
    return db
