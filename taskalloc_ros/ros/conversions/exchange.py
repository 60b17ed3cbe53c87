"""Writes the bids of `exchange` as an `ExchangeBids` message."""

import math
from array import array
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.allocation.routes.exchange.bids import ExchangeBids
from taskalloc_ros.model.route import is_first_visit

NO_HOME = (math.nan,) * 3


def to_exchange(bids: ExchangeBids) -> msg.ExchangeBids:
    states = bids.states.values()
    robots = [state.robot for state in states]
    routes = [list(filter(is_first_visit, bids.routes.get(name, ()))) for name in bids.states]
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
