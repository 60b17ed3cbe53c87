"""A plugin for tests that operate a live fleet from the page of `support.browser`."""

import re
import subprocess

import pytest

from support.browser import expect, row
from support.system import TASKALLOC, TIMEOUT

CHOSEN = "area", "law", "dropoff_place", "robot", "on_lost_load"  # the inputs that offer a list


def address_in(log, fleet):
    assert fleet.wait(TIMEOUT, lambda: "#token=" in log.read_text())
    return re.search(r"http://127\.0\.0\.1:\d+/#token=\S+", log.read_text())[0]


@pytest.fixture
def dashboard(fleet, tmp_path):
    """Start `taskalloc dashboard`, and return its address."""
    log, started = tmp_path / "dashboard.log", []

    def start():
        with log.open("w") as stderr:
            started.append(subprocess.Popen([*TASKALLOC, "dashboard"], stderr=stderr))
        return address_in(log, fleet)

    yield start
    for process in started:
        process.terminate()
        assert process.wait(TIMEOUT) == 0, log.read_text()


def field(page, name):
    return page.locator(f'#form [name="{name}"]')


def fill(page, **fields):
    for name, value in fields.items():
        (field(page, name).select_option if name in CHOSEN else field(page, name).fill)(str(value))


def add(page, **fields):
    fill(page, **fields)
    page.get_by_role("button", name="Add", exact=True).click()


def cancel(page, task):
    row(page, "tasks", task).click()
    page.get_by_role("button", name="Cancel task").click()
    expect(page.locator(".why")).to_contain_text("cancelled on request")
