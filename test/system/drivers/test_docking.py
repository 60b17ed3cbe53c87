"""Docking at home, with Nav2's own action types where those are installed."""

import pytest
from rclpy.action import ActionClient

from support.robots.docks import FIELD, TYPES, DockRobot, Server, UndockRobot
from support.robots.navigator import Navigate, Navigator, await_drive, nav2_parameters
from support.system import TIMEOUT, record_when
from taskalloc_ros import Task
from taskalloc_ros.model.faults import Timeouts


@pytest.fixture
def docked(fleet, site):
    """A robot that began away from home, has driven there, and is docking."""
    nav2 = Navigator(fleet.node, "a")
    dock, undock = Server(fleet.node, DockRobot, "a/dock_robot"), Server(fleet.node, UndockRobot, "a/undock_robot")
    actions = {"dock_action": "a/dock_robot", "undock_action": "a/undock_robot", "dock_goal": f"{{{FIELD}: 007}}"}
    keys = {"parameters": nav2_parameters(**actions, **TYPES), "timeouts": Timeouts(silence=8, goal=4)}
    site = site({"a": 1}, robots={"a": {"home": (0, 0)}}, unserved=["a"], **keys)
    site.until(lambda: undock.handle)
    undock.end("abort")  # as Nav2 does for a robot that is in no dock
    await_drive(site, nav2)
    nav2.end()
    site.until(lambda: dock.handle)
    return site, nav2, dock, undock


def drive_to_the_staging_pose(site, nav2):
    """Send Nav2 a goal, as its docking server does. The robot must stay in the fleet."""
    client = ActionClient(site.fleet.node, Navigate, "a/navigate_to_pose")
    site.until(client.server_is_ready)
    client.send_goal_async(Navigate.Goal())
    site.until(lambda: nav2.handle)
    site.await_heartbeats("a", 3)
    assert "another's goal" not in site.diagnosis("a_agent")
    nav2.end()


def test_it_docks_at_home_stays_in_the_fleet_meanwhile_and_undocks_before_its_next_drive(fleet, docked):
    site, nav2, dock, undock = docked
    assert getattr(dock.goals[0], FIELD) == "007"
    drive_to_the_staging_pose(site, nav2)
    dock.end()
    site.until(lambda: site.status("a").at_rest)

    fleet.submit(Task("one", (5, 0)), TIMEOUT)
    site.until(lambda: undock.handle)
    undock.end("abort")
    site.until_diagnosed("a_agent", "Not in the fleet: it cannot leave its dock")
    site.until(lambda: undock.handle)
    assert ("map", 5) not in nav2.targets

    nav2.is_lost = True  # its lidar was off in the dock
    undock.end()
    site.until(lambda: ("map", 5) in nav2.targets)
    nav2.is_lost = False
    await_drive(site, nav2)
    nav2.end()
    assert record_when(fleet, "one", lambda record: record.state == "completed").failures == ()


def test_a_task_calls_a_docking_robot_away_and_waits_for_one_that_someone_else_docks(fleet, docked):
    site, nav2, dock, undock = docked
    fleet.submit(Task("one", (5, 0)), TIMEOUT)
    site.until(lambda: not dock.handle and undock.handle)
    undock.end()
    await_drive(site, nav2)

    operator = ActionClient(fleet.node, DockRobot, "a/dock_robot")
    site.until(operator.server_is_ready)
    operator.send_goal_async(DockRobot.Goal())
    site.until(lambda: dock.handle and not nav2.handle)
    drive_to_the_staging_pose(site, nav2)
    dock.end()
    site.until(lambda: undock.handle)
    undock.end()
    await_drive(site, nav2)
    assert nav2.targets[-1] == ("map", 5)
