import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from support.random_missions import random_scenario
from taskalloc_ros import InputError, Robot, Task, msg
from taskalloc_ros.allocation.cameras.network import NetworkOptions, generate_network
from taskalloc_ros.allocation.growth.wildfire import WildfireOptions, generate_wildfire
from taskalloc_ros.allocation.incidents.city import CityOptions, generate_city
from taskalloc_ros.allocation.registry import KINDS, configure
from taskalloc_ros.fleet.messages import Delta, Gossip, Presence, Status
from taskalloc_ros.model.growth import Growth, Measurement
from taskalloc_ros.model.record import Execution, Failure, Outcome, State, TaskRecord
from taskalloc_ros.ros.conversions import fleet as convert_fleet
from taskalloc_ros.ros.conversions import tasks as convert
from taskalloc_ros.ros.conversions.gossip import from_gossip, to_gossip
from taskalloc_ros.sim.mission import Mission
from taskalloc_ros.sim.traffic import gossip_size


@pytest.fixture(
    scope="module", params=["pi-maxass", "exchange", "auction", "optimal-matching", "fmc-ta", "fmc-ta-plus", "max-sum"]
)
def algorithm(request):
    return request.param


@pytest.fixture(scope="module")
def kind(algorithm):
    return next(name for name in KINDS if algorithm in KINDS[name].algorithms)


@pytest.fixture(scope="module")
def outputs(algorithm, kind):
    """All that the agents of one mission say."""
    said = []

    class Tapped(Mission):
        def _route(self, name, output):
            said.append(output)
            super()._route(name, output)

    scenarios = {
        "routes": random_scenario(5, late_tasks=True),
        "cameras": generate_network(NetworkOptions(cameras=4, load=2, horizon=5), 0),
        "incidents": generate_city(CityOptions(load=2, agents=4, horizon=9000), 0),
        "growth": generate_wildfire(WildfireOptions(robots=4), 0),
    }
    Tapped(configure(scenarios[kind], algorithm), 0).run()
    return said


@pytest.fixture
def gossips(outputs):
    return [output for output in outputs if isinstance(output, Gossip)][::5]


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_gossip_survives_serialization_exactly(gossips, kind):
    assert any(record.executions for gossip in gossips for record in gossip.ledger.records)
    assert [from_gossip(over_the_wire(to_gossip(gossip)), kind) for gossip in gossips] == gossips


@pytest.mark.parametrize("asks", [(), ("someone",)])
@pytest.mark.parametrize("routine", [False, True])
def test_so_does_its_mark_as_routine(gossips, kind, asks, routine):
    gossip = gossips[0]._replace(asks=asks, routine=routine)
    assert from_gossip(over_the_wire(to_gossip(gossip)), kind) == gossip


def test_a_status_survives_serialization_exactly(outputs):
    statuses = [output for output in outputs if isinstance(output, Status)]
    assert any(status.plan for status in statuses)
    assert [
        convert_fleet.from_status(over_the_wire(convert_fleet.to_status(status))) for status in statuses
    ] == statuses


