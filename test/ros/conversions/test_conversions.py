import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from support.gossip import ALGORITHMS, said_in_a_mission
from taskalloc_ros import InputError, Robot, Task, msg
from taskalloc_ros.fleet.messages import Delta, Gossip, Opening, Presence, Status
from taskalloc_ros.fleet.wire.reports import read_status, write_status
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.conversions.gossip import to_bids


@pytest.fixture(params=ALGORITHMS)
def outputs(request):
    return said_in_a_mission(request.param)[1]


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_program_that_watches_an_agent_gets_its_whole_gossip_in_the_released_layout(outputs):
    gossips = [output for output in outputs if isinstance(output, Gossip)][::5]
    assert any(record.executions for gossip in gossips for record in gossip.ledger.records)
    for gossip in gossips:
        bids = over_the_wire(to_bids(gossip._replace(map=7)))
        assert (bids.charter.protocol, bids.sender, tuple(bids.asks), bids.map) == (1, gossip.sender, gossip.asks, 7)
        assert convert_fleet.from_delta(bids.ledger) == gossip.ledger._replace(opening=Opening())
        entries = zip(bids.roster.robots, bids.roster.counters, bids.roster.digests, strict=False)
        assert list(entries) == [(member.robot, member.counter, member.digest) for member in gossip.members]
        assert bids.roster.claims == [task for member in gossip.members for task in member.claims]
        assert shown(bids) == held(gossip.bids)


def shown(bids):
    """Return who has which task, from whichever part of the message is filled."""
    for plan in bids.exchange:
        robots = [robot for robot, count in zip(plan.robots, plan.task_counts, strict=True) for _ in range(count)]
        return set(zip(robots, plan.tasks, strict=True))
    for routes in bids.routes:
        return set(zip(routes.winners, routes.tasks, strict=True))
    cameras = {(bid.camera, bid.task_id) for bid in bids.cameras}
    return cameras | {(entry.robot, entry.task_id) for entry in (*bids.incidents, *bids.growth)}


def held(payload):
    if hasattr(payload, "routes"):
        return {(robot, task) for robot, route in payload.routes.items() for task in route}
    if hasattr(payload, "winners"):
        return {(bid.robot, task) for task, bid in payload.winners.items()}
    if hasattr(payload, "by_camera"):
        return {(camera, bid.task) for camera, bid in payload.by_camera.items()}
    return {(robot, entry.state.task) for robot, entry in payload.entries.items()}


def test_a_status_survives_serialization_exactly(outputs):
    statuses = [output for output in outputs if isinstance(output, Status)]
    assert any(status.plan for status in statuses)
    assert [read_status(write_status(status)) for status in statuses] == statuses
    for status in statuses:
        earlier = convert_fleet.from_status(over_the_wire(convert_fleet.to_status(status)))
        assert earlier == status._replace(wants_answer=False, aboard=())


def test_a_record_with_all_its_fields_survives_both_forms():
    runs, failures = (Execution("a", 1, 2, Outcome.FAILED),), (Failure("a", "it jammed"),)
    record = TaskRecord(Task("t", (1, 2), dropoff=(1, 2), deadline=0), State.OPEN, "b", "why", 3, runs, 4, 5, failures)
    delta = Delta(1, 2, 9, (TaskRecord(Task("plain")), record), {"a": (3, 4)}, 5, {"b": 1})
    assert convert_fleet.from_delta(over_the_wire(convert_fleet.to_delta(delta))) == delta
    assert convert.from_record(over_the_wire(convert.to_record(record))) == record


def test_a_fire_survives_both_forms():
    sizes = Measurement(1, 2), Measurement(3, 0, 4)
    record = TaskRecord(Task("f", size=5, growth=Growth("sigmoid", 2, rate=3)), sizes=sizes)
    delta = Delta(1, 2, 9, (TaskRecord(Task("still", size=1)), record))
    assert convert_fleet.from_delta(over_the_wire(convert_fleet.to_delta(delta))) == delta
    assert convert.from_record(over_the_wire(convert.to_record(record))) == record


@pytest.mark.parametrize("size", [-1.0, math.nan, 1e13])
def test_a_size_that_is_nonsense_is_refused(size):
    with pytest.raises(InputError, match="a size must be from 0"):
        convert.from_size(msg.TaskSize(task_id="f", size=size), 0)


@pytest.mark.parametrize(("capabilities", "links"), [(None, None), ([], ()), (["lift"], ("a",))])
def test_a_presence_tells_none_from_empty(capabilities, links):
    presence = Presence(Robot("r", (1, 2), 3, capabilities=capabilities, areas=["x"]), links)
    assert convert_fleet.from_presence(over_the_wire(convert_fleet.to_presence(presence))) == presence


@pytest.mark.parametrize("deadline", [0, 12.5, math.inf])
def test_a_deadline_of_zero_is_not_taken_for_none(deadline):
    assert convert.from_task(convert.to_task(Task("t", (0, 0), deadline=deadline))).deadline == deadline


def test_a_message_with_only_an_id_is_a_task_with_the_defaults():
    assert convert.from_task(msg.Task(id="t")) == Task("t", (0, 0))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda status: setattr(status, "charter", msg.Charter(protocol=99)), "speaks protocol 99"),
        (lambda status: status.ledger.peers.append("x"), "differ in length"),
        (lambda status: setattr(status.ledger, "base", 10**6), "do not add up"),
        (lambda status: status.ledger.records[0].places.pop(), "six coordinates"),
        (lambda status: status.ledger.records[0].execution_robots.append("x"), "differ in length"),
        (lambda status: status.ledger.records[0].states.__setitem__(0, "gone"), "unknown state 'gone'"),
        (lambda status: status.ledger.records[0].durations.__setitem__(0, -1.0), "duration must be"),
        (lambda status: status.ledger.records[0].changed_ats.__setitem__(0, math.inf), "negative or not finite"),
        (lambda status: status.ledger.records[0].reasons.__setitem__(0, "x" * 1001), "a reason may have 1000"),
    ],
)
def test_nonsense_is_refused(spoil, message):
    said = said_in_a_mission("pi-maxass")[1]
    status = convert_fleet.to_status(next(out for out in said if isinstance(out, Status) and out.ledger.records))
    spoil(status)
    with pytest.raises(InputError, match=message):
        convert_fleet.from_status(status)
