"""The `nav2` driver over DDS, with Nav2's own action type where that is installed. Only the robot `a` has it."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action import ActionClient

from common.puppets import Puppet
from support.robots.navigator import Navigate, Navigator, await_drive, nav2_parameters
from support.system import TIMEOUT, record_when, with_helpers
from taskalloc_ros import Task
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos

QUICK = Timeouts(silence=8, goal=2)


@pytest.fixture
def start(site):
    def start_fleet(*tasks, alone=False, timeouts=None, **parameters):
        driver = nav2_parameters(**parameters)
        positions = {"a": 0} if alone else {"a": 0, "b": 500}
        return site(positions, tasks, parameters=driver, unserved=["a"], timeouts=timeouts or Timeouts(silence=8))

    return start_fleet


@contextmanager
def navigator_process(fleet_site):
    command = [sys.executable, "-m", "support.robots.navigator"]
    with subprocess.Popen(command, env=with_helpers(), stdout=subprocess.PIPE) as process:
        os.set_blocking(process.stdout.fileno(), False)
        process.await_goal = lambda: fleet_site.until(process.stdout.readline)
        try:
            yield process
        finally:
            process.kill()


def state_of(fleet, task, state):
    return record_when(fleet, task, lambda record: record.state == state)


def test_it_waits_for_a_late_server_then_drives_works_drives_and_unloads(fleet, start):
    actions = {"work_action": "arm/execute_task", "dropoff_action": "ramp/execute_task"}
    arm, ramp = Puppet(fleet.node, "arm"), Puppet(fleet.node, "ramp")
    site = start(Task("pallet", (5, 0), dropoff=(9, 0)), Task("jam", (20, 0)), alone=True, **actions)
    site.until(lambda: site.diagnosis("a_agent"))
    assert not site.statuses["a"]

    nav2 = Navigator(fleet.node, "a")
    for target, worker in (5, arm), (9, ramp):
        await_drive(site, nav2)
        assert (nav2.targets[-1], worker.task) == (("map", target), "")
        nav2.end()
        site.until(lambda worker=worker: worker.task == "pallet")
        worker.finish()
    assert state_of(fleet, "pallet", "completed").robot == "a"

    await_drive(site, nav2)
    nav2.end()
    site.until(lambda: arm.task)
    arm.fail("the gripper jammed")
    assert state_of(fleet, "jam", "failed").reason == "the gripper jammed"


def test_a_goal_that_is_at_fault_fails_on_this_robot_and_another_takes_it(fleet, start):
    nav2, site = Navigator(fleet.node, "a"), start(Task("one", (5, 0)), Task("two", (6, 0)))
    site.release()
    for result in {"error_code": 204}, {"error_code": 7, "error_msg": "no such floor"}:
        await_drive(site, nav2)
        nav2.end("abort", **result)
    records = [state_of(fleet, task, "completed") for task in ("one", "two")]
    assert [(record.robot, *record.failures) for record in records] == [
        ("b", ("a", "Nav2 gave up with error 204: the goal is off the map")),
        ("b", ("a", "Nav2 gave up with error 7: no such floor")),
    ]


@pytest.mark.parametrize(("code", "words"), [(0, "aborts goals at once"), (205, "stands in an obstacle")])
def test_a_robot_that_cannot_drive_rests_and_costs_no_task_an_attempt(fleet, start, code, words):
    nav2 = Navigator(fleet.node, "a")
    nav2.is_lost = not code
    site = start(Task("one", (5, 0)), Task("two", (6, 0)), alone=True, timeouts=QUICK)
    for _ in range(2 if code else 0):
        await_drive(site, nav2)
        nav2.end("abort", error_code=code)
    site.until(lambda: len(nav2.targets) >= 2 and "Not in the fleet" in site.diagnosis("a_agent"))
    site.until_diagnosed("a_agent", words)

    nav2.is_lost = False
    for task in "one", "two":
        await_drive(site, nav2)
        nav2.end()
        assert state_of(fleet, task, "completed").failures == ()


@pytest.mark.parametrize("code", [0, 105, 208])
def test_a_blocked_way_is_tried_again_later(fleet, start, code):
    nav2, site = Navigator(fleet.node, "a"), start(Task("one", (5, 0)), alone=True, timeouts=QUICK)
    site.until(lambda: nav2.has_driven)
    await_drive(site, nav2)
    nav2.end("abort", error_code=code)
    site.until_diagnosed("a_agent", "Its way is blocked")
    await_drive(site, nav2)
    nav2.end()
    assert state_of(fleet, "one", "completed").failures == ()


def test_a_way_that_stays_blocked_passes_the_task_on_unless_the_robot_is_loaded(fleet, start):
    tasks = Task("pallet", (5, 0), dropoff=(9, 0)), Task("far", (20, 0))
    nav2, site = Navigator(fleet.node, "a"), start(*tasks, timeouts=QUICK, blocked_timeout=0.0)
    site.release()
    for target, code in (5, 0), (9, 208), (9, 0), (20, 208):
        await_drive(site, nav2)
        assert nav2.targets[-1][1] == target
        nav2.end("abort" if code else "succeed", error_code=code)
    assert state_of(fleet, "pallet", "completed").failures == ()
    assert state_of(fleet, "far", "completed").failures == (("a", "Nav2 gave up with error 208: there is no path"),)


def test_it_arrives_with_each_heading_and_a_failed_trip_home_is_made_again(fleet, site):
    nav2, home = Navigator(fleet.node, "a"), {"a": {"home": (0, 0), "home_heading": 3.0}}
    site = site({"a": 0}, robots=home, parameters=nav2_parameters(), unserved=["a"], timeouts=Timeouts(silence=8))
    fleet.submit(Task("pallet", (5, 0), heading=1.5, dropoff=(9, 0), dropoff_heading=-2), TIMEOUT)
    for how, code in ("succeed", 0), ("succeed", 0), ("abort", 204), ("succeed", 0):
        await_drive(site, nav2)
        nav2.end(how, error_code=code)
    assert list(dict.fromkeys(zip(nav2.targets, nav2.headings, strict=True))) == [
        (("map", 5), 1.5),
        (("map", 9), -2),
        (("map", 0), 3),
    ]


def test_a_remapped_action_is_followed_with_its_list_of_goals(fleet, site):
    nav2, remapped = Navigator(fleet.node, "base"), {"a/navigate_to_pose": "base/navigate_to_pose"}
    site = site({"a": 0}, parameters=nav2_parameters(), unserved=["a"], without=["a_agent"])
    agent = site.deployment.agent("a")
    site.nodes.start(replace(agent, parameters=agent.parameters | nav2_parameters()["a_agent"], remappings=remapped))
    operator = ActionClient(fleet.node, Navigate, "base/navigate_to_pose")
    site.until(lambda: operator.server_is_ready() and site.status("a").settled)
    operator.send_goal_async(Navigate.Goal())
    site.until_diagnosed("a_agent", "is busy with another's goal")
    assert nav2.handle


def test_the_drivers_own_goal_is_listed_as_executing(fleet, start):
    lists = []
    fleet.node.create_subscription(GoalStatusArray, "a/execute_task/_action/status", lists.append, qos.STATUSES)
    nav2, site = Navigator(fleet.node, "a"), start(Task("one", (5, 0)), alone=True)
    await_drive(site, nav2)
    site.until(lambda: lists and [each.status for each in lists[-1].status_list] == [GoalStatus.STATUS_EXECUTING])
    assert nav2.handle


@pytest.mark.parametrize(
    ("fault", "words"), [("rejects", "rejects goals; is Nav2 active?"), ("mute", "does not answer")]
)
def test_a_server_that_rejects_or_falls_silent_costs_no_attempt_and_is_tried_again(fleet, start, fault, words):
    nav2, site = Navigator(fleet.node, "a"), start(timeouts=QUICK)
    setattr(nav2, fault, True)
    # A goal that is sent before the server has discovered the agent is lost, and is neither rejected nor cancelled.
    site.until(lambda: fleet.node.count_clients("a/navigate_to_pose/_action/send_goal") and site.status("a").settled)
    fleet.submit(Task("one", (5, 0)), TIMEOUT)
    site.until_diagnosed("a_agent", words)
    site.until(lambda: site.robots["b"].task == "one")
    site.until(lambda: nav2.rejections > 1 if fault == "rejects" else nav2.cancels)
    assert state_of(fleet, "one", "running").failures == ()

    setattr(nav2, fault, False)
    fleet.submit(Task("two", (7, 0)), TIMEOUT)
    site.until(lambda: nav2.handle and nav2.targets[-1][1] == 7)
    await_drive(site, nav2)
    nav2.end()
    assert state_of(fleet, "two", "completed").robot == "a"


def test_a_server_that_hangs_before_it_answers_or_restarts_loses_no_task(fleet, start):
    site = start(alone=True, timeouts=QUICK)
    with navigator_process(site) as first:
        site.until(lambda: site.status("a").settled)
        first.send_signal(signal.SIGSTOP)
        fleet.submit(Task("one", (5, 0)), TIMEOUT)
        site.until_diagnosed("a_agent", "Not in the fleet")
        assert state_of(fleet, "one", "open").failures == ()
        first.send_signal(signal.SIGCONT)
        first.await_goal()
    with navigator_process(site) as second:
        second.await_goal()
        assert state_of(fleet, "one", "running").failures == ()


def test_a_robot_that_an_operator_takes_over_is_left_alone_until_that_goal_ends(fleet, start):
    # DDS lists a server that has crashed for some 20 s more, beside the one that has replaced it.
    crashed = fleet.node.create_publisher(GoalStatusArray, "a/navigate_to_pose/_action/status", qos.STATUSES)
    nav2, site = Navigator(fleet.node, "a"), start(Task("one", (5, 0)), alone=True)
    await_drive(site, nav2)
    sent, cancels = len(nav2.targets), nav2.cancels
    operator = ActionClient(fleet.node, Navigate, "a/navigate_to_pose")
    site.until(operator.server_is_ready)
    operator.send_goal_async(Navigate.Goal())
    site.until_diagnosed("a_agent", "is busy with another's goal")
    fleet.node.destroy_publisher(crashed)
    site.await_heartbeats("a", 4)
    assert state_of(fleet, "one", "open").failures == ()
    assert (nav2.targets[sent - 1 :], nav2.cancels) == ([("map", 5), ("", 0)], cancels)

    nav2.end()
    await_drive(site, nav2)
    nav2.end()
    assert state_of(fleet, "one", "completed").robot == "a"


def test_its_estimate_moves_the_plan_and_a_cancel_or_a_shutdown_stops_it(fleet, start):
    tasks = Task("one", (5, 0), deadline=400), Task("two", (40, 0), deadline=900, duration=900)
    nav2, site = Navigator(fleet.node, "a"), start(*tasks)
    await_drive(site, nav2)
    site.until(lambda: site.plan("a") == ["two"])
    nav2.feedback.current_pose.pose.position.x = 2.0
    nav2.expect(seconds=100_000, metres=3)  # at a crawl
    site.until(lambda: site.status("a").position.x == 2 and site.plan("a") == ["two"])
    nav2.expect(seconds=1000, metres=900)  # a long way round
    site.until(lambda: site.robots["b"].task == "two")

    fleet.cancel("one", TIMEOUT)
    site.until(lambda: nav2.cancels and not nav2.handle)
    fleet.submit(Task("three", (3, 0)), TIMEOUT)
    await_drive(site, nav2)
    site.nodes.children["a_agent"].terminate()
    site.until(lambda: not nav2.handle)
