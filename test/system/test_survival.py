"""Real processes that die, restart, join and leave."""

import subprocess

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from support.system import TASKALLOC, TIMEOUT, call, listing_when, record_when
from taskalloc_ros import Task, msg, srv
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.conversions.tasks import to_task

THREE = [Task(f"t{x}", (x, 0), duration=10) for x in (1, 2, 3)]
FAR_APART = {"a": 0, "b": 1000, "c": 2000}


def test_the_others_finish_the_three_tasks_of_a_robot_that_is_killed(site, fleet):
    site = site(FAR_APART, THREE, timeouts=Timeouts(takeover=1))
    site.until(lambda: site.robots["a"].task == "t1" and site.plan("a") == ["t2", "t3"])
    site.nodes.kill("a_agent")
    site.robots["b"].release()
    site.robots["c"].release()
    listing = listing_when(fleet, lambda listing: listing.done and listing.silent == ("a",))
    assert [(record.state, record.robot in ("b", "c")) for record in listing.records] == [("completed", True)] * 3
    assert site.started == ["t1", "t1", "t2", "t3"]
    site.until_diagnosed("b_agent", "Cannot reach a")


def test_under_hold_a_dead_robot_keeps_its_tasks_until_it_is_retired_and_the_majority_does_the_rest(site, fleet):
    site = site(FAR_APART, THREE, on_partition="hold", timeouts=Timeouts(takeover=0.1))
    site.until(lambda: site.robots["a"].task == "t1" and site.plan("a") == ["t2", "t3"])
    record_when(fleet, "t2", lambda record: record.state == "assigned")  # the task manager may be the last to start
    site.nodes.kill("a_agent")
    site.robots["b"].release()
    site.robots["c"].release()
    listing_when(fleet, lambda listing: listing.silent == ("a",))
    fleet.submit(Task("new", (0, 0)), TIMEOUT)
    record_when(fleet, "new", lambda record: record.state == "completed")
    assert site.started == ["new", "t1"]
    assert record_when(fleet, "t2", bool).reason == "a holds it, and is silent"

    assert subprocess.run([*TASKALLOC, "retire", "a", "--timeout", str(TIMEOUT)], check=False).returncode == 0
    listing_when(fleet, lambda listing: all(record.state == "completed" for record in listing.records))


def test_every_task_acknowledged_before_the_manager_is_killed_amid_100_submits_ends_exactly_once(site, fleet):
    site = site({"a": 0, "b": 100}, algorithm="cbba")
    site.release()
    tasks = [Task(f"t{number:02}", (number, 0)) for number in range(100)]
    submit = fleet.node.create_client(srv.SubmitTask, "submit_task", qos_profile=qos.REQUESTS)
    first = srv.SubmitTask.Request(task=to_task(tasks[0]), relative_times=True)
    assert fleet.call(submit, first, TIMEOUT).accepted
    answers = [submit.call_async(srv.SubmitTask.Request(task=to_task(t), relative_times=True)) for t in tasks[:30]]
    site.until(answers[-1].done)
    answers += [submit.call_async(srv.SubmitTask.Request(task=to_task(t), relative_times=True)) for t in tasks[30:]]
    site.nodes.kill("task_manager")
    site.nodes.restart("task_manager")

    known = {record.task.id for record in fleet.list(TIMEOUT).records}
    assert {answer.result().task_id for answer in answers if answer.done()} <= known
    for task in tasks:  # a client that does not know which got through asks again for all
        fleet.submit(task, TIMEOUT)
    listing = listing_when(fleet, lambda listing: all(record.state.ended for record in listing.records))
    assert [(record.state, len(record.executions)) for record in listing.records] == [("completed", 1)] * 100
    assert site.started == [task.id for task in tasks]


def test_the_fleet_finishes_with_the_manager_dead_which_then_catches_up(site, fleet):
    site = site({"a": 0, "b": 1000}, THREE)
    record_when(fleet, "t1", lambda record: record.state == "running")
    site.nodes.kill("task_manager")
    tasks = fleet.node.create_publisher(msg.Task, "tasks", qos.ANNOUNCEMENTS)
    site.release()
    site.until(lambda: tasks.publish(msg.Task(id="unseen")) or site.started == ["t1", "t2", "t3", "unseen"])
    site.nodes.restart("task_manager")
    listing = listing_when(fleet, lambda listing: listing.done)
    assert [record.state for record in listing.records] == ["completed"] * 4


