"""A task's labels reach the user's own code, behind each sort of server."""

from rclpy.action import ActionServer
from taskalloc_ros.action import ExecuteFullTask, ExecuteTask

from support.robots.navigator import Navigator, nav2_parameters
from support.system import TIMEOUT, record_when
from taskalloc_ros import Task, Waypoint

LABELS = {"order": "007", "note": "a=b, Zürich"}
PAIRS = ["note=a=b, Zürich", "order=007"]


def serve_at_once(fleet, kind, name, goals):
    def execute(handle):
        goals.append(handle.request)
        handle.succeed()
        return kind.Result()

    ActionServer(fleet.node, kind, name, execute)


def keys_of(goal):
    return {key.name: key.value for key in goal.task.keys}


def test_a_full_server_gets_them_in_each_goal_and_a_plain_one_still_gets_the_task(fleet, site):
    full, plain = [], []
    serve_at_once(fleet, ExecuteFullTask, "a/execute_full_task", full)
    serve_at_once(fleet, ExecuteTask, "b/execute_task", plain)
    parcel = Task("parcel", (1, 0), stops=[Waypoint((2, 0))], dropoff=(3, 0), labels=LABELS)
    site({"a": 0, "b": 9}, [parcel], parameters={"a_agent": {"full_goals": True}}, unserved=["a", "b"])
    record_when(fleet, "parcel", lambda record: record.state == "completed")
    told = [(keys["step"].string_value, list(keys["labels"].string_array_value)) for keys in map(keys_of, full)]
    assert told == [("pickup", PAIRS), ("stop", PAIRS), ("dropoff", PAIRS)]

    most = {f"{number:🚑>100}": "🚑" * 1000 for number in range(32)}
    fleet.submit(Task("whole", (8, 0), dropoff=(7, 0), robot="b", labels=most), TIMEOUT)
    assert record_when(fleet, "whole", lambda record: record.state == "completed").task.labels == most
    assert [goal.task.id for goal in plain] == ["whole"]


def test_a_drivers_actions_get_them_with_full_work_goals(fleet, site):
    nav2, goals = Navigator(fleet.node, "a"), []
    for action in "a/pick", "a/drop":
        serve_at_once(fleet, ExecuteFullTask, action, goals)
    parameters = nav2_parameters(work_action="a/pick", dropoff_action="a/drop", full_work_goals=True)
    site = site(
        {"a": 0}, [Task("parcel", (1, 0), dropoff=(3, 0), labels=LABELS)], parameters=parameters, unserved=["a"]
    )
    for _ in range(2):
        site.until(lambda: nav2.handle)
        nav2.end()
    record_when(fleet, "parcel", lambda record: record.state == "completed")
    assert [list(keys_of(goal)["labels"].string_array_value) for goal in goals] == [PAIRS, PAIRS]
