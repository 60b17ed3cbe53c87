"""What `exchange` agents tell each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import Codec
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.visits import RouteState, setting_out
from taskalloc_ros.model.wire.packing import NAMES, Format
from taskalloc_ros.model.wire.validation import only_row, require_finite, require_own_rows, require_times

Routes = Mapping[str, tuple[str, ...]]
"""Each robot's tasks, in order. A robot that is left out has none, and no task is there twice."""


class RobotState(NamedTuple):
    """All that other agents need in order to plan for a robot. Only that robot writes it, and all relay it."""

    robot: Robot
    origin: Origin
    searching: bool = False
    """Whether the robot still has exchanges to try. The negotiation goes on until none has."""

    def setting_out(self) -> RouteState:
        """Return the beginning of its route. An idle robot does not renew its state, so the time may be long past."""
        return setting_out(self.robot, *self.origin, idle=True)


@dataclass(frozen=True, slots=True)
class ExchangeBids:
    """The best plan that an agent knows for the whole fleet. `msg/ExchangeBids.msg` describes the fields."""

    states: Mapping[str, RobotState]
    routes: Routes
    value: float
    waiting: float

    @property
    def on_a_map(self) -> bool:
        return any(state.robot.terrain is not OPEN for state in islice(self.states.values(), 1))


class _PackedState(NamedTuple):
    robot: str
    place: Point
    free_at: float
    searching: bool
    speed: float
    radius: float
    battery: float
    return_by: float
    home: Point | None
    capabilities: frozenset[str] | None


def _to_plain(state: RobotState) -> tuple[object, ...]:
    robot = state.robot
    limits = robot.speed, robot.radius, robot.battery, robot.return_by, robot.home, robot.capabilities
    return robot.id, *state.origin, state.searching, *limits


def _from_plain(packed: _PackedState) -> RobotState:
    name, place, free_at, searching, speed, radius, battery, return_by, home, skills = packed
    require_times(f"the state of {name[:40]!r}", free_at)
    robot = Robot(
        name, place, speed, capabilities=skills, battery=battery, home=home, return_by=return_by, radius=radius
    )
    return RobotState(robot, Origin(robot.position, free_at), searching)


def _joined(score: Mapping[str, tuple[float, float]], states: Mapping[str, RobotState], routes: Routes) -> ExchangeBids:
    value, waiting = only_row(score)
    require_finite("a plan's score", value, waiting)
    if len(set(chain.from_iterable(routes.values()))) < sum(map(len, routes.values())):
        raise InputError("a plan names a task twice")
    return ExchangeBids(require_own_rows(states, attrgetter("robot.id")), routes, value, waiting)


EXCHANGE_CODEC = Codec(
    (Format(tuple[float, float]), Format(_PackedState, _from_plain, _to_plain), NAMES),
    lambda bids: ({"": (bids.value, bids.waiting)}, bids.states, bids.routes),
    _joined,
)
