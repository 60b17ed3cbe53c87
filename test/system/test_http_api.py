"""The HTTP API of real processes, as an ordering system uses it."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from urllib.parse import quote

import pytest

from support import ROOT
from support.api_client import HOSTILE, TOKEN, Client, events_in, free_port, start_dashboard
from support.system import TIMEOUT
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

ONE_CART = "version: 1\nrobots: [{id: cart, position: [0, 0], speed: 100}]"


def test_an_ordering_system_sees_each_outcome_once_while_the_server_and_the_task_manager_are_killed(
    site, fleet, tmp_path
):
    place = site({"a": 0, "b": 6}, robots={name: {"speed": 100} for name in "ab"})
    place.release()
    api, printed = start_dashboard(place.nodes, port := free_port()), tmp_path / "outcomes"
    command = [sys.executable, "-I", "-S", ROOT / "examples/ordering_client.py", api.address, "--orders", "200"]
    options = {"cwd": tmp_path, "env": {"TASKALLOC_TOKEN": TOKEN}}  # with no ROS, and no package at all
    with printed.open("w") as stdout, subprocess.Popen(command, stdout=stdout, **options) as client:
        try:
            place.until(lambda: len(place.started) >= 5)
            place.nodes.kill("task_manager")
            place.nodes.restart("task_manager")
            seen = printed.read_text().count("\n")
            place.until(lambda: printed.read_text().count("\n") > seen + 10)
            place.nodes.kill("dashboard")
            assert client.poll() is None
            start_dashboard(place.nodes, port)
            place.until(lambda: client.poll() is not None)
        finally:
            client.kill()
    assert client.returncode == 0

    outcomes = [json.loads(line) for line in printed.read_text().splitlines()]
    expected = {f"order-{n}": "completed" if n % 10 else "cancelled" for n in range(1, 201)}
    assert sorted((each["task"], each["state"]) for each in outcomes) == sorted(expected.items())
    records = fleet.list(TIMEOUT).records
    assert {record.task.id: record.state for record in records} == expected
    done = sorted((each["task"], each["robot"]) for each in outcomes if each["state"] == "completed")
    assert done == sorted((task, name) for name, robot in place.robots.items() for task in robot.started)
    express = {f"order-{n}" for n in range(5, 201, 10)}
    assert {each["task"] for each in outcomes if "express" in each["labels"]} == express
    assert {record.task.id for record in records if record.task.priority == 5} == express


def test_a_server_that_starts_first_says_what_is_known_and_its_stream_outlasts_the_task_manager(write, tmp_path):
    manager = Deployment(path=write(ONE_CART), journal_dir=str(tmp_path)).task_manager()
    with supervise([]) as nodes, ThreadPoolExecutor(40) as threads:
        api = start_dashboard(nodes, free_port())
        api.when("/metrics", lambda text: "taskalloc_task_manager_up 0.0" in text)
        unsent = threads.submit(api, "POST", "tasks", {"id": "unsent", "position": [1, 1]})
        with api.stream() as frames:
            assert unsent.result().refusal == (503, "unavailable", "")
            nodes.start(manager)
            api.when("robots", bool)
            orders = [{"id": f"t{n}", "position": [n, 0], "duration": 1 if n % 2 else -1} for n in range(40)]
            replies = threads.map(lambda order: api("POST", "tasks", order), orders)
            assert [reply.body.get("id") or reply.body["field"] for reply in replies] == [
                f"t{n}" if n % 2 else "duration" for n in range(40)
            ]

            nodes.children["task_manager"].send_signal(signal.SIGSTOP)
            doubtful = api("POST", "tasks", {"position": [2, 2]})
            assert doubtful.refusal == (504, "unknown", "")
            nodes.kill("task_manager")
            nodes.restart("task_manager")
            api.when("robots", bool)
            assert api("POST", "tasks", {"id": (made := doubtful.body["ids"][0]), "position": [2, 2]}).status in (
                200,
                201,
            )
            events = [*islice(events_in(frames), 21)]
        assert sorted(event["task"] for event in events) == sorted([made, *(f"t{n}" for n in range(1, 40, 2))])
        assert events == api("GET", "events").body["events"]


def test_each_route_of_a_private_fleet_keeps_ids_and_labels_as_text(up, write):
    secret = write(f"{TOKEN}\n", "token")
    process = up(write(ONE_CART), "--dashboard", port := free_port(), "--token-file", secret, "--private")
    api, labels = Client(port), {"<b>": "=1+1\n\ndata: forged\x1b[2J"}
    api.when("robots", lambda body: body["robots"][0]["state"] == "idle")
    assert Client(port, None)("GET", "tasks").status == 401
    assert api("POST", "tasks", {"id": "nowhere"}).refusal == (400, "invalid", "position")
    assert api("POST", "pause").body["paused"]
    for name in HOSTILE:
        order, path = {"id": name, "position": [1, 2], "labels": labels}, f"tasks/{quote(name, safe='')}"
        assert api("POST", "tasks", order)[:2] == (201, {"id": name, "created": True, "state": "open"})
        assert (again := api("POST", "tasks", [order])).status == 200
        assert not again.body["tasks"][0]["created"]
        assert api("POST", "tasks", order | {"duration": 9}).status == 409
        assert api("PATCH", path, {"labels": {"id": name}}).body["labels"] == labels | {"id": name}
        assert [task["id"] for task in api("GET", f"tasks?label=id={quote(name, safe='')}").body["tasks"]] == [name]
        assert api("POST", f"{path}/cancel").body["state"] == api("GET", path).body["state"] == "cancelled"
    retried = api("POST", f"tasks/{quote(HOSTILE[0], safe='')}/retry")
    assert (retried.status, retried.body["id"]) == (201, f"{HOSTILE[0]}~2")
    assert api("POST", "robots/cart/pause").body["robots"][0]["paused"]
    assert api("POST", "robots/ghost/pause").status == 404
    assert (api("POST", "resume").status, api("POST", "robots/cart/resume").status) == (200, 200)

    with api.stream() as frames:
        endings = [*islice((e for e in events_in(frames) if e["state"] in ("cancelled", "completed")), 7)]
    assert [event["task"] for event in endings] == [*HOSTILE, f"{HOSTILE[0]}~2"]
    assert all(event["labels"]["<b>"] == labels["<b>"] for event in endings)
    metrics = api("GET", "/metrics").body
    assert 'taskalloc_tasks{state="cancelled"} 6.0' in metrics
    assert "<" not in metrics
    process.terminate()
    said = process.communicate(timeout=TIMEOUT)[0] + process.log.read_text()
    assert HOSTILE[0] in said
    assert not any(text in said for text in (TOKEN, "\x1b", "\ndata: forged"))


@pytest.mark.parametrize(("token", "cause"), [("", "is empty"), ("two words", "one word"), ("sécret", "ASCII")])
def test_a_token_that_no_client_could_send_is_refused_and_not_shown(up, write, token, cause):
    process = up(write(ONE_CART), env=os.environ | {"TASKALLOC_TOKEN": token})
    process.communicate(timeout=TIMEOUT)
    said = process.log.read_text()
    assert (process.returncode, said.startswith("error: TASKALLOC_TOKEN: "), cause in said) == (2, True, True)
    assert not token or token not in said
