"""An operator runs a shift of real nodes with `amend`, `retry`, `pause` and `resume`."""

import json
import subprocess

from geometry_msgs.msg import PoseStamped

from support.system import TASKALLOC, TIMEOUT, record_when
from taskalloc_ros import Task


def taskalloc(*words):
    return subprocess.run([*TASKALLOC, *map(str, words)], capture_output=True, text=True, timeout=TIMEOUT, check=False)


def test_a_robot_is_taken_out_for_service_and_its_work_is_moved_and_tried_again(site, fleet):
    tasks = [
        Task("running", (1, 0), duration=5),
        Task("queued", (2, 0), duration=9),
        Task("own", (3, 0), duration=9, robot="a"),
    ]
    site = site({"a": 0, "b": 1000}, tasks, max_attempts=1)
    a, b = site.robots.values()
    site.until(lambda: a.task == "running")
    assert "'running' has begun: a has set out for it" in taskalloc("amend", "running", "--duration", 1).stderr
    assert taskalloc("pause", "a").stdout == "a paused\n"
    site.until(lambda: b.task == "queued")
    a.release()
    record_when(fleet, "running", lambda record: record.state == "completed")
    site.nodes.stop("task_manager", "a_agent")
    for node in "a_agent", "task_manager":
        site.nodes.restart(node)
    record_when(fleet, "own", lambda record: record.reason == "every robot that could do it is paused: a")
    assert json.loads(taskalloc("status", "--json").stdout)["paused"] == ["a"]

    moved = taskalloc(
        "amend", "own", "--robot", "b", "--label", "why==service", "--deadline", "2999-01-01T00:00Z", "--json"
    )
    moved = json.loads(moved.stdout)
    assert (moved["labels"], moved["dates"]["deadline"]) == ({"why": "=service"}, "2999-01-01T00:00:00.000+00:00")
    b.fail("jammed")
    site.until(lambda: b.task == "own")
    b.release()
    record_when(fleet, "queued", lambda record: record.state == "failed")
    assert taskalloc("resume", "a").stdout == "a resumed\n"
    assert taskalloc("retry", "queued").stdout == "queued~2\n"
    record_when(fleet, "queued~2", lambda record: record.state == "completed")
    assert (a.started, b.started) == (["running", "queued~2"], ["queued", "own"])


def test_the_forecast_follows_the_poses_of_the_robot(site, fleet):
    site = site({"a": 0}, [Task("far", (5000, 0), duration=10), Task("next", (5100, 0))])
    poses = fleet.node.create_publisher(PoseStamped, "a/pose", 1)
    site.until(lambda: site.robots["a"].task == "far")

    def ends_in_from(x):
        pose = PoseStamped()
        pose.header.frame_id, pose.header.stamp, pose.pose.position.x = "map", fleet.node.get_clock().now().to_msg(), x
        poses.publish(pose)
        fleet.wait(0.1)
        return [round((fleet.operate("api/get_task", name)["ends_in"] or 0) / 100) for name in ("far", "next")]

    for x, hundreds in (0.0, [50, 51]), (-1000.0, [60, 61]):
        site.until(lambda x=x, hundreds=hundreds: ends_in_from(x) == hundreds)
