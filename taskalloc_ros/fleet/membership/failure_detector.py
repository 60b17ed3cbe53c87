"""Which peers a node hears at first hand, and which process speaks for each."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.errors import InputError

LATE = 1.5  # heartbeats after which a peer is asked whether it is there
MOST_LENIENT = 4  # how far the time-out may grow on a link that keeps coming back


@dataclass(slots=True)
class _Contact:
    boot: int
    spoke_at: float
    timeout: float
    heard_at: float = -math.inf
    rival: int | None = None  # the boot of another process under the same name
    rival_since: float = 0.0
    rival_spoke_at: float = 0.0


class FailureDetector:
    """A failure detector. Time in which this node was itself held up is not counted against its peers."""

    def __init__(self, timing: Timing) -> None:
        self.hears: tuple[str, ...] = ()
        self.overdue: tuple[str, ...] = ()
        """Those that are still heard, but should have spoken by now."""
        self.review_at = math.inf
        self._timing = timing
        self._contacts: dict[str, _Contact] = {}
        self._awake_at = math.inf

    def admit(self, name: str, boot: int, steady: float) -> bool:
        """Return whether this process speaks for `name`. One that has restarted does once its old self is silent.

        Raise `InputError` if two keep speaking. The one that started first then has the name.
        """
        self._excuse_stall(steady)
        contact, silence = self._contacts.get(name), self._timing.silence
        if contact is None or (boot != contact.boot and steady - contact.spoke_at > silence):
            contact = self._contacts[name] = _Contact(boot, steady, silence)
        if boot == contact.boot:
            contact.spoke_at = steady
            return True
        if boot != contact.rival or steady - contact.rival_spoke_at > silence:
            contact.rival, contact.rival_since = boot, steady
        contact.rival_spoke_at = steady
        if contact.spoke_at - contact.rival_since <= silence:
            return False
        if boot < contact.boot:
            self._contacts[name] = _Contact(boot, steady, silence)
        twins = f"two agents run as {name!r}; give each its own id" if name else "two task managers run; stop one"
        raise InputError(twins)

    def confirm(self, name: str, steady: float) -> None:
        """Count an admitted message as a sign that the link works both ways."""
        contact = self._contacts[name]
        if contact.timeout <= steady - contact.heard_at < 3 * contact.timeout:  # it was given up too soon
            contact.timeout = min(contact.timeout + self._timing.heartbeat_period, MOST_LENIENT * self._timing.silence)
        contact.heard_at = steady

    def forget(self, retired: Collection[str]) -> list[str]:
        """Forget those of these peers that have not spoken for their time-out, and return them."""
        contacts, now = self._contacts, self._awake_at
        gone = [n for n in retired if n in contacts and now - contacts[n].spoke_at > contacts[n].timeout]
        for name in gone:
            del contacts[name]
        return gone

    def lose_all(self, steady: float) -> None:
        """Count every link as down until it is confirmed again."""
        self._excuse_stall(steady)
        for contact in self._contacts.values():
            contact.heard_at = -math.inf
        self.review(steady)

    def review(self, steady: float) -> None:
        """Bring the public attributes up to date. Call it at least at each heartbeat."""
        self._excuse_stall(steady)
        hears, overdue, review_at, late = [], [], math.inf, LATE * self._timing.heartbeat_period
        for name, contact in self._contacts.items():
            if steady < (next_at := contact.heard_at + contact.timeout):
                hears.append(name)
                if steady < contact.heard_at + late:
                    next_at = contact.heard_at + late
                else:
                    overdue.append(name)
                if next_at < review_at:
                    review_at = next_at
        self.hears, self.overdue, self.review_at = tuple(hears), tuple(overdue), review_at

    def _excuse_stall(self, steady: float) -> None:
        stall, self._awake_at = steady - self._awake_at - 1.1 * self._timing.heartbeat_period, steady
        if stall > 0:
            for contact in self._contacts.values():
                contact.spoke_at += stall
                contact.heard_at += stall
