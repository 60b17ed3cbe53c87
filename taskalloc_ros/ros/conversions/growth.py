"""Between `GrowthEntry` messages and their Python form. `from_entry` raises `InputError` for nonsense."""

from array import array
from collections.abc import Sequence
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.allocation.growth.board import Call, Entry, Numbers, Order
from taskalloc_ros.allocation.growth.situation import FirefighterState
from taskalloc_ros.model.errors import InputError, require_number, require_unique
from taskalloc_ros.model.point import as_point
from taskalloc_ros.ros.conversions.validation import (
    require_equal_lengths,
    require_finite,
    require_names,
    require_times,
    split,
)


def to_entry(entry: Entry) -> msg.GrowthEntry:
    state, order, call = entry.state, entry.order, entry.call
    message = msg.GrowthEntry(
        robot=state.robot,
        work_rate=float(state.work_rate),
        speed=float(state.speed),
        transit=-1.0 if state.transit is None else float(state.transit),
        place=state.place,
        left=float(state.left),
        task_id=state.task,
        goal=array("d", state.goal or ()),
        arrives=float(state.arrives),
        barred=list(state.barred),
        begun=state.begun,
        serial=entry.serial,
        round=entry.round,
        choice=entry.choice,
        to_fires=array("d", entry.to_fires),
        host_round=entry.host_round,
        hosted=len(entry.to_robots),
        to_robots=array("d", chain.from_iterable(entry.to_robots)),
    )
    if order is not None:
        message.order_time = float(order.time)
        message.order_robots, message.order_tasks = list(order.tasks), list(order.tasks.values())
        message.order_fires, message.order_sizes = list(order.sizes), array("d", order.sizes.values())
    if call is not None:
        message.call_serial, message.call_time = call.serial, float(call.time)
        message.call_robots, message.call_fires = list(call.robots), list(call.fires)
        message.call_tables = array("d", chain.from_iterable(call.tables))
        message.call_urgencies = array("d", call.urgencies)
        message.call_prices = array("d", call.prices)
    return message


def from_entry(entry: msg.GrowthEntry) -> Entry:
    require_finite("a message of max-sum", *entry.to_fires, *entry.to_robots)
    to_robots = _rows("to_robots", entry.to_robots, entry.hosted)
    part = entry.serial, entry.round, entry.choice, tuple(entry.to_fires), entry.host_round, to_robots
    return Entry(
        _state(entry), _order(entry) if entry.order_robots else None, _call(entry) if entry.call_robots else None, *part
    )


def _state(entry: msg.GrowthEntry) -> FirefighterState:
    require_names((entry.robot, entry.task_id), entry.barred)
    require_number("a robot's speed", entry.speed, positive=True)
    require_number("a robot's work_rate", entry.work_rate, positive=True)
    require_times("a robot's state", entry.left, entry.arrives, abs(entry.transit))
    return FirefighterState(
        entry.robot,
        entry.work_rate,
        entry.speed,
        None if entry.transit < 0 else entry.transit,
        as_point("a robot's place", entry.place.tolist()),
        entry.left,
        entry.task_id,
        as_point("a robot's goal", entry.goal) if entry.goal else None,
        entry.arrives,
        tuple(entry.barred),
        entry.begun,
    )


def _order(entry: msg.GrowthEntry) -> Order:
    require_equal_lengths("an order", entry.order_robots, entry.order_tasks)
    require_equal_lengths("an order's sizes", entry.order_fires, entry.order_sizes)
    require_names(entry.order_robots, entry.order_tasks, entry.order_fires)
    require_times("an order", entry.order_time)
    for size in entry.order_sizes:
        require_number("a size", size, positive=True)
    tasks = dict(zip(entry.order_robots, entry.order_tasks, strict=True))
    return Order(tasks, entry.order_time, dict(zip(entry.order_fires, entry.order_sizes, strict=True)))


def _call(entry: msg.GrowthEntry) -> Call:
    robots, fires = tuple(entry.call_robots), tuple(entry.call_fires)
    require_names(robots, fires)
    require_unique("robot", robots)
    require_equal_lengths("a call's fires", fires, entry.call_urgencies, entry.call_prices)
    require_times("a call", entry.call_time)
    require_finite("a call's cost", *entry.call_tables, *entry.call_urgencies, *entry.call_prices)
    if not fires or len(entry.call_tables) != len(fires) * (len(robots) + 1):
        raise InputError("a call needs a fire, and each fire's cost with every number of robots")
    tables = _rows("call_tables", entry.call_tables, len(fires))
    return Call(
        entry.call_serial, entry.call_time, robots, fires, tables, tuple(entry.call_urgencies), tuple(entry.call_prices)
    )


def _rows(what: str, numbers: Sequence[float], count: int) -> tuple[Numbers, ...]:
    if count > len(numbers):
        raise InputError(f"the array {what} is too short for {count} fires")
    return tuple(split(what, tuple(numbers), [len(numbers) // count] * count if count else []))
