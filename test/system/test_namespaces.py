"""Three machines, as network namespaces on a bridge of their own. Nothing routes out of them."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from support import ROOT
from support.system import TIMEOUT, with_helpers
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.ros.bringup.loopback import profile_variable

NAMES = "a", "b", "c"
LOSSY = "numgen random mod 100 < 30 counter drop"


def run(*words, text=None):
    return subprocess.run(words, input=text, text=True, capture_output=True, check=True).stdout


def space(name):
    return f"taskalloc-{os.getpid()}-{name}"


def filter_packets(name, rule):
    table = f'table ip wifi {{ chain in {{ type filter hook prerouting priority -500; iifname "eth0" {rule}; }}; }}'
    run("ip", "netns", "exec", space(name), "nft", "-f", "-", text=f"flush ruleset\n{table}\n")


@pytest.fixture
def network():
    if missing := [tool for tool in ("ip", "nft") if not shutil.which(tool)]:
        pytest.skip(f"needs iproute2 and nftables; there is no {missing[0]}")
    with ExitStack() as undo:
        try:
            for name in "switch", *NAMES:
                run("ip", "netns", "add", space(name))
                undo.callback(run, "ip", "netns", "delete", space(name))
            run("ip", "netns", "exec", space("switch"), "nft", "flush ruleset")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces are not permitted here: {error.stderr.strip()}")
        run("ip", "-n", space("switch"), "link", "add", "bridge", "up", "type", "bridge")
        for number, name in enumerate(NAMES, start=1):
            ends = f"link add name to-{name} up master bridge type veth peer name eth0 netns {space(name)}"
            run("ip", "-n", space("switch"), *ends.split())
            setup = f"address add 192.0.2.{number}/24 dev eth0\nlink set eth0 up\nlink set lo up\n"
            run("ip", "-n", space(name), "-batch", "-", text=setup)
            filter_packets(name, LOSSY)
        yield


@pytest.fixture
def machines(network, tmp_path):
    robots = [Robot(name, (100 * number, 0)) for number, name in enumerate(NAMES)]
    tasks = [Task(f"t{number}", (40 * number, 0), duration=10) for number in range(6)]
    (path := tmp_path / "site.yaml").write_text(dump_scenario(Scenario(robots, tasks, on_partition="hold")))
    env = with_helpers() | {profile_variable(): str(ROOT / "config/dds/unicast.xml")}
    with ExitStack() as undo:
        for name in NAMES:
            (tmp_path / name).mkdir()
            program = [sys.executable, "-m", "support.machine", path, name, tmp_path / name]
            process = subprocess.Popen(["ip", "netns", "exec", space(name), *program], env=env, cwd=tmp_path)
            undo.callback(process.wait, TIMEOUT)
            undo.callback(process.terminate)
        yield {name: tmp_path / name for name in NAMES}


def states_when(machines, condition):
    deadline, states = time.monotonic() + 2 * TIMEOUT, {}
    while time.monotonic() < deadline:
        paths = {name: folder / "state.json" for name, folder in machines.items()}
        states = {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}
        if len(states) == len(NAMES) and condition(states):
            return states
        time.sleep(0.1)
    raise AssertionError(f"the fleet never got there: {states}")


def all_of(states, key):
    return sorted(task for state in states.values() for task in state[key])


def agree_on(tasks):
    return lambda states: (
        all_of(states, "holds") == tasks and all(s["agrees"] and not s["silent"] for s in states.values())
    )


def test_three_machines_agree_with_30_percent_loss_and_again_after_a_partition_heals(machines):
    tasks = [f"t{number}" for number in range(6)]
    states_when(machines, agree_on(tasks))
    assert "packets 0 " not in run("ip", "netns", "exec", space("a"), "nft", "list ruleset")

    filter_packets("c", "drop")
    for name in "a", "b":
        filter_packets(name, f'ip saddr 192.0.2.3 drop; iifname "eth0" {LOSSY}')
    states_when(machines, lambda states: (states["a"]["silent"], sorted(states["c"]["silent"])) == (["c"], ["a", "b"]))
    (machines["c"] / "minority.task").touch()
    (machines["a"] / "majority.task").touch()
    states = states_when(machines, lambda states: "majority" in all_of(states, "holds"))
    assert "minority" not in all_of(states, "holds")

    for name in NAMES:
        filter_packets(name, LOSSY)
    tasks = ["majority", "minority", *tasks]
    states_when(machines, agree_on(tasks))
    for folder in machines.values():
        (folder / "release").touch()
    assert all_of(states_when(machines, agree_on([])), "started") == tasks
