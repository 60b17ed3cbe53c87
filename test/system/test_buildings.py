"""Two makes of robot on their own graphs, across three floors, on real processes."""

import io
import json
from contextlib import redirect_stdout
from dataclasses import replace

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from support.system import TIMEOUT, listing_when, record_when
from support.two_makes import write_building
from taskalloc_ros import InputError
from taskalloc_ros.cli.main import main
from taskalloc_ros.ros import qos
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.client.diagnosis import diagnose
from taskalloc_ros.ros.client.inspection import Inspector


def taskalloc(*words):
    """Run a command in this process, which saves its start-up."""
    with redirect_stdout(io.StringIO()) as printed:
        assert not main([*map(str, words), "--timeout", str(TIMEOUT)], standalone_mode=False)
    return printed.getvalue()


def test_up_closes_a_lane_ahead_of_a_robot_and_opens_a_lift_once_the_task_manager_is_back(up, write):
    tasks = [
        {"id": "soup", "position": "hall_1", "dropoff": "room_2"},
        {"id": "linen", "position": "store_2", "dropoff": "store_3", "announce_at": 30},
    ]
    faults = [
        {"at": 5, "close": ["door_2", "room_2"]},
        {"at": 5, "close": "B"},
        {"at": 150, "kill": "task_manager"},
        {"at": 160, "open": "B"},
    ]
    process = up(write_building(write, tasks=tasks, faults=faults), "--until-done", "--time-scale", 100, "--json")
    soup, linen = json.loads(process.communicate(timeout=TIMEOUT)[0])["tasks"]
    assert process.returncode == 0
    assert [(task["state"], task["robot"], task["dropoff_floor"]) for task in (soup, linen)] == [
        ("completed", "cart", "L2"),
        ("completed", "tug", "L3"),
    ]
    assert soup["executions"][0]["end"] >= 10 + 20 + 30 + 70 - 0.1  # by the lane, the last part would take 30 s
    assert linen["executions"][0]["start"] >= 160 + 20 + 60
    assert "fault: close door_2 to room_2\n" in process.log.read_text()


def test_an_operators_closures_are_obeyed_and_outlast_the_death_of_every_node_that_knows_them(
    fleet, write, tmp_path, capfd
):
    deployment = Deployment(path=write_building(write), journal_dir=str(tmp_path / "journals"))
    simulator, *others = deployment.simulated_fleet(100)
    poses, pictures = [], []
    fleet.node.create_subscription(PoseStamped, "cart/pose", lambda pose: poses.append(pose.pose.position), 9999)

    with supervise([replace(simulator, parameters={**simulator.parameters, "pose_rate": 1e6}), *others]) as nodes:
        assert taskalloc("close", "door_3", "room_3", "--one-way") == "the lane from door_3 to room_3 is closed\n"
        assert len(json.loads(taskalloc("close", "-1,-20,L2", "--json"))["changed"]) == 2
        assert fleet.close_lane(["door_3", "room_3"], TIMEOUT, one_way=True) == ()
        with pytest.raises(InputError, match="no lane leads from hall_1 straight to room_1"):
            fleet.close_lane(["hall_1", "room_1"], TIMEOUT)
        taskalloc("submit", write("id,x,y,floor,dropoff_place\nlinen,20,-20,L2,store_3", "orders.csv"))
        record_when(fleet, "linen", lambda record: "is cut off, since the lane from" in record.reason)

        listing_when(fleet, lambda listing: listing.done)
        for name in "task_manager", "cart_agent", "tug_agent":
            nodes.kill(name)
        nodes.restart("task_manager")
        assert len(fleet.list(TIMEOUT).closed) == 3
        nodes.restart("cart_agent")
        nodes.restart("tug_agent")
        assert fleet.wait(TIMEOUT, lambda: poses)
        taskalloc("submit", "--id", "soup", "--position", "20, 0, L2", "--dropoff", "room_3")
        assert record_when(fleet, "soup", lambda record: record.state.ended).state == "completed"
        assert fleet.wait(TIMEOUT, lambda: (poses[-1].x, poses[-1].z) == (60, 8))
        assert {0, 4, 8} <= {pose.z for pose in poses}
        assert [pose for pose in poses if 30 < pose.x < 60 and pose.y != 20] == []
        assert any(pose.y == 20 for pose in poses)

        listing_when(fleet, lambda listing: listing.robots[0].position[2] == 8)
        status = json.loads(taskalloc("status", "--json"))
        assert [(robot["id"], robot["floor"]) for robot in status["robots"]] == [("cart", "L3"), ("tug", "L1")]
        assert "the lane from door_3 to room_3" in status["closed"]
        assert {task["id"]: task["state"] for task in status["tasks"]}["linen"] == "open"
        table = taskalloc("status")
        assert "Closed: the lane from door_3 to room_3" in table
        assert "25.0, -20.0, L1" in table

        markers = fleet.node.create_subscription(MarkerArray, "markers", lambda got: pictures.append(got.markers), 1)
        assert fleet.wait(TIMEOUT, lambda: pictures)
        fleet.node.destroy_subscription(markers)
        ends = {marker.ns: len(marker.points) for marker in pictures[0] if marker.ns.startswith("lanes")}
        assert ends == {"lanes": 2 * 21, "lanes/lifts": 2 * 4, "lanes/closed": 2 * 4}  # an arrowhead is two lines

        assert taskalloc("open", "tugs/L2:0", "store_2").count("is open\n") == 2
        linen = record_when(fleet, "linen", lambda record: record.state.ended)
        assert (linen.state, linen.robot) == ("completed", "tug")
        assert fleet.list(TIMEOUT).closed_in_words == ("the lane from door_3 to room_3",)
    assert "Traceback" not in capfd.readouterr().err


def test_nodes_that_plan_on_a_map_from_a_topic_keep_their_graph_and_tell_when_it_differs(fleet, write, tmp_path):
    def site(folder, detour):
        (tmp_path / folder).mkdir()
        corners = [[1, 1, {"name": "a"}], [1, detour, {}], [9, detour, {}], [9, 1, {"name": "b"}]]
        level = {"vertices": corners, "lanes": [[0, 1, {}], [1, 2, {}], [2, 3, {}]]}
        write(json.dumps({"levels": {"L1": level}}), f"{folder}/lanes.yaml")
        robots = [{"id": "r", "position": "a", "speed": 1}, {"id": "s", "position": "b", "speed": 1}]
        keys = {"version": 1, "graph": "lanes.yaml", "robots": robots}
        return Deployment(path=write(json.dumps(keys), f"{folder}/site.yaml"), map_topic="map", use_sim_time=True)

    ours, theirs, inspector = site("ours", 8), site("theirs", 7), Inspector(fleet)
    grid = OccupancyGrid(data=[0] * 400)
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "map", 0.5, 20, 20
    fleet.node.create_publisher(OccupancyGrid, "map", qos.STATE).publish(grid)

    with supervise([*ours.simulated_fleet(100)[:-1], theirs.agent("s")]):
        taskalloc("submit", "--id", "t", "--position", "a", "--dropoff", "b")
        (run,) = record_when(fleet, "t", lambda record: record.state == "completed").executions
        assert run.end - run.start >= 7 + 8 + 7 - 0.1  # straight across the map, it would take 8 s

        def warned():
            seen = inspector.inspect()
            found = {(finding.node, finding.fault) for finding in diagnose(ours.scenario, seen)}
            is_named = found == {("s", "scenario"), ("s", "map")}
            return is_named and "May not agree with s" in seen.agents["r"].problems

        listing_when(fleet, lambda _: warned())
