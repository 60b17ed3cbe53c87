"""The layout of a frame."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.wire.packing import reader, unpack
from taskalloc_ros.model.wire.validation import require_countable, require_names

Rows = Mapping[str, bytes | None]
"""The changed rows of one table, each of them packed. None stands for a row that was removed."""


class Frame(NamedTuple):
    """One message of an agent, less all that its neighbours are known to have."""

    sender: str
    boot: int
    base: int
    """The version of the sender's tables that a receiver must hold. With 0 the tables are whole, and it needs none."""
    version: int
    """The version that it holds afterwards."""
    acknowledgements: Mapping[str, int]
    """The version that the sender holds of each neighbour's tables, for the neighbours that wait to hear it."""
    asks: tuple[str, ...]
    routine: bool
    ledger: tuple[int, int, int]
    """The `base`, `sequence` and `forgotten` of the ledger's delta."""
    records: tuple[bytes, ...]
    tables: tuple[Mapping[str, Any], ...]
    """The `Rows` of each table. They are checked as they are read."""

    @classmethod
    def unpacked(cls, plain: bytes) -> "Frame":
        """Raise `InputError` for bytes that are not a frame."""
        frame: Frame = reader(cls)(unpack(plain))
        require_names((frame.sender,), frame.asks)
        require_countable(frame.boot, frame.version)
        if frame.base > frame.version:
            raise InputError("its versions do not add up")
        return frame
