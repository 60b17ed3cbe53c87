"""The table of a task's fields.

The options of `taskalloc submit`, the page's form, the columns of a task list, the journal's rows, the run record, the
ROS conversions, `Kind.task_keys` and `Task.shifted` are all derived from this table. The `Task` dataclass, the JSON
schemas and the `.msg` files are written by hand, and `test/model/test_task_fields.py` checks that they agree with it.

A field's name is also its key in files, journals and messages, so a name that has been released must not change.
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field
from enum import Enum, auto
from typing import Any

from taskalloc_ros.model.labels import NO_LABELS
from taskalloc_ros.model.point import NOWHERE

ALL_KINDS = ROUTES, CAMERAS, INCIDENTS, GROWTH = "routes", "cameras", "incidents", "growth"


class FieldType(Enum):
    """What a field holds. Each format decides once for each type how to write it."""

    POINT = auto()
    """A position (x, y, z). If its default is None, a task may have none."""
    TEXT = auto()
    NUMBER = auto()
    INTEGER = auto()
    TIME = auto()
    """A moment on the mission clock, which moves when the task is shifted. A length of time is a `NUMBER`."""
    LAW = auto()
    """A growth law or None. In text it has the `LAW_PARTS`."""
    NAMES = auto()
    """A tuple of ids."""
    WAYPOINTS = auto()
    """A tuple of `Waypoint`s, each of which has the `WAYPOINT_PARTS`."""
    LABELS = auto()
    """A `Labels`, which maps the user's own keys to texts."""


class Scope(Enum):
    """Who may set a field, and whether the robots learn of it."""

    SUBMITTED = auto()
    """A scenario or a submission sets it, and it is sent to the robots."""
    SCHEDULED = auto()
    """A scenario sets it, and it is sent to the robots. For a submitted task, the fleet fills it in."""
    SIMULATED = auto()
    """A scenario sets it for the simulator. It is in no message and no journal."""


SCALARS: Mapping[FieldType, type[Any]] = {
    FieldType.TEXT: str,
    FieldType.NUMBER: float,
    FieldType.TIME: float,
    FieldType.INTEGER: int,
}
"""The Python type of each field type that holds a single value."""


@dataclass(frozen=True)
class TaskField:
    """One row of the table."""

    name: str
    type: FieldType
    default: Any
    """The same as in `Task`. It is `dataclasses.MISSING` for a field that must be given."""
    unit: str = ""
    """`s`, `m`, `rad`, or empty."""
    kinds: tuple[str, ...] = ALL_KINDS
    """The kinds of problem whose tasks may set it."""
    _: KW_ONLY
    help: str = ""
    """The help of its option in `taskalloc submit`."""
    label: str = ""
    """Its label in the page's form, without the unit. A field with no label is not in the form."""
    kind_labels: Mapping[str, str] = field(default_factory=dict)
    """Labels that replace `label` for some kinds."""
    scope: Scope = Scope.SUBMITTED
    locates: bool = False
    """Whether it says where the task is. Such fields come first in a kind's keys and in its form."""
    is_further: bool = False
    """Whether the frozen `msg/Task` lacks it, so that it is among the `keys` of a `msg/FullTask`. Any new one is."""

    @property
    def is_lower_bound(self) -> bool:
        """Whether it is a time before which something may not happen, such as `earliest`.

        Shifting a task moves such a time off its default of 0, so it counts as set only if it is after `announce_at`.
        """
        return self.type is FieldType.TIME and self.default == 0 and self.scope is Scope.SUBMITTED


POINT, TEXT, NUMBER, INTEGER, TIME, LAW, NAMES, WAYPOINTS, LABELS = FieldType

