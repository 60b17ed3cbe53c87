"""Real nodes among things that are set up wrongly, or do not answer."""

import math
import subprocess
import sys
import threading
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from taskalloc_ros.action import ExecuteTask

from common.puppets import Puppet
from support.system import TIMEOUT, listing_when, record_when, with_helpers
from taskalloc_ros import Task, msg
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos

TWO = {"a": 0, "b": 1000}


def does_a_new_task(site, name="good"):
    site.release()
    site.fleet.submit(Task(name, (0, 0)), TIMEOUT)
    record_when(site.fleet, name, lambda record: record.state == "completed")
    return site.started.count(name) == 1


def test_a_node_with_the_wrong_use_sim_time_is_named_and_does_not_work_alone(site):
    wrong = {"a_agent": {"use_sim_time": True}}
    site = site(TWO | {"c": 2000}, [Task("t", (0, 0))], parameters=wrong, timeouts=Timeouts(startup=10))
    site.until_diagnosed("task_manager", "a has use_sim_time true, but the task manager has false")
    site.until_diagnosed("b_agent", "a has use_sim_time true, but b has false")
    site.until(lambda: site.robots["b"].task)
    site.await_heartbeats("a", 3)
    assert site.started == ["t"]


def test_nonsense_on_any_topic_is_refused_with_a_diagnostic_and_the_fleet_works_on(site, fleet, capfd):
    site = site(TWO)
    listing_when(fleet, lambda listing: listing.done)
    pose = PoseStamped()
    pose.header.frame_id = "odom"
    for topic, message, node, words in [
        ("tasks", msg.Task(id="x" * 10_000), "task_manager", "may have 200 characters"),
        ("tasks", msg.Task(id="t", duration=-math.inf), "a_agent", "duration must be"),
        ("a/pose", pose, "a_agent", "its frame is 'odom'"),
        ("b/gossip", msg.Frame(protocol=9), "a_agent", "speaks protocol 9"),
        ("a/gossip", msg.Frame(protocol=msg.Frame.PROTOCOL, data=b"nonsense"), "b_agent", "a message on a/gossip"),
        ("a/report", msg.Frame(protocol=msg.Frame.PROTOCOL, data=b"nonsense"), "task_manager", "a message on a/report"),
        ("task_ledger", msg.Bulletin(), "a_agent", "speaks protocol 0"),
        ("presence", msg.Presence(robot="new", speed=math.nan), "b_agent", "speed must be"),
    ]:
        publisher = fleet.node.create_publisher(type(message), topic, qos.STATE)
        site.until(lambda p=publisher, m=message, n=node, w=words: p.publish(m) or w in site.diagnosis(n))
        fleet.node.destroy_publisher(publisher)
    assert does_a_new_task(site)
    assert 1 <= capfd.readouterr().err.count("Ignored a message on a/pose") <= TIMEOUT / 10


def test_a_second_agent_for_a_robot_and_a_second_manager_are_refused_and_the_first_work_on(
    site, fleet, tmp_path, capfd
):
    site = site(TWO)
    listing_when(fleet, lambda listing: listing.done)
    elsewhere = replace(site.deployment, journal_dir=str(tmp_path / "another machine"))
    for name, process in ("same journal", site.deployment.agent("a")), ("manager", elsewhere.task_manager()):
        site.nodes.start(replace(process, name=name.replace(" ", "_")))
    site.nodes.start(replace(elsewhere.agent("a"), name="twin"))
    ended = {}
    site.until(lambda: ended.update(site.nodes.reap()) or len(ended) == 2)
    assert ended == {"same_journal": 2, "manager": 2}
    site.until_diagnosed("b_agent", "two agents run as 'a'")
    assert does_a_new_task(site)
    log = capfd.readouterr().err
    assert "a_agent.journal is in use by another process" in log
    assert "a task manager is running already" in log


def test_a_goal_that_is_never_acknowledged_times_out_and_another_robot_does_the_task(site, fleet):
    site = site(TWO, timeouts=Timeouts(goal=2), unserved=["a"])
    deaf = Node("never_spun", context=fleet.node.context)
    Puppet(deaf, "a")
    listing_when(fleet, lambda listing: listing.done and len(listing.robots) == 2)
    assert does_a_new_task(site)
    assert record_when(fleet, "good", bool).failures == (("a", "the robot did not acknowledge the goal within 2 s"),)
    site.until_diagnosed("a_agent", "Not in the fleet: the action server a/execute_task does not answer")
    deaf.destroy_node()


def test_a_robot_whose_server_restarts_in_the_middle_of_a_goal_loses_the_task_and_comes_back(site, fleet, tmp_path):
    site = site(TWO, [Task("first", (0, 0), robot="a")], unserved=["a"])
    with subprocess.Popen(
        [sys.executable, "-m", "support.robots.doomed_robot", "a"], env=with_helpers(), cwd=tmp_path
    ) as robot:
        record_when(fleet, "first", lambda record: record.state == "completed")  # or b wins `t` if that is slow
        fleet.submit(Task("t", (9, 0)), TIMEOUT)
        site.until(lambda: robot.poll() is not None)
    site.robots["a"] = Puppet(fleet.node, "a")
    site.until(lambda: site.robots["b"].task == "t")
    site.until(lambda: site.status("a").settled and not site.status("a").silent and not site.status("b").silent)
    site.robots["b"].fail("it jammed")
    assert record_when(fleet, "t", lambda record: record.state.ended).reason.endswith("; b: it jammed")
    assert does_a_new_task(site)


def test_a_server_that_is_slow_to_accept_gets_its_goal_once_since_a_second_copy_would_crash_one_in_cpp(site, fleet):
    site = site(TWO, unserved=["a"], timeouts=Timeouts(goal=TIMEOUT))
    asked, may_accept = [], threading.Event()

    def consider(goal):
        asked.append(goal.task.id)
        may_accept.wait(TIMEOUT)
        return GoalResponse.ACCEPT

    def execute(handle):
        handle.succeed()
        return ExecuteTask.Result()

    node, executor = Node("slow", context=fleet.node.context), MultiThreadedExecutor(4, context=fleet.node.context)
    group = ReentrantCallbackGroup()
    ActionServer(node, ExecuteTask, "a/execute_task", execute, goal_callback=consider, callback_group=group)
    executor.add_node(node)
    stop = Future()
    (spinner := threading.Thread(target=executor.spin_until_future_complete, args=[stop])).start()
    try:
        listing_when(fleet, lambda listing: listing.done and len(listing.robots) == 2)
        fleet.submit(Task("t", (0, 0)), TIMEOUT)
        site.until(lambda: asked)
        site.await_heartbeats("a", 4)
        may_accept.set()
        record = record_when(fleet, "t", lambda record: record.state.ended or record.failures)
    finally:
        may_accept.set()
        stop.set_result(None)
        executor.wake()
        spinner.join()
        executor.shutdown()
        node.destroy_node()
    assert (record.state, record.robot, asked, site.started) == ("completed", "a", ["t"], [])
