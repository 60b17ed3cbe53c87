"""A real task manager's history: across a kill, over ROS, from the command line, and after archiving."""

import json
import subprocess
import time

import pytest

from support.system import TASKALLOC, TIMEOUT, record_when
from taskalloc_ros import InputError, Task
from taskalloc_ros.ros.client.recorder import LiveRecorder


def taskalloc(*words, status=0):
    done = subprocess.run([*TASKALLOC, *map(str, words)], capture_output=True, text=True, timeout=TIMEOUT, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


def test_a_shift_is_logged_across_a_kill_listed_replayed_and_archived(site, fleet, tmp_path):
    site = site({"a": 0}, [Task("listed", (1, 0))])
    site.release()
    fleet.submit(Task("first", (2, 0), labels={"order": "1"}), TIMEOUT)
    for task in "listed", "first":
        record_when(fleet, task, lambda record: record.state == "completed")
    fleet.operate("api/fleet_log", timeout=TIMEOUT)  # which writes what the fleet log has in memory
    before = fleet.operate("api/events", timeout=TIMEOUT)
    site.nodes.kill("task_manager")
    killed_at = time.time()
    site.nodes.restart("task_manager")
    fleet.submit(Task("second", (3, 0), labels={"order": "2"}), TIMEOUT)
    record_when(fleet, "second", lambda record: record.state == "completed")

    after = fleet.operate("api/events")
    assert (after["mission"], after["events"][: before["last"]]) == (before["mission"], before["events"])
    assert [event["sequence"] for event in after["events"]] == list(range(1, after["last"] + 1))
    assert sorted(e["task"] for e in after["events"] if e["state"] == "completed") == ["first", "listed", "second"]
    page = fleet.operate("api/find_tasks", body={"label": ["order"], "robot": "a", "since": -600, "limit": 1})
    rest = fleet.operate("api/find_tasks", body={"label": ["order"], "page": page["next_page"]})
    assert ([task["id"] for task in page["tasks"] + rest["tasks"]], rest["next_page"]) == (["first", "second"], None)
    (task,) = json.loads(taskalloc("history", "--label", "order=2", "--since", "1h", "--json"))["tasks"]
    assert (task["id"], task["state"], task["labels"]) == ("second", "completed", {"order": "2"})

    (latecomer := LiveRecorder(fleet, site.scenario, None)).catch_up(600)
    recording = latecomer.recording(fleet.list(TIMEOUT))
    start = fleet.list(TIMEOUT).start_time
    for name in "first", "second":
        logged = [(e["state"], pytest.approx(e["time"] - start)) for e in after["events"] if e["task"] == name]
        assert [(change.state, change.at) for change in recording.changes[name]][-2:] == logged[-2:]
    assert recording.activities["a"][0].at < killed_at - start

    journals = tmp_path / "journals"
    assert "leave out --journal" in taskalloc("history", "--journal", journals / "task_manager.journal", status=2)
    live = json.loads((tmp_path / taskalloc("history", "--run", tmp_path / "live.json").strip()).read_text())
    assert (len(live["outages"]), live["metrics"]["completed"]) == (1, 3)
    assert live["robots"][0]["history"][-1]["status"] == "alive"

    (outcome,) = json.loads(taskalloc("archive", "--before", "0s", "--json"))["archives"]
    assert (outcome["moved"]["records"], outcome["moved"]["events"]) == (2, after["last"])
    assert json.loads(taskalloc("status", "--json"))["counts"]["completed"] == 3
    with pytest.raises(InputError, match="have been archived"):
        fleet.operate("api/events", body={"after": 1})

    site.nodes.stop("a_agent")
    assert "task_manager.journal is in use" in taskalloc("archive", "--before", "0s", "--journal-dir", journals)
    site.nodes.stop("task_manager")
    both = "--journal", outcome["file"], "--journal", journals / "task_manager.journal"
    taskalloc("history", *both, "--run", tmp_path / "stored.json")
    stored = json.loads((tmp_path / "stored.json").read_text())
    assert {task["id"]: task for task in stored["tasks"]} == {task["id"]: task for task in live["tasks"]}
