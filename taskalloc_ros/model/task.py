"""A piece of work."""

import math
import secrets
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import InputError, require_heading, require_id, require_number, require_short
from taskalloc_ros.model.growth import HUGE, Law
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.point import NOWHERE, Point, as_point
from taskalloc_ros.model.task_fields import FURTHER_FIELDS, TIMES


class Stint(NamedTuple):
    robot: str
    start: float
    end: float
    interrupted: bool = False


@dataclass(frozen=True, slots=True)
class Task:
    """Work for one robot: `duration` seconds at `position`, then a drive to `dropoff` if there is one.

    `earliest` and `deadline` bound when the work *starts*. An empty `type` suits any robot.

    `heading` and `dropoff_heading` are the ways in which the robot must face there, in radians from the x axis.

    For an incident, `duration` is the work of all its robots together, and `crew` is the number that does it best.

    A camera's task has an `area` or a `camera`, and a `priority`. It has no places, time limits or value.

    A fire has no duration. It has a `size`, which robots reduce while it grows by the law `growth`.

    Each field also has a row in the table in `task_fields`, from which the formats and messages follow.
    """

    id: str
    position: Point = NOWHERE
    _: KW_ONLY
    type: str = ""
    duration: float = 0.0
    dropoff: Point | None = None
    earliest: float = 0.0
    deadline: float = math.inf
    value: float = 1.0
    announce_at: float = 0.0
    area: str = ""
    camera: str = ""
    priority: float = 1.0
    crew: int = 1
    size: float = 0.0
    growth: Law | None = None
    heading: float | None = None
    dropoff_heading: float | None = None
    true_growth: Law | None = field(default=None, repr=False, compare=False)
    """The law that a simulated fire really follows, if the robots assume another. It is not sent in messages."""
    failed_by: frozenset[str] = field(default=frozenset(), repr=False)
    """The robots that have tried it and failed, and may not try again. The fleet fills this in."""
    worked: tuple[Stint, ...] = field(default=(), repr=False)
    """The work that robots have done at an incident so far. The fleet fills this in."""

    def __post_init__(self) -> None:
        require_id("task", self.id)
        require_short("a type, an area or a camera", max(self.type, self.area, self.camera, key=len))
        object.__setattr__(self, "position", as_point("position", self.position))
        if self.dropoff is not None:
            object.__setattr__(self, "dropoff", as_point("dropoff", self.dropoff))
        require_number("duration", self.duration, may_be_infinite=True)
        require_number("earliest", self.earliest)
        require_number("deadline", self.deadline, may_be_infinite=True)
        require_number("value", self.value, positive=True)
        require_number("announce_at", self.announce_at)
        if self.heading is not None or self.dropoff_heading is not None:
            require_heading("heading", self.heading)
            require_heading("dropoff_heading", self.dropoff_heading)
            if self.dropoff is None and self.dropoff_heading is not None:
                raise InputError("a dropoff_heading needs a dropoff")
        if not 0 < self.priority <= 1:
            raise InputError(f"priority must be above 0 and at most 1, not {self.priority}")
        if not isinstance(self.crew, int) or not 1 <= self.crew <= MOST_ROBOTS:
            raise InputError(f"crew must be a whole number from 1 to {MOST_ROBOTS:,}, not {self.crew!r}")
        if not (isinstance(self.size, int | float) and 0 <= self.size <= HUGE):
            raise InputError(f"size must be a number from 0 to {HUGE:g}, not {self.size!r}")
        for law in filter(None, (self.growth, self.true_growth)):
            if not callable(law):
                raise InputError(f"a growth law must be a Growth, or a function of the size, not {law!r}")
        if self.earliest > self.deadline:
            raise InputError(f"earliest ({self.earliest:g}) is after the deadline ({self.deadline:g})")

    @property
    def ready_at(self) -> float:
        """When the work may first start. Waiting is counted from here."""
        return max(self.earliest, self.announce_at)

    @property
    def endless(self) -> bool:
        """Whether it is a patrol, which is never completed or dropped."""
        return self.duration == math.inf and not self.size

    @property
    def exit(self) -> Point:
        """Where the task leaves its robot."""
        return self.position if self.dropoff is None else self.dropoff

    @property
    def further_keys(self) -> dict[str, Any]:
        """The values that it has off their defaults, among the fields that `msg/Task` lacks."""
        return {each.name: value for each in FURTHER_FIELDS if (value := getattr(self, each.name)) != each.default}

    def shifted(self, seconds: float) -> "Task":
        """Return the task with all its times later by `seconds`."""
        times: dict[str, Any] = {name: getattr(self, name) + seconds for name in TIMES}
        return replace(self, **times)


def new_task_id() -> str:
    """Return an id that nobody else will have chosen."""
    return f"task-{secrets.token_hex(4)}"
