"""Plain values as MessagePack, and back into the types that their annotations name.

A named tuple is packed as an array. A reader ignores values beyond the fields that it knows, and gives missing ones
their defaults. So a later release can add a field at the end, and neither side misreads the other.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, IntEnum
from functools import cache, lru_cache
from types import UnionType
from typing import Any, Generic, TypeVar, Union, get_args, get_origin, get_type_hints

import msgpack

from taskalloc_ros.model.errors import InputError, require_short
from taskalloc_ros.model.limits import LONGEST_REASON, MOST_ENTRIES
from taskalloc_ros.model.wire.validation import named, require_names

Value = TypeVar("Value")
Reader = Callable[[Any], Any]

REMEMBERED = 4096  # values of one format, since the same bytes come from many neighbours and in many messages


def pack(value: object) -> bytes:
    packed: bytes = msgpack.packb(value, default=_plain)
    return packed


def unpack(packed: bytes) -> Any:
    try:
        return msgpack.unpackb(packed, use_list=False, max_array_len=MOST_ENTRIES, max_map_len=MOST_ENTRIES)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise InputError("it is not MessagePack, or it is cut short or too large") from None


class Format(Generic[Value]):
    """How one sort of value is packed. `read` raises `InputError` for nonsense.

    `shape` is the annotation of the packed form. `to_plain` turns a value into that form, and `from_plain` checks what
    the annotation cannot say and turns it back.
    """

    def __init__(
        self,
        shape: Any,
        from_plain: Callable[[Any], Value] = lambda plain: plain,
        to_plain: Callable[[Value], object] = lambda value: value,
    ) -> None:
        self._to_plain = to_plain
        self.read = lru_cache(REMEMBERED)(lambda packed: from_plain(reader(shape)(unpack(packed))))

    def write(self, value: Value) -> bytes:
        return pack(self._to_plain(value))


def _make_reader(shape: Any) -> Reader:
    """Return a function that checks an unpacked value against an annotation, and returns it in that type."""
    origin, parts = get_origin(shape), get_args(shape)
    if shape in _SCALARS:
        return _SCALARS[shape]
    if origin in (Union, UnionType):
        [read] = [reader(part) for part in parts if part is not type(None)]
        return lambda value: None if value is None else read(value)
    if origin is Mapping and parts == (str, Any):  # quicker, for large maps whose values are checked later
        return _map_of_anything
    if origin is Mapping:
        key, read = map(reader, parts)
        return lambda value: {key(name): read(item) for name, item in _require(dict, value).items()}
    if origin in (Sequence, frozenset) or (origin is tuple and parts[-1] is ...):
        collection, read = frozenset if origin is frozenset else tuple, reader(parts[0])
        return lambda value: collection(map(read, _require(tuple, value)))
    if origin is tuple:
        return _fields(parts, len(parts), lambda *values: values)
    if issubclass(shape, IntEnum):
        return lambda value: _numbered(shape, _count(value))
    if issubclass(shape, Enum):
        return lambda value: named(shape, _text(value))
    return _fields(list(get_type_hints(shape).values()), len(shape._fields) - len(shape._field_defaults), shape)


reader: Callable[[Any], Reader] = cache(_make_reader)


def _fields(shapes: Sequence[Any], required: int, make: Callable[..., object]) -> Reader:
    readers = [reader(shape) for shape in shapes]

    def read(value: Any) -> object:
        if len(_require(tuple, value)) < required:
            raise InputError(f"it has an array of {len(value)} values where {required} are needed")
        return make(*[read(item) for read, item in zip(readers, value, strict=False)])

    return read


def _require(kind: type[Value], value: object) -> Value:
    if type(value) is not kind:
        raise InputError(f"it has {value!r:.40} where {_NAMES[kind]} is needed")
    return value


def _map_of_anything(value: object) -> object:
    if not set(map(type, names := _require(dict, value))) <= {str}:
        raise InputError("it has a name that is not a text")
    require_names(names)
    return names


def _text(value: object) -> str:
    require_short("a text", text := _require(str, value), LONGEST_REASON)
    return text


def _count(value: object) -> int:
    if (count := _require(int, value)) < 0:
        raise InputError(f"the counter {count} is out of range")
    return count


def _numbered(shape: type[IntEnum], number: int) -> IntEnum:
    if number not in list(shape):
        raise InputError(f"it has {number} where a number of a {shape.__name__.lower()} is needed")
    return shape(number)


def _number(value: object) -> float:
    if math.isnan(number := _require(float, float(value) if type(value) is int else value)):
        raise InputError("it has a number that is not finite")
    return number


def _plain(value: Any) -> object:
    """Return a set in order, and a number of NumPy's as Python's."""
    return sorted(value) if isinstance(value, frozenset) else value.item()


_NAMES = {
    tuple: "an array",
    dict: "a map",
    str: "a text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    bytes: "a packed value",
}
_SCALARS: dict[object, Reader] = {
    str: _text,
    int: _count,
    float: _number,
    bool: lambda value: _require(bool, value),
    bytes: lambda value: _require(bytes, value),
    Any: lambda value: value,
}


def _names(names: tuple[str, ...]) -> tuple[str, ...]:
    require_names(names)
    return names


NAMES = Format(tuple[str, ...], _names)
"""A list of robots or of tasks."""
