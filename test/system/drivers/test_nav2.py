"""The `nav2` driver over DDS, with Nav2's own action type where that is installed. Only the robot `a` has it."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from action_msgs.msg import GoalStatusArray
from rclpy.action import ActionClient

from common.puppets import Puppet
from support.navigator import TYPE, Navigate, Navigator
from support.system import TIMEOUT, record_when, with_helpers
from taskalloc_ros import Task
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos

QUICK = Timeouts(silence=8, goal=2)


@pytest.fixture
def start(site):
    def start_fleet(*tasks, alone=False, timeouts=None, **parameters):
        driver = {"a_agent": {"driver": "nav2", "navigate_type": TYPE, **parameters}}
        positions = {"a": 0} if alone else {"a": 0, "b": 500}
        return site(positions, tasks, parameters=driver, unserved=["a"], timeouts=timeouts or Timeouts(silence=8))

    return start_fleet


@contextmanager
def navigator_process(fleet_site):
    command = [sys.executable, "-m", "support.navigator"]
    with subprocess.Popen(command, env=with_helpers(), stdout=subprocess.PIPE) as process:
        os.set_blocking(process.stdout.fileno(), False)
        process.await_goal = lambda: fleet_site.until(process.stdout.readline)
        try:
            yield process
        finally:
            process.kill()


def await_drive(site, nav2):
    """Wait until the navigator holds a goal that the agent knows to be accepted, and so will not send again.

    The proof is that the agent reports a position which only the feedback of that goal gave it.
    """
    pose = nav2.feedback.current_pose
    pose.header.frame_id = "map"
    pose.pose.position.y += 0.125
    site.until(lambda: nav2.handle and site.status("a").position.y == pose.pose.position.y)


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


def test_an_abort_fails_the_task_on_this_robot_and_another_takes_it(fleet, start):
    nav2, site = Navigator(fleet.node, "a"), start(Task("one", (5, 0)), Task("two", (6, 0)))
    site.release()
    for result in {"error_code": 208, "error_msg": "no valid path"}, {}:
        await_drive(site, nav2)
        nav2.end("abort", **result)
    records = [state_of(fleet, task, "completed") for task in ("one", "two")]
    assert [(record.robot, *record.failures) for record in records] == [
        ("b", ("a", "Nav2 gave up with error 208: no valid path")),
        ("b", ("a", "Nav2 gave up")),
    ]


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
