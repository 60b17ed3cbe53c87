"""A real task manager with more tasks than `status` and the page show."""

import json
import re
import subprocess
import sys
from contextlib import closing, suppress
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from click.testing import CliRunner

from support.history import deliveries
from support.system import TASKALLOC, TIMEOUT, call
from taskalloc_ros import srv
from taskalloc_ros.cli.main import main
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.ros import client
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

DONE, TODO = [f"done{number}" for number in range(700)], [f"todo{number}" for number in range(1100)]
COUNTS = {"open": 1100, "completed": 700}
NAMESPACE = "history"


@pytest.fixture(scope="module")
def fleet(domain, tmp_path_factory):
    """A client of a task manager that has resumed from a journal without an index. No test changes its tasks."""
    folder = tmp_path_factory.mktemp("history")
    (scenario := folder / "day.yaml").write_text("version: 1\nname: day\nrobots: [{id: a, position: [0, 0], speed: 1}]")
    with closing(Journal(folder / "task_manager.journal", "task_manager in the scenario 'day'")) as journal:
        journal.save(deliveries(len(DONE), len(TODO)), durable=False)
    manager = Deployment(path=scenario, journal_dir=str(folder), namespace=NAMESPACE).task_manager()
    with supervise([manager]), client.connect(domain, NAMESPACE) as connection:
        connection.list(TIMEOUT, omit_tasks=True)
        yield connection


def status(*words, program=TASKALLOC):
    command = [*program, "status", "--namespace", NAMESPACE, "--timeout", str(TIMEOUT), *words]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def named_in(text):
    return re.findall(r"(?:done|todo)\d+", text)


def query(fleet, **fields):
    return call(fleet, srv.QueryTasks, "query_tasks", srv.QueryTasks.Request(**fields))


def test_query_tasks_gives_the_counts_and_pages_that_follow_each_other(fleet):
    first = query(fleet, selection="ended", page_size=1, brief=True)
    assert json.loads(first.tasks) == [["done699", "completed", "a", "", [["a", 699, 700, "completed"]]]]
    assert {key: json.loads(first.fleet)[key] for key in ("counts", "silent")} == {"counts": COUNTS, "silent": ["a"]}
    second = query(fleet, selection="ended", page_size=1, page_token=first.next_page_token, omit_fleet=True)
    assert ([row["task"]["id"] for row in json.loads(second.tasks)], second.fleet) == (["done698"], "")
    none = query(fleet, selection="running", page_size=9)
    assert (none.accepted, none.tasks, none.next_page_token) == (True, "[]", "")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"selection": "endde"}, "unknown selection 'endde'; did you mean 'ended'?"),
        ({"filters": ["robt=a"]}, "unknown filter 'robt=a'; did you mean 'robot=...'?"),
        ({"page_token": "2"}, "'2' is not a page token; give the last answer's, or none for the first page"),
    ],
)
def test_a_query_that_makes_no_sense_is_refused_with_the_reason(fleet, fields, reason):
    answer = query(fleet, page_size=5, **fields)
    assert (answer.accepted, answer.reason, answer.tasks) == (False, reason, "")


def test_list_tasks_still_gives_every_task_to_each_of_several_callers(fleet):
    service = fleet.node.create_client(srv.ListTasks, "list_tasks")
    assert fleet.call(service, srv.ListTasks.Request(omit_tasks=True), TIMEOUT).tasks == []
    answers = [service.call_async(srv.ListTasks.Request()) for _ in range(3)]
    assert fleet.wait(TIMEOUT, lambda: all(answer.done() for answer in answers))
    for answer in answers:
        assert [record.task.id for record in answer.result().tasks] == DONE + TODO
    assert answers[0].result().tasks[-1].reason == "every robot that could do it is silent: a"


def test_status_shows_the_latest_ended_tasks_and_the_oldest_live_ones_and_says_what_it_leaves_out(fleet):
    text = status().stdout
    assert named_in(text) == DONE[-20:] + TODO[:100]
    assert "Tasks not shown: 680 ended and 1000 live. --all shows every task." in text
    assert "1100 open, 700 completed" in text


def test_status_with_all_or_json_lists_every_task(fleet):
    assert named_in(text := status("--all").stdout) == DONE + TODO
    assert "not shown" not in text
    printed = json.loads(status("--json").stdout)
    assert [task["id"] for task in printed["tasks"]] == DONE + TODO
    assert ({state: count for state, count in printed["counts"].items() if count}, printed["omitted"]) == (COUNTS, 0)


def test_the_json_leaves_out_ended_tasks_on_request_and_beyond_its_limit_with_a_warning(fleet):
    lowered = [sys.executable, "-c", "from taskalloc_ros.cli import main, status; status.MOST_ENDED = 600; main.main()"]
    warning = "warning: the 100 tasks that ended first are left out; add --all\n"
    for words, omitted, said in ([], 100, warning), (["--recent"], 680, ""), (["--all"], 0, ""):
        printed = json.loads((result := status("--json", *words, program=lowered)).stdout)
        assert [task["id"] for task in printed["tasks"]] == DONE[omitted:] + TODO
        assert (printed["omitted"], printed["counts"]["completed"], result.stderr) == (omitted, 700, said)
    both = CliRunner().invoke(main, ["status", "--all", "--recent"])
    assert (both.exit_code, both.stderr) == (2, "error: give either --all or --recent, not both\n")


def test_the_live_page_says_what_its_figures_cover(fleet, tmp_path):
    def state():
        with suppress(HTTPError), urlopen(f"{address}run", timeout=TIMEOUT) as answer:
            return json.load(answer)
        return {}  # the dashboard has not found the fleet yet

    log = tmp_path / "dashboard.log"
    command = [*TASKALLOC, "dashboard", "--namespace", NAMESPACE]
    with log.open("w") as stderr, subprocess.Popen(command, stderr=stderr) as process:
        try:
            assert fleet.wait(TIMEOUT, lambda: "#token=" in log.read_text())
            address = re.search(r"http://127\.0\.0\.1:\d+/", log.read_text())[0]
            assert fleet.wait(TIMEOUT, lambda: state().get("run"))
            shown = state()
        finally:
            process.terminate()
    assert shown["coverage"].startswith("Not shown: 200 tasks that ended earlier, 100 newer live tasks. ")
    assert [task["id"] for task in shown["run"]["tasks"]] == DONE[-500:] + TODO[:1000]
    assert (shown["run"]["metrics"]["completed"], shown["run"]["metrics"]["value"]) == (700, 500)
