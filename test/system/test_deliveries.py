"""Loads, windows, stops, priorities, order, stations and charging, all at once and on real processes."""

import json
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import MarkerArray

from support.system import TIMEOUT, listing_when, record_when
from support.tracks import Track, broken_rules
from taskalloc_ros import Task
from taskalloc_ros.formats.results import run_data
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.client.recorder import LiveRecorder

SAMPLE = {"position": "conveyor", "duration": 10, "dropoff": "lab", "dropoff_duration": 5, "robot": "a"}
SITE = {
    "version": 1,
    "timeouts": {"restart": 100_000},
    "places": [
        {"id": "conveyor", "position": [20, 0], "slots": 1, "heading": 1.5},
        {"id": "lab", "position": [20, 60], "slots": 1},
        {"id": "ward", "position": [60, 0]},
        {"id": "plug", "position": [0, 10], "charger": True},
    ],
    "robots": [
        {"id": "a", "position": [0, 0], "speed": 1, "capacity": 2, "endurance": 320, "recharge": 60},
        {"id": "b", "position": [20, -20], "speed": 1, "capacity": 3, "endurance": 320, "recharge": 60},
    ],
    "tasks": [
        *({"id": f"sample{number}", **SAMPLE} for number in range(3)),
        {
            "id": "bed",
            "position": "conveyor",
            "duration": 15,
            "load": 3,
            "dropoff": "ward",
            "dropoff_duration": 8,
            "dropoff_earliest": 150,
            "dropoff_deadline": 300,
            "on_lost_load": "fail",
        },
        {
            "id": "round",
            "position": [40, -20],
            "duration": 5,
            "stops": [{"position": "conveyor", "duration": 6}, {"position": "ward", "duration": 7, "earliest": 330}],
            "after": ["bed"],
        },
    ],
}
SUBMITTED = [
    {"id": "routine", "position": [50, 5], "duration": 5, "robot": "b"},
    {"id": "urgent", "position": [-20, -40], "duration": 5, "robot": "b", "priority": 100},
    {"id": "blood", **SAMPLE, "dropoff_earliest": 800, "on_lost_load": "fail"},
]


def test_every_key_is_obeyed_together_with_the_others_and_a_restart_keeps_the_load(fleet, write, tmp_path, capfd):
    deployment = Deployment(path=write(json.dumps(SITE)), journal_dir=str(tmp_path / "journals"))
    simulator, *others = deployment.simulated_fleet(200)
    poses, pictures = {"a": [], "b": []}, []
    for robot, samples in poses.items():
        fleet.node.create_subscription(
            PoseStamped, f"{robot}/pose", lambda pose, to=samples: to.append(_at(pose)), 9999
        )
    markers = fleet.node.create_subscription(MarkerArray, "markers", lambda array: pictures.append(array.markers), 1)

    with supervise([replace(simulator, parameters={**simulator.parameters, "pose_rate": 1e6})]) as nodes:
        assert fleet.wait(TIMEOUT, lambda: all(poses.values()))  # so that none is missed once the clock runs
        for process in others:
            nodes.start(process)
        assert fleet.wait(TIMEOUT, lambda: pictures)
        fleet.node.destroy_subscription(markers)
        listing_when(fleet, lambda listing: listing.done)
        fleet.submit_all([Task(**keys) for keys in SUBMITTED], TIMEOUT)
        listing_when(fleet, lambda listing: listing.robots[0].aboard == ("blood",))
        nodes.stop("a_agent")
        kept = record_when(fleet, "blood", lambda record: record.kept_until)
        nodes.restart("a_agent")
        listing = listing_when(fleet, lambda listing: listing.done and all(r.state.ended for r in listing.records))
        assert fleet.wait(TIMEOUT, lambda: all(samples[-1][0] >= listing.now for samples in poses.values()))

        nodes.stop("a_agent", "b_agent", "task_manager")  # so that only the journal can know of the charges
        nodes.restart("task_manager")
        assert fleet.list(TIMEOUT).charges == listing.charges

    run = run_data(LiveRecorder(fleet, deployment.scenario, None).recording(listing))
    blood = SUBMITTED[2] | {"dropoff_earliest": kept.task.announce_at + 800}
    tracks = {robot: Track(samples, speed=1) for robot, samples in poses.items()}
    assert broken_rules(SITE | {"tasks": [*SITE["tasks"], *SUBMITTED[:2], blood]}, run, tracks) == []

    done = {task["id"]: task["executions"][0] for task in run["tasks"]}
    first, second, _ = sorted((done[f"sample{number}"] for number in range(3)), key=lambda run: run["start"])
    assert second["start"] < first["end"]
    assert done["urgent"]["start"] < done["routine"]["start"]
    assert (kept.state, kept.robot) == ("running", "a")
    assert {charge["robot"] for charge in run["charges"]} == {"a", "b"}
    assert listing.warnings == ()
    labels = [marker.text for marker in pictures[0] if marker.ns == "places/labels"]
    assert labels == ["conveyor (1 slot)", "lab (1 slot)", "ward", "plug (1 slot)"]
    assert "Traceback" not in capfd.readouterr().err


def _at(pose):
    return pose.header.stamp.sec + pose.header.stamp.nanosec / 1e9, pose.pose.position.x, pose.pose.position.y
