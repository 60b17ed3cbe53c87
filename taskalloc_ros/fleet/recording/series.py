"""A recording, and the entries of its series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from taskalloc_ros.fleet.recording.disruptions import Disruptions
from taskalloc_ros.fleet.tracks import Closure, Fix
from taskalloc_ros.model.plan import Stop
from taskalloc_ros.model.record import Run, State
from taskalloc_ros.model.scenario import Scenario

ALIVE, SILENT, RETIRED = "alive", "silent", "retired"


class Change(NamedTuple):
    """A task's state, from a time on."""

    at: float
    state: State
    robot: str = ""
    reason: str = ""


class Activity(NamedTuple):
    """What a robot does and means to do, from a time on. One that is not `ALIVE` keeps its last word."""

    at: float
    status: str = SILENT
    task: str = ""
    plan: tuple[Stop, ...] = ()
    visits: tuple[tuple[str, int], ...] = ()
    """This and the next three are as in a `Status`."""
    aboard: tuple[str, ...] = ()
    waits_for: str = ""
    charges_at: str = ""
    is_charging: bool = False
    """Whether it has reached that charger."""
    closed: frozenset[str] = frozenset()
    """The closures that its route has to avoid."""
    started: float | None = None
    """When it began its share of a task that robots share, as in a `Status`."""
    is_unheard: bool = False
    """Whether it is known to run on, though it is `SILENT`."""


class Linking(NamedTuple):
    """A robot's neighbours, from a time on."""

    at: float
    neighbours: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Recording(Run):
    """A run, and how it went. Each series is in the order of time, and under the id of its task or robot."""

    setting: Scenario
    """With the robots that joined."""
    end: float
    changes: Mapping[str, Sequence[Change]]
    tracks: Mapping[str, Sequence[Fix]]
    activities: Mapping[str, Sequence[Activity]]
    links: Mapping[str, Sequence[Linking]]
    charge_levels: Mapping[str, Sequence[tuple[float, float]]]
    """When each robot that has an endurance had what share of it left, with straight lines between."""
    amendments: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """When the tasks' keys were changed. That may be after the `end`, since a task has only its latest keys."""
    closures: Sequence[Closure] = ()
    disruptions: Disruptions = field(default_factory=Disruptions)
    start_time: float = 0.0
    """The time on the fleet's clock from which its own times count."""
    is_live: bool = False
    """Whether only its last moment will be shown, so that the routes which robots had before need not be searched."""
