"""A rolling upgrade from protocol 1. `bench/upgrade.py` plays one with the agents of a real earlier release."""

from support.system import TIMEOUT
from taskalloc_ros import Task, msg
from taskalloc_ros.fleet.compatibility import Charter
from taskalloc_ros.fleet.messages import Delta
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.record import State, TaskRecord
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.fleet import to_charter, to_delta


def test_a_new_agent_stands_by_while_an_old_one_is_heard_and_then_does_only_what_that_has_left(site, fleet):
    tasks = [Task("done by the old"), Task("left")]
    site = site({"a": 0, "old": 5}, timeouts=Timeouts(startup=4), unserved=["a", "old"], without=["old_agent"])
    records = TaskRecord(tasks[0]).becomes(State.COMPLETED, 1, "old"), TaskRecord(tasks[1])
    charter = to_charter(Charter("exchange", "continue", 0, False))
    message = msg.Bids(sender="old", charter=charter, ledger=to_delta(Delta(1, 0, 2, records)))

    heard = []
    fleet.node.create_subscription(msg.Bids, "a/bids", heard.append, qos.STATE)
    publisher = fleet.node.create_publisher(msg.Bids, "old/bids", qos.STATE)
    heartbeat = fleet.node.create_timer(0.2, lambda: publisher.publish(message))
    site.until(lambda: fleet.node.count_subscribers("old/bids"))
    site.add_robot("a")
    site.until_diagnosed("a_agent", "old runs an earlier release, with protocol 1")
    site.await_heartbeats("a", 6)  # beyond the time-out after which it would have begun alone
    assert (site.started, site.status("a").waiting_for) == ([], ["old"])
    assert heard[-1].sender == "a"

    heartbeat.cancel()
    site.release()
    site.until(lambda: site.started)
    site.until(lambda: {record.state for record in fleet.list(TIMEOUT).records} == {State.COMPLETED})
    assert site.started == ["left"]
