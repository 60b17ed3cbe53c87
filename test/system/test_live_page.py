"""The live page tells the truth through slips and outages. A fleet is slow to start, so each serves many checks."""

import os
import re
import signal
import time
from threading import Event, Thread

import pytest

from support.api_client import TOKEN, Client, free_port
from support.browser import MARKUP, expect, row
from support.live_page import add, cancel, field, fill
from support.maps import HALL, save_map
from support.replays import centre, seek, table
from support.system import TIMEOUT
from taskalloc_ros.cli.backend import KEEP, POLL, DashboardBackend
from taskalloc_ros.ros.bringup.deployment import Deployment
from taskalloc_ros.ros.bringup.supervisor import supervise
from taskalloc_ros.ros.client.recorder import LiveRecorder
from taskalloc_ros.views.page import SIGNATURE
from taskalloc_ros.views.server import serve

pytest_plugins = ["support.browser", "support.live_page"]

# At any pace of the test, `a` is still loading `crate` when it is killed, and `b` on its way home.
YARD = """
version: 1
timeouts: {takeover: 1}
places: [{id: shed, position: [20, 20]}]
robots:
  - {id: a, position: [0, 0], speed: 1, capabilities: [lift]}
  - {id: b, position: [40, 0], speed: 0.1, capabilities: [sweep], home: [40, 200]}
tasks:
  - {id: crate, type: lift, position: [0, 0], duration: 100000, dropoff: shed}
  - {id: Müller, type: sweep, position: [40, 0]}
"""


