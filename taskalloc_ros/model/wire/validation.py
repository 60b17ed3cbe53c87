"""What every message must satisfy, whatever it says. Each check raises `InputError`."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Sized
from enum import Enum
from itertools import accumulate, pairwise
from typing import Any, TypeVar

from taskalloc_ros.model.errors import LARGEST, InputError, require_short, unknown
from taskalloc_ros.model.growth import HUGE
from taskalloc_ros.model.limits import LONGEST_REASON, MOST_ENTRIES
from taskalloc_ros.model.point import Point, as_point
from taskalloc_ros.model.record import TaskRecord

Choice = TypeVar("Choice", bound=Enum)
Item = TypeVar("Item")


def require_equal_lengths(what: str, *arrays: Sized) -> None:
    lengths = set(map(len, arrays))
    if len(lengths) > 1:
        raise InputError(f"the arrays of {what} differ in length")
    if (length := lengths.pop()) > MOST_ENTRIES:
        raise InputError(f"{what} may have {MOST_ENTRIES:,} entries, not {length:,}")


def require_names(*arrays: Collection[str]) -> None:
    for names in arrays:
        if len(names) > MOST_ENTRIES:
            raise InputError(f"an array may have {MOST_ENTRIES:,} names, not {len(names):,}")
        if names:
            require_short("a name", max(names, key=len))


def require_countable(*counts: int, bits: int = 64) -> None:
    """Refuse a counter so great that counting on from it could overflow its field."""
    if max(counts, default=0) >> (bits - 2):
        raise InputError(f"the counter {max(counts)} is out of range")


def require_finite(what: str, *numbers: float) -> None:
    if not math.isfinite(sum(numbers)):
        raise InputError(f"{what} is not finite")


def require_times(what: str, *times: float, may_be_infinite: bool = False) -> None:
    for time in times:
        if not (0 <= time <= LARGEST or (may_be_infinite and time == math.inf)):
            raise InputError(f"{what} has the time {time}, which is negative or not finite")


def require_place(what: str, place: Point) -> None:
    if as_point(what, place) != place:
        raise InputError(f"{what} must be three numbers")


def require_sender(sender: str, owner: str) -> None:
    """Refuse a message on one robot's topic that names another as its sender."""
    if sender != owner:
        raise InputError(f"it is from {sender[:40]!r}, and the topic is {owner}'s")


def require_frame(theirs: str, ours: str, hint: str = "") -> None:
    if theirs.lstrip("/") != ours:
        raise InputError(f"its frame is {theirs[:40]!r}, but the parameter frame_id is {ours!r}{hint}")


def require_ledger(base: int, sequence: int, forgotten: int, records: int) -> None:
    """Refuse a delta of so many records whose sequence numbers could not be a ledger's."""
    require_countable(sequence)
    if base > sequence or forgotten > sequence or records > sequence - base:
        raise InputError("a ledger's sequence numbers do not add up")


def require_sound(record: TaskRecord) -> None:
    runs, failures = record.executions, record.failures
    times = record.changed_at, record.work_done, *[time for run in runs for time in (run.start, run.end)]
    require_times(f"the record of {record.task.id!r}", *times)
    require_names([record.robot, *record.failed_by, *[run.robot for run in runs]])
    require_short("a reason", max([record.reason, *[f.reason for f in failures]], key=len), LONGEST_REASON)
    referrals = record.referral.number if record.referral else 0
    require_countable(record.version, record.sharers, referrals, record.edition, bits=32)


def require_size(size: float) -> None:
    if not 0 <= size <= HUGE:
        raise InputError(f"a size must be from 0 to {HUGE:g}, not {size}")


def only_row(table: Mapping[str, Item]) -> Item:
    """Return the value of a table that holds just one, under the empty name."""
    if "" not in table:
        raise InputError("a part of it is missing")
    return table[""]


def require_own_rows(table: Mapping[str, Item], writer: Callable[[Item], str]) -> Mapping[str, Item]:
    """Return a table in which each row must stand under the name of the robot that wrote it."""
    if list(table) != list(map(writer, table.values())):
        raise InputError("it has one robot's entry under the name of another")
    return table


def named(choices: type[Choice], name: str) -> Choice:
    try:
        return choices(name)
    except ValueError:
        raise unknown(choices.__name__.lower(), name[:40], map(str, choices)) from None


def as_columns(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, list[Any]]:
    """Turn rows into a message's arrays, by name. Without rows, the result is empty."""
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))


def split(what: str, items: tuple[Item, ...], counts: Sequence[int]) -> list[tuple[Item, ...]]:
    """Cut the items into consecutive groups whose lengths are `counts`."""
    if sum(counts) != len(items):
        raise InputError(f"the array {what} differs in length from its counts")
    if not items:
        return [()] * len(counts)
    return [items[start:end] for start, end in pairwise(accumulate(counts, initial=0))]
