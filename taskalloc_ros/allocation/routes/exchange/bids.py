"""What `exchange` agents tell each other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

from taskalloc_ros.allocation.allocator import Codec
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_WAYPOINTS
from taskalloc_ros.model.plan import Commitment, Origin
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.route import is_first_visit, state_at
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.visits import DROP_OFF, STOP, RouteState
from taskalloc_ros.model.wire.packing import Format
from taskalloc_ros.model.wire.validation import only_row, require_finite, require_own_rows, require_place, require_times

Routes = Mapping[str, tuple[str, ...]]
"""Each robot's order, as in `model.route`. A robot that is left out has none, and no task starts in two."""


class RobotState(NamedTuple):
    """All that other agents need in order to plan for a robot. Only that robot writes it, and all relay it."""

    robot: Robot
    origin: Origin
    searching: bool = False
    """Whether the robot still has exchanges to try. The negotiation goes on until none has."""

    def setting_out(self) -> RouteState:
        """Return the beginning of its route. An idle robot does not renew its state, so the time may be long past."""
        return state_at(self.robot, self.origin, idle=True)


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
    capacity: float | None = None
    endurance: float = math.inf
    recharge: float = 0.0
    takes_visits: bool = True
    charge: float = math.inf
    commitments: tuple[Commitment, ...] = ()
    lifts: bool = True


_USUAL = tuple(_PackedState._field_defaults.values())


def _to_plain(state: RobotState) -> tuple[object, ...]:
    robot, (place, time, charge, commitments), searching = state
    limits = robot.speed, robot.radius, robot.battery, robot.return_by, robot.home, robot.capabilities
    further = robot.capacity, robot.endurance, robot.recharge, robot.takes_visits, charge, commitments, robot.lifts
    return robot.id, place, time, searching, *limits, *(() if further == _USUAL else further)


def _from_plain(packed: _PackedState) -> RobotState:
    name, place, free_at, searching, speed, radius, battery, return_by, home, skills, *_ = packed
    whose = f"the state of {name[:40]!r}"
    require_times(whose, free_at)
    require_times(whose, packed.charge, may_be_infinite=True)
    for commitment in packed.commitments:
        _require_sound(whose, commitment)
    robot = Robot(
        name,
        place,
        speed,
        capabilities=skills,
        battery=battery,
        home=home,
        return_by=return_by,
        radius=radius,
        capacity=packed.capacity,
        endurance=packed.endurance,
        recharge=packed.recharge,
        takes_visits=packed.takes_visits,
        lifts=packed.lifts,
    )
    return RobotState(robot, Origin(robot.position, free_at, packed.charge, packed.commitments), searching)


def _require_sound(whose: str, commitment: Commitment) -> None:
    if not (0 < commitment.made <= MOST_WAYPOINTS + 1 and 0 < len(commitment.visits) <= MOST_WAYPOINTS + 1):
        raise InputError(f"{whose} has a task that is not begun, or has too many visits")
    require_times(whose, commitment.ready_at, commitment.priority)
    for visit in commitment.visits:
        require_place(whose, visit.place)
        require_times(whose, visit.earliest, visit.duration, -visit.load)
        require_times(whose, visit.latest, may_be_infinite=True)
        if visit.purpose not in (STOP, DROP_OFF):
            raise InputError(f"{whose} has a visit that is neither a stop nor a drop-off")


def _joined(score: Mapping[str, tuple[float, float]], states: Mapping[str, RobotState], routes: Routes) -> ExchangeBids:
    value, waiting = only_row(score)
    require_finite("a plan's score", value, waiting)
    names = list(chain.from_iterable(routes.values()))
    if len(set(names)) < len(names) and len(set(tasks := list(filter(is_first_visit, names)))) < len(tasks):
        raise InputError("a plan names a task twice")
    return ExchangeBids(require_own_rows(states, attrgetter("robot.id")), routes, value, waiting)


EXCHANGE_CODEC = Codec(
    (Format(tuple[float, float]), Format(_PackedState, _from_plain, _to_plain), Format(tuple[str, ...])),
    lambda bids: ({"": (bids.value, bids.waiting)}, bids.states, bids.routes),
    _joined,
)
