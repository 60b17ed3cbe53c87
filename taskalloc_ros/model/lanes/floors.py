"""The floors of a building. A position's height says which one it is on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from taskalloc_ros.model.errors import InputError, require_id, require_unique, unknown
from taskalloc_ros.model.lanes.graph import LaneGraph
from taskalloc_ros.model.point import Point

STOREY = 4.0
"""The metres from one floor to the next. They are nominal, since graphs give no elevations."""
LEVEL = 1.0  # metres above or below a floor within which a position is on it


@dataclass(frozen=True)
class Floors:
    names: tuple[str, ...] = ()
    """From the lowest, which is at the height 0. With fewer than two, heights do not count."""

    @classmethod
    def of(cls, graphs: Sequence[LaneGraph], order: Sequence[str] = ()) -> "Floors":
        """Return the graphs' floors, in the given order or else in that of their files.

        Open-RMF writes floors in alphabetical order, which says nothing. Those are put in the order of their numbers.
        """
        names = list(dict.fromkeys(name for graph in graphs for name in graph.floors))
        if order:
            for name in order:
                require_id("floor", name)
            require_unique("floor", order)
            if missing := [name for name in names if name not in order]:
                raise InputError(f"floors must list every floor of the graphs, and lacks {missing[0]!r}")
            return cls(tuple(order))
        whole = next((graph.floors for graph in graphs if len(graph.floors) == len(names)), ())
        return cls(whole if list(whole) != sorted(whole) else tuple(sorted(names, key=_by_number)))

    @property
    def are_several(self) -> bool:
        return len(self.names) > 1

    def height(self, name: str) -> float:
        """Return a floor's height. No name means the lowest."""
        if name and name not in self.names:
            raise unknown("floor", name, self.names)
        return STOREY * self.names.index(name) if name else 0.0

    def number_at(self, place: Point) -> int:
        """Return the index of the nearest floor."""
        return min(max(round(place[2] / STOREY), 0), len(self.names) - 1) if self.are_several else 0

    def name_at(self, place: Point) -> str:
        return self.names[self.number_at(place)] if self.names else ""

    def has(self, place: Point) -> bool:
        """Return whether a place is on some floor, and not above, below or between them."""
        return not self.are_several or abs(place[2] - STOREY * self.number_at(place)) <= LEVEL


def _by_number(name: str) -> tuple[object, ...]:
    """Sort B2, B1, G, L2 and L10 in that order."""
    if basement := re.fullmatch(r"(?:B|-)(\d{1,9})", name):
        return 0, -int(basement[1])
    return 1, [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d{1,9})", name)]
