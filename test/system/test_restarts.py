"""Real nodes that come back: without a journal, from a freeze, with an edited file, a day later, or on a full disk."""

import json
import shutil
import signal
import subprocess
import time
from contextlib import closing
from dataclasses import replace

import pytest

from support.system import TASKALLOC, TIMEOUT, listing_when, record_when
from taskalloc_ros import InputError, Robot, Task
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.faults import Timeouts

DAY = 86_400


def taskalloc(*words):
    return subprocess.run([*TASKALLOC, *map(str, words)], capture_output=True, text=True, timeout=TIMEOUT, check=False)


def has_state(fleet, task, state):
    return record_when(fleet, task, lambda record: record.state == state)


def restart(site, *names):
    site.nodes.stop(*names)
    for name in names:
        site.nodes.restart(name)


@pytest.mark.parametrize("policy", ["continue", "hold"])
def test_an_agent_with_a_new_journal_repeats_nothing_that_the_task_manager_knows_to_be_done(
    site, fleet, tmp_path, policy
):
    site = site({"a": 0}, [Task("first", (1, 0)), Task("later", (2, 0), announce_at=4)], on_partition=policy)
    site.release()
    has_state(fleet, "later", "completed")
    site.nodes.stop("a_agent")
    site.nodes.start(replace(site.deployment, journal_dir=str(tmp_path / "new")).agent("a"))
    site.until(lambda: site.statuses["a"][0].ledger.boot != site.status("a").ledger.boot)
    site.await_heartbeats("a", 8)  # until after it has announced `later` too
    fleet.submit(Task("last", (3, 0)), TIMEOUT)
    has_state(fleet, "last", "completed")
    assert site.robots["a"].started == ["first", "later", "last"]


@pytest.mark.parametrize("witness", ["b_agent", "task_manager"])
def test_an_agent_that_was_frozen_sends_no_goal_for_a_task_that_another_has_done(site, fleet, witness):
    site = site({"a": 0, "b": 1000}, timeouts=Timeouts(startup=15))
    a, agent = site.robots["a"], site.nodes.children["a_agent"]
    site.release()
    listing_when(fleet, lambda listing: len(listing.robots) == 2 and listing.done)
    fleet.submit(Task("booked", (0, 0), earliest=25), TIMEOUT)  # its time to set out comes while it is frozen
    site.until(lambda: site.plan("a") == ["booked"])
    agent.send_signal(signal.SIGSTOP)
    assert has_state(fleet, "booked", "completed").robot == "b"
    site.nodes.stop(*{"b_agent", "task_manager"} - {witness})
    site.until(lambda: "a_agent" not in fleet.node.get_node_names())  # DDS has given it up
    fleet.wait(8)  # the rest of the freeze that is under test, and not a wait for anything
    agent.send_signal(signal.SIGCONT)
    heard = len(site.statuses["a"])
    site.until(lambda: len(site.statuses["a"]) > heard + 2 and site.status("a").at_rest)
    assert a.started == []


def test_a_renamed_scenario_is_warned_of_until_the_mission_is_resumed_or_archived(site, fleet, tmp_path, capfd):
    site = site({"a": 0}, [Task("done", (1, 0))], name="monday", without=["a_agent", "task_manager"])
    site.release()
    nodes = replace(site.deployment, journal_dir="").fleet()
    for node in nodes:
        site.nodes.start(node)
    fleet.submit(Task("order", (0, 0), earliest=DAY), TIMEOUT)
    has_state(fleet, "done", "completed")
    assert "is in use; stop the fleet first" in taskalloc("archive", site.path).stderr

    def warnings_as(name):
        site.edit(name=name)
        restart(site, "a_agent", "task_manager")
        listing_when(fleet, lambda listing: listing.robots)
        return json.loads(taskalloc("status", "--json").stdout).get("warnings")

    warning = warnings_as("tuesday")[0]
    for words in "'monday' has unfinished tasks: order", "does again: done", "put `name: 'monday'` in the scenario":
        assert words in warning
    assert warning in capfd.readouterr().err
    assert " ".join(warning.split()) in " ".join(taskalloc("status").stdout.split())

    site.nodes.stop("a_agent", "task_manager")
    assert "there are the missions monday, tuesday" in taskalloc("archive").stderr
    assert taskalloc("archive", "--mission", "tuesday").returncode == 0
    assert warnings_as("monday") == []
    assert record_when(fleet, "order", bool).state.waiting


