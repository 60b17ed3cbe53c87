import json
import os
import signal
from contextlib import suppress

import psutil
import pytest

from support import own_robot
from support.system import CASES, SCENARIO, TIME_SCALE, TIMEOUT, check_fleet, listing_when
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise


@pytest.mark.parametrize(("topology", "algorithm"), CASES)
def test_a_fleet_carries_out_its_mission(up, fleet, topology, algorithm):
    shape = [] if topology == "links" else ["--topology", topology]
    up(SCENARIO, *shape, "--algorithm", algorithm, "--time-scale", TIME_SCALE)
    check_fleet(fleet, topology, algorithm)


def test_agents_that_share_two_processes_are_still_a_node_each(up, fleet):
    process = up(SCENARIO, "--topology", "row", "--processes", 2, "--time-scale", TIME_SCALE)
    check_fleet(fleet, "row", "exchange")
    assert len(psutil.Process(process.pid).children()) == 4  # with the simulator and the task manager


def test_a_users_own_robot_is_driven_through_the_action(fleet):
    with supervise(Deployment(path=own_robot.SCENARIO).fleet()):
        own_robot.check_own_robot(fleet)


def test_until_done_prints_one_json_object_and_two_fleets_share_a_domain_under_two_namespaces(up):
    common = SCENARIO, "--time-scale", TIME_SCALE, "--until-done", "--json"
    no_swaps = "--algorithm", "pi-maxass", "--set", "swap_distance=0"
    east, west = up(*common, "--namespace", "east"), up(*common, "--namespace", "west", *no_swaps)
    runs = [json.loads(process.communicate(timeout=TIMEOUT)[0]) for process in (east, west)]
    assert (east.returncode, west.returncode) == (0, 0)
    assert [run["algorithm"] for run in runs] == ["exchange", "pi-maxass"]
    assert [(run["metrics"]["completed"], run["metrics"]["dropped"]) for run in runs] == [(5, 1), (4, 2)]


def heed_signals():
    """`up` goes on ignoring a signal that its parent ignored, as under nohup."""
    for sign in signal.SIGINT, signal.SIGHUP:
        signal.signal(sign, signal.SIG_DFL)


def running(up, fleet, *words):
    """Start a fleet of one robot, and return it with its three nodes once it is at work."""
    process = up(own_robot.SCENARIO, "--time-scale", 0.001, *words, start_new_session=True, preexec_fn=heed_signals)
    listing_when(fleet, lambda listing: any(status.task for status in listing.robots))
    nodes = psutil.Process(process.pid).children()
    assert len(nodes) == 3
    return process, nodes


def gone(node):
    try:
        return node.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("sign", "words", "status"),
    [(signal.SIGINT, [], 0), (signal.SIGINT, ["--until-done"], 130), (signal.SIGTERM, [], 0), (signal.SIGHUP, [], 0)],
)
def test_ctrl_c_gives_a_last_account_and_leaves_no_process_behind(up, fleet, sign, words, status):
    process, nodes = running(up, fleet, "--json", *words)
    os.killpg(process.pid, sign)
    run = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert process.returncode == status
    assert [task["id"] for task in run["tasks"]] == ["works", "jams", "refused"]
    assert all(map(gone, nodes))


def test_a_node_that_hangs_is_killed(up, fleet):
    process, nodes = running(up, fleet)
    nodes[0].suspend()
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=TIMEOUT)
    assert all(map(gone, nodes))


def test_even_kill_9_leaves_no_process_behind(up, fleet):
    process, nodes = running(up, fleet)
    process.kill()
    process.communicate()
    assert fleet.wait(TIMEOUT, lambda: all(map(gone, nodes)))


def test_a_simulator_that_dies_is_named_and_the_rest_are_stopped(up, fleet):
    process, nodes = running(up, fleet)
    next(node for node in nodes if "__node:=simulator" in node.cmdline()).kill()
    process.communicate(timeout=TIMEOUT)
    assert process.returncode == 1
    assert "simulator was killed by signal 9" in process.log.read_text()
    assert all(map(gone, nodes))


def test_a_task_manager_that_dies_whenever_it_starts_is_not_restarted_for_ever(up, fleet):
    process = up(SCENARIO, "--time-scale", TIME_SCALE, "--until-done")
    killed = set()

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            for node in psutil.Process(process.pid).children():
                if "__node:=task_manager" in node.cmdline():
                    node.kill()
                    killed.add(node.pid)
        return process.poll() is not None

    assert fleet.wait(TIMEOUT, has_ended)
    assert (process.returncode, len(killed)) == (1, 2)
    assert "task_manager was killed by signal 9, so the fleet was stopped" in process.log.read_text()


def test_the_scenarios_kills_and_restarts_strike_real_processes(up, write):
    text = """
    version: 1
    timeouts: {takeover: 1}
    robots:
      - {id: a, position: [0, 0], speed: 1, capabilities: [lift]}
      - {id: b, position: [100, 0], speed: 1, capabilities: []}
    tasks:
      - {id: orphan, position: [1, 0], duration: 50}
      - {id: only-a, type: lift, position: [5, 0], announce_at: 20}
    faults:
      - {at: 10, kill: a}
      - {at: 50, kill: task_manager}
      - {at: 400, restart: a}
    """
    process = up(write(text), "--time-scale", TIME_SCALE, "--until-done", "--json")
    run = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert process.returncode == 0
    orphan, only_a = ([(e["robot"], e["outcome"]) for e in task["executions"]] for task in run["tasks"])
    assert (orphan, only_a) == ([("a", "failed"), ("b", "completed")], [("a", "completed")])
    assert run["tasks"][1]["executions"][0]["start"] > 400


def test_every_socket_is_on_loopback_and_a_second_fleet_in_the_same_place_is_refused(up, fleet):
    _, nodes = running(up, fleet)
    sockets = [link for link in psutil.net_connections() if link.pid in {node.pid for node in nodes}]
    assert {link.laddr.ip for link in sockets} == {"127.0.0.1"}
    second = up(own_robot.SCENARIO)
    second.communicate(timeout=TIMEOUT)
    assert second.returncode == 2
    assert "a fleet is up in ROS domain" in second.log.read_text()
