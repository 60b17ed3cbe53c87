"""When a fleet lacked its task manager, was split or was paused."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

Key = TypeVar("Key", bound=Hashable)

Groups = tuple[tuple[str, ...], ...]
"""The sides of a partition."""


class Disruptions(NamedTuple):
    """Each entry is (start, end, what), in the order of the starts. The end is infinite while it lasts."""

    outages: Sequence[tuple[float, float, str]] = ()
    partitions: Sequence[tuple[float, float, Groups]] = ()
    pauses: Sequence[tuple[float, float, str]] = ()
    """Of a robot, or of the `WHOLE_FLEET`."""


class Spans(Generic[Key]):
    """The times for which each key was in a set. It holds the last `keep` of those that are over."""

    def __init__(self, keep: int | None) -> None:
        self.lasting: dict[Key, float] = {}
        """Since when each key of the present set has been in it."""
        self._over: deque[tuple[float, float, Key]] = deque(maxlen=keep)

    def note(self, at: float, keys: Collection[Key]) -> None:
        """Take the whole set, as it is from this time on."""
        self._over += ((start, at, key) for key, start in self.lasting.items() if key not in keys and start < at)
        self.lasting = {key: self.lasting.get(key, at) for key in keys}

    def all(self) -> list[tuple[float, float, Key]]:
        return sorted([*self._over, *((start, math.inf, key) for key, start in self.lasting.items())])


def sides(unreached: Mapping[str, Collection[str]]) -> Groups:
    """Return the sides of a partition, the largest first, from the live robots that each robot cannot reach.

    Two robots are apart only if both say so, since one that has just started is not reached for a moment.
    """
    groups = defaultdict(list)
    for robot in sorted(unreached):
        if others := frozenset(other for other in unreached[robot] if robot in unreached.get(other, ())):
            groups[others].append(robot)
    return tuple(sorted(map(tuple, groups.values()), key=len, reverse=True))
