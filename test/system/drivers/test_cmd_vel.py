"""When the `cmd_vel` driver stops a robot. test_gazebo.py shows that it drives one."""

import math

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from support.system import TIMEOUT, record_when
from taskalloc_ros import Task, msg
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.ros import qos


@pytest.mark.parametrize("stamped", [False, True])
def test_it_sends_zero_on_stale_odometry_on_a_cancel_and_on_shutdown(fleet, site, stamped):
    origin = {"odom_origin": f"10, 0, {math.pi}", "stamped_cmd_vel": stamped}
    site = site(
        {"a": 0}, [Task("one", (-50, 0))], parameters={"a_agent": {"driver": "cmd_vel", **origin}}, unserved=["a"]
    )
    commands, odometry, message = [], fleet.node.create_publisher(Odometry, "a/odom", 1), Odometry()
    message.header.frame_id, message.pose.pose.position.x = "odom", 2.0
    fleet.node.create_subscription(TwistStamped if stamped else Twist, "a/cmd_vel", commands.append, 100)

    def last():
        twist = commands[-1].twist if stamped else commands[-1]
        return round(twist.linear.x, 6), round(twist.angular.z, 6)

    def with_odometry_until(condition):
        site.until(lambda: odometry.publish(message) or fleet.wait(0.02) or (commands and condition()))

    with_odometry_until(lambda: last() == (1, 0) and site.status("a").position.x == pytest.approx(8))
    assert not stamped or commands[-1].header.frame_id == "base_link"
    site.until(lambda: last() == (0, 0))

    with_odometry_until(lambda: last() == (1, 0))
    fleet.cancel("one", TIMEOUT)
    with_odometry_until(lambda: last() == (0, 0) and not site.status("a").task_id)

    fleet.submit(Task("two", (-50, 0)), TIMEOUT)
    with_odometry_until(lambda: last() == (1, 0))
    site.nodes.children["a_agent"].terminate()
    with_odometry_until(lambda: site.nodes.children["a_agent"].poll() == 0 and last() == (0, 0))


def test_a_robot_whose_goal_a_dead_one_stands_on_hands_its_task_on_and_says_by_whom(fleet, site):
    """`dead` has no driver that speaks, and so is known only from its base's poses."""
    steered = {"a_agent": {"driver": "cmd_vel", "blocked_timeout": 1.0}}
    positions, keys = {"a": 0, "b": 50, "dead": 0.7}, {"parameters": steered, "unserved": ["a", "dead"]}
    site = site(positions, timeouts=Timeouts(startup=5), **keys)
    poses, motions = {name: fleet.node.create_publisher(Odometry, f"{name}/odom", 1) for name in ("a", "dead")}, []
    fleet.node.create_subscription(msg.Motion, "traffic", motions.append, qos.TRAFFIC)

    def with_odometry_until(condition):
        def publish():
            for name, publisher in poses.items():
                message = Odometry()
                message.header.frame_id, message.pose.pose.position.x = "map", float(positions[name])
                publisher.publish(message)

        site.until(lambda: publish() or fleet.wait(0.02) or condition())

    with_odometry_until(lambda: poses["dead"].get_subscription_count() and site.status("a").settled)
    with_odometry_until(lambda: site.status("b").settled and not site.status("a").waiting_for)
    fleet.submit(Task("box", (0.7, 0)), TIMEOUT)
    with_odometry_until(lambda: site.started == ["box"])
    site.release()
    record = record_when(fleet, "box", lambda record: record.state == "completed")
    assert (record.robot, record.reason) == ("b", "handed on by a: it is blocked by dead at (0.0, 0.0)")
    assert msg.Motion.QUEUED in {motion.mode for motion in motions}


def test_it_turns_to_a_tasks_heading_before_the_work(fleet, site):
    site = site(
        {"a": 0}, [Task("one", (0, 0), heading=-2)], parameters={"a_agent": {"driver": "cmd_vel"}}, unserved=["a"]
    )
    odometry, message, turns = fleet.node.create_publisher(Odometry, "a/odom", 1), Odometry(), [0.0]
    message.header.frame_id, facing = "map", message.pose.pose.orientation
    fleet.node.create_subscription(Twist, "a/cmd_vel", lambda twist: turns.append(twist.angular.z * 0.05), 100)

    def has_arrived():
        facing.z, facing.w = math.sin(sum(turns) / 2), math.cos(sum(turns) / 2)
        odometry.publish(message)
        return fleet.wait(0.05) or site.status("a").at_rest

    site.until(has_arrived)
    assert record_when(fleet, "one", lambda record: record.state.ended).state == "completed"
    assert sum(turns) == pytest.approx(-2, abs=0.3)  # commands that were on their way add to it
