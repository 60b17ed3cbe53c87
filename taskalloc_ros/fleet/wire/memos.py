"""Memos as bytes. They are few and small, so each is sent whole."""

from collections.abc import Mapping
from typing import NamedTuple

from taskalloc_ros.fleet.messages import Answer, Lot, Memo, Tender
from taskalloc_ros.fleet.wire.records import read_record, write_record
from taskalloc_ros.model.wire.packing import pack, reader, unpack
from taskalloc_ros.model.wire.validation import require_names


class _PackedMemo(NamedTuple):
    sender: str
    districts: int
    district: str
    stamp: tuple[int, int]
    round: tuple[int, int]
    lots: tuple[tuple[bytes, float], ...]
    answers: Mapping[str, Answer]
    referred: tuple[bytes, ...]
    receipts: tuple[tuple[str, int], ...]
    uninformed: tuple[str, ...]


def write_memo(memo: Memo) -> bytes:
    lots = tuple((write_record(record), start) for record, start in memo.tender.lots)
    head = memo.sender, memo.districts, memo.district, memo.stamp, memo.tender.round
    referred = tuple(map(write_record, memo.referred))
    return pack(_PackedMemo(*head, lots, memo.answers, referred, memo.receipts, memo.uninformed))


def read_memo(data: bytes) -> Memo:
    """Raise `InputError` for nonsense."""
    packed: _PackedMemo = reader(_PackedMemo)(unpack(data))
    require_names((packed.sender, packed.district), packed.answers)
    tender = Tender(packed.round, tuple(Lot(read_record(record), start) for record, start in packed.lots))
    referred = tuple(map(read_record, packed.referred))
    head = packed.sender, packed.districts, packed.district
    return Memo(*head, tender, packed.answers, referred, packed.receipts, packed.uninformed, packed.stamp)
