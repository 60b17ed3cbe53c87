"""The routes that a negotiation gives the robots."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from taskalloc_ros.model.point import Point


class Origin(NamedTuple):
    """Where and when a robot is next free."""

    place: Point
    time: float


class Stop(NamedTuple):
    """A task in a route, and when its work should start."""

    task: str
    start: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The outcome of one negotiation, and what it cost."""

    algorithm: str
    routes: Mapping[str, tuple[Stop, ...]]
    """Each robot's stops, in order. No task is in two routes."""
    unassigned: Mapping[str, str]
    """The other tasks, each with the reason."""
    agreed: bool
    """False if the time limit cut the negotiation short."""
    rounds: int
    messages: int
    """A message counts once for each neighbour that it reaches, both here and in `bytes`."""
    bytes: int
    cpu_seconds: float
    """The sum over all agents."""

    @property
    def assigned(self) -> frozenset[str]:
        return frozenset(stop.task for stops in self.routes.values() for stop in stops)