def test_a_shift_is_run_from_the_page_in_spite_of_slips(up, page, write, tmp_path):
    page.set_viewport_size({"width": 1280, "height": 800})
    process = up(write(YARD), "--dashboard", port := free_port(), env=os.environ | {"TASKALLOC_TOKEN": TOKEN})
    api, answer = Client(port), page.locator("#answer")
    api.when("tasks/crate", lambda task: task["state"] == "running")
    page.goto(f"{api.address}/#token=stale")
    expect(page.locator("#notice")).to_contain_text("The token is wrong")
    assert page.get_by_role("button", name=re.compile("Kill|Pause")).count() == 0
    expect(page.get_by_text("Add a task")).to_be_hidden()
    page.goto(f"{api.address}/#token={TOKEN}")
    expect(row(page, "robots", "b")).to_contain_text("driving home")

    page.get_by_text("Add a task").click()
    add(page, id="Müller", type="sweep", x=40, y=0)
    expect(answer).to_contain_text("Müller is already done")
    expect(page.locator("#picking")).to_contain_text("For the drop-off")
    add(page, type="weld", x=25)
    expect(answer).to_contain_text("waits: no robot has the capability 'weld'")
    add(page)
    expect(answer).to_contain_text("is there, and is open")
    (made,) = [task["id"] for task in api("GET", "tasks?state=open").body["tasks"]]

    page.locator('#map [data-task="crate"]').click()
    assert [field(page, name).input_value() for name in ("x", "y", "id")] == ["0", "0", ""]
    field(page, "dropoff_x").focus()
    shed = page.locator('#map [data-place="shed"] use').bounding_box()
    page.mouse.click(shed["x"] + shed["width"] / 2, shed["y"] + shed["height"] / 2)  # on the route's square
    expect(field(page, "dropoff_place")).to_have_value("shed")
    expect(page.locator("#map .pin")).to_have_text(["here", "to"])
    page.get_by_text("Add a task").click()

    row(page, "tasks", made).click()
    page.get_by_role("button", name="Amend").click()
    page.get_by_text("More keys").click()
    fill(page, y=7, labels="ward=3", deadline="9:00")
    expect(page.locator("#tasks-card")).to_be_in_viewport(ratio=0.99)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".story")).to_contain_text("amended")
    expect(page.locator(".labels")).to_have_text("ward 3")
    amended = api("GET", f"tasks/{made}").body
    assert (amended["position"], amended["type"], round(amended["deadline"] / 600)) == ([25, 7, 0], "weld", 54)

    row(page, "robots", "b").click()
    page.get_by_role("button", name="Pause robot").click()
    expect(row(page, "robots", "b")).to_contain_text("paused")
    page.get_by_role("button", name="Resume robot").click()
    expect(page.locator("#disruptions")).to_contain_text("b is resumed")
    expect(page.locator(".story")).to_contain_text(re.compile("resumed.*paused"))
    page.get_by_role("button", name="Pause fleet").click()
    expect(page.locator("#state")).to_have_text("paused")
    page.get_by_role("button", name="Resume fleet").click()
    api.when("robots", lambda fleet: not fleet["paused"])

    page.get_by_role("button", name="Kill a").click()
    assert "killed" not in process.log.read_text()
    page.get_by_role("button", name="Really kill a").click()
    expect(answer).to_contain_text("Killed a. A silent robot keeps its running task for 1 s of real time.")
    assert api("POST", "/kill", {"id": "a"}).status == 200
    assert process.log.read_text().count("was killed") == 1
    row(page, "tasks", "crate").click()
    expect(page.locator(".story")).to_contain_text("a went silent at the work, with the load, at 0, 0")
    expect(page.locator(".lost")).to_have_text("A load is aboard a, which is silent, at 0, 0.")
    expect(row(page, "robots", "a")).to_contain_text("silent, load aboard: crate")
    expect(page.locator("#disruptions")).to_contain_text("a is silent, load aboard: crate")
    page.get_by_role("searchbox").fill("a")
    expect(page.locator("#tasks b")).to_have_text(["crate"])
    page.get_by_role("searchbox").fill("muller")
    expect(page.locator("#tasks b")).to_have_text(["Müller"])
    assert [robot["distance"] == "0 m" for robot in table(page, "use")] == [True, False]
    assert {task["task"] for task in table(page, "waits")} == {"crate", "Müller", made}

    assert api("PATCH", f"tasks/{made}", {"labels": {"ward": MARKUP}}).status == 200
    process.send_signal(signal.SIGINT)
    with page.expect_download() as download:
        page.get_by_role("link", name="Save").click()
    download.value.save_as(saved := tmp_path / "saved.html")
    assert saved.read_text(encoding="utf-8").startswith(SIGNATURE)
    page.goto(saved.as_uri())
    assert "connect-src" not in page.locator("meta[http-equiv]").get_attribute("content")
    page.get_by_role("slider").press("End")
    row(page, "tasks", made).click()
    expect(page.locator(".labels")).to_have_text(f"ward {MARKUP}")
    assert (page.locator(".story li", has_text="amended").count(), page.locator(".amended").count()) == (2, 0)
    seek(page, 0)
    expect(page.locator(".amended")).to_contain_text("Its keys are shown as amended later")


UNSTAFFED = """
version: 1
robots: [{id: a, position: [0, 0], speed: 1}]
tasks: [{id: near, position: [9, 9]}, {id: gone, position: [0, 9]}]
"""


