"""Simulated links."""

import math
import random
from collections.abc import Callable, Iterable
from functools import partial

from taskalloc_ros.model.faults import Fault, LinkQuality
from taskalloc_ros.sim.events import Action, Events

Delivery = Callable[[str], object]
"""Hands one message to the receiver that it is given."""


class Network:
    """Delivers messages with delay, jitter, loss and duplication, and counts the task records in flight.

    A lost record counts as in flight for `resend_within` seconds more, by when it has been sent again.
    """

    def __init__(self, events: Events, quality: LinkQuality, seed: int, resend_within: float) -> None:
        self.records_in_flight = 0
        self.lands_at = -math.inf
        """When the last message that has been sent so far arrives."""
        self.link_faults: list[Fault] = []
        """The partitions and cuts that are in force."""
        self._events, self._quality, self._resend_within = events, quality, resend_within
        self._rng = random.Random(seed)

    def passes(self, sender: str, receiver: str) -> bool:
        return not any(fault.blocks(sender, receiver) for fault in self.link_faults)

    def joins(self, a: str, b: str) -> bool:
        return self.passes(a, b) and self.passes(b, a)

    def broadcast(self, sender: str, receivers: Iterable[str], deliver: Delivery, records: int = 0) -> None:
        """Send one message that carries so many task records to each receiver. On perfect links that is one event."""
        quality = self._quality
        if self.link_faults or quality.loss or quality.jitter or quality.duplication:
            for receiver in receivers:
                self.send(sender, receiver, partial(deliver, receiver), records)
        elif names := tuple(receivers):
            self.lands_at = self._events.now + quality.delay
            self.records_in_flight += records
            self._events.deliver(self.lands_at, partial(self._deliver_all, names, deliver, records))

    def send(self, sender: str, receiver: str, deliver: Action, records: int = 0) -> None:
        """Send a message that carries so many task records."""
        if self.link_faults and not self.passes(sender, receiver):
            return
        quality, chance = self._quality, self._rng.random
        for _ in range(1 + bool(quality.duplication and chance() < quality.duplication)):
            lost = bool(quality.loss) and chance() < quality.loss
            at = self._events.now + quality.delay + (quality.jitter and quality.jitter * chance())
            self.lands_at = max(self.lands_at, at)
            if records:
                self.records_in_flight += records
                self._events.deliver(at + lost * self._resend_within, lambda: self._land(records))
            if not lost:
                self._events.deliver(at, deliver)

    def _deliver_all(self, receivers: Iterable[str], deliver: Delivery, records: int) -> None:
        self._land(records)
        for receiver in receivers:
            deliver(receiver)

    def _land(self, records: int) -> None:
        self.records_in_flight -= records
