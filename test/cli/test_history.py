"""`taskalloc history --journal`, on the journal of a simulated shift whose robots' true places are known."""

import csv
import io
import json
import math
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime, timezone
from unittest.mock import ANY

import numpy as np
import pytest
from click.testing import CliRunner

from common.logged_mission import LoggedMission
from support import ROOT
from taskalloc_ros import Robot, Scenario, Task, dump_scenario
from taskalloc_ros.cli.main import main
from taskalloc_ros.fleet.ledger.store import Changes, Notes
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.faults import TASK_MANAGER, Action, Fault
from taskalloc_ros.model.record import State, TaskRecord

FORMULA, MARKUP = "=1+1", "[bold]<b>\x1b[2J"


def taskalloc(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code == status, (result.output, result.exception)
    return result.output


@pytest.fixture(scope="module")
def shift(tmp_path_factory):
    """The task manager is down from 320 s to 340 s, `b` is dead from 380 s on, and the shift ends at 450 s."""
    folder = tmp_path_factory.mktemp("shift")
    robots = [Robot("a", (0, 0)), Robot("b", (0, 40)), Robot("c", (90, 90))]
    tasks = [
        Task(
            f"t{n}",
            (n * 7 % 30, 40 * (n % 2)),
            dropoff=(n * 11 % 30, 10 + 20 * (n % 2)),
            duration=3,
            announce_at=20 * n,
        )
        for n in range(21)
    ]
    faults = [Fault(320, Action.CRASH, [[TASK_MANAGER]]), Fault(340, Action.RESTART, [[TASK_MANAGER]])]
    faults += [Fault(380, Action.KILL, [["b"]]), *(Fault(355, Action.CUT, [["c", other]], until=370) for other in "ab")]
    (folder / "site.yaml").write_text(dump_scenario(scenario := Scenario(robots, tasks, faults=faults)))
    mission, places = LoggedMission(scenario, folder / "task_manager.journal"), {}
    for at in range(1, 451):
        mission.run(at)
        places[at] = {name: robot.position(at)[:2] for name, robot in mission.robots.items()}
        if at in (400, 420):
            mission.manager.pause("c", mission.now, undo=at == 420)
    return folder, places, mission.finish()


@pytest.mark.parametrize(
    ("options", "since", "until"), [([], 0, 450), (["--since", "135s", "--until", "20s"], 315, 430)]
)
def test_a_replay_has_the_robots_real_tracks_and_the_tasks_true_times(shift, tmp_path, options, since, until):
    folder, places, records = shift
    journal = "--journal", folder / "task_manager.journal"
    assert "the journal names no scenario" in taskalloc("history", *journal, "--run", tmp_path / "run.json", status=2)
    taskalloc("history", folder / "site.yaml", *journal, *options, "--run", tmp_path / "run.json")
    taskalloc("report", tmp_path / "run.json")
    run = json.loads((tmp_path / "run.json").read_text())
    assert (run["start_time"], run["end"]) == (since, until - since)

    for robot in run["robots"]:
        times, *axes = zip(*robot["track"], strict=True)
        for at in (at for at in range(since + 1, until) if not 314 < at < 343):
            shown = [np.interp(at - since, times, axis) for axis in axes]
            assert math.dist(shown, places[at][robot["id"]]) < 1.1, (robot["id"], at)  # a heartbeat's drive
    _, b, c = run["robots"]
    assert [since + entry["at"] for entry in b["history"] if entry["status"] == "silent" and entry["at"] > 2] == [
        pytest.approx(380, abs=1.1)
    ]
    assert [link["to"] for link in c["links"] if link["at"] > 2] == [[], "all"]
    assert run["outages"] == [pytest.approx({"start": 317.5 - since, "end": 340 - since}, abs=2.6)]
    split, joined = (link["at"] for link in c["links"] if link["at"] > 2)
    assert run["partitions"] == [
        {"start": pytest.approx(split, abs=1.1), "end": pytest.approx(joined, abs=1.1), "groups": ANY}
    ]
    assert ["c"] in run["partitions"][0]["groups"]
    assert run["pauses"] == [pytest.approx({"robot": "c", "start": 400 - since, "end": 420 - since}, abs=1.1)]

    expected = [r for r in records if r.task.announce_at <= until and (r.changed_at >= since or not r.state.ended)]
    assert [task["id"] for task in run["tasks"]] == [record.task.id for record in expected]
    for task, record in zip(run["tasks"], expected, strict=True):
        has_ended = record.state.ended and record.changed_at <= until
        assert (task["state"] == "completed") == has_ended
        if has_ended:
            assert task["history"][-1]["at"] == pytest.approx(record.executions[-1].end - since, abs=0.01)
            assert task["history"][-2]["state"] == "running"


@pytest.fixture
def day(tmp_path):
    noon = datetime(2020, 6, 1, 12, tzinfo=timezone.utc).timestamp()
    records = [
        TaskRecord(Task(FORMULA, labels={"@key": "-2+3", "note": MARKUP}), State.FAILED, "a", "+jam", changed_at=noon),
        TaskRecord(Task("later"), State.COMPLETED, "b", changed_at=noon + 7_200),
    ]
    with closing(Journal(path := tmp_path / "m.journal", "m", noon)) as journal:
        journal.save(Changes(Notes(), records), durable=True)
    return "history", "--journal", path


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        (["--robot", "b"], ["later"]),
        (["--state", "failed", "--state", "open"], [FORMULA]),
        (["--label", "@key=-2+3"], [FORMULA]),
        (["--since", "2020-06-01T13:00Z"], ["later"]),
        (["--since", "2020-05-30", "--until", "2020-06-01T14:30+02:00"], [FORMULA]),
        (["--since", "8h"], []),
    ],
)
def test_the_options_choose_tasks(day, options, ids):
    assert [task["id"] for task in json.loads(taskalloc(*day, *options, "--json"))["tasks"]] == ids


