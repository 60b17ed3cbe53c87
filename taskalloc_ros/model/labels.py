"""A task's labels: the user's own texts, which the fleet carries and does not interpret."""

import re
from collections.abc import Iterable, Iterator, Mapping

from taskalloc_ros.model.errors import InputError, require_short
from taskalloc_ros.model.limits import LONGEST_LABEL_KEY, LONGEST_LABEL_VALUE, MOST_LABELS

_UNSENDABLE = re.compile("[\0\ud800-\udfff]")  # NUL ends a string in ROS, and UTF-8 has no lone surrogates


class Labels(Mapping[str, str]):
    """An immutable, hashable map of text to text, in the order of its keys. It equals a `dict` with the same items."""

    __slots__ = ("_items",)

    def __init__(self, items: Mapping[str, str]) -> None:
        if not isinstance(items, Mapping):
            raise InputError(f"labels must be a mapping of keys to texts, not {items!r:.40}")
        if len(items) > MOST_LABELS:
            raise InputError(f"a task may have {MOST_LABELS} labels, not {len(items):,}")
        for key, value in items.items():
            require_label(key, value)
        self._items = {str(key): str(items[key]) for key in sorted(items)}

    def __getitem__(self, key: str) -> str:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return self._items == (other._items if type(other) is Labels else other)

    def __hash__(self) -> int:
        return hash(tuple(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def require_label(key: object, value: object) -> None:
    """Refuse a key that could not be typed as `KEY=VALUE`, and a value that a message could not hold."""
    if not isinstance(key, str) or not key or not key.isprintable() or "=" in key or key != key.strip():
        raise InputError(
            f"{key!r:.60} cannot be a label's key; use printable text with no '=', and no space at either end"
        )
    require_short("a label's key", key, LONGEST_LABEL_KEY)
    if not isinstance(value, str):
        raise InputError(f"the label {key!r} must be text, not {value!r:.40}")
    require_short(f"the label {key!r}", value, LONGEST_LABEL_VALUE)
    if found := _UNSENDABLE.search(value):
        raise InputError(f"the label {key!r} has the character U+{ord(found[0]):04X}, which a message cannot hold")


def split_labels(pairs: Iterable[str]) -> dict[str, str]:
    """Return the labels in texts of the form `KEY=VALUE`. The first `=` of each ends its key."""
    labels: dict[str, str] = {}
    for pair in pairs:
        key, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f"a label must be KEY=VALUE, such as order=A17, not {pair[:60]!r}")
        if key in labels:
            raise InputError(f"the label {key[:60]!r} is given twice")
        labels[key] = value
    return labels


NO_LABELS = Labels({})
"""Every task without labels has this one object, so that comparing two such tasks costs nothing more."""
