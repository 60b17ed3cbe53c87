"""The second phase of FMC_TA, in which each robot schedules what it was awarded."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from taskalloc_ros.allocation.incidents.situation import Part, Route, Situation
from taskalloc_ros.model.utility import PATROL_PERIOD


class _Share(NamedTuple):
    worth: float
    fraction: float
    seconds: float
    """The time that the work takes, together with the drive there."""
    importance: float
    arrived: float


ORDERINGS: Mapping[str, Callable[[_Share], tuple[float, ...]]] = {  # section 4.3; the greatest goes first
    "bpb": lambda share: (share.worth * share.fraction / max(share.seconds, 1e-9),),
    "worth": lambda share: (share.worth,),
    "own-worth": lambda share: (share.worth * share.fraction,),
    "oldest": lambda share: (share.importance,),
    "newest": lambda share: (share.importance, share.arrived),
}


def ordered(situation: Situation, robot: str, parts: Route, worth: Mapping[str, float], ordering: str) -> Route:
    """Return the parts in the given ordering, older first among equals. Whatever would follow a patrol is left out."""

    def rank(part: Part) -> tuple[float, ...]:
        task = situation.tasks[part.task]
        seconds = (PATROL_PERIOD if task.endless else situation.seconds(part)) + situation.travel(robot, part.task)
        share = _Share(worth.get(part.task, 0.0), part.units / task.crew, seconds, task.value, task.ready_at)
        return *ORDERINGS[ordering](share), -task.ready_at

    route = sorted(sorted(parts), key=rank, reverse=True)
    last = next((at for at, part in enumerate(route) if situation.tasks[part.task].endless), len(route))
    return tuple(route[: last + 1])


def fill_waits(situation: Situation, robot: str, route: Route, arrivals: Mapping[str, Mapping[str, float]]) -> Route:
    """Return the route with an unshared task moved ahead of a shared one, wherever the robot would be early.

    It does so only if the robot still reaches the shared task no later than the last of its partners.
    """
    partners = [times for other, times in arrivals.items() if other != robot]
    for at in range(len(route) - 1):
        shared, own = route[at : at + 2]
        meeting = max((times[shared.task] for times in partners if shared.task in times), default=0.0)
        if meeting and own.task in situation.unit and not any(own.task in times for times in partners):
            swapped = (*route[:at], own, shared, *route[at + 2 :])
            if situation.arrivals(robot, swapped)[shared.task] <= meeting:
                route = swapped
    return route
