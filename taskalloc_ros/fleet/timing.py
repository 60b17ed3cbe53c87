"""The two clocks, and how often things are said."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from taskalloc_ros.allocation.registry import kind_of
from taskalloc_ros.model.errors import InputError, require_number
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.scenario import Scenario


class Now(NamedTuple):
    """The time in seconds. Deadlines are on the mission clock, which may pause or race; time-outs on the steady one."""

    mission: float
    steady: float


@dataclass(frozen=True)
class Timing:
    """The defaults are those of `routes`. `Timeouts` describes the three time-outs."""

    publish_interval: float = 0.02
    """The least steady time between two messages."""
    heartbeat_period: float = 1.0
    """The most steady time between two messages."""
    patience: float = 5.0
    """How much mission time an uncontested claim waits for the negotiation to end before it counts as settled."""
    silence: float = Timeouts.silence
    takeover: float = 30.0
    startup: float = Timeouts.startup
    briefing: float = 4.0
    """How long an agent that may be out of date waits for a task manager that it has not heard."""
    remembered: int = 64
    """How many ended tasks a ledger keeps in memory. The rest are only in its store."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Timing":
        tempo, timeouts = kind_of(scenario).tempo, scenario.timeouts
        heartbeat = min(cls.heartbeat_period, timeouts.silence / 2)
        return cls(
            publish_interval=min(cls.publish_interval / tempo, heartbeat),
            heartbeat_period=heartbeat,
            patience=cls.patience / tempo,
            silence=timeouts.silence,
            takeover=timeouts.takeover or cls.takeover / tempo,
            startup=timeouts.startup,
        )

    def __post_init__(self) -> None:
        require_number("publish_interval", self.publish_interval, positive=True)
        require_number("heartbeat_period", self.heartbeat_period, positive=True)
        require_number("patience", self.patience, may_be_infinite=True)
        if self.heartbeat_period < self.publish_interval:
            raise InputError("heartbeat_period must be at least publish_interval")
        if self.silence < 2 * self.heartbeat_period:
            raise InputError(
                f"heartbeat_period must be at most half the scenario's timeouts.silence, {self.silence:g} s"
            )


class Throttle:
    """Paces a message: on change at a bounded rate, and otherwise at the heartbeat."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self.sent_at = -math.inf

    def due_at(self, changed: bool) -> float:
        return self.sent_at + (self._timing.publish_interval if changed else self._timing.heartbeat_period)

    def take_turn(self, steady: float, changed: bool) -> bool:
        """Return whether to send now, and if so count it as sent."""
        if steady < self.due_at(changed):
            return False
        self.sent_at = steady
        return True
