"""`taskalloc submit` with dates and workbooks, and with a task manager of an earlier release."""

import subprocess
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from support import ROOT
from support.system import TASKALLOC, TIMEOUT
from taskalloc_ros import InputError, Task, srv
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise

SITE = "version: 1\nplaces: [{id: lab, position: [9, 0]}]\nrobots: [{id: a, position: [0, 0], speed: 1}]\n"


def submit(path):
    command = [*TASKALLOC, "submit", "--timeout", str(TIMEOUT), str(path)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_workbook_with_dates_is_taken_once_and_a_list_whose_dates_have_passed_is_refused(fleet, write, tmp_path):
    due, book = datetime.now().replace(microsecond=0) + timedelta(days=1), Workbook()
    for row in ["Id", "From", "To", "Deliver by", "After"], [1, "lab", "3, 4", due], [2, "lab", "3, 4", 7200, 1]:
        book.active.append(row)
    book.save(path := tmp_path / "orders.xlsx")
    past = write((ROOT / "test/cases/lists/iso-dates.csv").read_text().replace("2026", "2024"), "past.csv")
    with supervise([Deployment(path=write(SITE)).task_manager()]):
        assert [(done.returncode, done.stdout) for done in (submit(path), submit(path))] == [(0, "1\n2\n")] * 2
        refused = submit(past)
        first, second = (record.task for record in fleet.list(TIMEOUT).records)
    assert (refused.returncode, "the deadline of 't1' passed" in refused.stderr) == (2, True)
    assert (first.position, first.dropoff, first.dropoff_deadline) == ((9, 0, 0), (3, 4, 0), due.timestamp())
    assert (second.after, second.dropoff_deadline) == (("1",), pytest.approx(second.announce_at + 7200, abs=TIMEOUT))


def test_a_task_manager_without_full_tasks_is_sent_no_task_that_would_lose_a_key(fleet):
    received = []

    def accept(request, response):
        received.extend(task.id for task in request.tasks)
        response.accepted = True
        return response

    fleet.node.create_service(srv.SubmitTasks, "submit_tasks", accept)
    fleet.submit_all([Task("plain", (1, 2))], TIMEOUT)
    with pytest.raises(InputError, match="earlier release, which has no place or after; upgrade it"):
        fleet.submit_all([Task("first", (1, 2)), Task("second", "lab", after=["first"])], 0.5)
    assert set(received) == {"plain"}