@pytest.mark.parametrize(
    "restarted", [["a_agent", "b_agent", "task_manager"], ["task_manager"], ["b_agent"]], ids="+".join
)
def test_an_edit_wins_for_a_task_that_has_not_begun_and_a_deleted_one_is_cancelled(site, fleet, capfd, restarted):
    """The old position of `up` comes first in the alphabet, and that of `down` last."""
    places = {"done": 1, "running": 2, "up": 50, "down": 60, "deleted": 70}
    site = site({"a": 0, "b": 1e5}, [Task(name, (x, 0), duration=100) for name, x in places.items()])
    a = site.robots["a"]
    site.until(lambda: a.task == "done")
    a.finish()
    site.until(lambda: a.task == "running" and len(site.plan("a")) == 3)
    has_state(fleet, "running", "running")
    fleet.submit(Task("submitted", (80, 0)), TIMEOUT)

    moved = {"done": 0.5, "running": 1.5, "up": 55, "down": 45}
    site.edit(tasks=[Task(name, (x, 0), duration=100) for name, x in moved.items()])
    for name in restarted:
        site.nodes.kill(name)
    for name in restarted:
        site.nodes.restart(name)
    assert has_state(fleet, "deleted", "cancelled").reason == "it was deleted from the scenario"
    site.until(lambda: sorted(site.plan("a")) == ["down", "submitted", "up"])
    site.release()
    listing = listing_when(fleet, lambda listing: listing.done)
    expected = {"done": 1, "running": 2, "up": 55, "down": 45, "deleted": 70, "submitted": 80}
    assert {record.task.id: record.task.position[0] for record in listing.records} == expected
    assert site.started == ["done", "down", "running", "submitted", "up"]
    log = capfd.readouterr().err
    for words in (
        "'up' was changed in the scenario: it has a new position",
        "'down' was changed in the scenario: it has a new position",
        "'deleted' was deleted from the scenario: it is cancelled",
        "'done' was changed in the scenario: it is completed already",
        "'running' was changed in the scenario: it has begun",
    ):
        assert words in log


def test_the_next_day_the_reasons_say_when_the_mission_began_and_archiving_begins_anew(site, fleet, tmp_path):
    folder = tmp_path / "journals"
    for node in "a_agent", "task_manager":
        with closing(Journal(folder / f"{node}.journal", f"{node} in the scenario 'scenario'", time.time() - DAY)):
            pass
    site = site({"a": 0}, [Task("added", (1, 0), deadline=600)], robots={"a": {"battery": 3600}})
    site.release()
    fleet.submit(Task("today", (2, 0)), TIMEOUT)
    assert "its deadline had passed when the task manager started" in has_state(fleet, "added", "dropped").reason
    reason = record_when(fleet, "today", lambda record: "past its `battery`" in record.reason).reason
    assert ("(24 h ago)" in reason, "`taskalloc archive`" in reason) == (True, True)
    site.until_diagnosed("a_agent", "(24 h ago)")

    site.nodes.stop("a_agent", "task_manager")
    moved = json.loads(taskalloc("archive", "--journal-dir", folder, "--json").stdout)
    assert moved["journals"] == ["a_agent.journal", "task_manager.journal"]
    with closing(
        Journal(folder / moved["folder"] / "task_manager.journal", "task_manager in the scenario 'scenario'")
    ) as old:
        assert old.find("today").state.waiting
    restart(site, "a_agent", "task_manager")
    assert has_state(fleet, "added", "completed").robot == "a"


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    if (
        not shutil.which("mount")
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "none", folder], check=False).returncode
    ):
        pytest.skip("mounting a small disk needs root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.mark.parametrize("has_journal", [False, True])
def test_a_task_manager_that_starts_on_a_full_disk_refuses_requests_until_there_is_room(
    small_disk, site, fleet, has_journal
):
    site = site({"a": 0}, without=["task_manager"])
    manager = replace(site.deployment, journal_dir=str(small_disk / "journals")).task_manager()
    if has_journal:
        site.nodes.start(manager)
        fleet.submit(Task("old", (0, 0), earliest=DAY), TIMEOUT)
        site.nodes.stop("task_manager")
    with pytest.raises(OSError, match="No space"):
        (small_disk / "ballast").write_bytes(bytes(5_000_000))
    site.nodes.start(manager)
    site.until_diagnosed("task_manager", "Takes no requests")
    with pytest.raises(InputError, match="cannot be written"):
        fleet.submit(Task("new", (0, 0)), TIMEOUT)
    assert [record.task.id for record in fleet.list(TIMEOUT).records] == ["old"] * has_journal

    (small_disk / "ballast").unlink()
    fleet.submit(Task("new", (0, 0)), TIMEOUT)
    site.nodes.kill("task_manager")
    site.nodes.stop("a_agent")
    site.nodes.restart("task_manager")
    assert [record.task.id for record in fleet.list(TIMEOUT).records] == ["old"] * has_journal + ["new"]


def test_a_robot_that_was_removed_from_the_file_but_holds_a_task_is_silent_and_can_be_retired(site, fleet):
    site = site({"a": 0, "b": 1000}, [Task("one", (1, 0))], on_partition="hold")
    assert has_state(fleet, "one", "running").robot == "a"
    site.nodes.kill("a_agent")
    site.edit(robots=[Robot("b", (1000, 0))])
    restart(site, "b_agent", "task_manager")
    listing_when(fleet, lambda listing: listing.robots and listing.silent == ("a",))
    site.until_diagnosed("task_manager", "No word from a")
    fleet.retire("a", TIMEOUT)
    site.until(lambda: site.robots["b"].task == "one")
