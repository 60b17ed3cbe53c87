"""Compresses each frame against its sender's earlier ones, for as long as the links lose next to nothing."""

import struct
import zlib
from dataclasses import dataclass

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.wire.packing import pack

LARGEST = 2**24  # bytes of a frame once it is inflated
WINDOW = 2**13  # bytes of earlier frames to which a frame may refer
LOSSY = 0.02  # the share of frames lost, above which an agent asks its neighbours not to chain theirs
MEMORY = 200  # frames over which that share is averaged

_HEADER = struct.Struct("<BHH")  # the flags, the low bits of the sender's boot, and the frame's serial number
_CHAINED, _WANTS_UNCHAINED = 1, 2
_RAW_DEFLATE, _SERIALS = -15, 2**16
# What an unchained frame may refer to. These words are part of the protocol, and must not change.
_WORDS = (
    "growth size crew priority camera area value earliest dropoff failed cancelled dropped open unfinished completed "
    "running assigned deadline duration announce_at type id position"
)
_DICTIONARY = pack(_WORDS.split())


@dataclass(slots=True)
class _Stream:
    serial: int
    history: bytes | None  # None once a frame that it would need is missing
    heard_at: float = 0.0


class Compression:
    """A frame repeats its predecessor's rows until they are acknowledged. In a *chained* frame that costs a few bytes.

    But a chained frame can be read only by a receiver that has had all frames since the last unchained one. So an agent
    that has missed one, or that misses many, says so in its header, and its neighbours stop chaining until it is quiet.
    """

    def __init__(self, patience: float) -> None:
        """A neighbour is forgotten after `patience` seconds of silence."""
        self._patience = patience
        self._serial, self._history = 0, _DICTIONARY
        self._streams: dict[tuple[str, int], _Stream] = {}  # by sender and boot
        self._loss = 0.0
        self._is_asked_to_unchain = True

    def deflate(self, plain: bytes, boot: int, steady: float) -> bytes:
        self._streams = {key: s for key, s in self._streams.items() if steady - s.heard_at <= self._patience}
        wants_unchained = self._loss > LOSSY or any(stream.history is None for stream in self._streams.values())
        is_chained = not (self._is_asked_to_unchain or wants_unchained)
        history = self._history if is_chained else _DICTIONARY
        self._serial, self._history = (self._serial + 1) % _SERIALS, (history + plain)[-WINDOW:]
        self._is_asked_to_unchain = False
        flags = _CHAINED * is_chained | _WANTS_UNCHAINED * wants_unchained
        deflater = zlib.compressobj(wbits=_RAW_DEFLATE, zdict=history)
        return _HEADER.pack(flags, boot % _SERIALS, self._serial) + deflater.compress(plain) + deflater.flush()

    def inflate(self, sender: str, data: bytes, steady: float) -> bytes | None:
        """Return a frame's plain bytes, or nothing if it is chained to one that is missing."""
        if len(data) < _HEADER.size:
            raise InputError("it is too short for a frame")
        flags, boot, serial = _HEADER.unpack_from(data)
        self._is_asked_to_unchain |= bool(flags & _WANTS_UNCHAINED)
        stream = self._streams.setdefault((sender, boot), _Stream(serial - 1, None, steady))
        missed = (serial - stream.serial - 1) % _SERIALS
        history = _DICTIONARY if not flags & _CHAINED else None if missed else stream.history
        plain = None if history is None else _inflated(data[_HEADER.size :], history)
        if missed < _SERIALS // 2:  # or it has been overtaken
            stream.serial, stream.heard_at = serial, steady
            stream.history = None if history is None or plain is None else (history + plain)[-WINDOW:]
            self._loss += (bool(missed) - self._loss) / MEMORY
        return plain


def _inflated(data: bytes, history: bytes) -> bytes:
    try:
        return zlib.decompressobj(_RAW_DEFLATE, history).decompress(data, LARGEST)
    except zlib.error:
        raise InputError("it is not compressed with DEFLATE") from None
