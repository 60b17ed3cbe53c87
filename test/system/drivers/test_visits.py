"""Several loads, stops and charging, behind each sort of server."""

import json
import subprocess
import sys

from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState
from taskalloc_ros.action import ExecuteFullTask, ExecuteTask

from support import ROOT
from support.robots.docks import FIELD, TYPES, DockRobot, Server, UndockRobot
from support.robots.navigator import Navigator, await_drive, nav2_parameters
from support.system import TIMEOUT, listing_when, record_when
from taskalloc_ros import Task
from taskalloc_ros.model.faults import Timeouts
from taskalloc_ros.model.place import Place
from taskalloc_ros.model.task import Waypoint
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

PARCELS = [Task("one", (1, 0), dropoff=(50, 0)), Task("two", (2, 0), dropoff=(51, 0))]


def serve_at_once(fleet, kind, name):
    """Serve an action whose goals all succeed, and return the list of its goals."""
    goals = []
    ActionServer(
        fleet.node, kind, name, lambda handle: goals.append(handle.request) or handle.succeed() or kind.Result()
    )
    return goals


def test_an_execute_task_server_gets_only_whole_goals_that_it_can_express_and_the_operator_is_told(fleet, site, capfd):
    beyond = [
        Task("round", (3, 0), stops=[Waypoint((4, 0))]),
        Task("slow", (3, 0), dropoff=(4, 0), dropoff_duration=5),
        Task("later", (3, 0), dropoff=(4, 0), dropoff_earliest=5000),
    ]
    due = Task("due", (60, 0), dropoff=(61, 0), load=2, dropoff_deadline=5000)
    server = Server(fleet.node, ExecuteTask, "a/execute_task")
    site = site({"a": 0}, [*PARCELS, due, *beyond], robots={"a": {"capacity": 5}}, unserved=["a"])
    site.until(lambda: server.handle)
    listing = listing_when(fleet, lambda listing: len(listing.warnings) == 2)
    assert len(server.goals) == 1
    assert listing.warnings[0].startswith("a has a capacity, but execute_task lets it carry only one load")
    assert listing.warnings[1].startswith("a cannot do round, slow, later, since execute_task has no room")
    site.until_diagnosed("a_agent", listing.warnings[1])

    for _ in range(3):
        site.until(lambda: server.handle)
        server.end()
    listing = listing_when(fleet, lambda listing: listing.done)
    told = {goal.task.id: (goal.task.position.x, goal.task.dropoff[0].x, goal.going_home) for goal in server.goals}
    assert (len(server.goals), told) == (3, {"one": (1, 50, False), "two": (2, 51, False), "due": (60, 61, False)})
    assert [record.state for record in listing.records] == ["completed"] * 3 + ["open"] * 3
    log = capfd.readouterr().err
    assert (log.count("has a capacity"), "Traceback" in log, "has no room for the" in log) == (1, False, False)


def test_a_measured_charge_sends_the_robot_to_a_charger_and_ends_its_stay_below_100_percent(fleet, site):
    """By the model alone, the battery would last for both tasks many times over, and a charge would take an hour."""
    goals = serve_at_once(fleet, ExecuteFullTask, "a/execute_full_task")
    keys = {"robots": {"a": {"endurance": 1000, "recharge": 3600}}, "places": [Place("plug", (-3, 0), charger=True)]}
    site = site(
        {"a": 0}, [Task("unread", (5, 0))], parameters={"a_agent": {"full_goals": True}}, unserved=["a"], **keys
    )
    record_when(fleet, "unread", lambda record: record.state == "completed")
    gauge = fleet.node.create_publisher(BatteryState, "a/battery_state", 1)

    def reading_until(percentage, condition):
        return listing_when(
            fleet, lambda listing: gauge.publish(BatteryState(percentage=percentage)) or condition(listing)
        )

    def steps():
        named = [(goal.task.task.id, {key.name: key.value.string_value for key in goal.task.keys}) for goal in goals]
        return [entry for entry in named if entry[1].get("step") != "wait"]

    reading_until(0.5, lambda listing: listing.robots[0].charge == 0.5)
    assert steps() == [("unread", {})]
    fleet.submit(Task("far", (220, 0)), TIMEOUT)  # 446 s there and to the charger, of 400 s above the reserve
    reading_until(0.5, lambda listing: listing.charges)
    reading_until(0.78125, lambda listing: listing.robots[0].charge == 0.78125)
    assert steps() == [("unread", {}), ("charge", {"step": "charge", "place": "plug"})]
    listing = reading_until(0.8, lambda listing: listing.records[-1].state == "completed")
    assert steps()[2] == ("far", {})
    assert [(charge.robot, charge.place) for charge in listing.charges] == [("a", "plug")]


