"""When an agent must stand by, because some of the fleet runs another release or other settings."""

import math
from collections.abc import Collection

from taskalloc_ros.fleet.messages import Gossip, Sighting
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.model.scenario import Scenario

MEMORY = 2  # silences for which a stranger counts after it was last heard


class Standby:
    """Strangers cannot see each other's claims, so only one side may work. The other only follows the task records.

    An agent stands by for any stranger that is at work, and an agent of an earlier protocol always counts as being so.
    For a stranger that is not, it stands by only if its own side has not begun either and is no majority. So in a
    rolling change the old side works until its last agent stops, and a single wrong agent does not stop a fleet.

    An agent that stands by says for whom, so that the neighbours which do not hear the stranger stand by too.
    """

    def __init__(self, scenario: Scenario, listed: Collection[str], timing: Timing) -> None:
        self.cause: Sighting | None = None
        self._listed, self._memory = frozenset(listed), MEMORY * timing.silence
        # Word of a stranger that has gone may circle for a while. It dies out when its hops pass this limit.
        self._most_hops = 1 if scenario.is_mesh else len(listed)
        self._sightings: dict[str, tuple[Sighting, float]] = {}  # for each neighbour that told, with when it lapses
        self._side_works_until = -math.inf

    @property
    def due_at(self) -> float:
        """The steady time at which the next sighting lapses."""
        return min([until for _, until in self._sightings.values()]) if self._sightings else math.inf

    def meet(self, stranger: Sighting, steady: float) -> bool:
        """Take a stranger that was heard at first hand, and return whether that is news."""
        return self._note(stranger.robot, stranger, steady)

    def hear(self, gossip: Gossip, steady: float) -> bool:
        """Take the gossip of a neighbour that is no stranger, and return whether it has news of one."""
        theirs = gossip.stands_by_for
        if is_at_work(gossip):
            self._side_works_until = steady + self._memory
        if theirs is not None and theirs.hops < self._most_hops:
            return self._note(gossip.sender, theirs._replace(hops=theirs.hops + 1), steady)
        return self._sightings.pop(gossip.sender, None) is not None

    def review(self, hears: Collection[str], steady: float, *, starting: bool) -> None:
        """Bring `cause` up to date. The agent `hears` these neighbours, and may still be `starting`."""
        if not self._sightings:
            self.cause = None
            return
        self._sightings = {name: entry for name, entry in self._sightings.items() if steady < entry[1]}
        has_begun = not (starting or self.cause) or steady < self._side_works_until
        may_work = has_begun or 2 * (len(self._listed.intersection(hears)) + 1) > len(self._listed)
        causes = [sighting for sighting, _ in self._sightings.values() if sighting.at_work or not may_work]
        self.cause = min(causes, key=lambda cause: (not cause.at_work, cause.hops, cause.robot), default=None)

    def _note(self, teller: str, sighting: Sighting, steady: float) -> bool:
        before, self._sightings[teller] = self._sightings.get(teller), (sighting, steady + self._memory)
        return before is None or before[0] != sighting


def is_at_work(gossip: Gossip) -> bool:
    return gossip.stands_by_for is None and not gossip.members[0].starting
