"""A piece of work."""

import math
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

from taskalloc_ros.model.errors import InputError, require_heading, require_id, require_number, require_short, unknown
from taskalloc_ros.model.growth import HUGE, Law
from taskalloc_ros.model.labels import NO_LABELS, Labels
from taskalloc_ros.model.limits import (
    LONGEST_NAME,
    MOST_PREDECESSORS,
    MOST_ROBOTS,
    MOST_WAYPOINTS,
    ROUND_DIGITS,
    SHORTEST_PERIOD,
)
from taskalloc_ros.model.point import NOWHERE, Point, as_point
from taskalloc_ros.model.task_fields import FURTHER_FIELDS, TIMES

LOST_LOAD_RULES = REFETCH, FAIL = "refetch", "fail"


class Stint(NamedTuple):
    robot: str
    start: float
    end: float
    interrupted: bool = False


@dataclass(frozen=True, slots=True)
class Waypoint:
    """One of a task's `stops`: `duration` seconds of work, which start between `earliest` and `deadline`.

    Its `position` may be the id of a place, as a task's may.
    """

    position: Point = NOWHERE
    _: KW_ONLY
    duration: float = 0.0
    earliest: float = 0.0
    deadline: float = math.inf
    heading: float | None = None
    place: str = ""

    def __post_init__(self) -> None:
        _set_place(self, "position", "place")
        require_number("duration", self.duration)
        _require_window("", self.earliest, self.deadline)
        require_heading("heading", self.heading)

    def shifted(self, seconds: float) -> "Waypoint":
        return replace(self, earliest=self.earliest and self.earliest + seconds, deadline=self.deadline + seconds)