# fmt: off
TASK_FIELDS = (
    TaskField("position", POINT, NOWHERE, "m", (ROUTES, INCIDENTS, GROWTH), locates=True,
              help="Where the work is done.", label="Position"),
    TaskField("id", TEXT, MISSING,
              help="The task's id; otherwise one is made.", label="Id, if you like"),
    TaskField("type", TEXT, "",
              help="The capability that it needs.", label="Type", kind_labels={GROWTH: ""}),
    TaskField("announce_at", TIME, 0.0, "s", scope=Scope.SCHEDULED),
    TaskField("duration", NUMBER, 0.0, "s", (ROUTES, CAMERAS, INCIDENTS),
              help="Time spent at the position.", label="Duration", kind_labels={INCIDENTS: "Work"}),
    TaskField("dropoff", POINT, None, "m", (ROUTES,),
              help="Where the robot drives after the work.", label="Drop-off"),
    TaskField("earliest", TIME, 0.0, "s", (ROUTES,),
              help="Start no sooner than this from now.", label="Start after"),
    TaskField("deadline", TIME, math.inf, "s", (ROUTES,),
              help="Start no later than this from now.", label="Start within"),
    TaskField("value", NUMBER, 1.0, "", (ROUTES, INCIDENTS),
              help="What it is worth beside other tasks.", label="Value"),
    TaskField("crew", INTEGER, 1, "", (INCIDENTS,),
              help="For incidents: how many robots do it best together.", label="Crew"),
    TaskField("area", TEXT, "", "", (CAMERAS,), locates=True,
              help="For cameras: the area to watch.", label="Area"),
    TaskField("camera", TEXT, "", "", (CAMERAS,), locates=True,
              help="For cameras: the one camera that must do it.", label="or camera"),
    TaskField("priority", NUMBER, 1.0, "", (ROUTES, CAMERAS),
              help="For routes: how many times its waiting counts. For cameras: above 0, and at most 1.",
              label="Priority", kind_labels={CAMERAS: "Priority, 0 to 1"}),
    TaskField("size", NUMBER, 0.0, "", (GROWTH,),
              help="For growth: how large the fire is now.", label="Size"),
    TaskField("growth", LAW, None, "", (GROWTH,),
              help="For growth: as in a scenario, such as '{law: log, coefficient: 0.1}'.", label="Growth"),
    TaskField("true_growth", LAW, None, "", (GROWTH,), scope=Scope.SIMULATED),
    TaskField("heading", NUMBER, None, "rad", (ROUTES,), is_further=True,
              help="The way that the robot must face at the position, in radians.", label="Heading"),
    TaskField("dropoff_heading", NUMBER, None, "rad", (ROUTES,), is_further=True,
              help="The same at the drop-off.", label="Drop-off heading"),
    TaskField("place", TEXT, "", "", (ROUTES,), is_further=True,
              help="The id of the place where the work is done, in place of a position.", label="Place"),
    TaskField("dropoff_place", TEXT, "", "", (ROUTES,), is_further=True,
              help="The id of the place of the drop-off.", label="Drop-off place"),
    TaskField("load", NUMBER, 1.0, "", (ROUTES,), is_further=True,
              help="How much of a robot's capacity the delivery takes up.", label="Load"),
    TaskField("dropoff_duration", NUMBER, 0.0, "s", (ROUTES,), is_further=True,
              help="Time spent unloading.", label="Unloading"),
    TaskField("dropoff_earliest", TIME, 0.0, "s", (ROUTES,), is_further=True,
              help="Start unloading no sooner than this from now.", label="Deliver after"),
    TaskField("dropoff_deadline", TIME, math.inf, "s", (ROUTES,), is_further=True,
              help="Start unloading no later than this from now.", label="Deliver within"),
    TaskField("stops", WAYPOINTS, (), "", (ROUTES,), is_further=True,
              help="Further places that the robot serves in order, before any drop-off."),
    TaskField("robot", TEXT, "", "", (ROUTES,), is_further=True,
              help="The one robot that may do it.", label="Only robot"),
    TaskField("after", NAMES, (), "", (ROUTES,), is_further=True,
              help="The tasks that must have completed first.", label="After tasks"),
    TaskField("on_lost_load", TEXT, "refetch", "", (ROUTES,), is_further=True,
              help="If its robot is lost with the load: refetch, or fail.", label="If the load is lost"),
    TaskField("labels", LABELS, NO_LABELS, is_further=True,
              help="A text of your own, which the task carries to the robot.", label="Labels"),
    TaskField("every", NUMBER, 0.0, "s", (ROUTES, CAMERAS, INCIDENTS), is_further=True,
              help="Do it again after each so many seconds.", label="Repeat every"),
    TaskField("until", TIME, math.inf, "s", (ROUTES, CAMERAS, INCIDENTS), is_further=True,
              help="Repeat it no later than this from now.", label="Repeat until"),
)
"""Every field that a user can set, in the order in which `taskalloc submit --help` lists them."""
# fmt: on

DERIVED_FIELDS = "failed_by", "worked", "occupied_until"
"""The other fields of `Task`. An agent fills them in from the ledger, so they are never stored or sent."""

LAW_PARTS = (
    TaskField("law", TEXT, MISSING, label="Growth law"),
    TaskField("coefficient", NUMBER, MISSING, label="Coefficient"),
    TaskField("exponent", NUMBER, 1.0, label="Exponent"),
    TaskField("rate", NUMBER, 0.1, label="Rate"),
)
"""The fields of a `Growth`."""

WAYPOINT_PARTS = (
    TaskField("position", POINT, NOWHERE, "m"),
    TaskField("duration", NUMBER, 0.0, "s"),
    TaskField("earliest", TIME, 0.0, "s"),
    TaskField("deadline", TIME, math.inf, "s"),
    TaskField("heading", NUMBER, None, "rad"),
    TaskField("place", TEXT, ""),
)
"""The fields of a `Waypoint`."""

SUBMITTED_FIELDS = tuple(each for each in TASK_FIELDS if each.scope is Scope.SUBMITTED)
"""The fields that a task for a running fleet may set."""
SENT_FIELDS = tuple(each for each in TASK_FIELDS if each.scope is not Scope.SIMULATED)
"""The fields that messages and journals hold."""
FURTHER_FIELDS = tuple(each for each in SENT_FIELDS if each.is_further)
"""The sent fields that `msg/Task` lacks. A journal leaves out those that are at their defaults."""
MESSAGE_FIELDS = tuple(each for each in SENT_FIELDS if not each.is_further)
"""The fields of `msg/Task`."""
FIRE_FIELDS = tuple(each for each in SENT_FIELDS if each.kinds == (GROWTH,))
"""The sent fields that only a fire has. Journals and `RecordTable` messages leave them out for any other task."""
COLUMN_FIELDS = tuple(each for each in MESSAGE_FIELDS if each.type in SCALARS and each not in FIRE_FIELDS)
"""The sent fields that have an array of their own in a `RecordTable` message."""
COMMON_KEYS = tuple(each.name for each in TASK_FIELDS if each.kinds == ALL_KINDS)
"""The names of the fields that a task of any kind may set."""


def names_of_type(*types: FieldType) -> tuple[str, ...]:
    """Return the names of the fields that have one of these types."""
    return tuple(each.name for each in TASK_FIELDS if each.type in types)


def keys_of_kind(kind: str) -> tuple[str, ...]:
    """Return the names of the sent fields that a task of this kind may set, apart from the `COMMON_KEYS`."""
    own = [each for each in SENT_FIELDS if kind in each.kinds and each.name not in COMMON_KEYS]
    return tuple(each.name for each in sorted(own, key=lambda each: not each.locates))


TIMES = names_of_type(TIME)
"""The names of the fields that are moments on the mission clock."""
