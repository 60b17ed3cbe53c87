"""What users stored with a release opens whole. Commit 3eacb2c wrote the files in `released/`; never change them."""

import json
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner

from support import ROOT
from support.lockstep import Bench
from taskalloc_ros import Robot, Task, load_scenario, simulate
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.cli.main import main
from taskalloc_ros.fleet.messages import Ended, Execute, Resume
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.record import Execution, Outcome, State

RELEASED = ROOT / "test/released"
OWNER = "a_agent in the scenario 'shift'"


def test_a_scenario_means_what_it_meant():
    scenario = load_scenario(RELEASED / "shift.yaml")
    assert scenario.robots[1] == Robot("b", (50, 0), 1, capabilities=["scan"], home=(50, 5), return_by=1200)
    assert scenario.tasks[0] == Task("first", (5, 0), type="carry", duration=5, dropoff=(10, 0), deadline=8, value=3)
    then = json.loads((RELEASED / "shift-run.json").read_text(encoding="utf-8"))["metrics"]
    now = simulate(scenario).metrics
    assert {name: now[name] for name in then} == pytest.approx(then)


def test_a_run_record_becomes_a_page_with_all_of_it(tmp_path):
    printed = (RELEASED / "shift-run.json").read_text(encoding="utf-8")
    (tmp_path / "run.json").write_text(printed, encoding="utf-8")
    assert CliRunner().invoke(main, ["report", str(tmp_path / "run.json")]).exit_code == 0
    held = (tmp_path / "run.html").read_text().partition('type="application/json">')[2].partition("</script>")[0]
    assert json.loads(held) == json.loads(printed)


def test_an_agent_that_is_upgraded_in_mid_task_goes_on_from_its_journal(tmp_path):
    """The robot had completed `first` and set out for `second`."""
    with closing(sqlite3.connect(path := tmp_path / "a_agent.journal")) as database:
        database.executescript((RELEASED / "agent-journal.sql").read_text(encoding="utf-8"))
    bench = Bench({"a": 0, "b": 50}, [])
    bench.scenario = configure(load_scenario(RELEASED / "shift.yaml"))
    with closing(Journal(path, OWNER)) as journal:
        bench.stores["a"] = journal
        for name in "ab":
            bench.start(name)
        bench.run(mission=35.0)
        assert [(command.goal.task.id, command.goal.key) for command in bench.sent("a", Resume)] == [("second", "0 2")]
        bench.agents["a"].report(Ended(State.COMPLETED, started=25.0, ended=35.0), bench.now)
        bench.run()
    assert bench.sent("a", Execute) == []
    with closing(Journal(path, OWNER)) as journal:
        assert journal.find("first").executions == (Execution("a", 5.0, 15.0, Outcome.COMPLETED),)
        assert journal.find("second").executions == (Execution("a", 25.0, 35.0, Outcome.COMPLETED),)
        assert journal.notes.position == (20, 0, 0)
