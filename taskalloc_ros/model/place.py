"""The named places of a site: stations, at which only so many robots work at once, and chargers."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, NamedTuple

from taskalloc_ros.model.errors import InputError, require_heading, require_id
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.point import Point, as_point

if TYPE_CHECKING:
    from taskalloc_ros.model.lanes.building import Building


@dataclass(frozen=True)
class Place:
    """A position with a name. A robot that works there faces `heading`, unless its task gives another.

    At most `slots` robots work or charge there at once. Without `slots`, a charger has one and any other place has no
    limit. The limit holds for all work at this position, whether a task gives the name or the coordinates.
    """

    id: str
    position: Point
    _: KW_ONLY
    heading: float | None = None
    slots: int | None = None
    charger: bool = False
    floor: str = ""
    """In a building, the floor that it is on. The scenario sets the position's height from it, or fills it in."""

    def __post_init__(self) -> None:
        require_id("place", self.id)
        object.__setattr__(self, "position", as_point("position", self.position))
        require_heading("heading", self.heading)
        if self.slots is None:
            object.__setattr__(self, "slots", 1 if self.charger else None)
        elif not isinstance(self.slots, int) or not 1 <= self.slots <= MOST_ROBOTS:
            raise InputError(f"slots must be a whole number from 1 to {MOST_ROBOTS:,}, not {self.slots!r}")


class Site(NamedTuple):
    """What the timing of any robot's route needs to know of the scenario."""

    chargers: tuple[Place, ...] = ()
    pools_loads: bool = False
    """Whether some robot has a `capacity`. A delivery's waiting then counts until its drop-off, on every robot."""
    building: "Building | None" = None


class Charge(NamedTuple):
    """A robot's stay at a charger."""

    robot: str
    place: str
    start: float
    end: float
