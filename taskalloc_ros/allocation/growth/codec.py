"""How the entries of the blackboard go on the wire, and what makes one nonsense."""

from itertools import chain
from operator import attrgetter

from taskalloc_ros.allocation.allocator import Codec
from taskalloc_ros.allocation.growth.board import Call, Entry, GrowthBids, Order
from taskalloc_ros.allocation.growth.situation import FirefighterState
from taskalloc_ros.model.errors import InputError, require_number, require_unique
from taskalloc_ros.model.wire.packing import Format
from taskalloc_ros.model.wire.validation import (
    require_countable,
    require_equal_lengths,
    require_finite,
    require_names,
    require_own_rows,
    require_place,
    require_times,
)


def _checked(entry: Entry) -> Entry:
    _check_state(entry.state)
    require_countable(entry.round, entry.choice, entry.host_round, bits=32)
    require_finite("a message of max-sum", *entry.to_fires, *chain.from_iterable(entry.to_robots))
    if entry.to_robots:
        require_equal_lengths("the messages to robots", *entry.to_robots)
    if entry.order is not None:
        _check_order(entry.order)
    if entry.call is not None:
        _check_call(entry.call)
    return entry


def _check_state(state: FirefighterState) -> None:
    require_names((state.robot, state.task), state.barred)
    require_number("a robot's speed", state.speed, positive=True)
    require_number("a robot's work_rate", state.work_rate, positive=True)
    require_times("a robot's state", state.left, state.arrives, state.transit or 0.0)
    require_place("a robot's place", state.place)
    if state.goal is not None:
        require_place("a robot's goal", state.goal)


def _check_order(order: Order) -> None:
    require_names(order.tasks, order.tasks.values(), order.sizes)
    require_times("an order", order.time)
    for size in order.sizes.values():
        require_number("a size", size, positive=True)


def _check_call(call: Call) -> None:
    require_names(call.robots, call.fires)
    require_unique("robot", call.robots)
    require_equal_lengths("a call's fires", call.fires, call.urgencies, call.prices, call.tables)
    require_times("a call", call.time)
    require_finite("a call's cost", *chain.from_iterable(call.tables), *call.urgencies, *call.prices)
    if not call.robots or set(map(len, call.tables)) != {len(call.robots) + 1}:
        raise InputError("a call needs a robot, a fire, and each fire's cost with every number of robots")


GROWTH_CODEC = Codec(
    (Format(Entry, _checked),),
    lambda bids: (bids.entries,),
    lambda entries: GrowthBids(require_own_rows(entries, attrgetter("state.robot"))),
)