def test_nav2_docks_at_a_charger_and_then_carries_two_loads_past_a_pick_up_that_stays_blocked(fleet, site):
    nav2 = Navigator(fleet.node, "a")
    dock, undock = Server(fleet.node, DockRobot, "a/dock"), Server(fleet.node, UndockRobot, "a/undock")
    picks, drops = serve_at_once(fleet, ExecuteTask, "a/pick"), serve_at_once(fleet, ExecuteTask, "a/drop")
    docking = {"dock_action": "a/dock", "undock_action": "a/undock", "charger_goal": f"{{{FIELD}: bay_<place>}}"}
    work = {"work_action": "a/pick", "dropoff_action": "a/drop", "blocked_timeout": 0.0, "battery_endurance": 1000}
    site = site(
        {"a": 0},
        [*PARCELS, Task("blocked", (3, 0), dropoff=(52, 0))],
        robots={"a": {"capacity": 3, "endurance": 1000, "recharge": 100}},
        places=[Place("plug", (-20, 0), charger=True)],
        parameters=nav2_parameters(**docking, **work, **TYPES),
        timeouts=Timeouts(silence=8, goal=2),
        unserved=["a"],
    )
    gauge, battery = fleet.node.create_publisher(BatteryState, "a/battery_state", 1), BatteryState(percentage=0.15)
    fleet.node.create_timer(0.1, lambda: gauge.publish(battery))

    def drive(*how, **result):
        """End the next drive, and return where it led."""
        site.until(lambda: nav2.handle)
        nav2.end(*how, **result)
        return nav2.targets[-1][1]

    site.until(lambda: undock.handle)  # it has no pose yet, and so may be in a dock
    undock.end()
    while drive() != -20:  # from a waiting spot, at which it does not dock
        assert not dock.goals
    site.until(lambda: dock.handle)
    assert getattr(dock.goals[0], FIELD) == "bay_plug"
    dock.end()
    listing_when(fleet, lambda listing: listing.charges)
    assert not undock.handle
    battery.percentage = 0.8
    site.until(lambda: undock.handle)
    undock.end()

    assert [drive(), drive(), drive("abort", error_code=208), drive("abort", error_code=208)] == [1, 2, 3, 50]
    site.until_diagnosed("a_agent", "It has a load aboard")
    await_drive(site, nav2)
    assert [drive(), drive()] == [50, 51]
    listing = listing_when(fleet, lambda listing: all(record.state.ended for record in listing.records))
    assert [record.state for record in listing.records] == ["completed", "completed", "failed"]
    seen = [[(g.task.id, g.task.position.x, g.task.dropoff[0].x) for g in goals] for goals in (picks, drops)]
    assert seen == [[("one", 1, 50), ("two", 2, 51)], [("one", 50, 50), ("two", 51, 51)]]


def test_the_example_carrier_charges_and_carries_two_loads_at_once(fleet, write):
    battery = {"speed": 20.0, "endurance": 60.0, "recharge": 1.0}
    parcel = {"position": [5, 0], "dropoff": [5, 20], "dropoff_duration": 0.1}
    site = {
        "version": 1,
        "places": [{"id": "plug", "position": [0, 4], "charger": True}],
        "robots": [{"id": "r", "position": [0, 0], "capacity": 2, **battery}],
        "tasks": [{"id": name, **parcel} for name in ("one", "two")],
    }
    settings = [word for key, value in (battery | {"charge": 0.12}).items() for word in ("-p", f"{key}:={value}")]
    server = [sys.executable, ROOT / "examples/own_carrier.py", "--ros-args", "-r", "__ns:=/r", *settings]
    parameters = {"full_goals": True, "battery_endurance": 60}
    nodes = Deployment(path=write(json.dumps(site)), robot_parameters=parameters).fleet()
    with subprocess.Popen(server, stderr=subprocess.PIPE, text=True) as process, supervise(nodes):
        try:
            listing = listing_when(fleet, lambda listing: listing.done)
        finally:
            process.kill()
        said = [line.rpartition("]: ")[2] for line in process.stderr.read().splitlines()]
    assert [record.state for record in listing.records] == ["completed"] * 2
    assert (said[0], said[2][-14:], said[4][-10:]) == ("Docked at plug", "['one', 'two']", "Aboard: []")
