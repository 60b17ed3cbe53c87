"""Turns an agent's gossip into frames, and its neighbours' frames back into their gossip."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from taskalloc_ros.allocation.allocator import Codec, Payload
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.messages import Delta, Gossip, Member, Opening, Posting, Sighting
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.fleet.wire.compression import Compression
from taskalloc_ros.fleet.wire.frame import Frame
from taskalloc_ros.fleet.wire.records import read_record, write_record
from taskalloc_ros.fleet.wire.tables import Table, VersionedTables, updated
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.wire.packing import NAMES, Format, pack
from taskalloc_ros.model.wire.validation import (
    only_row,
    require_countable,
    require_ledger,
    require_names,
    require_sender,
)

PATIENCE = 3  # silences after which a neighbour is forgotten. It is sent the whole tables when it is heard again


class _Settings(NamedTuple):
    charter: Charter
    opening: Opening
    map: int
    stands_by_for: Sighting | None
    posting: Posting = Posting()


def _counted(counts: Any) -> Any:
    require_countable(*counts[:2])
    return counts


def _checked_settings(settings: _Settings) -> _Settings:
    require_names((settings.charter.algorithm, settings.charter.on_partition))
    require_countable(settings.stands_by_for.hops if settings.stands_by_for else 0)
    return settings


# The tables that all algorithms have, before those of the payload. An entry of the membership table is cut into four
# rows, and what has been read of a peer's ledger into two, because the parts change at very different rates.
_COUNT: Format[int] = Format(int)
_COMMON: tuple[Format[Any], ...] = (
    Format(_Settings, _checked_settings),
    Format(tuple[int, int, int, int], _counted),  # an entry's counter, revision, digest and horizon
    Format(tuple[int, bool, int], _counted),  # its boot, whether it is starting, and its company
    NAMES,  # whom it hears
    NAMES,  # its claims
    _COUNT,  # a peer's boot
    _COUNT,  # the sequence number up to which that peer's ledger has been read
    _COUNT,  # a robot's retirements
    _COUNT,  # how often a lane or a lift has been closed or opened
    _COUNT,  # how often a robot or the fleet has been paused or resumed
)
_ENTRIES, _PAYLOAD = slice(1, 5), slice(len(_COMMON), None)


@dataclass(slots=True)
class _Neighbour:
    heard_at: float
    acknowledged: int = 0  # the version that it holds of this agent's tables
    version: int = 0  # the version that this agent holds of its tables
    waits: bool = True  # whether it waits for an acknowledgement
    tables: Sequence[Table] = ()
    members: Mapping[str, Member] = field(default_factory=dict)
    bids: Payload = None


class Channel:
    """One agent's end of the wire.

    Gossip is its sender's whole state. The channel keeps that as tables, and sends the rows that have changed since the
    oldest version that any neighbour has acknowledged. A receiver applies them to its mirror, and hands its agent the
    very gossip that was sent. A frame that it cannot apply counts as lost. So the wire changes no guarantee, and an
    idle agent sends little more than its version.
    """

    def __init__(self, robot: str, charter: Charter, codec: Codec, timing: Timing) -> None:
        self._robot, self._charter, self._codec = robot, charter, codec
        self._formats = _COMMON + codec.formats
        self._own = VersionedTables(self._formats)
        self._patience = PATIENCE * timing.silence
        self._compression = Compression(self._patience)
        self._neighbours: dict[tuple[str, int], _Neighbour] = {}  # by name and boot
        self._sent_members: tuple[Member, ...] = ()
        self._entry_tables: tuple[Table, ...] = ()

    def send(self, gossip: Gossip, steady: float) -> bytes:
        return self.packed(self.frame(gossip, steady), steady)

    def receive(self, sender: str, data: bytes, steady: float) -> Gossip | None:
        """Return the gossip in a neighbour's frame; or nothing, if that is out of date or rests on one that is missing.

        The gossip of an agent with another charter has no bids. Raise `InputError` for nonsense.
        """
        if (plain := self._compression.inflate(sender, data, steady)) is None:
            return None
        frame = Frame.unpacked(plain)
        require_sender(frame.sender, sender)
        return self.gossip(frame, steady)

    def packed(self, frame: Frame, steady: float) -> bytes:
        return self._compression.deflate(pack(frame), frame.boot, steady)

    def frame(self, gossip: Gossip, steady: float) -> Frame:
        ledger, since = gossip.ledger, steady - self._patience
        neighbours = self._neighbours = {key: n for key, n in self._neighbours.items() if n.heard_at >= since}
        self._own.write(self._tables(gossip))
        base, rows = self._own.since(min([n.acknowledged for n in neighbours.values()], default=0))
        return Frame(
            gossip.sender,
            ledger.boot,
            base,
            self._own.version,
            {name: neighbour.version for (name, _), neighbour in neighbours.items() if neighbour.waits},
            gossip.asks,
            gossip.routine,
            (ledger.base, ledger.sequence, ledger.forgotten),
            tuple(map(write_record, ledger.records)),
            rows,
        )

    def gossip(self, frame: Frame, steady: float) -> Gossip | None:
        neighbour = self._note(frame, steady)
        if not frame.base <= neighbour.version <= frame.version:
            return None
        if neighbour.version < frame.version or not neighbour.tables:
            self._apply(frame, neighbour)
        settings, *_, boots, sequences, retirements, closures, pauses = neighbour.tables[: len(_COMMON)]
        charter, opening, map_digest, sighting, posting = settings[""]
        base, sequence, forgotten = frame.ledger
        require_ledger(base, sequence, forgotten, len(frame.records))
        read = {name: (boot, sequences[name]) for name, boot in boots.items()}
        records = tuple(map(read_record, frame.records))
        delta = Delta(frame.boot, base, sequence, records, read, forgotten, retirements, opening, closures, pauses)
        others = dict(neighbour.members)
        members = others.pop(frame.sender), *others.values()
        rest = neighbour.bids, frame.routine, sighting, map_digest, posting
        return Gossip(frame.sender, charter, members, frame.asks, delta, *rest)

    def acknowledge(self, frame: Frame, steady: float) -> None:
        """Count a frame as received without reading it. This is for a simulator that hands over the gossip itself."""
        self._note(frame, steady).version = frame.version

    def _note(self, frame: Frame, steady: float) -> _Neighbour:
        if (neighbour := self._neighbours.get(key := (frame.sender, frame.boot))) is None:
            neighbour = self._neighbours[key] = _Neighbour(steady)
        neighbour.heard_at = steady
        if frame.version >= neighbour.version:
            neighbour.acknowledged = frame.acknowledgements.get(self._robot, neighbour.acknowledged)
            neighbour.waits = frame.base < frame.version or frame.base > neighbour.version
        return neighbour

    def _tables(self, gossip: Gossip) -> tuple[Table, ...]:
        ledger, members = gossip.ledger, gossip.members
        if members != self._sent_members:
            names, boots, counters, revisions, digests, companies, horizons, starting, hears, claims = zip(
                *members, strict=True
            )
            progress = zip(counters, revisions, digests, horizons, strict=True)
            columns = progress, zip(boots, starting, companies, strict=True), hears, claims
            self._sent_members = members
            self._entry_tables = tuple(dict(zip(names, column, strict=True)) for column in columns)
        return (
            {"": _Settings(gossip.charter, ledger.opening, gossip.map, gossip.stands_by_for, gossip.posting)},
            *self._entry_tables,
            {name: boot for name, (boot, _) in ledger.read.items()},
            {name: sequence for name, (_, sequence) in ledger.read.items()},
            ledger.retirements,
            ledger.closures,
            ledger.pauses,
            *self._codec.split(gossip.bids),
        )

    def _apply(self, frame: Frame, neighbour: _Neighbour) -> None:
        """Bring the mirror to the frame's version. If the frame is nonsense, leave the mirror as it is."""
        old, known = neighbour.tables, neighbour.members
        if not frame.base:
            old, known = [{}] * len(self._formats), {}
        if len(frame.tables) < len(_COMMON):
            raise InputError("a part of it is missing")
        tables = list(map(updated, old, frame.tables, _COMMON))
        *_, boots, sequences, retirements, closures, pauses = tables
        require_countable(*retirements.values(), *closures.values(), *pauses.values(), bits=32)
        if boots.keys() != sequences.keys():
            raise InputError("its tables of a ledger's peers differ")
        members = _members(known, tables[_ENTRIES], frame.tables[_ENTRIES])
        if frame.sender not in members:
            raise InputError(f"it has no entry of its sender, {frame.sender!r}")
        bids = None
        if only_row(tables[0]).charter == self._charter:
            if len(frame.tables) < len(self._formats):
                raise InputError(f"{frame.sender} runs {self._charter.algorithm}, and sent no bids for it")
            tables += map(updated, old[_PAYLOAD], frame.tables[_PAYLOAD], self._codec.formats)
            is_changed = not frame.base or any(frame.tables[_PAYLOAD])
            bids = self._codec.join(*tables[_PAYLOAD]) if is_changed else neighbour.bids
        neighbour.version, neighbour.tables, neighbour.members, neighbour.bids = frame.version, tables, members, bids


def _members(known: Mapping[str, Member], tables: Sequence[Table], changes: Sequence[Table]) -> Mapping[str, Member]:
    """Return the entries, of which only those with a changed row are built anew."""
    progress, identities, hears, claims = tables
    if not progress.keys() == identities.keys() == hears.keys() == claims.keys():
        raise InputError("its tables of the members differ")
    members = dict(known)
    for name in {**changes[0], **changes[1], **changes[2], **changes[3]}:
        if name in progress:
            (counter, revision, digest, horizon), (boot, starting, company) = progress[name], identities[name]
            members[name] = Member._make(
                (name, boot, counter, revision, digest, company, horizon, starting, hears[name], claims[name])
            )
        else:
            members.pop(name, None)
    return members