@dataclass(frozen=True, slots=True)
class Task:
    """Work for one robot: `duration` seconds at `position`, then its `stops` in order, then any `dropoff`.

    `earliest` and `deadline` bound when the work *starts*. An empty `type` suits any robot, unless `robot` names one.
    The task waits until those that are listed in `after` have completed. Its waiting counts `priority` times.

    A task with a drop-off is a *delivery*. Its `load` is aboard from the position to the drop-off, where unloading
    takes `dropoff_duration` and starts between `dropoff_earliest` and `dropoff_deadline`. If its robot is lost with the
    load, `on_lost_load` says whether another fetches a new one (`refetch`) or the task fails (`fail`).

    `position` and `dropoff` may be given as the id of a place. That goes to `place` or `dropoff_place`, and the
    scenario or the task manager fills in the coordinates.

    `heading` and `dropoff_heading` are the ways in which the robot must face there, in radians from the x axis.

    For an incident, `duration` is the work of all its robots together, and `crew` is the number that does it best.

    A camera's task has an `area` or a `camera`, and a `priority` of at most 1. It has no places, time limits or value.

    A fire has no duration. It has a `size`, which robots reduce while it grows by the law `growth`.

    `labels` are the user's own texts, which reach the robot's server. A task with `every` is done again after each so
    many seconds, for as long as a round is ready by `until`: see `repetition`.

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
    place: str = ""
    dropoff_place: str = ""
    load: float = 1.0
    dropoff_duration: float = 0.0
    dropoff_earliest: float = 0.0
    dropoff_deadline: float = math.inf
    stops: Sequence[Waypoint] = ()
    robot: str = ""
    after: Sequence[str] = ()
    on_lost_load: str = REFETCH
    labels: Mapping[str, str] = field(default=NO_LABELS, hash=False)
    every: float = field(default=0.0, hash=False)
    until: float = field(default=math.inf, hash=False)
    true_growth: Law | None = field(default=None, repr=False, compare=False)
    """The law that a simulated fire really follows, if the robots assume another. It is not sent in messages."""
    failed_by: frozenset[str] = field(default=frozenset(), repr=False)
    """The robots that have tried it and failed, and may not try again. The fleet fills this in."""
    worked: tuple[Stint, ...] = field(default=(), repr=False)
    """The work that robots have done at an incident so far. The fleet fills this in."""
    occupied_until: float = field(default=0.0, repr=False)
    """Until when other robots are expected to fill every slot at its position. The fleet fills this in."""

    def __post_init__(self) -> None:
        require_id("task", self.id)
        if (texts := (self.type, self.area, self.camera)) != ("", "", ""):
            require_short("a type, an area or a camera", max(texts, key=len))
        _set_place(self, "position", "place")
        if self.dropoff is not None or self.dropoff_place:
            _set_place(self, "dropoff", "dropoff_place")
        require_number("duration", self.duration, may_be_infinite=True)
        _require_window("", self.earliest, self.deadline)
        require_number("value", self.value, positive=True)
        require_number("announce_at", self.announce_at)
        if self.heading is not None or self.dropoff_heading is not None:
            require_heading("heading", self.heading)
            require_heading("dropoff_heading", self.dropoff_heading)
            if self.dropoff is None and self.dropoff_heading is not None:
                raise InputError("a dropoff_heading needs a dropoff")
        require_number("priority", self.priority, positive=True)
        if self.priority > 1 and (self.area or self.camera):
            raise InputError(f"priority must be above 0 and at most 1, not {self.priority}")
        if not isinstance(self.crew, int) or not 1 <= self.crew <= MOST_ROBOTS:
            raise InputError(f"crew must be a whole number from 1 to {MOST_ROBOTS:,}, not {self.crew!r}")
        if not (isinstance(self.size, int | float) and 0 <= self.size <= HUGE):
            raise InputError(f"size must be a number from 0 to {HUGE:g}, not {self.size!r}")
        for law in filter(None, (self.growth, self.true_growth)):
            if not callable(law):
                raise InputError(f"a growth law must be a Growth, or a function of the size, not {law!r}")
        if _unloading(self) != _PLAIN_UNLOADING:
            self._check_unloading()
        if self.stops != () or self.after != () or self.robot:
            self._check_order()
        if self.labels is not NO_LABELS:
            labels = self.labels if isinstance(self.labels, Labels) else Labels(self.labels)
            object.__setattr__(self, "labels", labels or NO_LABELS)
        if self.every != 0 or self.until != math.inf:
            self._check_repetition()

    def _check_unloading(self) -> None:
        require_number("load", self.load)
        require_number("dropoff_duration", self.dropoff_duration)
        _require_window("dropoff_", self.dropoff_earliest, self.dropoff_deadline)
        if self.on_lost_load not in LOST_LOAD_RULES:
            raise unknown("on_lost_load", str(self.on_lost_load)[:40], LOST_LOAD_RULES)
        for name, value, plain in zip(_UNLOADING, _unloading(self), _PLAIN_UNLOADING, strict=True):
            if self.dropoff is None and name.startswith("dropoff") and value != plain:
                raise InputError(f"a {name} needs a dropoff")
        if self.earliest > self.dropoff_deadline:
            raise InputError(f"earliest ({self.earliest:g}) is after the dropoff_deadline ({self.dropoff_deadline:g})")

    def _check_order(self) -> None:
        if self.robot:
            require_id("robot", self.robot)
        if isinstance(self.after, str):
            raise InputError(f"after must be a list, such as [{self.after!r}]")
        object.__setattr__(self, "after", tuple(dict.fromkeys(self.after)))
        object.__setattr__(self, "stops", tuple(self.stops))
        if len(self.after) > MOST_PREDECESSORS or len(self.stops) > MOST_WAYPOINTS:
            raise InputError(f"a task may have {MOST_WAYPOINTS} stops, and come after {MOST_PREDECESSORS} others")
        for name in self.after:
            require_id("task", name)
        if self.id in self.after:
            raise InputError(f"after has a cycle: {self.id!r} comes after itself")
        if not all(isinstance(stop, Waypoint) for stop in self.stops):
            raise InputError("each of stops must be a Waypoint")

    def _check_repetition(self) -> None:
        require_number("every", self.every)
        require_number("until", self.until, may_be_infinite=True)
        if not self.every:
            raise InputError("until needs every, the seconds between two rounds")
        if self.every < SHORTEST_PERIOD:
            raise InputError(f"every must be at least {SHORTEST_PERIOD:g} s, or 0 for no repetition, not {self.every}")
        if self.size or self.endless:
            raise InputError(f"a {'fire' if self.size else 'patrol'} cannot repeat; leave out every")
        require_short("the id of a task that repeats", self.id, LONGEST_NAME - len("@") - ROUND_DIGITS)

    @property
    def ready_at(self) -> float:
        """When the work may first start. Waiting is counted from here."""
        return max(self.earliest, self.announce_at)

    @property
    def opens_at(self) -> float:
        """When a plan may let the work start: once it is ready, and there is room at its position."""
        return max(self.earliest, self.announce_at, self.occupied_until)

    @property
    def last_start(self) -> float:
        """The time after which it is of no use to start: the first of all its deadlines."""
        return min(self.deadline, self.dropoff_deadline, *[stop.deadline for stop in self.stops])

    @property
    def has_fixed_length(self) -> bool:
        """Whether all that follows its start is work and a drive, with no stop and no window on the way."""
        return not (self.stops or self.dropoff_earliest) and self.dropoff_deadline == math.inf

    @property
    def fits_one_goal(self) -> bool:
        """Whether a goal of the type `ExecuteTask` can say all that a robot must do for it."""
        return not (self.stops or self.dropoff_duration) and self.dropoff_earliest <= self.announce_at

    @property
    def endless(self) -> bool:
        """Whether it is a patrol, which is never completed or dropped."""
        return self.duration == math.inf and not self.size

    @property
    def exit(self) -> Point:
        """Where the task leaves its robot."""
        return self.dropoff or (self.stops[-1].position if self.stops else self.position)

    @property
    def further_keys(self) -> dict[str, Any]:
        """The values that it has off their defaults, among the fields that `msg/Task` lacks."""
        if (values := _further(self)) == _PLAIN_FURTHER:
            return {}
        return {each.name: value for each, value in zip(FURTHER_FIELDS, values, strict=True) if value != each.default}

    def shifted(self, seconds: float) -> "Task":
        """Return the task with all its times later by `seconds`."""
        times: dict[str, Any] = {name: getattr(self, name) + seconds for name in TIMES}
        if not self.dropoff_earliest:
            del times["dropoff_earliest"]  # a task that has none must not seem to have one
        return replace(self, stops=tuple([stop.shifted(seconds) for stop in self.stops]), **times)


_UNLOADING = "load", "dropoff_duration", "dropoff_earliest", "dropoff_deadline", "on_lost_load"
_PLAIN_UNLOADING = 1.0, 0.0, 0.0, math.inf, REFETCH
_unloading = attrgetter(*_UNLOADING)
_PLAIN_FURTHER = tuple(each.default for each in FURTHER_FIELDS)
_further = attrgetter(*(each.name for each in FURTHER_FIELDS))


def _set_place(owner: Task | Waypoint, key: str, name_key: str) -> None:
    """Store a position as three floats. If it is a place's id, move that to the field `name_key`."""
    position = getattr(owner, key)
    if isinstance(position, str):
        require_id("place", position)
        object.__setattr__(owner, name_key, position)
    elif name := getattr(owner, name_key):
        require_id("place", name)
    is_named = isinstance(position, str) or (position is None and getattr(owner, name_key))
    object.__setattr__(owner, key, NOWHERE if is_named else as_point(key, position))


def _require_window(prefix: str, earliest: float, deadline: float) -> None:
    require_number(prefix + "earliest", earliest)
    require_number(prefix + "deadline", deadline, may_be_infinite=True)
    if earliest > deadline:
        raise InputError(f"{prefix}earliest ({earliest:g}) is after the {prefix}deadline ({deadline:g})")


def new_task_id() -> str:
    """Return an id that nobody else will have chosen."""
    return f"task-{secrets.token_hex(8)}"