def test_ids_and_labels_stay_text(day):
    first = next(csv.DictReader(io.StringIO(taskalloc(*day, "--csv").removeprefix("\ufeff"))))
    assert [first[key] for key in ("id", "reason", "label:@key")] == ["'=1+1", "'+jam", "'-2+3"]
    assert "[bold]<b>?[2J" in taskalloc(*day)
    assert json.loads(taskalloc(*day, "--json"))["tasks"][0]["labels"] == {"@key": "-2+3", "note": MARKUP}


def test_archiving_a_stopped_journal_splits_its_history_between_two_files(shift, tmp_path):
    shutil.copy(shift[0] / "task_manager.journal", path := tmp_path / "task_manager.journal")
    with closing(Journal(path, "")) as journal:
        journal.keep_listed_tasks({})

    def ids(*files):
        words = [word for file in files for word in ("--journal", file)]
        return sorted(task["id"] for task in json.loads(taskalloc("history", *words, "--json"))["tasks"])

    (outcome,) = json.loads(taskalloc("archive", "--journal-dir", tmp_path, "--before", "4m 10s", "--json"))["archives"]
    assert ids(outcome["file"]) == sorted(r.task.id for r in shift[2] if r.state.ended and r.changed_at < 200)
    assert sorted(ids(outcome["file"]) + ids(path)) == ids(outcome["file"], path) == sorted(f"t{n}" for n in range(21))
    with closing(Journal(other := tmp_path / "anew", "task_manager", 5.0)):
        pass
    assert "another mission" in taskalloc("history", "--journal", outcome["file"], "--journal", other, status=2)


def test_a_released_agents_journal_is_listed_and_replayed_and_stays_as_it_was(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a.journal")) as database:
        database.executescript((ROOT / "test/released/agent-journal.sql").read_text(encoding="utf-8"))
        database.execute("PRAGMA journal_mode = WAL")
    before = path.read_bytes()
    (task,) = json.loads(taskalloc("history", "--journal", path, "--state", "completed", "--json"))["tasks"]
    assert task["executions"] == [{"robot": "a", "start": 5.0, "end": 15.0, "outcome": "completed"}]
    assert ([*tmp_path.iterdir()], path.read_bytes()) == ([path], before)
    words = "history", ROOT / "test/released/shift.yaml", "--journal", path, "--run"
    taskalloc("report", taskalloc(*words, tmp_path / "run.json").strip())
    assert "is not a run record" in taskalloc(*words, path, status=2)
    assert path.read_bytes() == before
    assert "must be a date such as" in taskalloc("history", "--journal", path, "--since", "noon", status=2)
    assert "the journal " + str(tmp_path / "run.json") in taskalloc(
        "history", "--journal", tmp_path / "run.json", status=2
    )