def test_the_simulator_counts_the_bytes_that_ros_would_send(gossips):
    real = sum(len(serialize_message(to_gossip(gossip))) for gossip in gossips)
    assert sum(map(gossip_size, gossips)) == pytest.approx(real, rel=0.02)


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
        (lambda bids: setattr(bids, "charter", msg.Charter(protocol=99)), "speaks protocol 99"),
        (lambda bids: bids.routes.clear(), "sent no bids for routes"),
        (lambda bids: setattr(bids, "roster", msg.Roster()), "must begin with the sender"),
        (lambda bids: bids.roster.boots.pop(), "differ in length"),
        (lambda bids: bids.roster.claims.append("x"), "differs in length"),
        (lambda bids: bids.roster.robots.append(bids.sender), "each robot once"),
        (lambda bids: bids.roster.counters.__setitem__(0, 2**64 - 1), "out of range"),
        (lambda bids: bids.routes[0].winners.pop(), "differ in length"),
        (lambda bids: bids.routes[0].bids.__setitem__(0, math.nan), "not finite"),
        (lambda bids: bids.ledger.peers.append("x"), "differ in length"),
        (lambda bids: setattr(bids.ledger, "base", 10**6), "do not add up"),
        (lambda bids: bids.ledger.records[0].places.pop(), "six coordinates"),
        (lambda bids: bids.ledger.records[0].execution_robots.append("x"), "differ in length"),
        (lambda bids: bids.ledger.records[0].states.__setitem__(0, "gone"), "unknown state 'gone'"),
        (lambda bids: bids.ledger.records[0].durations.__setitem__(0, -1.0), "duration must be"),
        (lambda bids: bids.ledger.records[0].changed_ats.__setitem__(0, math.inf), "negative or not finite"),
        (lambda bids: bids.ledger.records[0].reasons.__setitem__(0, "x" * 1001), "a reason may have 1000"),
    ],
)
@pytest.mark.parametrize("algorithm", ["pi-maxass"], indirect=True)
def test_nonsense_is_refused(gossips, spoil, message):
    bids = to_gossip(gossips[0])
    spoil(bids)
    with pytest.raises(InputError, match=message):
        from_gossip(bids, "routes")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan.speeds.pop(), "differ in length"),
        (lambda plan: plan.homes.pop(), "three numbers"),
        (lambda plan: plan.speeds.__setitem__(0, 0.0), "speed must be"),
        (lambda plan: plan.places.__setitem__(0, math.nan), "position must be"),
        (lambda plan: plan.free_at.__setitem__(0, math.inf), "negative or not finite"),
        (lambda plan: setattr(plan, "value", math.nan), "not finite"),
        (lambda plan: plan.tasks.pop(), "differs in length"),
        (lambda plan: plan.capabilities.append("x"), "differs in length"),
        (lambda plan: plan.tasks.__setitem__(0, plan.tasks[1]), "a task or a robot twice"),
        (lambda plan: plan.robots.__setitem__(0, plan.robots[1]), "a task or a robot twice"),
    ],
)
@pytest.mark.parametrize("algorithm", ["exchange"], indirect=True)
def test_a_plan_that_is_nonsense_is_refused(gossips, spoil, message):
    bids = to_gossip(next(gossip for gossip in gossips if len(gossip.bids.routes) > 1))
    spoil(bids.exchange[0])
    with pytest.raises(InputError, match=message):
        from_gossip(bids, "routes")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda entry: entry.bids.pop(), "differ in length"),
        (lambda entry: entry.bids.__setitem__(0, math.nan), "negative or not finite"),
        (lambda entry: entry.prices.__setitem__(0, -1.0), "negative or not finite"),
        (lambda entry: setattr(entry, "speed", 0.0), "speed must be"),
        (lambda entry: entry.place.__setitem__(0, math.inf), "place must be"),
        (lambda entry: entry.able.append(entry.able[0]), "a task twice"),
        (lambda entry: entry.award_units.__setitem__(0, 0), "units that no crew has"),
        (lambda entry: entry.award_tasks.pop(), "differ in length"),
    ],
)
@pytest.mark.parametrize("algorithm", ["fmc-ta"], indirect=True)
def test_an_entry_that_is_nonsense_is_refused(gossips, spoil, message):
    bids = next(bids for bids in map(to_gossip, gossips) if bids.incidents[0].award_tasks)
    spoil(bids.incidents[0])
    with pytest.raises(InputError, match=message):
        from_gossip(bids, "incidents")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda entry: entry.call_tables.pop(), "each fire's cost with every number of robots"),
        (lambda entry: entry.call_urgencies.__setitem__(0, math.nan), "not finite"),
        (lambda entry: entry.call_robots.__setitem__(1, entry.call_robots[0]), "duplicate robot"),
        (lambda entry: entry.to_fires.__setitem__(0, math.inf), "not finite"),
        (lambda entry: setattr(entry, "hosted", 10**9), "too short"),
        (lambda entry: setattr(entry, "work_rate", 0.0), "work_rate must be"),
        (lambda entry: entry.order_robots.append("x"), "differ in length"),
    ],
)
@pytest.mark.parametrize("algorithm", ["max-sum"], indirect=True)
def test_a_call_that_is_nonsense_is_refused(outputs, spoil, message):
    bids = to_gossip(next(said for said in outputs if isinstance(said, Gossip) and said.bids.entries[said.sender].call))
    spoil(bids.growth[0])
    with pytest.raises(InputError, match=message):
        from_gossip(bids, "growth")
