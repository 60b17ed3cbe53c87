"""An agent's status and the task manager's bulletin as bytes. Each is sent whole."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.messages import Bulletin, Delta, Forecast, Opening, Status
from taskalloc_ros.fleet.wire.records import read_record, write_record
from taskalloc_ros.model.place import Charge
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.wire.packing import pack, reader, unpack
from taskalloc_ros.model.wire.validation import (
    require_countable,
    require_ledger,
    require_names,
    require_place,
    require_times,
)


class _PackedDelta(NamedTuple):
    boot: int
    base: int
    sequence: int
    records: tuple[bytes, ...]
    read: Mapping[str, tuple[int, int]]
    forgotten: int
    retirements: Mapping[str, int]
    closures: Mapping[str, int] = {}
    pauses: Mapping[str, int] = {}


class _PackedStatus(NamedTuple):
    robot: str
    charter: Charter
    stamp: float
    position: Point
    battery: float
    task: str
    plan: tuple[Stop, ...]
    leaves_at: float
    settled: bool
    at_rest: bool
    recovering: bool
    has_quorum: bool
    waiting_for: tuple[str, ...]
    silent: tuple[str, ...]
    ledger: _PackedDelta
    started: float | None
    warnings: tuple[str, ...]
    wants_answer: bool
    aboard: tuple[str, ...] = ()
    charge: float | None = None
    charges: tuple[Charge, ...] = ()
    waits_for: str = ""
    charges_at: str = ""
    visits: tuple[tuple[str, int], ...] = ()
    takes_visits: bool = True
    lifts: bool = True
    forecasts: tuple[Forecast, ...] = ()


class _PackedBulletin(NamedTuple):
    charter: Charter
    serving: bool
    ledger: _PackedDelta
    start_time: float


def write_status(status: Status) -> bytes:
    values: dict[str, Any] = {**status._asdict(), "ledger": _packed(status.ledger)}
    return pack(_PackedStatus(**values))


def read_status(data: bytes) -> Status:
    """Raise `InputError` for nonsense."""
    packed: _PackedStatus = reader(_PackedStatus)(unpack(data))
    values: dict[str, Any] = {**packed._asdict(), "ledger": _unpacked(packed.ledger)}
    status = Status(**values)
    require_place("a position", status.position)
    require_sound_status(status)
    return status


def require_sound_status(status: Status) -> None:
    require_names((status.robot, status.task), [stop.task for stop in status.plan], status.waiting_for, status.silent)
    require_times("a status", status.stamp, status.started or 0.0, *[stop.start for stop in status.plan])
    require_times("a status", status.battery, status.leaves_at, may_be_infinite=True)
    require_names([task for task, _ in status.visits], [forecast.task for forecast in status.forecasts])
    require_times("a forecast", *[time or 0.0 for forecast in status.forecasts for time in forecast[1:]])
    require_names(status.aboard, (status.waits_for, status.charges_at), *[charge[:2] for charge in status.charges])
    require_times("a status", status.charge or 0.0, *[time for charge in status.charges for time in charge[2:]])


def write_bulletin(bulletin: Bulletin) -> bytes:
    return pack(_PackedBulletin(bulletin.charter, bulletin.serving, _packed(bulletin.ledger), bulletin.start_time))


def read_bulletin(data: bytes) -> Bulletin:
    """Raise `InputError` for nonsense."""
    packed: _PackedBulletin = reader(_PackedBulletin)(unpack(data))
    return Bulletin(packed.charter, packed.serving, _unpacked(packed.ledger), start_time=packed.start_time)


def _packed(delta: Delta) -> _PackedDelta:
    records = tuple(map(write_record, delta.records))
    rest = delta.read, delta.forgotten, delta.retirements, delta.closures, delta.pauses
    return _PackedDelta(delta.boot, delta.base, delta.sequence, records, *rest)


def _unpacked(packed: _PackedDelta) -> Delta:
    require_countable(packed.boot)
    require_ledger(packed.base, packed.sequence, packed.forgotten, len(packed.records))
    require_names(packed.retirements, packed.closures, packed.pauses)
    require_countable(*packed.retirements.values(), *packed.closures.values(), *packed.pauses.values(), bits=32)
    records = tuple(map(read_record, packed.records))
    rest = packed.read, packed.forgotten, packed.retirements
    return Delta(packed.boot, packed.base, packed.sequence, records, *rest, Opening(), packed.closures, packed.pauses)
