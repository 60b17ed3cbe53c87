"""What `exchange` agents tell each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from taskalloc_ros.model.plan import Origin
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.terrain import OPEN
from taskalloc_ros.model.visits import RouteState, setting_out
from taskalloc_ros.model.wire import LENGTH, text_size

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

    def wire_size(self) -> int:
        skills = chain.from_iterable(state.robot.capabilities or () for state in self.states.values())
        texts = text_size(*self.states, *skills, *chain.from_iterable(self.routes.values()))
        return 2 * 8 + 14 * LENGTH + 12 + texts + ((10 + self.on_a_map) * 8 + 2 * 4 + 1) * len(self.states)

    @property
    def on_a_map(self) -> bool:
        return any(state.robot.terrain is not OPEN for state in islice(self.states.values(), 1))
