"""Between `ExchangeBids` messages and their Python form. `from_exchange` raises `InputError` for nonsense."""

import math
from array import array
from functools import lru_cache
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids, RobotState
from taskalloc_ros.model.errors import InputError
from taskalloc_ros.model.limits import MOST_ROBOTS
from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.robot import RADIUS, Robot
from taskalloc_ros.ros.conversions.validation import (
    require_equal_lengths,
    require_finite,
    require_names,
    require_times,
    split,
)

Triple = tuple[float, float, float]
NO_HOME = (math.nan,) * 3


def to_exchange(bids: ExchangeBids) -> msg.ExchangeBids:
    states = bids.states.values()
    robots = [state.robot for state in states]
    routes = [bids.routes.get(name, ()) for name in bids.states]
    return msg.ExchangeBids(
        value=float(bids.value),
        waiting=bids.waiting,
        robots=list(bids.states),
        speeds=array("d", [robot.speed for robot in robots]),
        radii=array("d", [robot.radius for robot in robots] if bids.on_a_map else []),
        batteries=array("d", [robot.battery for robot in robots]),
        homes=array("d", chain.from_iterable(robot.home or NO_HOME for robot in robots)),
        return_by=array("d", [robot.return_by for robot in robots]),
        places=array("d", chain.from_iterable(state.origin.place for state in states)),
        free_at=array("d", [state.origin.time for state in states]),
        searching=[state.searching for state in states],
        capability_counts=array("i", [-1 if r.capabilities is None else len(r.capabilities) for r in robots]),
        capabilities=[name for robot in robots for name in sorted(robot.capabilities or ())],
        task_counts=array("I", map(len, routes)),
        tasks=list(chain.from_iterable(routes)),
    )


def from_exchange(bids: msg.ExchangeBids) -> ExchangeBids:
    names, counts = bids.robots, bids.capability_counts
    radii = bids.radii or [RADIUS] * len(names)
    numbers = bids.speeds, radii, bids.batteries, bids.return_by, bids.free_at, bids.searching
    require_equal_lengths("the robots' states", names, *numbers, counts, bids.task_counts)
    require_finite("a plan's score", bids.value, bids.waiting)
    require_names(bids.tasks)
    if not len(bids.homes) == len(bids.places) == 3 * len(names):
        raise InputError("each robot's home and place are three numbers")
    if len(set(bids.tasks)) < len(bids.tasks) or len(set(names)) < len(names):
        raise InputError("a plan names a task or a robot twice")
    skills = split("capabilities", tuple(bids.capabilities), [max(count, 0) for count in counts])
    capabilities = [None if count < 0 else listed for count, listed in zip(counts, skills, strict=True)]
    homes = [None if math.isnan(home[0]) else home for home in _triples(bids.homes)]
    states = map(_state, names, capabilities, homes, _triples(bids.places), *numbers)
    sequences = split("tasks", tuple(bids.tasks), bids.task_counts)
    routes = {name: route for name, route in zip(names, sequences, strict=True) if route}
    return ExchangeBids(dict(zip(names, states, strict=True)), routes, bids.value, bids.waiting)


def _triples(numbers: "array[float]") -> list[Triple]:
    return list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))


@lru_cache(maxsize=MOST_ROBOTS)  # nearly every state in a message was in an earlier message too
def _state(
    name: str,
    capabilities: tuple[str, ...] | None,
    home: Triple | None,
    place: Triple,
    speed: float,
    radius: float,
    battery: float,
    return_by: float,
    free_at: float,
    searching: bool,
) -> RobotState:
    require_times(f"the state of {name[:40]!r}", free_at)
    robot = Robot(
        name, place, speed, capabilities=capabilities, battery=battery, home=home, return_by=return_by, radius=radius
    )
    return RobotState(robot, Origin(robot.position, free_at), searching)