def test_of_a_robot_that_starts_a_task_and_one_with_a_better_bid_at_that_moment_one_does_it(site, fleet):
    site = site({"a": 0, "b": 1e6})
    a, b = site.robots.values()
    poses, pose = fleet.node.create_publisher(PoseStamped, "b/pose", 1), PoseStamped()
    pose.header.frame_id = "map"

    def move_b(x):
        pose.pose.position.x = x
        poses.publish(pose)
        return site.status("b").position.x == x

    b.release()
    for trial, head_start in enumerate([0, 0.005, 0.01, 0.02, 0.04, 0.08]):
        site.until(lambda: move_b(1e6) and not a.task)
        fleet.submit(Task(f"first{trial}", (0, 0), duration=100), TIMEOUT)
        site.until(lambda: a.task)
        fleet.submit(Task(prize := f"prize{trial}", (50, 0)), TIMEOUT)
        site.until(lambda prize=prize: site.plan("a") == [prize])
        move_b(50.0)
        fleet.submit(Task(f"stir{trial}", (0, 0), deadline=1), TIMEOUT)  # opens the negotiation again
        fleet.wait(head_start)  # the race that is under test, and not a wait for anything
        a.release()
        record_when(fleet, prize, lambda record: record.state == "completed")
        listing_when(fleet, lambda listing: listing.done)
        a.eager = False
    assert [task for task in site.started if "prize" in task] == [f"prize{trial}" for trial in range(6)]


def test_an_agent_that_is_killed_and_restarted_takes_up_its_robots_goal_and_repeats_nothing(site, fleet):
    site = site({"a": 0}, THREE, without=["task_manager"])
    robot = site.robots["a"]
    site.until(lambda: robot.task == "t1")
    robot.finish()
    site.until(lambda: robot.task == "t2")
    site.nodes.kill("a_agent")
    robot.finish()  # while nobody listens
    site.nodes.restart("a_agent")
    site.until(lambda: robot.task == "t3")
    site.nodes.kill("a_agent")
    site.nodes.restart("a_agent")
    site.nodes.start(site.deployment.task_manager())
    listing_when(fleet, lambda listing: [status.task for status in listing.robots] == ["t3"])
    robot.finish()
    assert [record.state for record in listing_when(fleet, lambda listing: listing.done).records] == ["completed"] * 3
    assert robot.started == ["t1", "t2", "t3"]


def test_nobody_is_declared_dead_while_the_simulated_clock_stands_still(site, fleet):
    on_clock = {name: {"use_sim_time": True} for name in ("a_agent", "b_agent", "task_manager")}
    site = site({"a": 0, "b": 1000}, THREE, parameters=on_clock, timeouts=Timeouts(takeover=0.1))
    ticks, clock = fleet.node.create_publisher(Clock, "/clock", 1), Clock()
    clock.clock.sec = 5
    site.until(lambda: ticks.publish(clock) or (site.robots["a"].task and site.status("b").stamp == 5))
    before = len(site.statuses["b"])
    site.until(lambda: len(site.statuses["b"]) >= before + 8)  # heartbeats: several time-outs' worth
    assert {(status.stamp, *status.silent) for status in site.statuses["b"][before:]} == {(5,)}
    assert (fleet.list(TIMEOUT).silent, site.started) == ((), ["t1"])


def test_a_robot_that_no_scenario_lists_joins_is_linked_anew_and_hands_its_task_back_when_it_leaves(site, fleet):
    site = site({"a": 0, "b": 100}, topology="row", timeouts=Timeouts(takeover=1000))
    listing_when(fleet, lambda listing: listing.done)
    site.add_robot("guest")
    site.nodes.start(site.deployment.agent("guest", "{position: [500, 0], speed: 1}"))
    site.until(lambda: site.status("guest").settled)
    fleet.submit(Task("far", (500, 0)), TIMEOUT)
    site.until(lambda: site.robots["guest"].task == "far")

    def listeners():
        return {info.node_name for info in fleet.node.get_subscriptions_info_by_topic("/guest/gossip")}

    site.until(lambda: listeners() == {"b_agent"})
    request = SetParameters.Request(parameters=[Parameter("neighbours", value="a").to_parameter_msg()])
    assert call(fleet, SetParameters, "guest_agent/set_parameters", request).results[0].successful
    site.until(lambda: listeners() == {"a_agent"})

    site.nodes.children["guest_agent"].terminate()
    site.until(lambda: site.robots["b"].task == "far")
    assert site.robots["guest"].task == ""