def test_a_frozen_or_ended_task_manager_is_not_taken_for_a_live_one(dashboard, fleet, page, write):
    """No robot runs, and the fleet's clock tells the date."""
    deployment = Deployment(path=write(UNSTAFFED))
    with supervise([deployment.task_manager()]) as nodes:
        fleet.list(TIMEOUT, omit_tasks=True)
        fleet.cancel("gone", TIMEOUT)
        cancelled_at = fleet.operate("api/get_task", "gone")["changed_at"]
        page.goto(dashboard())
        row(page, "tasks", "gone").click()
        clock_times = [time.strftime("%-H:%M:%S", time.localtime(cancelled_at + step)) for step in (0, 0.1)]
        assert page.locator(".story li span").first.inner_text() in clock_times

        page.get_by_text("Add a task").click()
        width = abs(centre(page, "task", "near") - centre(page, "task", "gone"))
        stale = {"id": "typo", "state": "open", "reason": "", "now": time.time(), "starts_in": 60, "ends_in": 70}
        page.route("**/api/v1/tasks/typo", lambda request: request.fulfill(json=stale))
        add(page, id="typo", x=9000, y=9, deadline="2099-01-02 14:30")
        page.get_by_text("Add a task").click()
        row(page, "tasks", "typo").click()
        expect(page.locator(".arrival")).to_contain_text("Expected to start")
        cancel(page, "typo")
        assert page.locator(".arrival").count() == 0
        page.get_by_text("Add a task").click()
        assert abs(centre(page, "task", "near") - centre(page, "task", "gone")) == width
        assert "by 2099-01-02 14:30:00" in page.locator(".itinerary").inner_text()

        manager = nodes.children["task_manager"]
        page.route(
            "**/api/v1/tasks", lambda request: (manager.send_signal(signal.SIGSTOP), request.continue_()), times=1
        )
        try:
            add(page, id="late", x=1)
            expect(page.locator("#answer")).to_contain_text("It is not known yet whether late was added")
            page.evaluate("scrollTo(0, document.body.scrollHeight)")
            expect(page.locator("#title .badge")).to_have_text("Not live")
            expect(page.locator("#notice")).to_be_in_viewport()
            assert page.get_by_role("button", name=re.compile("Add|Pause|Try again")).count() == 0
        finally:
            manager.send_signal(signal.SIGCONT)
        expect(page.locator("#answer")).to_contain_text(re.compile("Added late|late is there"))
        expect(page.locator("#disruptions")).to_contain_text("the task manager is back")


def test_a_page_that_is_first_opened_after_the_task_managers_end_has_its_last_account(fleet, page, write):
    deployment, is_over = Deployment(path=write(UNSTAFFED)), Event()
    with serve("0") as server, supervise([deployment.task_manager()]) as nodes:
        recorder = LiveRecorder(fleet, deployment.scenario, KEEP)
        backend = DashboardBackend(server, recorder)
        assert fleet.wait(TIMEOUT, recorder.poll)
        backend.wait(0)
        fleet.cancel("near", TIMEOUT)
        assert fleet.wait(TIMEOUT, recorder.poll)
        nodes.kill("task_manager")
        assert recorder.poll() is None

        def attend():
            while not is_over.is_set():
                backend.wait(POLL)

        (thread := Thread(target=attend)).start()
        try:
            page.goto(server.url)
            expect(page.locator("#notice")).to_contain_text(re.compile(r"its last account, of [\d:]+, \d+ .* ago"))
            expect(page.locator("#tasks .row")).to_have_text(["gone open", "near cancelled"])
        finally:
            is_over.set()
            thread.join()


LATE = """
version: 1
map: hall.yaml
robots: [{id: a, position: [1, 1], speed: 1}, {id: b, position: [1, 3], speed: 1, capabilities: []}]
tasks: [{id: crate, type: lift, position: [2, 1], duration: 100000, dropoff: [7, 1]}]
faults: [{at: 3, kill: b}]
"""


def test_a_late_dashboard_has_the_true_times_and_leads_a_tasks_line_round_walls(up, dashboard, fleet, page, write):
    save_map(write("", "hall"), HALL)
    up(write(LATE), "--dashboard", "off", "--time-scale", 2)
    assert fleet.wait(TIMEOUT, lambda: fleet.list(TIMEOUT, omit_tasks=True).now > 12)
    (last_word,) = [status.stamp for status in fleet.list(TIMEOUT).robots if status.robot == "b"]
    began = fleet.operate("api/get_task", "crate")["executions"][0]["start"]
    page.goto(dashboard())
    row(page, "robots", "b").click()
    assert seconds_in(page.locator(".story li", has_text="silent").first) == pytest.approx(last_word, abs=2)
    row(page, "tasks", "crate").click()
    assert seconds_in(page.locator(".story li", has_text="a began")) == pytest.approx(began, abs=1)
    assert seconds_in(page.locator(".story li", has_text="running")) <= began
    expect(page.locator(".onward")).to_have_attribute("d", re.compile("L.*L"))


def seconds_in(entry):
    hours, minutes, seconds = map(int, entry.locator("span").first.inner_text().split(":"))
    return 3600 * hours + 60 * minutes + seconds
