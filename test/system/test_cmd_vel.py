"""When the `cmd_vel` driver stops a robot. test_gazebo.py shows that it drives one."""

import math

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from support.system import TIMEOUT
from taskalloc_ros import Task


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
