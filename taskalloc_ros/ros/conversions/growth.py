"""Writes a robot's entry as a `GrowthEntry` message."""

from array import array
from itertools import chain

from taskalloc_ros import msg
from taskalloc_ros.allocation.growth.board import Entry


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
