"""Tables of named rows, which one agent writes and its neighbours mirror."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

from taskalloc_ros.fleet.wire.frame import Rows
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_ENTRIES
from taskalloc_ros.model.wire.packing import Format

LOGGED = 64  # versions whose changes are kept. A neighbour that is further behind is sent the whole tables

Table = Mapping[str, Any]


class VersionedTables:
    """The writer's side. Every change makes a new version, and is kept until all neighbours have acknowledged it."""

    def __init__(self, formats: Sequence[Format[Any]]) -> None:
        self.version = 0
        self._formats = formats
        self._tables: Sequence[Table] = [{} for _ in formats]
        self._packed: list[dict[str, bytes]] = [{} for _ in formats]
        self._log: deque[list[Rows]] = deque(maxlen=LOGGED)  # the changes that made each of the latest versions

    def write(self, tables: Sequence[Table]) -> None:
        """Take the tables as they now are. None of them may be changed afterwards."""
        changes = list(map(_changes, self._formats, self._tables, tables, self._packed))
        self._tables = tables
        if any(changes):
            self.version += 1
            self._log.append(changes)

    def since(self, acknowledged: int) -> tuple[int, tuple[Rows, ...]]:
        """Return a base, and the rows that bring a mirror from there or any later version to the present one."""
        if not acknowledged or not 0 <= (missed := self.version - acknowledged) <= len(self._log):
            return 0, tuple(map(dict, self._packed))
        while len(self._log) > missed:
            self._log.popleft()
        merged: tuple[dict[str, bytes | None], ...] = tuple({} for _ in self._formats)
        for changes in self._log:
            for rows, changed in zip(merged, changes, strict=True):
                rows.update(changed)
        return acknowledged, merged


def _changes(form: Format[Any], old: Table, new: Table, packed: dict[str, bytes]) -> Rows:
    """Return the rows that differ, and bring `packed` up to date."""
    if new is old:
        return {}
    known = old.get
    written = {name: form.write(row) for name, row in new.items() if (was := known(name)) is not row and was != row}
    packed.update(written)
    if len(packed) == len(new):
        return written
    removed = [name for name in old if name not in new]
    for name in removed:
        del packed[name]
    return {**written, **dict.fromkeys(removed)}


def updated(table: Table, rows: Rows, form: Format[Any]) -> Table:
    """Return a mirror of a table with these rows changed, which is the same object if there are none."""
    if not rows:
        return table
    kinds = set(map(type, rows.values()))
    if not kinds <= {bytes, type(None)}:
        raise InputError("it has a row that is not packed")
    mirror, read = dict(table), form.read
    if kinds == {bytes}:
        mirror.update(zip(rows, map(read, rows.values()), strict=True))
    else:
        for name, packed in rows.items():
            if packed is None:
                mirror.pop(name, None)
            else:
                mirror[name] = read(packed)
    if len(mirror) > MOST_ENTRIES:
        raise InputError(f"a table may have {MOST_ENTRIES:,} rows, not {len(mirror):,}")
    return mirror
