"""What may go wrong in a simulated mission, and how long any fleet waits before it gives something up."""

import math
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum

from taskalloc_ros.model.errors import InputError, require_number, unknown

TASK_MANAGER = "task_manager"
"""How a fault names the task manager."""


@dataclass(frozen=True, kw_only=True)
class Timeouts:
    """How long a fleet waits before it gives something up, in seconds of real time."""

    silence: float = 2.0
    """How long a neighbour may be silent before the link to it counts as down."""
    takeover: float | None = None
    """How long a silent robot keeps its running task. None means the kind's default."""
    startup: float = 60.0
    """How long an agent that starts waits for the robots that the scenario lists."""
    goal: float = 10.0
    """How long a robot may take to acknowledge a goal."""
    restart: float = 600.0
    """How long a robot that has left in good order keeps the loads that are aboard. This is on the mission clock."""

    def __post_init__(self) -> None:
        for name, seconds in vars(self).items():
            if seconds is not None:
                require_number(name, seconds, positive=True)


@dataclass(frozen=True)
class LinkQuality:
    """Each delivery is lost with probability `loss`, or takes `delay` seconds and up to `jitter` more.

    With probability `duplication` it is made twice. Each robot's clock is ahead by up to `skew` seconds.
    """

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    duplication: float = 0.0
    skew: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_number(name, value)
        if self.loss >= 1 or self.duplication > 1:
            raise InputError("loss must be below 1, and duplication at most 1")


class Action(str, Enum):
    KILL = "kill"  # a robot loses power, or the task manager's process dies
    CRASH = "crash"  # only the agent dies: its robot goes on with its goal
    LEAVE = "leave"  # an orderly stop
    RESTART = "restart"
    RETIRE = "retire"
    PARTITION = "partition"
    CUT = "cut"  # messages from the first of a pair no longer reach the second
    RELINK = "relink"  # the first robot now has the others as its neighbours
    CLOSE = "close"  # an operator closes the lane or the lift that the group names
    OPEN = "open"


LANE_ACTIONS = Action.CLOSE, Action.OPEN
PROCESS_ACTIONS = Action.KILL, Action.CRASH, Action.LEAVE, Action.RESTART
"""The actions that can also be applied to real processes."""


@dataclass(frozen=True)
class Fault:
    """Something that happens `at` a mission time to the nodes in `groups`. Only a partition has more than one group."""

    at: float
    action: Action
    groups: Sequence[Sequence[str]]
    _: KW_ONLY
    until: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "groups", tuple(map(tuple, self.groups)))
        require_number("at", self.at)
        if self.until < math.inf and not self.blocks_links:
            raise InputError(f"until is for a partition or a cut; to undo {self.action.value}, add another fault")
        if not self.until > self.at:
            raise InputError(f"until ({self.until:g}) must be after at ({self.at:g})")
        names = [name for group in self.groups for name in group]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{twice!r} is named twice")

    @property
    def target(self) -> str:
        return self.groups[0][0]

    @property
    def blocks_links(self) -> bool:
        return self.action in (Action.PARTITION, Action.CUT)

    def blocks(self, sender: str, receiver: str) -> bool:
        """Return whether a partition or a cut stops this message. A node in no group is with the first."""
        if self.action is Action.CUT:
            return (sender, receiver) == self.groups[0]
        return any((sender in group) != (receiver in group) for group in self.groups[1:])

    def check_names(self, robots: Collection[str]) -> None:
        if self.action in LANE_ACTIONS:
            return
        if TASK_MANAGER in robots:
            raise InputError(f"in faults, {TASK_MANAGER!r} is the task manager; give the robot another id")
        nodes = [*robots] if self.action in (Action.RETIRE, Action.RELINK) else [*robots, TASK_MANAGER]
        for name in (name for group in self.groups for name in group if name not in nodes):
            raise unknown("robot", name, nodes)
