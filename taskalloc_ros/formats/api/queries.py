"""The bodies of the requests that read the task manager's history. A bad one raises `FieldError`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from taskalloc_ros.fleet.ledger.filters import ANY, Filter
from taskalloc_ros.fleet.manager.paging import LATEST_EXECUTIONS
from taskalloc_ros.model.errors import FieldError, InputError, require_id, unknown
from taskalloc_ros.model.record import State

FILTER_KEYS = "state", "robot", "label", "since", "until"
_PAIRS = *(f"{key}=..." for key in FILTER_KEYS), LATEST_EXECUTIONS
MOST_LABELS = 32  # in one filter
LARGEST_COUNT = 2**63 - 1  # that SQLite holds

ReadTime = Callable[[Any], float]


@contextmanager
def field(key: str) -> Iterator[None]:
    """Blame an `InputError` on this key."""
    try:
        yield
    except InputError as error:
        raise FieldError(key, f"{key}: {error}") from None


def read_keys(body: Any, known: Collection[str]) -> dict[str, Any]:
    """Return the keys of a body that are not null."""
    if not isinstance(body, dict | None):
        raise InputError(f"the body must be an object, which may have the keys {', '.join(known)}")
    for key in body or ():
        if key not in known:
            raise FieldError(key[:40], str(unknown("key", key[:40], known)))
    return {key: value for key, value in (body or {}).items() if value is not None}


def read_count(keys: Mapping[str, Any], key: str, default: int, least: int = 0, most: int = LARGEST_COUNT) -> int:
    value = keys.get(key, default)
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        raise FieldError(key, f"{key} must be a whole number from {least} to {most}, not {repr(value)[:40]}")
    return value


def read_time(keys: Mapping[str, Any], key: str, default: float, read: ReadTime) -> float:
    with field(key):
        return read(keys[key]) if key in keys else default


def read_filter(keys: Mapping[str, Any], read: ReadTime) -> Filter:
    """`state` and `label` are each a text or a list of texts. A label is KEY=VALUE, or only KEY for any value."""
    with field("state"):
        states = frozenset(map(_state, _texts(keys.get("state", []))))
    with field("label"):
        if len(labels := tuple(map(_label, _texts(keys.get("label", []))))) > MOST_LABELS:
            raise InputError(f"give at most {MOST_LABELS}")
    with field("robot"):
        if "robot" in keys:
            require_id("robot", keys["robot"])
    since, until = read_time(keys, "since", ANY.since, read), read_time(keys, "until", ANY.until, read)
    return Filter(states, keys.get("robot", ""), labels, since, until)


def from_pairs(pairs: Sequence[str]) -> dict[str, Any]:
    """Return the keys that the KEY=VALUE `filters` of `query_tasks` stand for."""
    keys: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if key not in FILTER_KEYS or not equals:
            raise FieldError("filters", str(unknown("filter", pair[:40], _PAIRS)))
        if key in ("state", "label"):
            keys.setdefault(key, []).append(value)
        elif key in keys:
            raise FieldError(key, f"give the filter {key} only once")
        else:
            keys[key] = value
    return keys


def to_pairs(where: Filter) -> list[str]:
    """Return the `filters` of `query_tasks`. Times are on the fleet's clock, which has none below 0."""
    pairs = [f"state={state}" for state in sorted(where.states)]
    pairs += [f"label={key}" if value is None else f"label={key}={value}" for key, value in where.labels]
    pairs += [f"robot={where.robot}"] * bool(where.robot)
    pairs += [f"since={where.since!r}"] * (where.since > 0)
    return pairs + [f"until={max(where.until, 0.0)!r}"] * (where.until < ANY.until)


def _texts(value: Any) -> list[str]:
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("must be a text or a list of texts")
    return texts


def _state(name: str) -> State:
    try:
        return State(name)
    except ValueError:
        raise unknown("state", name[:40], map(str, State)) from None


def _label(text: str) -> tuple[str, str | None]:
    key, equals, value = text.partition("=")
    if not key or text.encode(errors="replace").decode() != text:
        raise InputError(f"must be KEY=VALUE or KEY, not {text[:40]!r}")
    return key, value if equals else None
