"""Reads the task manager's tasks a page at a time, so that no answer holds it up for long."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.ledger.store import Position, Selection, Store, Summary, has_patrol_log, with_executions
from taskalloc_ros.model.errors import FieldError
from taskalloc_ros.model.record import TaskRecord

BATCH = 200  # records or executions that are read from the store at once
LARGEST_PAGE = 10_000
LATEST_EXECUTIONS = "executions=latest"  # the filter that asks for `Query.latest_executions`

Entry = TaskRecord | Summary


class Query(NamedTuple):
    """`srv/QueryTasks.srv` describes the fields."""

    selection: Selection = Selection.ALL
    size: int = LARGEST_PAGE
    token: str = ""
    brief: bool = False
    latest_executions: bool = False
    """Whether to give only a patrol's last `BATCH` executions."""
    where: Filter = ANY


class Page(NamedTuple):
    """A task may come again, with more of its executions or in a newer state. `collect` puts that together.

    With a filter, a page may be empty though more follow.
    """

    entries: list[Entry]
    token: str = ""
    """For the next page; empty after the last."""


class _Cursor(NamedTuple):
    """Where a reader is. The reader keeps it as a token, so the task manager keeps nothing, and may even restart."""

    unsaved: str | None = ""  # the last task that was given from memory; None once the store is being read
    after: Position | None = None  # the last task that was given whole from the store
    patrol: str = ""  # a task after that, of which the executions from `before` on have been given
    before: Position | None = None


def read_page(
    store: Store,
    in_memory: Mapping[str, TaskRecord],
    query: Query,
    explain: Callable[[TaskRecord], TaskRecord],
    enough: Callable[[], bool],
) -> Page:
    """Return the next page, which ends early once `enough()` is true. The records `in_memory` overrule the store's."""
    entries: list[Entry] = []
    cursor, size, has_advanced = _parse(query.token), min(query.size, LARGEST_PAGE), False
    for entry, following in _walk(store, in_memory, query, cursor) if size else ():
        if has_advanced and ((entry is not None and len(entries) >= size) or enough()):
            return Page(entries, json.dumps(cursor))
        if isinstance(entry, TaskRecord):
            entries.append(Summary.of(explain(entry)) if query.brief else explain(entry))
        elif entry is not None:
            entries.append(entry)
        cursor, has_advanced = following, True
    return Page(entries)


def _walk(
    store: Store, in_memory: Mapping[str, TaskRecord], query: Query, cursor: _Cursor
) -> Iterator[tuple[Entry | None, _Cursor]]:
    """Yield each entry with the cursor that follows it; and None now and then, while a filter takes nothing."""
    selection, where, after = query.selection, query.where, cursor.after
    if selection is Selection.ALL and where.states and not any(state.ended for state in where.states):
        selection = Selection.LIVE  # which has the same order, and spares the search of all that has ended
    if cursor.unsaved is not None:
        for name in sorted(name for name in in_memory if name > cursor.unsaved):
            if selection.takes(in_memory[name].state) and where.takes(in_memory[name]):
                yield in_memory[name], _Cursor(name)
    while rows := store.page(selection, after, min(query.size + 1, BATCH), brief=query.brief, where=where):
        for position, stored in rows:
            if stored is None:
                after = position
                yield None, _Cursor(None, after)
                continue
            entry, name = stored, name_of(stored)
            is_wanted = True
            if name in in_memory:
                entry = with_executions(in_memory[name], stored.executions)
                is_wanted = selection.takes(entry.state) and where.takes(entry)
            if is_wanted and isinstance(entry, TaskRecord) and has_patrol_log(entry):
                before = cursor.before if name == cursor.patrol else None
                runs = store.patrol_log(name, before, BATCH)
                while len(runs) == BATCH and not query.latest_executions:
                    before = runs[-1][0]
                    yield with_executions(entry, (run for _, run in runs)), _Cursor(None, after, name, before)
                    runs = store.patrol_log(name, before, BATCH)
                entry = with_executions(entry, (run for _, run in runs))
            after = position
            yield entry if is_wanted else None, _Cursor(None, after)


def collect(entries: Iterable[Entry]) -> list[Entry]:
    """Return each task once, where it first came, in its last state and with all its executions."""
    latest: dict[str, Entry] = {}
    earlier: dict[str, list[Entry]] = {}
    for entry in entries:
        if (name := name_of(entry)) in latest:
            earlier.setdefault(name, []).append(latest[name])
        latest[name] = entry
    for name, parts in earlier.items():
        entry, runs = latest[name], [run for part in parts for run in part.executions]
        latest[name] = with_executions(entry, runs) if isinstance(entry, TaskRecord) else entry.with_executions(runs)
    return list(latest.values())


def may_lack_executions(record: TaskRecord) -> bool:
    """Return whether a record that was read with `latest_executions` may have had more."""
    return has_patrol_log(record) and len(record.executions) >= BATCH


def name_of(entry: Entry) -> str:
    return entry.id if isinstance(entry, Summary) else entry.task.id


def not_a_token(token: object) -> FieldError:
    words = "is not a page token; give the last answer's, or none for the first page"
    return FieldError("page", f"{str(token)[:40]!r} {words}")


def _parse(token: str) -> _Cursor:
    if not token:
        return _Cursor()
    with suppress(ValueError, TypeError, OverflowError, RecursionError):
        unsaved, after, patrol, before = json.loads(token)
        if isinstance(unsaved, str | None) and isinstance(patrol, str):
            return _Cursor(unsaved, _position(after), patrol, _position(before))
    raise not_a_token(token)


def _position(pair: tuple[float, str] | None) -> Position | None:
    if pair is None:
        return None
    number, text = pair
    if not math.isfinite(number):
        raise ValueError(number)
    return float(number), str.encode(text).decode()  # which refuses what is not text, and half a surrogate pair
