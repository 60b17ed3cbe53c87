"""Real agents whose robots overrun, restart, lose power or are out of each other's reach."""

import pytest

from support import ROOT
from support.system import TIMEOUT, listing_when, record_when
from taskalloc_ros import Task, load_scenario
from taskalloc_ros.model.faults import Timeouts


def test_the_queue_of_a_robot_that_never_finishes_goes_to_another(site):
    stuck = load_scenario(ROOT / "test/cases/shifts/stuck-robot-loses-task.yaml")
    site = site({robot.id: robot.position[0] for robot in stuck.robots}, stuck.tasks)
    site.until(lambda: site.robots["b"].task == "next")  # which it gets only if it can start by the deadline
    assert site.robots["a"].started == ["jam"]
    assert "next" in {stop.task_id for status in site.statuses["a"] for stop in status.plan}


def test_a_robot_that_publishes_no_poses_bids_after_a_restart_from_where_it_stopped(site, fleet):
    site = site({"a": 0}, [Task("far", (5000, 0))])
    site.release()
    record_when(fleet, "far", lambda record: record.state == "completed")
    site.nodes.kill("a_agent")
    site.nodes.restart("a_agent")
    fleet.submit(Task("near", (5002, 0), deadline=1000), TIMEOUT)
    site.until(lambda: site.started == ["far", "near"])


@pytest.mark.parametrize("power_cut", [True, False], ids=["power cut", "only the agent died"])
def test_a_robot_that_comes_back_stops_its_successor_only_if_it_is_still_at_work(site, fleet, power_cut):
    """The takeover must outlast a link's coming up. Otherwise `b` takes over again from an `a` that it half hears."""
    site = site({"a": 0, "b": 1000}, [Task("t", (1, 0), duration=10_000)], timeouts=Timeouts(takeover=4))
    a, b = site.robots.values()
    site.until(lambda: a.task == "t" and site.status("b").settled)
    record_when(fleet, "t", lambda record: (record.state, record.robot) == ("running", "a"))
    site.nodes.kill("a_agent")
    if power_cut:
        a.fail("it lost power")
    site.until(lambda: b.task == "t")
    site.nodes.restart("a_agent")
    working, idle = ("b", "a") if power_cut else ("a", "b")

    def has_settled(listing):
        doing = {status.robot: status.task for status in listing.robots if status.settled and not status.silent}
        return not listing.silent and doing == {working: "t", idle: ""}

    listing_when(fleet, has_settled)
    site.robots[working].finish()
    assert record_when(fleet, "t", lambda record: record.state == "completed").robot == working
    assert (a.started, b.started) == (["t"], ["t"])


def test_nobody_takes_over_from_a_robot_that_the_task_manager_still_hears(site, fleet):
    tasks = [Task("t", (1, 0), duration=10_000)]
    site = site({"a": 0, "b": 1000, "c": 2000}, tasks, topology="row", timeouts=Timeouts(takeover=0.1))
    listing_when(fleet, lambda listing: [status.task for status in listing.robots] == ["t", "", ""])
    site.nodes.kill("b_agent")
    site.until(lambda: sum("a" in status.silent for status in site.statuses["c"]) >= 3)  # heartbeats: many time-outs
    assert site.started == ["t"]
    site.nodes.kill("a_agent")
    site.until(lambda: site.robots["c"].task == "t")
