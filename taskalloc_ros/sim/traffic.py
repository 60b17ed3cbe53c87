"""Estimates the bytes that gossip would take as ROS messages. A test compares this with the real serializer."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

from taskalloc_ros.fleet.messages import Delta, Gossip, Member
from taskalloc_ros.model.record import TaskRecord
from taskalloc_ros.model.task_fields import COLUMN_FIELDS, SCALARS
from taskalloc_ros.model.wire import LENGTH, text_size, texts_size

_HEADER = 4 + 16 + 8 + 48  # the CDR header, the charter's numbers, the map's hash, and typical padding
_TABLE = (len(COLUMN_FIELDS) + 18) * LENGTH + 32  # the lengths of a `RecordTable`'s arrays, and typical padding
_FIRE, _MEASUREMENT = 72, 32  # a `FireRow`, and each `TaskSize` in it

_TASK_TEXTS = [f"task.{field.name}" for field in COLUMN_FIELDS if SCALARS[field.type] is str]
_record_texts = attrgetter(*_TASK_TEXTS, "state", "robot", "reason")
_TASK_NUMBERS = sum({str: 0, float: 8, int: 4}[SCALARS[field.type]] for field in COLUMN_FIELDS)
_RECORD_NUMBERS = _TASK_NUMBERS + 8 * 8 + 4 * 4 + 1  # six coordinates and two times, four counters, and a flag


def gossip_size(gossip: Gossip) -> int:
    charter = gossip.charter
    texts = text_size(gossip.sender, charter.algorithm, charter.on_partition) + texts_size(gossip.asks)
    return (
        _HEADER
        + texts
        + _roster_size(gossip.members)
        + _delta_size(gossip.ledger)
        + 4 * LENGTH
        + gossip.bids.wire_size()
    )


def _roster_size(members: Sequence[Member]) -> int:
    names, hears, claims = (map(attrgetter(field), members) for field in ("robot", "hears", "claims"))
    texts = texts_size(names) + texts_size(chain.from_iterable(claims))
    return 10 * LENGTH + texts + (6 * 8 + 1 + 2 * 4) * len(members) + 2 * sum(map(len, hears))


def _delta_size(delta: Delta) -> int:
    peers = texts_size(delta.read) + 2 * 8 * len(delta.read)
    retirements = texts_size(delta.retirements) + 4 * len(delta.retirements)
    records = _TABLE + sum(map(_record_size, delta.records)) if delta.records else 0
    return 4 * 8 + 4 * LENGTH + records + peers + retirements


def _record_size(record: TaskRecord) -> int:
    task = record.task
    texts = text_size(*_record_texts(record))
    executions = sum(text_size(run.robot, run.outcome) + 2 * 8 for run in record.executions)
    fire = _FIRE + _MEASUREMENT * len(record.sizes) if task.size else 0
    return texts + _RECORD_NUMBERS + fire + executions + sum(text_size(*failure) for failure in record.failures)
