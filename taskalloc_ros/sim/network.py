"""Simulated links."""

import random

from taskalloc_ros.model.faults import Fault, LinkQuality
from taskalloc_ros.sim.events import Action, Events


class Network:
    """Delivers messages with delay, jitter, loss and duplication, and counts the task records in flight.

    A lost record counts as in flight for `resend_within` seconds more, by when it has been sent again.
    """

    def __init__(self, events: Events, quality: LinkQuality, seed: int, resend_within: float) -> None:
        self.records_in_flight = 0
        self.link_faults: list[Fault] = []
        """The partitions and cuts that are in force."""
        self._events, self._quality, self._resend_within = events, quality, resend_within
        self._rng = random.Random(seed)

    def passes(self, sender: str, receiver: str) -> bool:
        return not any(fault.blocks(sender, receiver) for fault in self.link_faults)

    def joins(self, a: str, b: str) -> bool:
        return self.passes(a, b) and self.passes(b, a)

    def send(self, sender: str, receiver: str, deliver: Action, records: int = 0) -> None:
        """Send a message that carries so many task records."""
        if self.link_faults and not self.passes(sender, receiver):
            return
        quality, chance = self._quality, self._rng.random
        for _ in range(1 + bool(quality.duplication and chance() < quality.duplication)):
            lost = bool(quality.loss) and chance() < quality.loss
            at = self._events.now + quality.delay + (quality.jitter and quality.jitter * chance())
            if records:
                self.records_in_flight += records
                self._events.deliver(at + lost * self._resend_within, lambda: self._land(records))
            if not lost:
                self._events.deliver(at, deliver)

    def _land(self, records: int) -> None:
        self.records_in_flight -= records
